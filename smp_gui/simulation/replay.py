"""A log or a profile, run from an empty system with every request counted.

Where the log has each request's time and duration, one run gives the answer. Where anything is drawn at random, it is
run many times in independent streams, and the figures are those of all their customers together.
"""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from math import ceil

import numpy as np
from numpy.random import SeedSequence

from smp_gui.model import limits
from smp_gui.model.caveats import Caveat, Kind, warning
from smp_gui.model.chain import Array
from smp_gui.queueing.features.replicas import ROUND_ROBIN
from smp_gui.queueing.laws.timelines import Profile, Requests, Timeline
from smp_gui.queueing.station import Feature, Station
from smp_gui.results.result import OVER_TIME, ClassResult, Result
from smp_gui.results.selection import goals
from smp_gui.simulation.estimates.intervals import STREAMS, STUDENT
from smp_gui.simulation.estimates.one_run import counted_once, described
from smp_gui.simulation.estimates.results import estimated, nested, with_groups
from smp_gui.simulation.records.totals import Records
from smp_gui.simulation.run import PRECISION, cores, counted_levels, listed_levels
from smp_gui.simulation.streams.replications import Replications, replications
from smp_gui.solver.records import Report, ignore

BINS = 240  # of the figures over time: a few pixels each
BUDGET = 16_000_000  # customers: a second or two, so that a sizing can try ten counts
_LEAST_COST = 4000  # customers: starting and closing a run takes as long as so many
_GROWTH = 4  # of the runs, from one look at the figures to the next


def replay(
    station: Station,
    seed: int | None = None,
    levels: int | None = None,
    budget: int | None = None,
    report: Report = ignore,
) -> Result:
    """The station's arrivals are a Timeline. `budget` is the most customers, as far as whole runs allow."""
    traffic = station.arrivals
    assert isinstance(traffic, Timeline)
    limits.require(traffic.customers, limits.REPLAYED, "The traffic has {} customers", "Select its busiest hours.")
    edges = traffic.edges(BINS)
    certain = is_certain(station)
    affordable = (budget or BUDGET) / max(traffic.customers, _LEAST_COST)
    count = 1 if certain else max((count for count in STUDENT if count <= affordable), default=min(STUDENT))
    streams = replications(station, SeedSequence(seed or 0).spawn(count), counted_levels(station, levels), edges)
    if certain:
        outcomes = streams[0].run()
        records = Records.of(station, [streams[0].tally])
        result = counted_once(station, records, outcomes, levels or listed_levels(station, records))
    else:
        result = _repeated(station, streams, levels, max(int(affordable / count), 1), report)
    caveats = (*station.caveats, *_overload(station), *result.caveats)
    return replace(result, over_time=_over_time(traffic, edges, streams), logged=logged(station)).with_caveats(*caveats)


def is_certain(station: Station) -> bool:
    """Whether nothing is left to draw at random."""
    traffic = station.arrivals
    patience = station.patience
    is_logged = isinstance(traffic, Requests) and traffic.durations is not None and traffic.is_certain
    is_routed_by_chance = Feature.REPLICAS in station.features and station.routing != ROUND_ROBIN
    return is_logged and (not patience or patience.fixed) and not is_routed_by_chance


def logged(station: Station) -> ClassResult | None:
    """What the station's log measured, under the keys that docs/results.md lists."""
    if not (seen := station.observed):
        return None
    keys = {key: getattr(seen, key) for key in ("began", "ended", "account", "servers", "likely_ran_on", "routing")}
    keys["replicas"] = seen.upstreams if seen.upstreams > 1 else None
    keys["slowdown"] = np.array(seen.slowdown) if seen.slowdown else None
    if seen.responses is not None:
        keys |= nested(station, {"customers": len(seen.responses), **described("response", seen.responses, station)})
        is_plain = not station.features & ~Feature.SLOWDOWN and not station.capacity
        keys["same_traffic"] = seen.is_as_logged
        keys["same_pool"] = seen.is_as_logged and is_plain and (seen.servers, seen.upstreams) == (station.servers, 1)
    return ClassResult({key: it for key, it in keys.items() if it is not None and not (isinstance(it, str) and not it)})


def _repeated(
    station: Station, streams: Sequence[Replications], levels: int | None, most: int, report: Report
) -> Result:
    """Up to `most` runs in each stream."""
    runs = ceil(most / _GROWTH**2)
    basis = "simulated" if isinstance(station.arrivals, Profile) else "replayed"
    while True:
        _run_all(streams, runs, report)
        records = Records.of(station, [it.tally for it in streams])
        all_runs = runs * len(streams)
        result = estimated(station, records, levels or listed_levels(station, records), basis, all_runs)
        if runs == most or all(result.estimate(path).precision <= PRECISION for path in goals(result)):
            groups = [it.groups for it in streams if it.groups]
            return with_groups(result, station, groups, records.totals[None].time, all_runs)
        runs = min(runs * _GROWTH, most)


def _run_all(streams: Sequence[Replications], runs: int, report: Report) -> None:
    """A few streams at a time, between which the caller can report or be interrupted."""
    with ThreadPoolExecutor(width := min(cores(), STREAMS)) as pool:
        for first in range(0, len(streams), width):
            report(f"Replayed the traffic {sum(it.runs for it in streams):,} times")
            list(pool.map(lambda stream: stream.run_to(runs), streams[first : first + width]))


def _over_time(traffic: Timeline, edges: Array, streams: Sequence[Replications]) -> dict[str, Array]:
    admitted, waited, longest = np.sum([stream.totals for stream in streams], axis=0)
    waits = waited / np.maximum(admitted, 1), longest / sum(stream.runs for stream in streams)
    return dict(zip(OVER_TIME, (edges[:-1], edges[1:], traffic.rates(edges), *waits)))


def _overload(station: Station) -> list[Caveat]:
    sentence = (
        f"The work is {station.load_per_server:.3g} times what the servers can do, so the waits would keep "
        "growing if the traffic went on."
    )
    grows = station.load_per_server > 1 and not (station.capacity or station.patience)
    return [warning(Kind.OVERLOADED, sentence)] if grows else []
