"""The fewest servers, or replicas, that meet a set of targets, and what every such search shares.

Each measure gets better with more servers, unless they slow each other down. The chain finds the place, and where it is
not exact, simulation searches on from there. A candidate that cannot be told from the target counts as missing it.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from math import inf
from typing import Any

import numpy as np

from smp_gui.errors import ModelError, SolverError, UnstableError
from smp_gui.files.logs.stations import station_of
from smp_gui.files.models.loading import Model
from smp_gui.files.results.tables import Table
from smp_gui.model import limits
from smp_gui.model.caveats import Kind, grave_sentences
from smp_gui.model.fields import count_of
from smp_gui.model.options import Options
from smp_gui.queueing.queue import Queue
from smp_gui.queueing.station import Station
from smp_gui.results.formatting import confinement, money
from smp_gui.results.paths import measure_of, words
from smp_gui.results.result import ClassResult, Result
from smp_gui.solver.records import Report, ignore
from smp_gui.studies.parameters import count_path
from smp_gui.studies.points import Point
from smp_gui.studies.sizing.bisection import first_passing
from smp_gui.studies.sizing.failures import Degraded, degraded
from smp_gui.studies.sizing.shedding import unserved
from smp_gui.studies.sizing.trials import Trials, beyond_sight
from smp_gui.studies.targets import Standing, Target, Unreachable

USERS = "queue.arrivals.size"
_AMPLE = 20  # times the load, and as many again squared: no burst keeps so many servers busy for long
# Of a search's customers, what one candidate may spend. At most two counts are close to a target, but many loads are.
COUNT_SHARE = 1 / 3
LOAD_SHARE = 1 / 10


@dataclass(frozen=True)
class Sizing:
    """`points` holds the answer between its neighbours, and `close` what was tried past it and could not be judged.

    `rate` is the arrival rate that a utilization of 1 stands for. `failures` are those of the answer's replicas.
    """

    targets: list[Target]
    answer: Point
    points: list[Point]
    rate: float | None = None
    close: list[float] = field(default_factory=list)
    failures: list[Degraded] = field(default_factory=list)

    @property
    def result(self) -> Result:
        assert self.answer.result
        return self.answer.result

    @property
    def users(self) -> int | None:
        """The answer, where the traffic is a population."""
        return int(self.answer.setting[USERS]) if USERS in self.answer.setting else None

    def verdict(self) -> str:
        failures = (it.sentence(self.targets, in_seconds=False) for it in self.failures)
        return " ".join(filter(None, (self._answer(), self.cost(), *failures, self.qualifications())))

    def cost(self) -> str:
        return f"That costs {money(self.result.cost)} an hour." if self.result.cost else ""

    def qualifications(self) -> str:
        return " ".join(filter(None, (*self.reservations(), self.doubt(), self.basis())))

    def reservations(self) -> list[str]:
        """What could overturn the answer."""
        grave = grave_sentences(self.result.caveats)
        return list(filter(None, (*grave, unserved(self.targets, self.result), self._unseen())))

    def _answer(self) -> str:
        (value,) = self.answer.setting.values()
        wanted = " and ".join(map(str, self.targets)) + confinement(self.result)
        if self.result.replicas:
            pool = count_of(self.result.servers or 0, "server")
            pool = (
                f"on {count_of(self.result.count, 'replica')} of {pool}"
                if self.rate or self.users
                else f"at {pool} each"
            )
            wanted += f", {pool} under {self.result.routing} routing"
        sure = "that surely give" if self.close else "with"
        if self.users:
            return f"{value:,} user{'s are' if value > 1 else ' is'} the most {sure} {wanted}."
        if self.rate is None:
            return f"{value:,} {self.result.noun}{'s are' if value > 1 else ' is'} the fewest {sure} {wanted}."
        return (
            f"An arrival rate of {value * self.rate:.4g}, at an offered load of {value:g} per server, "
            f"is the most {'that surely gives' if self.close else 'with'} {wanted}."
        )

    def doubt(self) -> str:
        if not self.close:
            return ""
        other = (
            f"a rate of {max(self.close) * self.rate:.4g}"
            if self.rate
            else f"{(max if self.users else min)(self.close):,}"
        )
        return f"Simulation cannot tell whether {other} would do, so this is the safe answer."

    def _unseen(self) -> str:
        if unseen := [target for target in self.targets if beyond_sight(target, self.result)]:
            bound = f"{unseen[0].words()} {self.result.estimate(unseen[0].key).text()}"
            return f"Simulation can show only {bound}; beyond that, this rests on a fitted chain, which can be far off."
        return ""

    def basis(self) -> str:
        if self._unseen() or self.result.has(Kind.ONE_REGIME):
            return ""
        if self.result.basis == "simulated":
            return "The answer was simulated, and holds with 95% confidence."
        if self.result.basis == "replayed":
            logged = self.result.logged or ClassResult()
            ran_on = (logged.servers or inf) / ((logged.replicas or 1) if self.result.replicas else 1)
            spare = ", and if added servers find spare cores" if ran_on < (self.result.servers or 0) else ""
            requests = f"{logged.customers:,} requests" if logged.customers else "traffic"
            return f"The answer holds for this log's {requests}{spare}; another day may need more."
        return "This rests on an approximation." if self.result.approximations else ""

    def table(self) -> Table:
        keys = list(dict.fromkeys([*(target.key for target in self.targets), "utilization", "mean_wait"]))
        header = [
            "arrival rate" if self.rate else "users" if self.users else f"{self.result.noun}s",
            *(words(key, self.result.class_names) for key in keys),
            *(["cost"] if self.result.cost else []),
            "verdict",
        ]
        return header, [self._row(point, keys) for point in self.points]

    def _row(self, point: Point, keys: list[str]) -> list[object]:
        (value,) = point.setting.values()
        result = point.result
        if not result:
            return [value * (self.rate or 1), *[""] * (len(keys) + bool(self.result.cost)), point.error]
        cells = [*(_cell(result, key) for key in keys), *([result.cost] if result.cost else [])]
        return [value * (self.rate or 1), *cells, judgement(self.targets, result)]

    def extras(self) -> dict[str, Any]:
        """What `size` adds to the answer's result."""
        others = [point for point in self.points if point is not self.answer]
        failures = {it.failure.key: it.to_dict(self.targets) for it in self.failures}
        return {
            **({"arrival_rate": self.rate * self.answer.setting["utilization"]} if self.rate else {}),
            **({"users": self.users} if self.users else {}),
            "neighbours": [{"varied": it.setting, **(it.figures() or {"error": it.error})} for it in others],
            **({"failures": failures} if failures else {}),
            "verdict": self.verdict(),
        }


