"""Planning a day: the servers for each interval of a profile or a log, with the backlog carried over.

A service starts only while fewer servers are busy than the plan has at that moment, and a customer counts for the
interval of its arrival. A replica that is dropped gets no more customers, and serves those that it has. No stationary
chain describes that, so every plan that is tried is simulated.
"""

from math import ceil
from typing import Any

import numpy as np

from smp_gui.errors import ModelError, SmpError
from smp_gui.files.logs.stations import station_of
from smp_gui.files.models.loading import Model
from smp_gui.model import units
from smp_gui.model.chain import Array
from smp_gui.model.estimate import Estimate
from smp_gui.model.fields import abridged
from smp_gui.model.options import Options
from smp_gui.model.work import PlanSettings
from smp_gui.queueing.laws.timelines import Profile
from smp_gui.queueing.queue import Queue
from smp_gui.queueing.station import Station
from smp_gui.simulation.estimates.results import nested
from smp_gui.simulation.shifts import PlanRun
from smp_gui.solver.records import Report, ignore
from smp_gui.studies.plan.day_plan import Interval, Plan, share_of, with_occupancy
from smp_gui.studies.plan.search import Search
from smp_gui.studies.plan.steady import steady_servers
from smp_gui.studies.sizing.failures import FAILURES
from smp_gui.studies.sizing.search import require_reachable
from smp_gui.studies.targets import Standing, Target, asking

_MOST_NAMED = 5  # intervals in a warning


def plan_day(
    model: Model, targets: list[Target], settings: PlanSettings, options: Options, report: Report = ignore
) -> Plan:
    if not (isinstance(model, Queue) and model.is_replayed):
        raise ModelError("A plan needs traffic that changes through the day: a profile or a log.", ("arrivals", "type"))
    shrinkage = share_of(settings.shrinkage, "shrinkage")
    targets = with_occupancy(targets, settings)
    station = station_of(model, asking(options, targets).asked)
    if station.routing:  # whatever count it states, a plan may have several
        station = station.with_count(2)
    for target in targets:
        require_reachable(target, station, any_load=target.measure.key == "throughput")
    search = Search(station, targets, settings.interval, options, report)
    steady, not_compared = _steady(station, search.rates, targets, report)
    servers = search.fewest(steady)
    is_sure = search.surely_met(servers)
    servers, outcome = search.checked(servers)
    intervals = [_interval(search, index, servers, outcome, is_sure[index]) for index in range(len(servers))]
    if shrinkage is not None:
        for own in intervals:
            own["staff"] = ceil(round(own.all_servers / (1 - shrinkage), 9))
    if steady is not None:
        _add_steady(intervals, f"steady_{station.noun}s", steady, search.outcome(steady, 1 / 4), targets)
    warnings = [
        *(it.sentence for it in station.caveats if not it.touches),
        *_unmet(intervals, targets, station, model.has_units),
        *_unstaffed(intervals, outcome, model.has_units),
        *not_compared,
    ]
    basis = "simulated" if isinstance(station.arrivals, Profile) else "replayed"
    approximations = _approximations(search, servers, outcome)
    if station.price:
        hour = units.SECONDS["h"] if model.has_units else 1
        for own in intervals:
            own["cost"] = station.price * own.count * (own.end - own.start) / hour
    return Plan(intervals, basis, outcome.runs, approximations, warnings, targets, model.has_units)


def _steady(station: Station, rates: Array, targets: list[Target], report: Report) -> tuple[Array | None, list[str]]:
    """The servers of an Erlang calculator, or the warning that says why there are none."""
    try:
        return steady_servers(station, rates, targets, report), []
    except SmpError as error:
        return None, [f"The plan is not compared with sizing each interval by itself. {error}"]


def _estimates(search: Search, outcome: PlanRun, index: int) -> dict[str, Estimate]:
    found: dict[str, Estimate] = {}
    for group in (None, *range(len(search.station.classes))):
        found |= outcome.estimator(index, group).estimates(group, search.percentiles)
    return found


