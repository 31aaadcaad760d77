"""The figures of a customer who arrives at each time, from those who were tagged."""

from collections.abc import Iterator

import numpy as np

from smp_gui.model.chain import Array
from smp_gui.model.spells import spell_at
from smp_gui.queueing.station import Station
from smp_gui.results.measures import MEASURES
from smp_gui.simulation.estimates.intervals import STREAMS, ratio, share
from smp_gui.simulation.kernels.transient.state import GAVE_UP, LOST, SERVED, UNSERVED
from smp_gui.simulation.records.outcomes import TIE, latest_in_time
from smp_gui.simulation.transient.observations import Observations
from smp_gui.simulation.transient.quantiles import percentiles
from smp_gui.simulation.transient.stages import Spells


class Fates:
    """Of some classes together. `add` takes the times one by one, and `estimates` then gives all figures.

    One who was never served waits without end: a mean then has no value, and nor has a percentile that far up.
    """

    def __init__(self, spells: Spells, seen: Observations, groups: list[int], is_random: Array) -> None:
        self._stations = [spells[it].model for it in spell_at(spells, seen.marks.times)]
        self._first = spells[0].model
        self._is_impatient = any(it.model.patience for it in spells)
        self._preempts = any(it.model.preemptive for it in spells)
        self._seen = seen
        self._groups = groups
        self._is_random = is_random
        self._shares = np.array(self._first.asked.percentiles, float) / 100
        self._ratios: dict[str, list[Array]] = {}
        self._percentiles: dict[str, list[Array]] = {"wait": [], "response": []}
        self._heaviest: list[float] = []
        self.unserved: list[int] = []
        """The times at which somebody was."""
        self.too_few: set[str] = set()
        """The percentiles that some time has too few samples for."""

    def add(self, time: int) -> None:
        tagged = np.concatenate([self._seen.tagged(time, group) for group in self._groups])
        weights = tagged["weight"].astype(float)
        streams = tagged["stream"].astype(np.intp)
        self._heaviest.append(weights.max(initial=0))
        if (tagged["fate"] == UNSERVED).any():
            self.unserved.append(time)
        for key, values, among in self._events(tagged, self._stations[time]):
            self._count(key, values[among], weights[among], streams[among])
        for name, values, among in self._durations(tagged):
            own = values[among], weights[among], streams[among]
            self._count(f"mean_{name}", *own)
            self._percentiles[name].append(found := percentiles(*own, self._shares))
            if among.any():
                self.too_few.update(np.array(self._first.asked.percentiles)[np.isnan(found[0])].tolist())

    def estimates(self) -> dict[str, Array]:
        """By key and part: the values, the low ends and the high ends."""
        found = {key: self._ratio(key) for key in self._ratios}
        for name, rows in self._percentiles.items():
            for percent, own in zip(self._first.asked.percentiles, np.transpose(rows)):
                found[f"{name}_percentiles.{percent}"] = self._blurred(np.where(np.isinf(own[0]), np.nan, own))
        return found

    def _events(self, tagged: Array, station: Station) -> Iterator[tuple[str, Array, Array]]:
        """Each share's key, to whom it happened, and among whom it counts."""
        fate = tagged["fate"].copy()
        delay = tagged["delay"].copy()
        everyone = np.ones(len(tagged), bool)
        yield "wait_probability", delay != 0, fate != LOST
        yield "loss_probability", fate == LOST, everyone
        if self._is_impatient:
            yield "abandon_probability", fate == GAVE_UP, fate != LOST
        if any(it.timeout for it in self._stations):
            in_time = (fate == SERVED) & (tagged["response"] <= latest_in_time(station))
            yield "timeout_probability", ~in_time, fate != LOST
        for key, limit in self._first.asked.within.items():
            yield f"served_within.{key}", (delay >= 0) & (delay <= limit + TIE * self._first.service.mean), everyone

    def _durations(self, tagged: Array) -> Iterator[tuple[str, Array, Array]]:
        """A wait ends when the service first begins. With preemption, it is the response less the service."""
        served = tagged["fate"] == SERVED
        unserved = tagged["fate"] == UNSERVED
        if self._preempts:
            yield "wait", np.where(served, tagged["wait"], np.inf), served | unserved
        else:
            began = tagged["delay"] >= 0
            yield "wait", np.where(began, tagged["delay"], np.inf), began | unserved
        yield "response", np.where(served, tagged["response"], np.inf), served | unserved

    def _count(self, key: str, values: Array, weights: Array, streams: Array) -> None:
        sums = [np.bincount(streams, it, STREAMS) for it in (values * weights, weights)]
        self._ratios.setdefault(key, []).append(np.array(sums))

    def _ratio(self, key: str) -> Array:
        totals, among = np.transpose(self._ratios[key], (1, 2, 0))
        has_value = among.any(axis=0) & np.isfinite(totals).all(axis=0)
        totals = np.where(has_value, totals, 0)
        among = np.where(has_value, among, 1)
        cluster = self._cluster(key)
        if key.startswith("mean_"):
            rests = [it.service.second_moment / (2 * it.service.mean) for it in self._stations]
            rows = self._blurred(ratio(totals, among, cluster * rests * ~totals.any(axis=0)))
        else:
            rows = share(totals, among, cluster)
        if key in MEASURES and MEASURES[key].event:
            rows[0] = np.where(rows[0] > 0, rows[0], rows[2])  # what was never seen takes its upper bound
        return np.where(has_value, rows, np.nan)

    def _cluster(self, key: str) -> Array:
        """The weight of one customer whom the runs may have missed; 0 where the model leaves no doubt."""
        stations = self._stations
        if key == "loss_probability":
            possible = self._is_random & [it.capacity is not None for it in stations]
        elif key == "wait_probability":
            possible = self._is_random & [it.capacity != it.servers or it.batch.least > 1 for it in stations]
        else:
            possible = np.ones(len(stations), bool)
        return possible * np.array(self._heaviest)

    def _blurred(self, rows: Array) -> Array:
        blur = self._seen.marks.blur[:, self._groups].max(axis=1)
        return np.array([rows[0], np.maximum(rows[1] - blur, 0), rows[2] + blur])
