"""The estimator of every simulated figure: a ratio of two totals, or a percentile of the counts in the bins."""

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from smp_gui.model.chain import Array
from smp_gui.model.estimate import Estimate
from smp_gui.queueing.station import Station
from smp_gui.results.measure import Measure, Unit
from smp_gui.results.measures import MEASURES
from smp_gui.results.paths import MeasurePath
from smp_gui.results.selection import refusal
from smp_gui.simulation.estimates.intervals import ratio, share, single
from smp_gui.simulation.estimates.percentiles import Tail
from smp_gui.simulation.records.totals import Totals

PERCENTILE_KEYS = ("wait_percentiles", "response_percentiles")
"""In the order of the bins."""


class Ratio(NamedTuple):
    """Σtotal / Σamong over the streams. `cluster` is the least that a run may have missed of the total."""

    total: Array
    among: Array
    cluster: float = 0


class Estimator:
    """`cluster` is how many customers a rare event comes to at a time. It is 0 where nothing is random."""

    def __init__(self, station: Station, totals: Totals, cluster: float) -> None:
        self.station = station
        self.totals = totals
        self.cluster = cluster
        self.one_customer = float(bool(cluster))

    @property
    def never_waits(self) -> bool:
        station = self.station
        return station.capacity == station.servers and not station.preemptive and not station.batch.is_awaited

    @property
    def never_lost(self) -> bool:
        return not self.station.capacity

    @property
    def wait_cluster(self) -> float:
        return 0 if self.never_waits else self.cluster

    @property
    def residual_service(self) -> float:
        """The mean rest of a service under way. Where no wait was seen, one lasts no longer."""
        return self.station.service.second_moment / (2 * self.station.service.mean)

    def known(self) -> set[str]:
        """The keys whose figures follow from the model itself, and so have no interval."""
        return {"loss_probability"} if self.never_lost else set()

    @cached_property
    def tails(self) -> list[Tail]:
        """Of the wait and of the response. Empty where nobody was served."""
        totals = self.totals
        if totals.edges is None or not totals.served.any():
            return []
        return [
            Tail.of(bins, totals.edges, totals.served, cluster, random=bool(self.cluster))
            for bins, cluster in zip(totals.bins, (self.wait_cluster, self.cluster))
        ]

    def estimates(self, group: int | str | None, percentiles: Sequence[str]) -> dict[str, Estimate]:
        """By their paths, as those of this group. One that there was nobody to count on is left out."""
        found = {measure.path: self.estimate(measure) for measure in self._measures(group, percentiles)}
        return {path: estimate for path, estimate in found.items() if estimate}

    def values(self, group: str | None) -> dict[str, float]:
        """The ratios alone, for a run in which nothing was random."""
        ratios = {measure.path: self._ratio(measure) for measure in self._measures(group, ())}
        return {path: it.total.sum() / it.among.sum() for path, it in ratios.items() if it.among.any()}

    def estimate(self, measure: MeasurePath) -> Estimate | None:
        if measure.key in PERCENTILE_KEYS:
            tails = dict(zip(PERCENTILE_KEYS, self.tails))
            return tails[measure.key].percentile(float(measure.part)) if tails else None
        found = self._ratio(measure)
        if not found.among.any():
            return None
        entry = MEASURES[measure.key]
        rows = share(*found) if entry.unit is Unit.SHARE else ratio(*found)
        return Estimate(*rows[:, 0].tolist()) if measure.has_deadline else single(rows)

    def excess(self, measure: MeasurePath, limit: float) -> Array:
        """For each row, a sum that is positive where the measure lies above the limit."""
        if measure.key not in PERCENTILE_KEYS:
            found = self._ratio(measure)
            return found.total - limit * found.among
        assert self.totals.edges is not None
        bins = self.totals.bins[PERCENTILE_KEYS.index(measure.key)]
        beyond = bins[:, np.searchsorted(self.totals.edges, limit, "right") :].sum(axis=1)
        return beyond - (1 - float(measure.part) / 100) * self.totals.served

    def _ratio(self, measure: MeasurePath) -> Ratio:
        if measure.has_deadline:
            index = list(self.station.asked.within).index(measure.part)
            return Ratio(self.totals.in_time[index], self.totals.arrived, self.cluster)
        return RATIOS[measure.key](self.totals, self)

    def _measures(self, group: int | str | None, percentiles: Sequence[str]) -> Iterator[MeasurePath]:
        yield from (MeasurePath(group, key) for key in RATIOS if self._applies(MEASURES[key], group))
        yield from (MeasurePath(group, "served_within", time) for time in self.station.asked.within)
        yield from (MeasurePath(group, key, percent) for key in PERCENTILE_KEYS for percent in percentiles)

    def _applies(self, measure: Measure, group: int | str | None) -> bool:
        return not refusal(measure, self.station.keys_in_use) and (measure.of_groups or not isinstance(group, str))


def _mean_wait(sums: Totals, run: Estimator) -> Ratio:
    return Ratio(sums.waited, sums.served, 0 if sums.waited.any() else run.wait_cluster * run.residual_service)


RATIOS: dict[str, Callable[[Totals, Estimator], Ratio]] = {
    "utilization": lambda sums, run: Ratio(sums.busy, sums.on_duty, run.one_customer * run.station.service.mean),
    "throughput": lambda sums, run: Ratio(sums.served, sums.time, run.one_customer),
    "mean_in_system": lambda sums, run: Ratio(sums.present, sums.time),
    "mean_wait": _mean_wait,
    "mean_response": lambda sums, run: Ratio(sums.waited + sums.serving, sums.served),
    "wait_probability": lambda sums, run: Ratio(sums.delayed, sums.admitted, run.wait_cluster),
    "loss_probability": lambda sums, run: Ratio(sums.lost, sums.arrived, 0 if run.never_lost else run.cluster),
    "abandon_probability": lambda sums, run: Ratio(sums.gave_up, sums.admitted, run.wait_cluster),
    "timeout_probability": lambda sums, run: Ratio(sums.late + sums.gave_up, sums.admitted, run.cluster),
    "mean_batch": lambda sums, run: Ratio(sums.served, sums.batches, run.one_customer),
}
"""By the key of the result. An entry serves a steady queue, a replay, each class and group, and a plan's intervals."""
