"""A second opinion on a solved queue: the queue as stated, or the trace that its arrivals were fitted to."""

from dataclasses import dataclass, replace

from smp_gui.model.asked import Asked
from smp_gui.model.chain import Array
from smp_gui.model.work import TraceLink
from smp_gui.queueing.laws.timelines import Requests
from smp_gui.queueing.queue import Queue
from smp_gui.queueing.station import Station
from smp_gui.results.measures import MEASURES, USUAL_PATH
from smp_gui.results.paths import words
from smp_gui.results.result import Result
from smp_gui.results.selection import labelled
from smp_gui.simulation.replay import replay
from smp_gui.simulation.run import Simulation
from smp_gui.solver.records import Report, ignore

_COMPARED = ("mean_wait", USUAL_PATH, *(key for key, measure in MEASURES.items() if measure.fate))
_LOOKS = (4_000_000, 16_000_000, 64_000_000)  # customers: a difference by chance goes away, and a real one stays
_ROUNDING = 1e-9  # of a figure that both sides know exactly


@dataclass(frozen=True)
class Check:
    solved: Result
    found: Result

    def outside(self) -> list[str]:
        """The solved figures that lie outside the intervals that the verdict shows."""
        pairs = {path: (self.solved.estimate(path), self.found.estimate(path).as_written()) for path in self._paths()}
        return [
            path
            for path, (solved, found) in pairs.items()
            if solved.high < found.low * (1 - _ROUNDING) or solved.low > found.high * (1 + _ROUNDING)
        ]

    @property
    def agrees(self) -> bool:
        return not self.outside()

    def verdict(self) -> str:
        figures = ", ".join(
            f"{words(path, self.solved.class_names)} {self.found.estimate(path).span()}" for path in self._paths()
        )
        replayed = self.found.basis == "replayed"
        how = "The trace, replayed" if replayed else f"A simulation of {self.found.customers:,} customers"
        differences = " and the ".join(
            f"{words(path, self.solved.class_names)} of {self.solved.estimate(path).text()}" for path in self.outside()
        )
        judgement = f"differs from the solved {differences}" if differences else "agrees with the solved figures"
        doubt = " But the queue has two regimes, and a run may see only one." if self.solved.regimes else ""
        return f"{how}: {figures} (95% confidence). This {judgement}.{doubt}"

    def _paths(self) -> list[str]:
        shown = labelled(self.found).values()
        of_classes = (f"classes.{index}.mean_wait" for index in range(len(self.solved.class_names)))
        return [*(path for path in _COMPARED if path in shown), *filter(self.found.gives, of_classes)]


def obstacle(queue: Queue, result: Result, link: TraceLink | None) -> str:
    """Why a check would be no second opinion; empty if it would be one."""
    arrivals = queue.arrivals
    if queue.is_replayed:
        return "This traffic is replayed already. Fit a chain for a second opinion."
    if "fitted_to" not in arrivals:
        return "These figures are simulated already, each with its interval." if result.basis == "simulated" else ""
    if not link or not link.path.is_file():
        return (
            "The trace behind these arrivals is not at hand, and a fit cannot be checked against itself. Fit it again."
        )
    return "" if link.arrivals == arrivals else "The arrivals were changed since the fit, so the trace is not theirs."


def check(queue: Queue, solved: Result, trace: Array | None, report: Report = ignore) -> Check:
    asked = Asked.of(solved.wait_percentiles or (), solved.served_within or ())
    station = replace(Station.of(queue), asked=asked)
    levels = len(solved.tail)
    if trace is not None:
        return Check(solved, replay(replace(station, arrivals=Requests(trace), caveats=()), levels=levels))
    simulation = Simulation(station, None, levels, report)
    for customers in _LOOKS:
        found = Check(solved, simulation.run_to(simulation.allowed(customers)))
        if found.agrees and simulation.trusted:
            break
    return found