def _cell(result: Result, key: str) -> object:
    if not result.gives(key):
        return ""
    return result.estimate(key).text() if key in result.intervals else result.estimate(key).value


def judgement(targets: list[Target], result: Result) -> str:
    for standing in (Standing.MISSED, Standing.OPEN):
        if names := [target.words() for target in targets if target.standing(result) is standing]:
            return f"{standing.value} {', '.join(names)}"
    return "meets every target"


def fewest_servers(
    model: Model, targets: list[Target], options: Options, report: Report = ignore, near: int | None = None
) -> Sizing:
    """`near` is where to start looking, such as the answer before the last edit."""
    station, trials = begin(model, targets, options, "", COUNT_SHARE, report)
    least = station.fewest_possible
    most = min(station.most_possible, _ample(station))
    limits.require(least, most, f"This traffic needs {{}} {station.noun}s")
    even = min(max(_even_from(station, targets), least), most)
    uneven = (count for count in range(least, even) if trials.passes(trials.best(count)))
    count = next((count for count in uneven if trials.passes(trials.polish(count))), None)
    if not (count := count or _by_halving(trials, station, range(even, most + 1), near)):
        raise _out_of_servers(trials, most, station)
    shown = [near for near in (count - 1, count, count + 1) if 0 < near <= station.most_possible]
    found = checked(trials, targets, count, shown)
    return replace(found, failures=_failures(trials, station, count)) if station.routing else found


def _failures(trials: Trials, station: Station, count: int) -> list[Degraded]:
    """More replicas than the answer hold too, unless they leave each too little traffic to fill its batches."""

    def takes(found: Degraded) -> int | None:
        more = found.failure.takes(count)
        holds = more <= station.most_possible and (not station.batch.is_awaited or trials.passes(trials.best(more)))
        return more if holds else None

    return [replace(it, takes=takes(it)) for it in degraded(count, trials.best)]


def _ample(station: Station) -> int:
    """Where a target can be out of reach for other reasons than too few servers, the search ends here."""
    if station.routing:
        unbatched = station.load * station.batch.most / station.servers
        return int(2 * unbatched) + _AMPLE if station.batch.is_awaited else station.most_possible
    if all(each.is_closed for each in station.groups):
        return sum(each.users for each in station.groups)
    # A measured slowdown is carried on far past its pool. Beyond its end, more servers would seem to come for free.
    if station.observed and 0 < 2 * (station.observed.servers or 0) < len(station.slowdown):
        return len(station.slowdown)
    if station.batch.is_awaited or len(station.slowdown) > 1:
        load = station.service.mean / station.arrivals.mean * float(station.slowdown.max())
        return len(station.slowdown) + int(_AMPLE * (load + _AMPLE))
    return limits.SERVERS


