"""A multi-server queue as its file states it, and the table of the features that it may have."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from smp_gui.model import units
from smp_gui.model.fields import Place, choice, members
from smp_gui.queueing.features.base import FeatureDefinition
from smp_gui.queueing.features.batch import BatchFeature, ExtraTimeFeature, LingerFeature, StatedBatch
from smp_gui.queueing.features.capacity import CapacityFeature
from smp_gui.queueing.features.correlation import CorrelationFeature
from smp_gui.queueing.features.order import OrderFeature
from smp_gui.queueing.features.patience import PatienceFeature
from smp_gui.queueing.features.population import POPULATION, PopulationFeature
from smp_gui.queueing.features.price import PriceFeature
from smp_gui.queueing.features.priorities import PrioritiesFeature, StatedClass, names_of
from smp_gui.queueing.features.replicas import REPLICAS, ReplicasFeature
from smp_gui.queueing.features.slowdown import SlowdownFeature
from smp_gui.queueing.features.timeout import TimeoutFeature
from smp_gui.queueing.kendall import ARRIVALS, PARTS, SERVERS, SERVICE
from smp_gui.queueing.laws.logged import log_files_of, log_name_of
from smp_gui.queueing.laws.stated import LawField, StatedLaw
from smp_gui.queueing.schema import (
    Amount,
    CountField,
    Field,
    FrozenDict,
    NumberField,
    Record,
    TimeScale,
    as_json,
    initial_values,
)

FEATURES: tuple[FeatureDefinition, ...] = (
    ReplicasFeature(),
    PopulationFeature(),
    CorrelationFeature(),
    TimeoutFeature(),
    PatienceFeature(),
    CapacityFeature(),
    OrderFeature(),
    PrioritiesFeature(),
    SlowdownFeature(),
    BatchFeature(),
    LingerFeature(),
    ExtraTimeFeature(),
    PriceFeature(),
)
"""In the order in which the form and the report have them."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Queue(Record):
    """Its values are as they were typed, and may be wrong until `Station.of` has checked them."""

    FIELDS = (SERVERS, ARRIVALS, SERVICE, *(each for feature in FEATURES for each in feature.fields))

    name: str = ""
    servers: Amount = None
    capacity: Amount = None
    waiting_room: Amount = None
    arrivals: StatedLaw = field(default_factory=StatedLaw)
    """Empty where the classes have their own, as the service then is."""
    service: StatedLaw = field(default_factory=StatedLaw)
    patience: StatedLaw = field(default_factory=StatedLaw)
    classes: tuple[StatedClass, ...] = ()
    preemptive: bool | None = None
    slowdown: list[Amount] | Amount = None
    batch: StatedBatch | None = None
    replicas: Amount = None
    routing: str | None = None
    timeout: Amount = None
    order: str | None = None
    price: Amount = None

    @classmethod
    def of(cls, value: Any, name: str = "") -> "Queue":
        """From a file's "queue" object. Its keys are checked, but not yet its values."""
        found = _listed(members(value, cls.declared(), "the queue"))
        required = PARTS if found.get("classes") is None else ()
        return replace(cls.of_members(found, "The queue", required), name=name)

    @property
    def settings(self) -> Mapping[str, Any]:
        """The file's "queue" object, read-only."""
        return as_json(self, FrozenDict)

    def at(self, place: Place) -> Any:
        """The value of the field there; None if it is not stated, or no field is there."""
        return next((each.value for each in self.walk() if each.place == place), None)

    def changed(self, path: Place, value: Any) -> "Queue":
        """With another value at a path such as ("service", "cv"). None removes the key."""
        key = choice(path[0], self.declared(), "a key of the queue")
        owner = tuple(path[:-1])
        if path[-1] == "type" and owner in self.laws:
            return self.changed(owner, law_field(owner).retyped(self.laws[owner], value))
        return self.with_values({key: _changed(as_json(self.value(key)), path[1:], value)})

    def with_values(self, values: Mapping[str, Any]) -> "Queue":
        """With other values for these keys, each a record or as a file would have it. None removes the key."""
        found = {key: value for key, value in (self.stated() | as_json(values)).items() if value is not None}
        changes = {
            key: self.declared()[key].taken_from(found, "The queue") if key in found else getattr(_EMPTY, key)
            for key in values
        }
        return replace(self, **changes, key_order=tuple(found))

    def _with_each(self, values: Mapping[Place, Any]) -> "Queue":
        """With another value at each of these places."""
        queue = self
        for place, value in values.items():
            queue = queue.changed(place, value)
        return queue

    @cached_property
    def laws(self) -> dict[Place, StatedLaw]:
        """Each law by its place, whose last key says what it is the law of."""
        return {place: value for place, _, value in self.walk() if isinstance(value, StatedLaw)}

    @property
    def traffic(self) -> dict[Place, StatedLaw]:
        """The queue's arrivals, or those of each class."""
        return {place: law for place, law in self.laws.items() if place[-1] == ARRIVALS.key}

    def with_traffic(self, change: Callable[[StatedLaw], StatedLaw]) -> "Queue":
        """With each law of its traffic changed. `change` gets and gives bare numbers."""
        unit = "s" if self.has_units else ""
        return self._with_each(
            {place: change(law.numeric(place)).with_unit(unit) for place, law in self.traffic.items()}
        )

    @property
    def class_names(self) -> tuple[str, ...]:
        return names_of(self.classes)

    @property
    def stated_keys(self) -> set[str]:
        return {key for key in self.declared() if self.value(key) is not None}

    @property
    def sized(self) -> CountField:
        """What a sizing and a plan vary."""
        return SERVERS if self.replicas is None else REPLICAS

    @property
    def has_population(self) -> bool:
        """Whether its own arrivals, and not only those of a class, are users who wait for their answers."""
        return self.arrivals.type.name == POPULATION.name

    @property
    def is_replayed(self) -> bool:
        """Whether its traffic has a beginning and an end, so that it has no chain."""
        return any(law.type.is_timeline for law in self.traffic.values())

    @cached_property
    def has_units(self) -> bool:
        """If so, its bare numbers and its results are in seconds. If not, they are in any one unit."""
        return self.arrivals.is_log or any(units.has_unit(value) for _, _, value in self._times_and_rates())

    def with_unit(self, unit: str) -> "Queue":
        """A queue without units, read in this one."""
        return self._with_each({place: each.with_unit(value, unit) for place, each, value in self._times_and_rates()})

    def _times_and_rates(self) -> Iterator[tuple[Place, NumberField, Any]]:
        for place, each, value in self.walk():
            if isinstance(each, NumberField) and each.dimension and value is not None:
                yield place, each, value

    @property
    def log_files(self) -> list[Path]:
        return log_files_of(self.arrivals)

    @property
    def log_name(self) -> str:
        return log_name_of(self.arrivals)

    def with_log_names(self, rename: Callable[[Path], str]) -> "Queue":
        if not (names := list(map(rename, self.log_files))):
            return self
        return self.changed(("arrivals", "file"), names if isinstance(self.arrivals["file"], list) else names[0])


