"""The levels at which a run ends."""

from collections.abc import Callable

import numpy as np

from smp_gui.model import limits
from smp_gui.model.chain import Array
from smp_gui.queueing.laws.timelines import Timeline
from smp_gui.queueing.station import Station
from smp_gui.simulation.memory import added_variance
from smp_gui.simulation.streams.events import UNLIMITED

# Beyond the levels that are all tried, these stand for the rest: enough to find a threshold, however high.
_FAR = np.geomspace(limits.LEVELS, 1e15, 1000).astype(np.int64)
_UNLIKELY = 30  # a Brownian line comes back from the level of escape with a chance of e to the minus this


class Target:
    """The condition is tried ahead on all levels up to a limit, and on a sample of the higher ones."""

    def __init__(self, station: Station, is_met: Callable[[Array], Array]) -> None:
        self.station = station
        self._is_met = is_met
        most = station.most_present
        self._met = self._at(np.arange(int(min(most, limits.LEVELS)) + 1))
        self._is_met_far_up = bool(self._at(_FAR[most >= _FAR]).any()) if most > limits.LEVELS else False

    @property
    def is_possible(self) -> bool:
        return self._is_met_far_up or bool(self._met.any())

    def below(self, end: int) -> Array:
        """Whether each level is one of them."""
        if end <= len(self._met) or len(self._met) <= limits.LEVELS:
            return np.pad(self._met[:end], (0, max(end - len(self._met), 0)))
        return self._at(np.arange(end))

    def escape(self, level: int) -> int:
        """The level from which a run that began at this one will not come back. Only an overloaded queue has one."""
        station = self.station
        if self._is_met_far_up or station.bears_overload or isinstance(station.arrivals, Timeline):
            return UNLIMITED
        highest = max(int(np.flatnonzero(self._met)[-1]), level, station.servers * station.batch.most)
        if not station.servers:
            return highest + 1
        load = station.load * sum(it.load for it in station.groups if not it.is_closed)
        load /= station.servers * sum(it.load for it in station.groups)
        if load <= 1:
            return UNLIMITED
        users = sum(each.users for each in station.groups)
        variance = added_variance(station) + 1  # the 1 allows for whole customers, where all is regular
        return int(min(highest + users + _UNLIKELY * variance / (2 * (1 - 1 / load)), UNLIMITED))

    def _at(self, levels: Array) -> Array:
        return np.broadcast_to(self._is_met(levels), levels.shape).astype(bool)