def _even_from(station: Station, targets: list[Target]) -> int:
    """The count from which more servers never do harm. Below it, each count is tried in turn."""
    if station.routing:
        return station.most_possible if station.batch.is_awaited else 1
    throughputs = np.arange(1, len(station.slowdown) + 1) / station.slowdown
    on_responses = any(measure_of(target.key).includes_service for target in targets)
    return len(throughputs) if on_responses or (np.diff(throughputs) < 0).any() else 1


def _by_halving(trials: Trials, station: Station, counts: range, near: int | None) -> int | None:
    def ends_climb(point: Point) -> bool:
        """A chain past a limit does too, since more servers only make it larger."""
        too_large = point.error and point.status != UnstableError.status
        return trials.passes(point) or bool(too_large and point.setting[trials.path] > station.fewest_stable)

    step = 1 if near else max(int(station.load**0.5 / station.servers_in_one / 2), 1)
    start = near or station.fewest_stable + step - 1
    guess = first_passing(lambda count: ends_climb(trials.by_chain(count)), start, step, counts[0], counts[-1])
    return settled(trials, lambda count: count, ends_climb, guess or counts[-1], 1, counts)


def settled(
    trials: Trials, value: Callable[[int], float], passes: Callable[[Point], bool], guess: int, step: int, span: range
) -> int | None:
    """The first candidate that passes, and still does once it is known as well as `solve` would know it."""
    while True:
        found = first_passing(lambda index: passes(trials.best(value(index))), guess, step, span[0], span[-1])
        if found is None or passes(trials.polish(value(found))):
            return found
        guess = found


def begin(
    model: Model, targets: list[Target], options: Options, path: str, share: float, report: Report
) -> tuple[Station, Trials]:
    """Without a `path`, the search is over the servers or the replicas."""
    if not isinstance(model, Queue):
        raise ModelError("Sizing needs a queue; a chain has no servers to count.")
    if not targets:
        raise ModelError("Give at least one target.")
    station = station_of(model)
    for target in targets:
        require_reachable(target, station, any_load=bool(path))
    return station, Trials(model, targets, options, path or count_path(model), share, report)


def require_reachable(target: Target, station: Station, any_load: bool) -> None:
    """A refusal comes with what could overturn it, such as waits that are still in the services."""
    try:
        target.require_reachable(station, any_load)
    except Unreachable as error:
        raise Unreachable(" ".join([str(error), *grave_sentences(station.caveats)])) from None


def _out_of_servers(trials: Trials, most: int, station: Station) -> ModelError:
    result = require_solved(trials.best(most))
    missed = next(target for target in trials.helped if target.standing(result) is not Standing.MET)
    remedies = {
        "More would leave each too little traffic to fill its batches.": station.routing and station.batch.is_awaited,
        "That is the limit.": station.routing or most == limits.SERVERS,
        "The capacity allows no more; raise it.": most == station.capacity and station.room is None,
        "Correlated service is for one server.": most == station.most_possible,
        "More would only slow each other down.": most == len(station.slowdown),
        "More would stay idle.": True,
    }
    remedy = next(remedy for remedy, applies in remedies.items() if applies)
    can_harm = station.batch.is_awaited if station.routing else len(station.slowdown) > 1
    tried = [it for it in trials.results() if it.gives(missed.key)] if can_harm else []
    sign = 1 if missed.is_ceiling else -1
    best = min(tried, key=lambda it: (round(sign * it.estimate(missed.key).value, 9), it.count), default=result)
    if best is not result and missed.standing(best) is not Standing.MET:
        nearest = f"the best is {best.estimate(missed.key).text(4)}, with {best.count:,}"
        harm = remedy if station.routing else "More slow each other down."
        return ModelError(f"No number of {station.noun}s gives {missed}: {nearest}. {harm}")
    still = result.estimate(missed.key).text(4) if result.gives(missed.key) else "missed"
    return ModelError(f"No number of {station.noun}s gives {missed}: with {most:,} it is still {still}. {remedy}")


def require_solved(point: Point) -> Result:
    if point.result:
        return point.result
    ((path, value),) = point.setting.items()
    raise (ModelError if point.status == ModelError.status else SolverError)(
        f"The search stopped at {path} = {value:g}. {point.error}"
    )


def checked(
    trials: Trials, targets: list[Target], value: float, shown: Sequence[float], rate: float | None = None
) -> Sizing:
    result = require_solved(trials.best(value))
    for target in targets:
        if target.standing(result) is Standing.MISSED:
            raise ModelError(
                f"The targets conflict: where stability and the others are just met, {target} fails, "
                f"with {result.estimate(target.key).text(4)}."
            )
    points = [trials.best(near) for near in shown]
    past = [other for other in trials.undecided() if (other < value if trials.is_of_counts else other > value)]
    return Sizing(targets, trials.best(value), points, rate, past)
