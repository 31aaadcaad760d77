"""The candidates of a search, each known just well enough to judge it against the targets.

All are simulated from one seed, so they meet the same customers and differ by their setting alone.
"""

import itertools
from collections.abc import Iterator
from dataclasses import replace

from smp_gui.errors import ModelError, SmpError, SolverError
from smp_gui.files.logs.stations import station_of
from smp_gui.jobs.best_answer import with_chain, with_shortfall
from smp_gui.jobs.regimes import QueueRegimes
from smp_gui.model.options import Options
from smp_gui.queueing.queue import Queue
from smp_gui.results.result import Result
from smp_gui.simulation.run import BUDGET, UNSEEN_SHARE, Simulation
from smp_gui.solver.records import Report
from smp_gui.studies.parameters import count_path, varied
from smp_gui.studies.points import Point, first_look, solve_point
from smp_gui.studies.targets import Standing, Target, asking

_TOTAL = 800_000_000  # customers of a whole search: 30 to 45 s on two cores
_LEAST = 8_000_000  # for each candidate, even once the total is spent
_CAUTION = 1.5  # intervals are looked at often, so a verdict before the last look needs three standard errors


class Trials:
    """`path` is the number that is varied. One candidate may spend `share` of the customers."""

    def __init__(
        self, queue: Queue, targets: list[Target], options: Options, path: str, share: float, report: Report
    ) -> None:
        self.queue = queue
        self.path = path
        self.share = share
        self.report = report
        self.options = asking(options, targets)
        self.is_of_counts = path == count_path(queue)
        self.helped = [target for target in targets if target.is_helped(by_less_traffic=not self.is_of_counts)]
        self._points: dict[float, Point] = {}
        self._first: dict[float, Point] = {}
        self._chains: dict[float, Point] = {}
        self._polished: set[float] = set()
        self._simulations: dict[float, Simulation] = {}
        self._with_regimes: dict[float, QueueRegimes] = {}

    def by_chain(self, value: float) -> Point:
        if value not in self._first:
            self.report(f"Trying {self._name(value)}")
            self._first[value] = first_look(self.queue, {self.path: value}, self.options)
        return self._first[value]

    def best(self, value: float) -> Point:
        if value not in self._points:
            point = self.by_chain(value)
            self._points[value] = self._simulated(value) if point.pending else point
        return self._points[value]

    def results(self) -> list[Result]:
        return [point.result for point in self._points.values() if point.result]

    def undecided(self) -> list[float]:
        """The candidates that miss no target that this number helps, and yet do not surely meet them all."""
        return [
            value
            for value, point in self._points.items()
            if point.result
            and not self.passes(point)
            and all(target.standing(point.result) is not Standing.MISSED for target in self.helped)
        ]

    def passes(self, point: Point) -> bool:
        """Whether it surely meets every such target. One below what simulation can see is left to the chain."""
        if not (result := point.result):
            return False
        unseen = any(beyond_sight(target, result) for target in self.helped)
        chain = self._full_chain(point.setting[self.path]).result if unseen else None
        judged = [(target, chain if chain and beyond_sight(target, result) else result) for target in self.helped]
        return all(target.standing(judge) is Standing.MET for target, judge in judged)

    def polish(self, value: float) -> Point:
        """The point as `solve` would give it, or from more customers."""
        point = self.best(value)
        simulation = self._simulations.get(value)
        if simulation and point.result and value not in self._polished:
            self._polished.add(value)
            result = self._to_precision(simulation, self._full_chain(value))
            self._points[value] = replace(point, result=self._with_regimes[value](result))
        return self._points[value]

    def _full_chain(self, value: float) -> Point:
        if value not in self._chains:
            alone = replace(self.options, simulation=False)
            self._chains[value] = solve_point(self.queue, {self.path: value}, alone)
        return self._chains[value]

    def _to_precision(self, simulation: Simulation, chain: Point) -> Result:
        budget = self._budget(simulation, BUDGET)
        simulation.list_as_many_levels(chain.result)
        for simulated in itertools.chain([simulation.run_to(simulation.customers)], simulation.looks(budget)):
            if simulation.is_precise(result := with_chain(simulated, _outcome(chain)), budget):
                break
        return with_shortfall(result)

    def _simulated(self, value: float) -> Point:
        setting = {self.path: value}
        name = self._name(value)
        try:
            queue = varied(self.queue, setting)
            assert isinstance(queue, Queue)
            simulation = self._simulations[value] = Simulation(
                station_of(queue, self.options.asked),
                self.options.seed,
                self.options.levels,
                lambda text: self.report(f"{name}. {text}"),
            )
            self._with_regimes[value] = QueueRegimes(queue, simulation.station, self.options)
            *_, result = self._until_decided(simulation, self.by_chain(value))
        except SmpError as error:
            return Point(setting, error=str(error), status=error.status)
        return Point(setting, self._with_regimes[value](result))

    def _until_decided(self, simulation: Simulation, chain: Point) -> Iterator[Result]:
        budget = self._budget(simulation, self.share * _TOTAL)
        for simulated in simulation.looks(budget):
            yield (result := with_chain(simulated, _outcome(chain)))
            given_up = simulation.customers >= UNSEEN_SHARE * budget
            standings = {
                target.standing(result, _CAUTION)
                for target in self.helped
                if not (given_up and beyond_sight(target, result, budget / simulation.customers))
            }
            if Standing.MISSED in standings or (Standing.OPEN not in standings and simulation.trusted):
                return

    def _budget(self, simulation: Simulation, most: float) -> int:
        left = _TOTAL - sum(other.spent for other in self._simulations.values())
        return self.options.customers or min(
            simulation.allowed(most), simulation.customers + simulation.allowed(max(left, _LEAST))
        )

    def _name(self, value: float) -> str:
        return f"{self.path.removeprefix('queue.')} = {value:g}"


def _outcome(point: Point) -> Result | SmpError:
    return point.result or (SolverError if point.status == SolverError.status else ModelError)(point.error)


def beyond_sight(target: Target, result: Result, longer: float = 1) -> bool:
    """Whether the event was never seen, and a run so much `longer` would still not bound it below the target."""
    if not result.gives(target.key):
        return False
    estimate = result.estimate(target.key)
    return estimate.unseen and estimate.high / longer > target.value
