"""A queue with its values checked."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from enum import Flag, auto
from functools import cached_property
from math import floor, inf
from typing import Any

import numpy as np

from smp_gui.errors import ModelError, UnstableError
from smp_gui.model.asked import Asked
from smp_gui.model.caveats import Caveat, Kind, approximation
from smp_gui.model.chain import Array
from smp_gui.queueing.classes import CustomerClass
from smp_gui.queueing.features.batch import Batch
from smp_gui.queueing.kendall import PARTS, SERVERS
from smp_gui.queueing.laws.arrivals import Arrivals
from smp_gui.queueing.laws.base import Law
from smp_gui.queueing.laws.logged import NO_CHAIN
from smp_gui.queueing.laws.timelines import Requests, Timeline
from smp_gui.queueing.observed import Observed
from smp_gui.queueing.queue import FEATURES, Queue

Logged = Mapping[str, Timeline | Law]
_ROUNDING = 1e-14  # a load this close below a whole number is that number


class Feature(Flag):
    """What sets a queue apart from first come, first served by independent servers.

    Each is the `flag` of a file in `features/`. A solver names those that it takes, and is given no others.
    """

    NONE = 0
    PATIENCE = auto()
    CLASSES = auto()
    SLOWDOWN = auto()
    BATCH = auto()
    POPULATION = auto()
    CORRELATION = auto()


@dataclass(frozen=True, eq=False)
class Station:
    """Where `arrivals` is a law, it is that of independent gaps. With `classes`, it and `service` only sum them up.

    Where the places to wait are stated, they are in `room`, and `capacity` follows from them.
    """

    servers: int
    capacity: int | None
    arrivals: Arrivals | Timeline | Law
    service: Law
    caveats: tuple[Caveat, ...] = ()
    room: int | None = None
    patience: Law | None = None
    classes: tuple[CustomerClass, ...] = ()
    preemptive: bool = False
    slowdown: Array = field(default_factory=lambda: np.ones(1))
    batch: Batch = field(default_factory=Batch)
    asked: Asked = field(default_factory=Asked)
    observed: Observed | None = None

    @classmethod
    def of(cls, queue: Queue, logged: Logged | None = None) -> "Station":
        """A queue that names a log needs what was read from it, as `files.logs.stations.station_of` provides."""
        reader = queue.reader()
        values: dict[str, Any] = {"servers": SERVERS.checked(reader), "capacity": None}
        if not queue.classes:
            values |= {key: (logged or {}).get(key) or part.checked(reader) for key, part in PARTS.items()}
        for feature in FEATURES:
            values |= feature.read(queue, reader)
        station = cls(**values, caveats=(*reader.warnings, *_fitted_data(queue))).with_servers(values["servers"])
        for feature in FEATURES:
            feature.check(station)
        return station

    def with_servers(self, servers: int) -> "Station":
        capacity = self.capacity if self.room is None else servers * self.batch.most + self.room
        return replace(self, servers=servers, capacity=capacity)

    @property
    def groups(self) -> tuple[CustomerClass, ...]:
        """The classes, or all customers as one."""
        return self.classes or (CustomerClass("", self.arrivals, self.service),)

    @property
    def most_present(self) -> float:
        """By its capacity, and by its users where it has no other customers. Infinite where neither bounds it."""
        users = sum(each.users or inf for each in self.groups)
        return users if self.capacity is None else min(users, self.capacity)

    @property
    def group_names(self) -> tuple[str, ...]:
        """The values of a log's `split_by`."""
        return self.arrivals.groups.names if isinstance(self.arrivals, Requests) and self.arrivals.groups else ()

    @cached_property
    def features(self) -> Feature:
        """Those that make a difference."""
        return Feature(sum(Feature[each.flag].value for each in FEATURES if each.makes_a_difference(self)))

    @cached_property
    def keys_in_use(self) -> set[str]:
        """The keys of the features that it has. They decide which measures apply."""
        used = (each for each in FEATURES if each.makes_a_difference(self) or each.bounds_the_line(self))
        return {field.key for feature in used for field in feature.fields}

    def require_only(self, taken: Feature, taker: str) -> None:
        """Refuses by name any other feature. `taker`, such as "The simulation", begins the sentence."""
        for feature in FEATURES:
            if Feature[feature.flag] & self.features & ~taken:
                raise ModelError(f"{taker} cannot take {feature.name}.", tuple(each.key for each in feature.fields[:1]))

    @property
    def process(self) -> Arrivals | Law:
        """The arrivals, for all that needs them to be stationary."""
        if isinstance(self.arrivals, Timeline):
            raise ModelError(NO_CHAIN)
        return self.arrivals

    def slowed(self, busy: Array | int) -> Array:
        """How many times slower each server works while so many are busy."""
        return self.slowdown[np.clip(busy, 1, len(self.slowdown)) - 1]

    @property
    def load(self) -> float:
        """The work offered, in busy servers: at the speed that they have when all are busy, and in full batches."""
        return self.service.mean / self.arrivals.mean * float(self.slowed(self.servers)) / self.batch.most

    @property
    def drift(self) -> float:
        """The rate of arrivals, less that at which the servers can serve."""
        return (1 - self.servers / self.load) / self.arrivals.mean

    @property
    def bears_overload(self) -> bool:
        """Whether the line stays finite at any load."""
        return any(each.bounds_the_line(self) for each in FEATURES) or isinstance(self.arrivals, Timeline)

    @property
    def fewest_stable(self) -> int:
        """Where servers slow each other down, some larger counts may be overloaded again."""
        needed = self._open_load() * self.slowdown
        enough = np.flatnonzero(needed < np.arange(1, len(needed) + 1))
        return int(enough[0]) + 1 if len(enough) else floor(needed[-1]) + 1

    @property
    def fewest_possible(self) -> int:
        return 1 if self.bears_overload else self.fewest_stable

    @property
    def most_possible(self) -> int:
        return min(each.most_servers(self) for each in FEATURES)

    def require_stable(self) -> None:
        utilization = self._open_load() * self.slowed(self.servers) / self.servers
        if self.bears_overload or utilization < 1:
            return
        fewest = self.fewest_stable
        remedy = f"It takes at least {fewest:,} servers to be stable, or a capacity."
        if fewest < self.servers:
            remedy = f"The servers slow each other down: with {fewest:,} it is stable."
        raise UnstableError(
            f"The queue is overloaded: its utilization is {utilization:.6g}, and must be below 1. {remedy}",
            ("servers",),
        )

    def _open_load(self) -> float:
        """Users who wait for their answer cannot overload the servers, so they count only where there are no others."""
        groups = [each for each in self.groups if not each.is_closed] or self.groups
        return sum(each.load for each in groups) / self.batch.most * (1 + _ROUNDING)


def _fitted_data(queue: Queue) -> list[Caveat]:
    sources = [f"the {place[-1]} to {law.fitted_to}" for place, law in queue.laws.items() if law.fitted_to]
    if not sources:
        return []
    sentence = f"This model fits {' and '.join(sources)}. The data's own waits can differ, the far percentiles most."
    return [approximation(Kind.FITTED_DATA, sentence)]
