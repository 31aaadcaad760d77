"""A day under a plan of servers, run many times from an empty system, with each interval's customers counted apart."""

from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np
from numpy.random import SeedSequence

from smp_gui.model import limits
from smp_gui.model.chain import Array
from smp_gui.model.estimate import Estimate
from smp_gui.queueing.laws.timelines import Requests
from smp_gui.queueing.station import Feature, Station
from smp_gui.results.paths import MeasurePath
from smp_gui.simulation.estimates.estimator import Estimator
from smp_gui.simulation.estimates.intervals import STUDENT
from smp_gui.simulation.records import columns
from smp_gui.simulation.records.tally import Binning, Counters
from smp_gui.simulation.records.totals import Totals, of_a_class
from smp_gui.simulation.replay import is_certain
from smp_gui.simulation.run import cores
from smp_gui.simulation.streams.balanced import event_stream
from smp_gui.simulation.streams.events import Setup, sources_of

_STREAMS = 16  # half as many as elsewhere, since each has bins for every interval
# bins at most 0.8% wide, from 1/4096 of the mean service to 4096 times that
_KEPT_BITS = 7
_OCTAVES = 12
_RUN = 4  # bins of the wait that are taken as one where a service is added: at most 3% wide
_LEAST_COST = 3000  # customers: starting a day takes as long as so many
_ROUNDING = 1e-9
_TIES_SERVICES = Feature.SLOWDOWN | Feature.CORRELATION | Feature.EXTRA_TIME  # to the state of the queue


class Limit(NamedTuple):
    measure: MeasurePath
    value: float
    is_ceiling: bool


@dataclass(frozen=True)
class PlanRun:
    """What `runs` days under one plan gave. `missed` is by day, limit and interval."""

    station: Station
    tallies: list[Counters]
    edges: Array
    runs: int
    draw: int
    missed: Array

    def estimator(self, interval: int, group: int | None) -> Estimator:
        sums, bins = (np.array([getattr(it, name)[interval] for it in self.tallies]) for name in ("sums", "bins"))
        clock = np.array([it.clock[interval] for it in self.tallies])
        totals = Totals.of_columns(of_a_class(sums, group), clock, of_a_class(bins, group), self.edges)
        return Estimator(self.station, totals, float(self.runs > 1))

    def estimates(self, measure: MeasurePath) -> Iterator[Estimate | None]:
        intervals = range(len(self.ever_full))
        return (self.estimator(interval, measure.class_index).estimate(measure) for interval in intervals)

    def had_customers(self, group: int | None) -> Array:
        return of_a_class(self._arrived, group) > 0

    @cached_property
    def _arrived(self) -> Array:
        return np.sum([it.sums[:-1, :, columns.ARRIVED] for it in self.tallies], axis=0)

    @cached_property
    def ever_full(self) -> Array:
        """Whether all of an interval's servers were ever busy at once. If not, more would change nothing.

        More replicas help wherever one had a line, turned somebody away or slowed down.
        """
        full = np.any([it.clock[:-1, columns.FULL] > 0 for it in self.tallies], axis=0)
        if not self.station.routing:
            return full
        lost = np.any([it.sums[:-1, :, columns.LOST].any(axis=1) for it in self.tallies], axis=0)
        return full | lost | (Feature.SLOWDOWN in self.station.features)


