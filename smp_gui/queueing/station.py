"""A queue with its values checked."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from enum import Flag, auto
from functools import cached_property
from math import floor, inf
from typing import Any

import numpy as np

from smp_gui.errors import ModelError, UnstableError
from smp_gui.model import limits
from smp_gui.model.asked import Asked
from smp_gui.model.caveats import Caveat, Kind, approximation
from smp_gui.model.chain import Array
from smp_gui.queueing.classes import CustomerClass
from smp_gui.queueing.features.batch import Batch
from smp_gui.queueing.features.order import FIRST_COME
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
    REPLICAS = auto()
    LAST_COME = auto()
    LINGER = auto()
    EXTRA_TIME = auto()


class NotTaken(ModelError):
    """The queue is sound, but has a feature that the question cannot take."""


@dataclass(frozen=True, eq=False)
class Station:
    """Where `arrivals` is a law, it is that of independent gaps. With `classes`, it and `service` only sum them up.

    Where the places to wait are stated, they are in `room`, and `capacity` follows from them. These and the
    `servers` are those of each replica, and the `arrivals` those of all. `routing` is empty unless replicas are stated.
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
    replicas: int = 1
    routing: str = ""
    timeout: float | None = None
    order: str = FIRST_COME
    price: float | None = None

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
    def all_servers(self) -> int:
        return self.servers * self.replicas

    @property
    def count(self) -> int:
        """What a sizing and a plan vary: the replicas where they are stated, and else the servers."""
        return self.replicas if self.routing else self.servers

    @property
    def noun(self) -> str:
        """For one of the `count`."""
        return "replica" if self.routing else "server"

    @property
    def servers_in_one(self) -> int:
        """Of the `count`."""
        return self.servers if self.routing else 1

    @property
    def logged_servers(self) -> int:
        """Those that wrote its log, counted as its own `servers` are; 0 if that is not known."""
        seen = self.observed or Observed()
        return (seen.servers or 0) // (seen.upstreams if self.routing else 1)

    def with_count(self, count: int) -> "Station":
        return replace(self, replicas=count) if self.routing else self.with_servers(count)

    def result_keys(self) -> dict[str, Any]:
        """What every result repeats of the model."""
        return {"servers": self.servers} | {key: it for each in FEATURES for key, it in each.result_keys(self).items()}

    @property
    def can_wait(self) -> bool:
        return self.capacity != self.servers or bool(self.classes) or self.batch.most > 1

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
                raise NotTaken(f"{taker} cannot take {feature.name}.", feature.place)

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
        return self.batch.work_of_one(self.service.mean) / self.arrivals.mean * float(self.slowed(self.servers))

    @property
    def load_per_server(self) -> float:
        return self.load / self.all_servers

    @property
    def drift(self) -> float:
        """At one replica: the rate of arrivals, less that at which the servers can serve."""
        return (1 - self.all_servers / self.load) / self.arrivals.mean / self.replicas

    @property
    def bears_overload(self) -> bool:
        """Whether the line stays finite at any load."""
        return any(each.bounds_the_line(self) for each in FEATURES) or isinstance(self.arrivals, Timeline)

    @property
    def fewest_stable(self) -> int:
        """The least such `count`. Where servers slow each other down, some larger ones may be overloaded again."""
        if self.routing:
            return floor(self._open_load() * self.slowed(self.servers) / self.servers) + 1
        needed = self._open_load() * self.slowdown
        enough = np.flatnonzero(needed < np.arange(1, len(needed) + 1))
        return int(enough[0]) + 1 if len(enough) else floor(needed[-1]) + 1

    @property
    def fewest_possible(self) -> int:
        return 1 if self.bears_overload else self.fewest_stable

    @property
    def most_possible(self) -> int:
        if self.routing:
            return min(limits.REPLICAS, limits.SERVERS // self.servers)
        return min(each.most_servers(self) for each in FEATURES)

    def require_stable(self) -> None:
        utilization = self._open_load() * self.slowed(self.servers) / self.all_servers
        if self.bears_overload or utilization < 1:
            return
        fewest = self.fewest_stable
        remedy = f"It takes at least {fewest:,} {self.noun}s to be stable, or a capacity."
        if fewest < self.count:
            remedy = f"The servers slow each other down: with {fewest:,} it is stable."
        raise UnstableError(
            f"The queue is overloaded: its utilization is {utilization:.6g}, and must be below 1. {remedy}",
            (f"{self.noun}s",),
        )

    def _open_load(self) -> float:
        """Users who wait for their answer cannot overload the servers, so they count only where there are no others."""
        groups = [each for each in self.groups if not each.is_closed] or self.groups
        return sum(self.batch.work_of_one(each.service.mean) / each.arrivals.mean for each in groups) * (1 + _ROUNDING)


def _fitted_data(queue: Queue) -> list[Caveat]:
    sources = [f"the {place[-1]} to {law.fitted_to}" for place, law in queue.laws.items() if law.fitted_to]
    if not sources:
        return []
    sentence = f"This model fits {' and '.join(sources)}. The data's own waits can differ, the far percentiles most."
    return [approximation(Kind.FITTED_DATA, sentence)]