def _interval(search: Search, index: int, servers: Array, outcome: PlanRun, is_sure: bool) -> Interval:
    """It is met if it surely was in the search, and the fresh days agree."""
    found = _estimates(search, outcome, index) if servers[index] else {}
    start, end = search.edges[index : index + 2].tolist()
    wanted = (it for it in search.targets if outcome.had_customers(it.measure.class_index)[index])
    return Interval(
        start=start,
        end=end,
        arrival_rate=float(search.rates[index].sum()),
        load=float(search.load[index]),
        **_counts(search.station, int(servers[index])),
        met=bool(is_sure) and all(it.key in found and it.judged(found[it.key], 0) is Standing.MET for it in wanted),
        **nested(search.station, {path: it.value for path, it in found.items()}),
        intervals={path: [it.low, it.high] for path, it in found.items() if it.low < it.high},
    )


def _counts(station: Station, count: int) -> dict[str, Any]:
    """With replicas, also how many it takes to have so many left after each failure."""
    if not station.routing:
        return {"servers": count}
    spared = {f"{it.key}_down": it.takes(count) if count else 0 for it in FAILURES}
    return {"replicas": count, "servers": station.servers, "routing": station.routing, **spared}


def _add_steady(intervals: list[Interval], key: str, steady: Array, outcome: PlanRun, targets: list[Target]) -> None:
    """What an Erlang calculator's plan really gives. Its intervals count as missed only where they surely are."""
    estimates = {target: list(outcome.estimates(target.measure)) for target in targets}
    for index, own in enumerate(intervals):
        found = {target: estimate for target, row in estimates.items() if (estimate := row[index])}
        met = not own.arrival_rate or all(target.judged(it) is not Standing.MISSED for target, it in found.items())
        own.update({key: int(steady[index])}, steady_met=met)
        own["steady"] = {target.key: estimate.value for target, estimate in found.items()}


def _unmet(intervals: list[Interval], targets: list[Target], station: Station, in_seconds: bool) -> list[str]:
    if not (unmet := [it for it in intervals if not it.met]):
        return []
    estimates = ((target, it.estimate(target.key)) for it in unmet for target in targets)
    missed = any(estimate and target.judged(estimate) is Standing.MISSED for target, estimate in estimates)
    at_capacity = station.room is None and not station.routing and any(it.servers == station.capacity for it in unmet)
    causes = {
        "The capacity allows no more servers; raise it, or state a waiting_room instead.": at_capacity,
        "They have too few customers to tell; make the intervals longer, or simulate more customers.": not missed,
        f"More {station.noun}s would not help.": True,
    }
    cause = next(cause for cause, applies in causes.items() if applies)
    return [f"The intervals from {_starts(unmet, in_seconds)} are not surely within the targets. {cause}"]


def _unstaffed(intervals: list[Interval], outcome: PlanRun, in_seconds: bool) -> list[str]:
    """A share served in time does not mind how long the rest wait, so this must be said."""
    staffed = np.flatnonzero([it.servers for it in intervals])
    closing = [intervals[index + 1] for index in staffed[:-1][np.diff(staffed) > 1] if outcome.ever_full[index]]
    sentence = (
        f"Nobody is on duty from {_starts(closing, in_seconds)}: whoever still waits then, waits until servers return."
    )
    return [sentence] if closing else []


def _starts(intervals: list[Interval], in_seconds: bool) -> str:
    starts = (Estimate(*[it.start] * 3) for it in intervals)
    texts = [units.time_text(start, 6) if in_seconds else start.text(10) for start in starts]
    return abridged(texts, _MOST_NAMED)


def _approximations(search: Search, servers: Array, outcome: PlanRun) -> list[str]:
    days = "like days, drawn from the log" if search.is_a_log else "days"
    sentences = [f"The figures are of {outcome.runs:,} {days}, on random numbers that the search never saw."]
    if (shortest := search.shares.min()) < 1:
        sentences.append(
            f"The traffic is so dense that only a part of each interval was run, {shortest:.2g} of it at least, "
            "and taken to stand for the whole."
        )
    else:
        missed, anyway = search.misses_in_a_day(servers)
        rest = f", {anyway:.1f} of them with any number of {search.station.noun}s" if round(anyway, 1) else ""
        sentences.append(f"On a single such day, {missed:.1f} of the {len(servers):,} intervals miss on average{rest}.")
    if search.is_a_log:
        sentences.append(
            "They share some of this log's luck, so a real day misses in a few more, and a busier one in many."
        )
    return [*sentences, *(caveat.sentence for caveat in search.station.caveats if caveat.touches)]
