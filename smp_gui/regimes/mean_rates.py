"""A queue by its mean rates: its exponential twin, with Poisson arrivals and exponential service and patience."""

from dataclasses import dataclass
from functools import cached_property
from math import ceil, inf

import numpy as np

from smp_gui.model import limits
from smp_gui.model.chain import Array
from smp_gui.queueing.station import Station
from smp_gui.regimes.birth_death import BirthDeath

_DEVIATIONS = 10  # of an impatient line past its mean, beyond which lies less than a rounding
_SHORT_LINE = 50  # places that stand for those deviations where the mean is small


@dataclass(frozen=True)
class MeanRates:
    """On the levels up to `last`. Classes share the servers as they share the arrivals, and so do replicas."""

    station: Station
    last: int

    @cached_property
    def _levels(self) -> Array:
        return np.arange(self.last + 1)

    @cached_property
    def _by_class(self) -> Array:
        groups = self.station.groups
        thinking = (1 - self._levels / (_users(self.station) or inf)).clip(0)
        rates = np.array([each.rate * (thinking if each.is_closed else np.ones(self.last + 1)) for each in groups])
        return rates / self.station.replicas

    @cached_property
    def offered(self) -> Array:
        return self._by_class.sum(axis=0)

    @cached_property
    def admitted(self) -> Array:
        return self.offered * (self._levels < (self.station.capacity or inf))

    @cached_property
    def served(self) -> Array:
        """While a server is free, batches are of the least size. They fill up once none is."""
        station = self.station
        means = np.array([each.service.mean for each in station.groups])
        work = means @ self._by_class
        mean = np.divide(work, self.offered, out=np.full(len(work), station.service.mean), where=work > 0)
        busy = np.minimum(-(-self._levels // station.batch.least), station.servers)
        serving = np.minimum(self._levels, in_service(station))
        extra = station.batch.extra_time * (serving / np.maximum(busy, 1) - 1).clip(0)
        return serving / ((mean + extra) * station.slowed(busy))

    @cached_property
    def giving_up(self) -> Array:
        patience = self.station.patience
        return (self._levels - in_service(self.station)).clip(0) / (patience.mean if patience else inf)

    @cached_property
    def chain(self) -> BirthDeath:
        is_endless = self.last < _most_present(self.station)
        return BirthDeath(self._levels, self.admitted, self.served + self.giving_up, is_endless)


def in_service(station: Station) -> int:
    return station.servers * station.batch.most


def may_turn(station: Station) -> bool:
    """Only a slowdown makes more customers leave more slowly, and only until every place in service is taken."""
    if not (np.diff(station.slowdown[: station.servers]) > 0).any():
        return False
    return bool(len(MeanRates(station, int(min(in_service(station) + 1, _last_level(station)))).chain.turns))


def mean_rates(station: Station) -> MeanRates:
    """On all the levels that matter."""
    return MeanRates(station, _last_level(station))


def _last_level(station: Station) -> int:
    last = station.capacity or in_service(station) + _users(station) + 1.0
    if station.patience:
        line = station.patience.mean / station.arrivals.mean / station.replicas
        last = min(in_service(station) + line + _DEVIATIONS * line**0.5 + _SHORT_LINE, station.capacity or inf)
    return ceil(min(last, _most_present(station), limits.LEVELS))


def _most_present(station: Station) -> float:
    return min(station.most_present, _users(station) if all(each.is_closed for each in station.groups) else inf)


def _users(station: Station) -> int:
    """Of one replica."""
    return ceil(sum(each.users for each in station.groups) / station.replicas)