_EMPTY = Queue()


def _at_any_depth(fields: Iterable[Field]) -> Iterator[Field]:
    for each in fields:
        yield each
        yield from _at_any_depth(each.inner_fields)


FIELDS_BY_KEY = {each.key: each for each in _at_any_depth(Queue.FIELDS)}
"""For a path or a message that comes without its queue. A key means the same wherever it stands."""


def law_field(place: Place) -> LawField:
    found = FIELDS_BY_KEY[place[-1]]
    assert isinstance(found, LawField)
    return found


def class_names_of(model: object) -> tuple[str, ...]:
    return model.class_names if isinstance(model, Queue) else ()


def is_in_seconds(model: object) -> bool:
    return isinstance(model, Queue) and model.has_units


def new_queue() -> Queue:
    return _EMPTY.with_values(initial_values((SERVERS, ARRIVALS, SERVICE), TimeScale(1, "s")))


def _changed(tree: Any, path: Place, value: Any) -> Any:
    if not path:
        return value
    key = path[0]
    if isinstance(tree, list):
        copy = tree.copy()
        copy[key] = _changed(tree[key], path[1:], value)
        return copy
    found = dict(tree or {})
    found[key] = _changed(found.get(key), path[1:], value)
    return {key: item for key, item in found.items() if item is not None}


def _listed(value: Any) -> Any:
    """With lists for arrays and tuples, as a file would have them."""
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, dict):
        return {key: _listed(item) for key, item in value.items()}
    return [_listed(item) for item in value] if isinstance(value, list | tuple) else value
