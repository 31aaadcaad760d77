"""From the records of the streams to a result, with an interval for every figure that rests on them."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from smp_gui.errors import SolverError
from smp_gui.model.caveats import LEVELS, Caveat, Kind, approximation, warning
from smp_gui.model.chain import Array
from smp_gui.model.estimate import Estimate
from smp_gui.queueing.laws.timelines import Requests
from smp_gui.queueing.station import Station
from smp_gui.results.measures import CURVES, MEASURES
from smp_gui.results.paths import MeasurePath
from smp_gui.results.result import ClassResult, Result, build_result
from smp_gui.results.touched import DELAYS, SCALARS
from smp_gui.simulation.estimates.estimator import Estimator
from smp_gui.simulation.estimates.indirect import IndirectEstimator
from smp_gui.simulation.estimates.intervals import rare_cluster, share
from smp_gui.simulation.records.groups import GroupTally
from smp_gui.simulation.records.totals import Records, Totals
from smp_gui.solver.chain_result import without_phases

Estimators = Mapping[Any, Estimator]
"""By the `group` of a path."""


def estimated(station: Station, records: Records, levels: int, basis: str, runs: int = 0) -> Result:
    """`runs` is how often traffic with an end was run."""
    if not (records.totals[None].served.any() and records.time_at.any()):
        raise SolverError("The simulation was too short to see a customer served. Run more customers.")
    estimators = _estimators(station, records)
    estimates = _estimates(estimators)
    estimates["mean_level"] = estimates["mean_in_system"].times(1 / station.replicas)
    known = estimators[None].known()
    intervals = {path: [it.low, it.high] for path, it in estimates.items() if MeasurePath.at(path).key not in known}
    probability, tail = _levels(station, records.time_at, levels)
    for key, rows in (("level_probability", probability), ("tail", tail)):
        intervals |= {f"{key}.{level}": ends for level, ends in enumerate(rows[1:].T.tolist())}
    figures = {path: it.value for path, it in estimates.items()} | _curves(estimators)
    customers = _customers(station, records)
    result = as_result(station, figures, probability[0], tail[0], basis)
    touched = {MeasurePath.at(path).key for path in estimates if path in intervals} & SCALARS
    own = approximation(Kind.SIMULATED, _sentence(customers, basis, runs), touched | DELAYS | LEVELS)
    caveats = (own, *_unseen(estimates), *_unbounded(station, estimators), *_starved(station, estimators))
    return replace(result, customers=customers, intervals=intervals).with_caveats(*caveats)


def with_groups(result: Result, station: Station, tallies: Sequence[GroupTally], time: Array, runs: int) -> Result:
    """With the figures of each value of a log's `split_by`. `time` is that of each stream."""
    if not tallies:
        return result
    clock = np.outer(time, np.ones(3))
    edges = tallies[0].binning.edges()
    estimators = {}
    for index, name in enumerate(station.group_names):
        sums = np.array([it.sums[index] for it in tallies])
        bins = np.array([it.bins[index] for it in tallies])
        estimators[name] = Estimator(station, Totals.of_columns(sums, clock, bins, edges), 1)
    counts = {MeasurePath(name, "customers").path: it.totals.arrived.sum() for name, it in estimators.items()}
    estimates = _estimates(estimators)
    figures = {path: round(count / runs) for path, count in counts.items()}
    figures |= {path: it.value for path, it in estimates.items()} | _curves(estimators)
    intervals = result.intervals | {path: [it.low, it.high] for path, it in estimates.items()}
    return replace(result, intervals=intervals, **nested(station, figures))


def as_result(station: Station, figures: dict[str, Any], probability: Array, tail: Array, basis: str) -> Result:
    levels = without_phases("queue", "simulation", station.drift, probability, tail)
    fields = nested(station, figures | {"mean_level": figures["mean_in_system"] / station.replicas})
    return build_result(levels, basis=basis, **station.result_keys(), **fields)


