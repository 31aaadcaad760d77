"""Independent streams of runs on all cores. Work is counted in steps, so a seed gives the same numbers anywhere."""

from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from threading import Event
from time import monotonic

from numpy.random import SeedSequence

from smp_gui.simulation.estimates.intervals import STREAMS
from smp_gui.simulation.kernels.transient.state import Findings
from smp_gui.simulation.run import cores
from smp_gui.simulation.transient.course import Course
from smp_gui.simulation.transient.stream import Stream
from smp_gui.simulation.transient.target import Target
from smp_gui.solver.records import Report

BUDGET = 20_000_000  # customers: a few seconds on two cores
BETWEEN_REPORTS = 0.2  # seconds, so that Cancel seems to act at once
_MARGIN = 1.2  # on the runs that a precision seems to need, so that one more round is mostly the last
_LOADING = 2  # seconds: a kernel that has made no step by then was not in the cache
_COMPILING = "Compiling the simulator. That is done once, and may take a minute."


class Runs:
    """Every stream has made `each` runs."""

    def __init__(
        self, course: Course, seed: int | None, report: Report, times: int = 0, target: Target | None = None
    ) -> None:
        self._streams = [Stream(course, it, times, target) for it in SeedSequence(seed or 0).spawn(STREAMS)]
        self._report = report
        self.each = 0

    @property
    def steps(self) -> int:
        """Without those of the warm-up."""
        return sum(it.steps - it.warm_up_steps for it in self._streams)

    def needed(self, shortfall: float) -> float:
        """The runs of each stream for intervals that are so many times narrower."""
        return self.each * shortfall**2 * _MARGIN + 1

    def run_to(self, each: int) -> list[Findings]:
        """Returns what the further runs found, for each stream."""
        stop = Event()
        more = each - self.each
        began = monotonic()
        with ThreadPoolExecutor(min(cores(), STREAMS)) as pool:
            try:
                futures = [pool.submit(it.run, more, stop) for it in self._streams]
                while True:
                    is_compiling = monotonic() - began > _LOADING and not any(it.steps for it in self._streams)
                    runs = sum(it.runs for it in self._streams)
                    self._report(_COMPILING if is_compiling else f"Simulated {runs:,} runs")
                    done, pending = wait(futures, BETWEEN_REPORTS, FIRST_EXCEPTION)
                    for future in done:
                        future.result()
                    if not pending:
                        break
            finally:
                stop.set()
                pool.shutdown(cancel_futures=True)
        self.each = each
        return [it.result() for it in futures]
