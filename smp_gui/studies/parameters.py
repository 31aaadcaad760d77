"""The numbers of a model that can be varied, by their path in its file."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product
from math import prod
from typing import Any

import numpy as np

from smp_gui.errors import ModelError
from smp_gui.files.logs.stations import station_of
from smp_gui.files.logs.traffic.selection import selection_of
from smp_gui.files.models.loading import Model
from smp_gui.files.models.parameters import with_parameters
from smp_gui.files.models.scripts import scripted
from smp_gui.model import limits, units
from smp_gui.model.chain import Chain
from smp_gui.model.editing import as_numbers, is_level_dependent
from smp_gui.model.events import EventModel
from smp_gui.model.fields import Place, choice, number, shown, to_number
from smp_gui.queueing.kendall import SERVERS
from smp_gui.queueing.laws.stated import StatedLaw
from smp_gui.queueing.queue import FEATURES, FIELDS_BY_KEY, Queue, class_names_of
from smp_gui.queueing.schema import CountField, Field, NumberField
from smp_gui.results.paths import by_number
from smp_gui.solver.load import with_upward

Setting = dict[str, float]
NAMED = "parameters."
_POINTS = 11
_MOST_ENTRIES = 16  # of a list or a row that are offered: a menu of more is of no use
_SCALED_DIGITS = 15  # the digits after these are the rounding of the product


@dataclass(frozen=True)
class Axis:
    path: str
    values: list[float]

    @classmethod
    def parse(cls, model: Model, text: str, whole: bool | None = None) -> "Axis":
        """From PATH=FROM:TO[:COUNT]."""
        path, _, span = text.partition("=")
        if len(parts := span.split(":")) not in (2, 3):
            raise ModelError(f"{shown(text)} must have the form PATH=FROM:TO[:COUNT], such as queue.servers=4:12.")
        what = f"In {shown(text)}, one value"
        first, last = (amount_of(path, part, what) for part in parts[:2])
        return cls.of(model, path, first, last, number(parts[2], what) if parts[2:] else None, whole)

    @classmethod
    def of(
        cls, model: Model, path: str, start: float, end: float, count: float | None = None, whole: bool | None = None
    ) -> "Axis":
        """Without a count, a whole number takes every value. The model says which are, unless `whole` does."""
        path = path_of(model, path)
        return cls(path, _spaced(path, is_whole(model, path) if whole is None else whole, start, end, count))


def path_of(model: Model, text: str) -> str:
    """The whole path of the number that is meant."""
    if not (known := parameters(model)):
        raise ModelError("The model has no parameter to vary; give one of its numbers a name.")
    path = re.sub(r"\[(\d+)\]", r".\1", by_number(text.strip(), class_names_of(model)))
    exact = (it for it in (path, f"queue.{path}", NAMED + path) if it in known)  # n and N are two parameters
    return next(exact, None) or choice(path, known, "a number of this model")


def in_words(path: str) -> str:
    if path == "upward":
        return "factor on the upward blocks"
    if path.startswith(NAMED):
        return path.removeprefix(NAMED)
    return path.removeprefix("queue.").replace(".", " ").replace("_", " ")


def is_whole(model: Model, path: str) -> bool:
    if isinstance(model, Queue):
        return is_a_count(path)
    name = path.removeprefix(NAMED)
    return name in _counting_parameters(model) and model.parameters[name].is_integer()


def _counting_parameters(model: Chain | EventModel) -> set[str]:
    if isinstance(model, EventModel):
        from smp_gui.events.counts import counts

        return counts(model)
    scalars = model.script.scalars if model.script else {}
    return ({name for name, it in scalars.items() if it.whole} | {model.servers}) & model.parameters.keys()


def count_path(queue: Queue) -> str:
    """Of what a sizing varies."""
    return f"queue.{queue.sized.key}"


def is_a_count(path: str) -> bool:
    return isinstance(_field_of(path), CountField)


def dimension_of(path: str) -> int:
    field = _field_of(path)
    return field.dimension if isinstance(field, NumberField) else 0


def _field_of(path: str) -> Field | None:
    """A parameter of a chain has none, whatever it is called."""
    keys = [] if path.startswith(NAMED) else re.split(r"[.\[]", path.strip())
    return next((FIELDS_BY_KEY[key] for key in reversed(keys) if key in FIELDS_BY_KEY), None)


def amount_of(path: str, text: str, what: str) -> float:
    """An end of a range, which may have a unit."""
    return number(units.in_seconds(text, dimension_of(path), what), what)


def _spaced(path: str, whole: bool, start: float, end: float, count: float | None) -> list[float]:
    if not np.isfinite(end - start):
        raise ModelError(f"The range of {path} is not finite.")
    if whole and (start % 1 or end % 1):
        raise ModelError(f"{path} takes whole numbers, not {start:g} to {end:g}.")
    if count is None:
        count = abs(end - start) + 1 if whole else _POINTS
    if count < 1 or count % 1:
        raise ModelError(f"The number of points must be a whole number of at least 1, not {count:g}.")
    limits.require(count, limits.POINTS, "The sweep has {} points")
    rounded = round if whole else lambda x: float(f"{x:.14g}")
    return list(dict.fromkeys(map(rounded, np.linspace(start, end, int(count)).tolist())))


def grid(axes: list[Axis]) -> list[Setting]:
    """Every combination. The first axis changes fastest."""
    if len({axis.path for axis in axes}) < len(axes):
        raise ModelError("One number cannot be varied twice.")
    limits.require(prod(len(axis.values) for axis in axes), limits.POINTS, "The sweep has {} points")
    return [
        dict(zip((axis.path for axis in axes), values[::-1]))
        for values in product(*(axis.values for axis in axes[::-1]))
    ]


def parameters(model: Model) -> dict[str, float | None]:
    """Each path, with its value where the model states one."""
    if not isinstance(model, Queue):
        named: dict[str, float | None] = {NAMED + name: value for name, value in model.parameters.items()}
        return named | {"upward": 1} if isinstance(model, Chain) else named
    numbers = dict(_numbers(model))
    own = {path: value for path, value in numbers.items() if path.count(".") == 1}
    return own | {"utilization": None} | numbers


def _numbers(queue: Queue) -> Iterator[tuple[str, float | None]]:
    """Those that it states, that have a default, or that a sweep may add."""
    addable = [SERVERS, *(field for feature in FEATURES for field in feature.added_by_sweeping(queue))]
    for place, field, stated in queue.walk():
        if isinstance(field, NumberField) and field.is_sweepable:
            value = field.default if stated in (None, "") and field.default else stated
            if value is not None or field in addable:
                yield from _leaves(value, ".".join(map(str, ("queue", *place))))


def _leaves(value: Any, path: str) -> Iterator[tuple[str, float | None]]:
    if isinstance(value, list):
        for index, item in enumerate(value[:_MOST_ENTRIES]):
            yield from _leaves(item, f"{path}.{index}")
    else:
        amount, unit = units.split(value)
        found = to_number(str(amount))
        yield path, found and found * units.factor(unit)


def varied(model: Model, setting: Setting) -> Model:
    if isinstance(model, Queue):
        return _varied_queue(model, setting)
    named = {path.removeprefix(NAMED): value for path, value in setting.items() if path.startswith(NAMED)}
    if isinstance(model, EventModel):
        return with_parameters(model, named)
    chain = scripted.completed(with_parameters(model, named)) if named else model
    if "upward" not in setting:
        return chain
    scaled = with_upward(chain, setting["upward"])
    return scaled if is_level_dependent(scaled) else as_numbers(scaled)


def _varied_queue(queue: Queue, setting: Setting) -> Queue:
    for path, value in setting.items():
        if path != "utilization":
            place = tuple(int(key) if key.isdecimal() else key for key in path.split(".")[1:])
            queue = _with_number(queue, place, value)
    # Last, so that it holds for whatever else was varied.
    return with_utilization(queue, setting["utilization"]) if "utilization" in setting else queue


def _with_number(queue: Queue, path: Place, value: float) -> Queue:
    """A single number keeps its unit."""
    for place in queue.laws:
        inside = path[len(place) :]
        if path[: len(place)] == place and len(inside) >= 3:  # a key, a row and a column
            return _with_rate(queue, place, inside, value)
    unit = units.split(queue.at(path))[1]
    return queue.changed(path, units.joined(value / units.factor(unit), unit) if unit else value)


def _with_rate(queue: Queue, place: Place, path: Place, value: float) -> Queue:
    """A rate between phases takes its diagonal along, so that the row keeps its sum."""
    before = queue.laws[place].numeric(place)
    law = queue.changed((*place, *path), value).laws[place].numeric(place)
    key = path[0]
    row = path[-2]
    first = law["D"][0] if key == "D" else law["D0" if key == "D1" else key]
    if key == "D1" or (key == "D" and path[1]) or row != path[-1]:
        first[row][row] -= value - np.array(before[key])[path[1:]].item()
    return queue.changed(place, law)


def with_utilization(queue: Queue, utilization: float) -> Queue:
    """The arrivals' whole clock runs faster or slower, so they keep their pattern."""
    if not utilization > 0:
        raise ModelError(f"The utilization must be positive, not {utilization:g}.")
    station = station_of(queue)
    factor = station.load_per_server / utilization
    if queue.arrivals.is_log:
        return queue.changed(("arrivals", "growth"), selection_of(queue.arrivals).growth / factor)
    return queue.with_traffic(lambda law: _slower(law, factor))


def _slower(law: StatedLaw, factor: float) -> StatedLaw:
    slower = law.stretched(factor, _SCALED_DIGITS)
    return slower.with_values({"interval": law["interval"]}) if "interval" in law else slower  # a day stays a day