def nested(station: Station, figures: dict[str, Any]) -> dict[str, Any]:
    """Figures by their paths, as the keys of a result."""
    classes = [ClassResult(name=each.name) for each in station.classes]
    fields = dict[str, Any]()
    for path, value in figures.items():
        group, key, part = MeasurePath.at(path)
        if isinstance(group, str):
            owner = fields.setdefault("groups", {}).setdefault(group, ClassResult())
        else:
            owner = fields if group is None else classes[group]
        if not isinstance(value, dict):
            value = int(value) if key == "customers" else float(value)
        owner[key] = owner.get(key, {}) | {part: value} if part else value
    return fields | ({"classes": classes} if classes else {})


def _estimators(station: Station, records: Records) -> Estimators:
    cluster = rare_cluster(_beyond(records.found_at), 1)
    if not station.features:
        return {None: IndirectEstimator(station, records, cluster)}
    return {group: Estimator(station, totals, cluster) for group, totals in records.totals.items()}


def _estimates(estimators: Estimators) -> dict[str, Estimate]:
    each = (it.estimates(group, it.station.asked.percentiles) for group, it in estimators.items())
    return {path: estimate for own in each for path, estimate in own.items()}


def _curves(estimators: Estimators) -> dict[str, Any]:
    return {
        MeasurePath(group, key).path: tail.curve(estimator.station.service.mean)
        for group, estimator in estimators.items()
        for key, tail in zip(CURVES, estimator.tails)
    }


def _levels(station: Station, time_at: Array, count: int) -> tuple[Array, Array]:
    """The share of time at each level and above it, each with the ends of its interval."""
    beyond = _beyond(time_at)
    cluster = rare_cluster(beyond, station.arrivals.mean * station.replicas)
    time = time_at.sum(axis=1)
    # One column of zeros stands for all the levels that were never reached.
    listed = np.minimum(np.arange(count), time_at.shape[1])
    probability, tail = (share(np.pad(it, ((0, 0), (0, 1))), time, cluster)[:, listed] for it in (time_at, beyond))
    if station.capacity:
        probability[:, station.capacity + 1 :] = 0
        tail[:, station.capacity :] = 0
    return probability, tail


def _beyond(by_level: Array) -> Array:
    """Column k adds up the levels above k."""
    return np.pad(by_level[:, 1:], ((0, 0), (0, 1)))[:, ::-1].cumsum(axis=1)[:, ::-1]


def _customers(station: Station, records: Records) -> int:
    """A log's requests count once, however often they were run."""
    traffic = station.arrivals
    return int(traffic.customers if isinstance(traffic, Requests) else records.found_at.sum())


def _sentence(customers: int, basis: str, runs: int) -> str:
    if not runs:
        return f"{customers:,} customers were {basis} in the queue as stated; ± is the 95% interval."
    return (
        f"The traffic was run {runs:,} times from an empty system, with what it leaves open drawn at random. "
        "± is the 95% interval of the figure over all such runs; a single day differs by more."
    )


def _unseen(estimates: dict[str, Estimate]) -> list[Caveat]:
    return [
        approximation(Kind.UNSEEN, f"Nobody {it.event} in that run, so its chance is given as an upper bound.", {key})
        for key, it in MEASURES.items()
        if it.event and key in estimates and estimates[key].unseen
    ]


def _unbounded(station: Station, estimators: Estimators) -> list[Caveat]:
    tails = [tail for estimator in estimators.values() for tail in estimator.tails]
    open_ended = [it for it in station.asked.percentiles if not all(tail.bounds(float(it)) for tail in tails)]
    if not open_ended:
        return []
    sentence = f"From p{open_ended[0]} on, the percentiles may lie past their intervals: too few long times were seen."
    return [approximation(Kind.SHORT_RUN, sentence, DELAYS)]


def _starved(station: Station, estimators: Estimators) -> list[Caveat]:
    starved = [each.name for index, each in enumerate(station.classes) if not estimators[index].tails]
    sentence = f"No customer of {' or '.join(starved)} was served, so there are no waits to give for them."
    return [warning(Kind.STARVED, sentence)] if starved else []
