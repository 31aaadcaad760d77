"""What is to be said of simulated curves."""

from collections.abc import Iterator
from itertools import pairwise

from smp_gui.model.caveats import LEVELS, Caveat, Kind, approximation, warning
from smp_gui.model.fields import in_a_list
from smp_gui.queueing.laws.gamma import simplest
from smp_gui.queueing.laws.phase_type import is_exponential
from smp_gui.results.measures import MEASURES
from smp_gui.results.paths import MeasurePath, words
from smp_gui.simulation.run import PRECISION
from smp_gui.simulation.transient.curves import Curves
from smp_gui.simulation.transient.marks import Marks
from smp_gui.simulation.transient.stages import Spells

_OF_THE_SYSTEM = {"mean_level", "mean_in_system", "utilization", "throughput"}
_MOST_NAMED = 4  # figures in one sentence


def caveats_of(spells: Spells, marks: Marks, curves: Curves, runs: int) -> Iterator[Caveat]:
    keys = {MeasurePath.at(path).key for path in curves.rows}
    yield approximation(Kind.SIMULATED, of_runs(runs), keys | LEVELS)
    yield from _windows(marks, keys)
    yield from _shortfall(curves, [each.name for each in spells[0].model.classes])
    yield from _unseen(curves)
    yield from _too_few(curves)
    yield from _unserved(marks, curves)
    yield from _resumed(spells)


def of_runs(count: int) -> str:
    return f"The queue as stated was run {count:,} times; ± is the 95% interval."


def _windows(marks: Marks, keys: set[str]) -> Iterator[Caveat]:
    if marks.departures_in_window.any():
        width = marks.widths[marks.departures_in_window].max()
        sentence = f"The throughput is the mean over a window of up to {width:.2g} around each time."
        yield approximation(Kind.SIMULATED, sentence, {"throughput"})
    if marks.arrivals_in_window.any():
        width = marks.widths[marks.arrivals_in_window].max()
        sentence = (
            f"These gaps have no rate at an instant, so the customers of a time are those who arrive in a window of up "
            f"to {width:.2g} around it. The intervals of waits and responses are widened for that."
        )
        yield approximation(Kind.SIMULATED, sentence, keys - _OF_THE_SYSTEM)


def _shortfall(curves: Curves, class_names: list[str]) -> Iterator[Caveat]:
    wide = [path for path, precision in curves.precisions().items() if precision > PRECISION]
    if wide:
        names = [words(path, class_names) for path in wide[:_MOST_NAMED]] + ["others"][: len(wide) > _MOST_NAMED]
        sentence = (
            f"The budget of customers was spent before {in_a_list(names)} came within ±{PRECISION:.0%} of "
            f"{'their highest values' if len(wide) > 1 else 'its highest value'}."
        )
        yield approximation(Kind.BUDGET_SPENT, sentence, {MeasurePath.at(path).key for path in wide})


def _unseen(curves: Curves) -> Iterator[Caveat]:
    for key, measure in MEASURES.items():
        if measure.event and any(curves.unseen(it).any() for it in curves.rows if MeasurePath.at(it).key == key):
            sentence = f"At some times nobody {measure.event} in any run, so its chance is given as an upper bound."
            yield approximation(Kind.UNSEEN, sentence, {key})


def _too_few(curves: Curves) -> Iterator[Caveat]:
    if curves.too_few:
        names = in_a_list([f"p{it}" for it in sorted(curves.too_few, key=float)])
        sentence = f"Where too few runs bound {names}, no value is given. Allow more customers."
        yield approximation(Kind.BUDGET_SPENT, sentence, {"wait_percentiles", "response_percentiles"})


def _unserved(marks: Marks, curves: Curves) -> Iterator[Caveat]:
    if curves.unserved:
        yield warning(
            Kind.STARVED,
            f"From time {marks.times[curves.unserved[0]]:g} on, some who arrive were never served in the runs: after "
            "the last change they find no server, or higher classes keep all busy. The means then have no value.",
        )


def _resumed(spells: Spells) -> Iterator[Caveat]:
    loses_servers = any(after.model.servers < before.model.servers for before, after in pairwise(spells))
    if loses_servers and not all(is_exponential(simplest(each.service)) for it in spells for each in it.model.groups):
        sentence = "A service whose server is lost resumes where it stopped, and does not begin again."
        yield warning(Kind.READING, sentence)
