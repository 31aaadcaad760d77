"""The kinds of field that a queue is declared with, and the records that hold what a file states for them.

A stated value is kept as it was typed, so it may be text, or wrong. Only its keys are known to be right. `checked`
turns it into what the solvers take, or names its fault.
"""

from abc import ABC, abstractmethod
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import KW_ONLY, dataclass, fields
from functools import cache
from typing import Any, ClassVar, NamedTuple, NoReturn, Self

import numpy as np

from smp_gui.model import limits, units
from smp_gui.model.caveats import Caveat
from smp_gui.model.fields import Place, choice, members, shown, to_number
from smp_gui.queueing.field_reader import FieldReader

Amount = int | float | str | None
"""A number as it is stated: it may be a fraction, have a unit, or be half typed."""
STARTING_DIGITS = 4  # of a value to start from
_MOST_LISTED = 8  # numbers of a list in a report


class TimeScale(NamedTuple):
    """A typical time of a queue, in the unit in which it reads best. A queue without units has none."""

    time: float = 1.0
    unit: str = ""

    @classmethod
    def of(cls, time: float, in_seconds: bool) -> "TimeScale":
        unit = units.readable(time) if in_seconds else ""
        return cls(time / units.factor(unit), unit)


class StatedValue(NamedTuple):
    place: Place
    field: "Field"
    value: Any


@dataclass(frozen=True, eq=False)
class Field(ABC):
    """One key of a queue's file, with its `label` and `tip` in the form."""

    key: str
    label: str
    tip: str = ""
    _: KW_ONLY
    start: Any = None
    """What a form begins with. Times and rates are for a time scale of 1."""
    caption: str = ""
    """Stands beside it in the form, where the label is too long."""
    noun: str = ""
    """Begins a message about it, where the label does not."""

    @abstractmethod
    def checked(self, reader: FieldReader) -> Any:
        """Its value as the solvers take it. Raises ModelError at its place."""

    @property
    def inner_fields(self) -> Iterable["Field"]:
        """All that its value may hold."""
        return ()

    def taken_from(self, found: Mapping[str, Any], owner: str) -> Any:
        """Its value in a JSON object, with any keys inside checked. `owner` names that object in a message."""
        return found[self.key]

    def walk(self, value: Any, owner: Place) -> Iterator[StatedValue]:
        """Its value, and then each value inside."""
        yield StatedValue((*owner, self.key), self, value)

    def initial(self, scale: TimeScale) -> Any:
        return self.start

    def text(self, value: Any, in_seconds: bool) -> str:
        """For a report."""
        return value_text(value)


@dataclass(frozen=True, eq=False, kw_only=True)
class NumberField(Field):
    """A positive number; or a list or a matrix, if its `start` is one."""

    dimension: int = 0
    default: float | None = None
    """What a sweep takes it for while it is not stated."""
    hint: str = ""
    """What a form shows while it is not stated."""
    is_sweepable: bool = True
    has_one_unit: bool = False
    """Whether a form gives a list one unit of its own, as it does a single number."""

    @property
    def axes(self) -> int:
        return np.ndim(self.start)

    def checked(self, reader: FieldReader) -> Any:
        return reader.weights(self.key, limits.SERVERS) if self.axes else reader.positive(self.key)

    def initial(self, scale: TimeScale) -> Any:
        if self.start is None:
            return None
        return self.with_unit(self.stretched(self.start, scale.time, STARTING_DIGITS), scale.unit)

    def stretched(self, value: Any, factor: float, digits: int) -> Any:
        """The same numbers on a clock that is `factor` times slower."""
        if not self.dimension:
            return value
        return _scaled(value, factor if self.dimension == units.TIME else 1 / factor, digits)

    def with_unit(self, value: Any, unit: str) -> Any:
        """A value without units, read in this unit of time. A single number gets it, and a list is put in seconds."""
        if value is None or not (self.dimension and unit):
            return value
        own = units.of_dimension(unit, self.dimension)
        return _converted(value, own) if isinstance(value, list) else units.joined(value, own)

    def text(self, value: Any, in_seconds: bool) -> str:
        is_bare = in_seconds and self.dimension and isinstance(value, int | float)
        return units.joined(value_text(value), units.of_dimension("s", self.dimension) if is_bare else "")


@dataclass(frozen=True, eq=False, kw_only=True)
class CountField(NumberField):
    limit: int
    least: int = 1

    def checked(self, reader: FieldReader) -> int:
        return reader.whole(self.key, self.limit, self.least)

    def nearest(self, value: object) -> int:
        """The count that a form shows for whatever is stated; 0 for what is no number."""
        return int(min(max(to_number(str(value)) or 0, 0), self.limit))


@dataclass(frozen=True, eq=False, kw_only=True)
class ChoiceField(Field):
    titles: Mapping[str, str]
    """By the words that a file may give."""
    default: str = ""
    """What holds while it is not stated."""

    def checked(self, reader: FieldReader) -> str:
        if self.default and not reader.has(self.key):
            return self.default
        what = f"a choice for {reader.name(self.key)}"
        return choice(reader.values.get(self.key), self.titles, what, (*reader.path, self.key))


class BooleanField(Field):
    def checked(self, reader: FieldReader) -> bool:
        value = reader.values.get(self.key)
        if not isinstance(value, bool | None):
            raise reader.error(self.key, f"must be true or false, not {shown(value)}")
        return bool(value)


class TextField(Field):
    def checked(self, reader: FieldReader) -> str:
        return str(reader.values.get(self.key) or "").strip()


