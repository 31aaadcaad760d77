"""One solve, finished or under way, and the words that tell it from others."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from smp_gui.files.models.json_format import Draft, same_model
from smp_gui.files.results.summary import pool_text
from smp_gui.model.options import TOLERANCE, Options
from smp_gui.model.work import LogVersion
from smp_gui.queueing.differences import differences
from smp_gui.queueing.queue import Queue
from smp_gui.results.result import Result
from smp_gui.simulation.check import Check
from smp_gui.solver.records import Step


@dataclass(eq=False)
class Run:
    """One with a name is kept, and saved with the model. One without gives way to the next of its kind."""

    draft: Draft
    options: Options
    steps: list[Step] = field(default_factory=list)
    result: Result | None = None
    error: str = ""
    check: Check | None = None
    name: str = ""
    shown: bool = True
    ticked: bool = False
    """By the user, so that it is drawn though it has no name and is of an earlier model."""
    progress: str = ""
    """The last word on what it is doing."""
    lineage: object = None
    log: LogVersion = field(default_factory=LogVersion)
    doubt: str = ""
    """That its log is not, or not surely, the one on the disk."""
    tint: int = 0
    """Its colour, which it keeps while other runs come and go."""

    @property
    def plain(self) -> bool:
        return self.options.is_plain

    @property
    def is_quantum(self) -> bool:
        return self.options.backend != "classical"

    @property
    def solver(self) -> str:
        return solver_words(self.options)

    @property
    def label(self) -> str:
        if self.name and self.doubt:
            return f"{self.name} ({self.doubt})"
        return self.name or self.solver

    @property
    def revision(self) -> object:
        """Changes whenever its curves would."""
        return self, self.label, len(self.steps), self.result, self.check

    def title(self, others: Sequence["Run"]) -> str:
        """What tells it from these other runs of a queue, or else of a chain."""
        if not (self.result and self.result.servers and self.plain):
            return self.solver
        beside_circuits = "classical" if any(other.is_quantum for other in others) else ""
        words = beside_circuits, pool_text(self.result.servers, self.result.replicas), self.difference(others)
        return ", ".join(filter(None, words))

    def difference(self, others: Sequence["Run"]) -> str:
        queues = [it.draft for it in (self, *others) if isinstance(it.draft, Queue)]
        return differences(queues)[0] if isinstance(self.draft, Queue) else ""

    def supersedes(self, older: "Run") -> bool:
        if self.plain or older.plain:
            return self.plain and older.plain
        return self.solver == older.solver or not same_model(self.draft, older.draft)


def solver_words(options: Options) -> str:
    """The back end, and each option that is not the usual one."""
    words = {
        f"error {options.inject:g}" if options.inject else options.backend: True,
        options.method: options.method != "auto",
        "shifted": options.shift and options.inject,
        "unshifted": not options.shift,
        f"tolerance {options.tolerance:g}": options.tolerance != TOLERANCE,
        "chain alone": not options.simulation,
        f"{options.shots or 0:,} shots": options.shots,
        f"seed {options.seed}": (options.shots or options.is_plain) and options.seed is not None,
        "QSVT": options.oracle == "qsvt",
        f"{options.value_bits} bits": options.value_bits,
        f"u = {' '.join(f'{weight:.3g}' for weight in options.shift_vector or ())}": options.shift_vector,
        "stop by circuit": options.quantum_stop,
        "last solve by circuit": options.quantum_solve,
        "amplified": options.amplify,
        "unmitigated": options.shots and not options.mitigation,
    }
    return ", ".join(word for word, applies in words.items() if applies)
