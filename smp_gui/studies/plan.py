"""Planning a day: the servers for each interval of a profile or a log, with the backlog carried over.

A service starts only while fewer servers are busy than the plan has at that moment, and a customer counts for the
interval of its arrival. No stationary chain describes that, so every plan that is tried is simulated.
"""

from math import ceil

import numpy as np

from smp_gui.errors import ModelError
from smp_gui.files.logs.stations import station_of
from smp_gui.files.models.loading import Model
from smp_gui.model import limits, units
from smp_gui.model.chain import Array
from smp_gui.model.estimate import Estimate
from smp_gui.model.fields import number
from smp_gui.model.measures import is_time
from smp_gui.model.options import Options
from smp_gui.model.queue import Queue
from smp_gui.model.work import PlanSettings
from smp_gui.queueing.laws.timelines import Profile, Timeline
from smp_gui.queueing.station import Station
from smp_gui.simulation.event_measures import counted_measures
from smp_gui.simulation.measures import nested
from smp_gui.simulation.shifts import Outcome, Shifts
from smp_gui.solver.records import Report, ignore
from smp_gui.studies import day, staffing
from smp_gui.studies.day_plan import Interval, Plan
from smp_gui.studies.steady import steady_servers
from smp_gui.studies.targets import Standing, Target, asking

BUDGET = 12_000_000  # customers for one close look at a plan: under two seconds, of which a search takes about 16
_REACH = 3, 8  # the fewest and the most intervals that one's servers are taken to affect
_MOST_NAMED = 5  # intervals in a warning
_TURNS = 6, 60  # of lowering: where each takes a whole budget, and where a log is run just once


def plan_day(
    model: Model, targets: list[Target], settings: PlanSettings, options: Options, report: Report = ignore
) -> Plan:
    if not (isinstance(model, Queue) and model.is_replayed):
        raise ModelError("A plan needs traffic that changes through the day: a profile or a log.", ("arrivals", "type"))
    shrinkage, targets = _share(settings.shrinkage, "shrinkage"), _with_occupancy(targets, settings)
    station = station_of(model, asking(options, targets).asked)
    for target in targets:
        target.require_reachable(station, any_load=target.measure.key == "throughput")
    search = _Search(station, targets, settings.interval, options, report)
    steady = steady_servers(station, search.rates, targets, report)
    servers = search.fewest(steady)
    outcome = search.outcome(servers, 1)
    intervals = [search.interval(index, servers, outcome, shrinkage) for index in range(len(servers))]
    if steady is not None:
        _add_steady(intervals, steady, search.outcome(steady, 1 / 4), targets)
    warnings = [
        *(it.sentence for it in station.caveats if not it.touches),
        *_unmet(intervals, targets, station, model.has_units),
    ]
    warnings += _unstaffed(intervals, outcome, model.has_units)
    basis = "simulated" if isinstance(station.arrivals, Profile) else "replayed"
    return Plan(
        intervals,
        basis,
        outcome.runs,
        _approximations(station, outcome, search.shares),
        warnings,
        targets,
        model.has_units,
    )


def _share(text: str, name: str) -> float | None:
    if not text.strip(" %"):
        return None
    if not 0 <= (share := number(text, f"The {name}", ("plan", name))) < 1:
        cause = f"The {name} is {text.strip()}, but must be a share below 1, such as 30% or 0.3."
        raise ModelError(cause, ("plan", name))
    return share


def _with_occupancy(targets: list[Target], settings: PlanSettings) -> list[Target]:
    occupancy = _share(settings.occupancy, "occupancy")
    if not (targets := targets if occupancy is None else [*targets, Target("utilization", "≤", occupancy)]):
        raise ModelError("Give at least one target.")
    for target in targets:
        if not target.is_helped() or (target.measure.key == "utilization" and target.value <= 0):
            raise ModelError(f"A plan adds servers until its targets are met, and no number of them brings {target}.")
    return targets


