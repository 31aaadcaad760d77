"""The stretches of time in which nothing changes: the spells, cut again at each step of a profile."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from smp_gui.errors import ModelError
from smp_gui.model.chain import Array
from smp_gui.model.spells import Spell
from smp_gui.queueing.classes import CustomerClass
from smp_gui.queueing.laws.timelines import Profile, Requests
from smp_gui.queueing.station import Feature, NotTaken, Station
from smp_gui.simulation.streams.events import TAKES

_TAKES = TAKES & ~(Feature.REPLICAS | Feature.LAST_COME | Feature.LINGER)  # a snapshot holds one line, oldest first

Spells = Sequence[Spell[Station]]


class Stage(NamedTuple):
    """`paces` multiply the rates of the classes. As in a replay, all traffic stops when a profile has ended."""

    begin: float
    spell: int
    station: Station
    paces: tuple[float, ...]

    @property
    def rates(self) -> list[float]:
        return [
            pace if isinstance(group.arrivals, Profile) else pace * busiest_rate(self.station, group)
            for group, pace in zip(self.station.groups, self.paces)
        ]

    @property
    def is_over(self) -> bool:
        traffic = self.station.arrivals
        return isinstance(traffic, Profile) and self.begin >= traffic.span


def busiest_rate(station: Station, group: CustomerClass) -> float:
    """Users come no faster than they are served."""
    if not group.is_closed:
        return group.rate
    return min(group.work, max(station.servers, 1) * station.batch.most) / group.service.mean


def require_simulable(spells: Spells) -> None:
    for _, station in spells:
        station.require_only(_TAKES, "Questions about time")
        if any(isinstance(group.arrivals, Requests) for group in station.groups):
            raise NotTaken(
                "Questions about time cannot take arrivals from a log of requests. Solve it, which gives its waits "
                "over time; or give the traffic as a profile or a fitted law.",
                ("arrivals",),
            )
        if len(station.groups) != len(spells[0].model.groups):
            raise ModelError("A change cannot add or remove a class.", ("classes",))


def stages_of(spells: Spells) -> list[Stage]:
    """The first leads up to time 0, and the second begins there."""
    stages = [_stage(0.0, 0, spells[0].model)]
    ends = [*(it.begin for it in spells[1:]), np.inf]
    for index, ((begin, station), end) in enumerate(zip(spells, ends)):
        cuts = np.union1d(begin, _steps(station))
        stages += [_stage(float(cut), index, station) for cut in cuts[(cuts >= begin) & (cuts < end)]]
    return stages


def _steps(station: Station) -> Array:
    traffic = station.arrivals
    return traffic.steps - traffic.begins if isinstance(traffic, Profile) else np.zeros(0)


def _stage(begin: float, spell: int, station: Station) -> Stage:
    return Stage(begin, spell, station, tuple(_pace(station, group, begin) for group in station.groups))


def _pace(station: Station, group: CustomerClass, time: float) -> float:
    traffic = station.arrivals
    if not isinstance(traffic, Profile):
        return 1.0
    if not isinstance(group.arrivals, Profile):
        return float(time < traffic.span)
    step = np.searchsorted(group.arrivals.steps - traffic.begins, time, "right") - 1
    return float(group.arrivals.levels[step]) if 0 <= step < len(group.arrivals.levels) else 0.0