@dataclass(frozen=True, eq=False, kw_only=True)
class Record:
    """An object of a queue's file, with an attribute for each of its `FIELDS`."""

    FIELDS: ClassVar[tuple[Field, ...]]

    key_order: tuple[str, ...] = ()
    """The keys as the file has them, null ones too, so that it is saved as it was."""

    @classmethod
    @cache
    def declared(cls) -> dict[str, Field]:
        """The fields by their keys, in the order of the attributes."""
        attributes = [attribute.name for attribute in fields(cls)]
        return {field.key: field for field in sorted(cls.FIELDS, key=lambda field: attributes.index(field.key))}

    @classmethod
    def of_members(cls, found: Mapping[str, Any], owner: str, required: Collection[str] = ()) -> Self:
        """From a JSON object whose keys are known ones."""
        values = {
            key: field.taken_from(found, owner)
            for key, field in cls.declared().items()
            if key in required or found.get(key) is not None
        }
        return cls(**values, key_order=tuple(found))

    def value(self, key: str) -> Any:
        """None where it is not stated. A law or a list of classes is then empty."""
        value = getattr(self, key)
        return None if isinstance(value, FrozenDict | tuple) and not value else value

    def stated(self) -> dict[str, Any]:
        """The values by their keys, in the file's order."""
        values = {key: self.value(key) for key in (*self.key_order, *self.declared())}
        return {key: value for key, value in values.items() if value is not None or key in self.key_order}

    def walk(self, place: Place = ()) -> Iterator[StatedValue]:
        """Every value at any depth. One that is not stated is None."""
        for key, field in self.declared().items():
            yield from field.walk(self.value(key), place)

    def reader(self, place: Place = (), warnings: list[Caveat] | None = None) -> FieldReader:
        return FieldReader(self.stated(), place, warnings, dimensions_of(self.FIELDS))


@dataclass(frozen=True, eq=False, kw_only=True)
class RecordField(Field):
    record: type[Record]

    @property
    def inner_fields(self) -> Iterable[Field]:
        return self.record.FIELDS

    def checked(self, reader: FieldReader) -> FieldReader:
        """The reader of the fields inside."""
        record: Record = reader.values[self.key]
        return record.reader((*reader.path, self.key), reader.warnings)

    def taken_from(self, found: Mapping[str, Any], owner: str) -> Record:
        inside = members(found[self.key], self.record.declared(), f"the {self.key}", (self.key,))
        return self.record.of_members(inside, f"The {self.key}")

    def walk(self, value: Record | None, owner: Place) -> Iterator[StatedValue]:
        yield from super().walk(value, owner)
        if value:
            yield from value.walk((*owner, self.key))

    def initial(self, scale: TimeScale) -> dict[str, Any]:
        return initial_values(self.record.FIELDS, scale)

    def text(self, value: Record, in_seconds: bool) -> str:
        return ", ".join(listing(value.stated(), self.record.FIELDS, in_seconds))


class FrozenDict(dict[str, Any]):
    """A JSON object that refuses to be changed. A copy of it is an ordinary dictionary."""

    def _refuse(self, *_: object, **__: object) -> NoReturn:
        raise TypeError("A queue is read-only. Use queue.changed(path, value), which gives a new one.")

    __setitem__ = __delitem__ = __ior__ = clear = pop = popitem = setdefault = update = _refuse

    def __reduce__(self) -> tuple[Any, ...]:
        return dict, (dict(self),)


def as_json(value: Any, make: type[dict[str, Any]] = dict) -> Any:
    """With a dictionary for each record. Lists of numbers, which can be long, are not copied."""
    if isinstance(value, Record):
        value = value.stated()
    if isinstance(value, dict):
        return make({key: as_json(item, make) for key, item in value.items()})
    if isinstance(value, list | tuple) and value and isinstance(value[0], Record | dict):
        return [as_json(item, make) for item in value]
    return value


def dimensions_of(declared: Iterable[Field]) -> dict[str, int]:
    return {field.key: field.dimension for field in declared if isinstance(field, NumberField)}


def initial_values(declared: Iterable[Field], scale: TimeScale) -> dict[str, Any]:
    """Of those fields that have something to start from."""
    return {field.key: value for field in declared if (value := field.initial(scale)) is not None}


def listing(values: Mapping[str, Any], declared: Iterable[Field], in_seconds: bool) -> Iterator[str]:
    """Each key with its value, for a report. Matrices are left out."""
    known = {field.key: field for field in declared}
    for key, value in values.items():
        if np.ndim(np.array(value, object)) < 2:
            text = known[key].text(value, in_seconds) if key in known else value_text(value)
            yield f"{key.replace('_', ' ')} {text}"


def value_text(value: Any) -> str:
    if isinstance(value, dict):
        return ", ".join(listing(value, (), False))
    if isinstance(value, list):
        return " ".join(map(value_text, value[:_MOST_LISTED])) + (" …" if value[_MOST_LISTED:] else "")
    if isinstance(value, bool):
        return "yes" if value else "no"
    return f"{value:g}" if isinstance(value, float) else str(value)


def _scaled(value: Any, factor: float, digits: int) -> Any:
    if isinstance(value, list):
        return [_scaled(item, factor, digits) for item in value]
    return float(f"{value * factor:.{digits}g}")


def _converted(value: Any, unit: str) -> Any:
    if isinstance(value, list):
        return [_converted(item, unit) for item in value]
    return value * units.factor(unit) if isinstance(value, int | float) else units.joined(value, unit)