class _Search:
    def __init__(
        self, station: Station, targets: list[Target], interval: str, options: Options, report: Report
    ) -> None:
        assert isinstance(station.arrivals, Timeline)
        self.station, self.targets, self.report, self.budget = station, targets, report, options.customers or BUDGET
        self.edges = day.edges_of(station.arrivals, interval)
        self.rates = day.rates_of(station, self.edges)
        self.load = self.rates @ [each.service.mean for each in station.groups] / station.batch.most
        targeted = (it.measure.part for it in targets if it.measure.is_percentile)
        self.percentiles = list(dict.fromkeys([*options.percentile, *targeted]))
        waits = [*station.asked.within.values(), *(it.value for it in targets if is_time(it.key))]
        self.shares = day.simulated_shares(station, self.edges, max(waits, default=0))
        self.shifts = Shifts(*day.shortened(station, self.edges, self.shares), bool(self.percentiles), options.seed)
        limits.require(self.shifts.customers, limits.LOG_ROWS, "The day has {} customers", "Select fewer hours.")
        self._last: tuple[object, Outcome] | None = None
        self._tried = 0

    def fewest(self, steady: Array | None) -> Array:
        station, load, most = self.station, self.load, self.station.most_possible
        guess = np.ceil(load + load**0.5).astype(int) if steady is None else steady
        # A shortened interval would hide a line that grows slowly.
        must_keep_up = (self.shares < 1) & (not (station.capacity or station.patience))
        least = np.minimum(np.floor(load * station.slowdown.min() * must_keep_up).astype(int) + (load > 0), most)
        reach = int(np.clip(2 + 2 * station.service.mean / self.shifts.ends[0], *_REACH))
        turns = int(np.clip(_TURNS[0] * self.budget / self.shifts.cost(self.budget), reach, _TURNS[1]))
        return staffing.fewest(self._needs_more, guess.clip(least, most), least, most, reach, turns)

    def outcome(self, servers: Array, effort: float) -> Outcome:
        question = servers.tolist(), effort
        if not self._last or self._last[0] != question:
            self._tried += 1
            self.report(f"Simulating plan {self._tried}, with up to {servers.max():,} servers")
            self._last = question, self.shifts.run(servers, effort * self.budget)
        return self._last[1]

    def _needs_more(self, servers: Array, effort: float) -> Array:
        """A rough look narrows its intervals to what a close one will have."""
        outcome = self.outcome(servers, effort)
        caution = (outcome.runs / self.shifts.runs(self.budget)) ** 0.5
        # More servers lower the occupancy even where some were always free.
        helps = (outcome.ever_full | (target.measure.key == "utilization") for target in self.targets)
        return np.any([_missed(outcome, target, caution) & where for target, where in zip(self.targets, helps)], axis=0)

    def _estimates(self, outcome: Outcome, index: int) -> dict[str, Estimate]:
        found: dict[str, Estimate] = {}
        for group in (None, *range(len(self.station.classes))):
            counts = outcome.counts(index, group)
            estimates = {it.path: counts.estimate(it) for it in counted_measures(self.station, group, self.percentiles)}
            found |= {path: estimate for path, estimate in estimates.items() if estimate}
        return found

    def interval(self, index: int, servers: Array, outcome: Outcome, shrinkage: float | None) -> Interval:
        found = self._estimates(outcome, index) if servers[index] else {}
        (start, end), count = self.edges[index : index + 2].tolist(), int(servers[index])
        wanted = (target for target in self.targets if outcome.had_customers(target.measure.group)[index])
        return Interval(
            start=start,
            end=end,
            arrival_rate=float(self.rates[index].sum()),
            load=float(self.load[index]),
            servers=count,
            **({} if shrinkage is None else {"staff": ceil(round(count / (1 - shrinkage), 9))}),
            met=all(it.key in found and it.judged(found[it.key]) is Standing.MET for it in wanted),
            **nested(self.station, {path: it.value for path, it in found.items()}),
            intervals={path: [it.low, it.high] for path, it in found.items() if it.low < it.high},
        )


def _missed(outcome: Outcome, target: Target, caution: float) -> Array:
    met = [bool(it and target.judged(it, caution) is Standing.MET) for it in outcome.estimates(target.measure)]
    return outcome.had_customers(target.measure.group) & ~np.array(met)


def _add_steady(intervals: list[Interval], steady: Array, outcome: Outcome, targets: list[Target]) -> None:
    """What an Erlang calculator's plan really gives. Its intervals count as missed only where they surely are."""
    estimates = {target: list(outcome.estimates(target.measure)) for target in targets}
    for index, own in enumerate(intervals):
        found = {target: estimate for target, row in estimates.items() if (estimate := row[index])}
        met = not own.arrival_rate or all(target.judged(it) is not Standing.MISSED for target, it in found.items())
        own.update(steady_servers=int(steady[index]), steady_met=met)
        own["steady"] = {target.key: estimate.value for target, estimate in found.items()}


def _unmet(intervals: list[Interval], targets: list[Target], station: Station, in_seconds: bool) -> list[str]:
    if not (unmet := [it for it in intervals if not it.met]):
        return []
    estimates = ((target, it.estimate(target.key)) for it in unmet for target in targets)
    missed = any(estimate and target.judged(estimate) is Standing.MISSED for target, estimate in estimates)
    at_capacity = station.room is None and any(it.servers == station.capacity for it in unmet)
    causes = {
        "The capacity allows no more servers; raise it, or state a waiting_room instead.": at_capacity,
        "They have too few customers to tell; make the intervals longer, or raise --customers.": not missed,
        "More servers would not help.": True,
    }
    cause = next(cause for cause, applies in causes.items() if applies)
    return [f"The intervals from {_starts(unmet, in_seconds)} are not surely within the targets. {cause}"]


def _unstaffed(intervals: list[Interval], outcome: Outcome, in_seconds: bool) -> list[str]:
    """A share served in time does not mind how long the rest wait, so this must be said."""
    staffed = np.flatnonzero([it.servers for it in intervals])
    closing = [intervals[index + 1] for index in staffed[:-1][np.diff(staffed) > 1] if outcome.ever_full[index]]
    sentence = (
        f"Nobody is on duty from {_starts(closing, in_seconds)}: whoever still waits then, waits until servers return."
    )
    return [sentence] * bool(closing)


def _starts(intervals: list[Interval], in_seconds: bool) -> str:
    starts = (Estimate(*[it.start] * 3) for it in intervals[:_MOST_NAMED])
    texts = [units.time_text(start, 6) if in_seconds else start.text(10) for start in starts]
    return ", ".join(texts) + ", …" * (len(intervals) > _MOST_NAMED)


def _approximations(station: Station, outcome: Outcome, shares: Array) -> list[str]:
    sentences = {
        f"The day was run {outcome.runs:,} times. An interval meets a target if its whole 95% interval does; "
        "a single day differs by more.": outcome.runs > 1,
        "The plan holds for this log's requests; another day may need more.": not isinstance(station.arrivals, Profile),
        f"The traffic is so dense that only a part of each interval was run, {shares.min():.2g} of it at least, "
        "and taken to stand for the whole.": shares.min() < 1,
    }
    fitted = [caveat.sentence for caveat in station.caveats if caveat.touches]
    return [*(sentence for sentence, applies in sentences.items() if applies), *fitted]