class Shifts:
    """`ends` are those of the intervals, from the start of the traffic. Every plan meets the same customers."""

    def __init__(self, station: Station, ends: Array, with_percentiles: bool, seed: int | None) -> None:
        self.station = station
        self.ends = ends
        self.seed = seed or 0
        self._sources = sources_of(station)
        self.binning = Binning.around(
            station.service.mean, *((_KEPT_BITS, _OCTAVES) if with_percentiles else (0, _RUN))
        )
        bins = _STREAMS * len(ends) * len(station.groups) * self.binning.size
        limits.require(bins, 2 * limits.ENTRIES, "The percentiles of this plan take {} bins", "Use longer intervals.")

    @property
    def customers(self) -> float:
        """In one day."""
        return float(self.ends[-1]) / self.station.arrivals.mean

    @property
    def cost(self) -> float:
        """Of one day, in customers."""
        return max(self.customers, _LEAST_COST)

    def runs(self, budget: float) -> int:
        """The whole days that so many customers come to."""
        days = budget / self.cost
        streams = max((count for count in STUDENT if count <= min(days, _STREAMS)), default=min(STUDENT))
        return 1 if is_certain(self.station) else streams * max(int(days / streams), 1)

    def run(self, counts: Array, budget: float, draw: int = 0, judged: Sequence[Limit] = ()) -> PlanRun:
        """Each `draw` has other random numbers. Every single day is held against the limits that are `judged`."""
        return self.run_days(counts, self.runs(budget), draw, judged)

    def run_days(self, counts: Array, runs: int, draw: int, judged: Sequence[Limit]) -> PlanRun:
        count = min(runs, _STREAMS)
        seed = SeedSequence([self.seed, draw] if draw else self.seed)
        servers = counts * self.station.servers_in_one
        setup = Setup(self.station, servers, self.ends, 1, self.binning, cores(), self._sources, bins_by_shift=True)
        with ThreadPoolExecutor(min(cores(), count)) as pool:
            tallies, missed = zip(*pool.map(partial(self._days, setup, runs // count, judged), seed.spawn(count)))
        # Copies of a lone run agree, so its intervals have no width.
        copies = list(tallies) * (min(STUDENT) if count == 1 else 1)
        return PlanRun(self.station, copies, self._edges, runs, draw, np.concatenate(missed))

    def _days(self, setup: Setup, days: int, judged: Sequence[Limit], seed: SeedSequence) -> tuple[Counters, Array]:
        line = event_stream(setup, seed)
        excess = np.zeros((days + 1, len(judged), len(self.ends)))
        for day in range(days):
            line.run_a_day()
            for index, limit in enumerate(judged):
                excess[day + 1, index] = self._excess(line.tally, limit)
        for group, spread in enumerate(self._spreads):
            _with_expected_services(line.tally, group, spread, self.station.groups[group].service.mean)
        return line.tally, np.diff(excess, axis=0) > _ROUNDING

    def _excess(self, tally: Counters, limit: Limit) -> Array:
        """For each interval, a sum over the days so far, which rises on a day that misses the limit."""
        group = limit.measure.class_index if self.station.classes else 0
        sums = of_a_class(tally.sums[:-1], group)
        bins = of_a_class(tally.bins, group)
        totals = Totals.of_columns(sums, tally.clock[:-1], bins, self._edges)
        excess = Estimator(self.station, totals, 0).excess(limit.measure, limit.value)
        return excess if limit.is_ceiling else -excess

    @cached_property
    def _edges(self) -> Array:
        return self.binning.edges()

    @cached_property
    def _spreads(self) -> list[Array]:
        """For each class, the chance of each bin of the response after no wait, and after one in each run of bins.

        Empty unless a service is drawn from its law, whatever the wait before it was.
        """
        station = self.station
        edges = self.binning.edges()
        logged = isinstance(station.arrivals, Requests) and station.arrivals.durations is not None
        if logged or station.preemptive or station.features & _TIES_SERVICES:
            return []
        left = edges[1:-1] - np.append(0, edges[_RUN // 2 :: _RUN])[:, None]
        tails = (
            np.where(left > 0, each.service.tail(left.clip(0).ravel()).reshape(left.shape), 1)
            for each in station.groups
        )
        return [-np.diff(tail, axis=1, prepend=1, append=0) for tail in tails]


def _with_expected_services(tally: Counters, group: int, spread: Array, mean: float) -> None:
    """The law's own services take the place of those that were drawn, whose scatter would hide what servers do."""
    sums = tally.sums[:-1, group]
    waits = tally.bins[:, group, columns.WAIT]
    runs = waits.reshape(len(waits), -1, _RUN).sum(axis=2)
    tally.bins[:, group, columns.RESPONSE] = (
        np.column_stack([sums[:, columns.SERVED] - runs.sum(axis=1), runs]) @ spread
    )
    sums[:, columns.SERVING] = sums[:, columns.SERVED] * mean
