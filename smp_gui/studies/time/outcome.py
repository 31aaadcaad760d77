"""An evolution with its verdict. It stands apart from the work behind it, which the window does not load."""

from collections.abc import Sequence
from dataclasses import dataclass

from smp_gui.results.transient import Evolution
from smp_gui.studies.time.question import Change
from smp_gui.studies.verdict import Verdict


@dataclass(frozen=True)
class Outcome:
    """`seconds` is what the evolution took. The verdict is empty where nothing was asked of it."""

    evolution: Evolution
    changes: Sequence[Change]
    verdict: Verdict
    seconds: float
