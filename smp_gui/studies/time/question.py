"""What a question about time is asked with: the times, the start and the changes, as they were typed.

The place of a fault is ("times",), ("start",), ("until",), or ("changes", its index).
"""

from collections.abc import Iterable, Sequence
from itertools import groupby
from math import isfinite
from typing import Any, NamedTuple

import numpy as np

from smp_gui.errors import ModelError
from smp_gui.files.models.loading import Model
from smp_gui.model import limits, units
from smp_gui.model.chain import Array
from smp_gui.model.fields import Place, number, shown
from smp_gui.queueing.queue import Queue, is_in_seconds
from smp_gui.studies.parameters import Setting, amount_of, is_a_count, path_of

_LONGEST = 1e100  # a rate times this must stay a float


class Change(NamedTuple):
    """`number` is its place among those that were given."""

    time: float
    path: str
    value: float
    number: int


def time_of(model: Model, given: Any, what: str, place: Place) -> float:
    if units.has_unit(given) and not is_in_seconds(model):
        raise ModelError(f"{what} is {shown(given)}, but the model's own times have no unit. Leave it out.", place)
    time = number(units.in_seconds(given, units.TIME, what, place), what, place)
    if not 0 <= time <= _LONGEST:
        raise ModelError(f"{what} must lie between 0 and {_LONGEST:g}, not {shown(given)}.", place)
    if getattr(model, "time", "") == "discrete" and not time.is_integer():
        raise ModelError(f"{what} is {shown(given)}, but a chain in discrete time counts whole steps.", place)
    return time


def times_of(model: Model, given: Any) -> Array:
    """From numbers, or from a text such as "5,20,60" or "0:10min:61", which is FROM:TO:COUNT. In the order given."""
    items = given.split(",") if isinstance(given, str) else list(given) if isinstance(given, Iterable) else [given]
    times: list[float] = []
    for item in items:
        times += _span(model, item) if isinstance(item, str) and ":" in item else [_one_time(model, item)]
        limits.require(len(times), limits.TIMES, "At least {} times are asked for", place=("times",))
    if not times:
        raise ModelError("Give at least one time.", ("times",))
    return np.array(times)


def _one_time(model: Model, given: Any) -> float:
    return time_of(model, given, "A time", ("times",))


def _span(model: Model, text: str) -> list[float]:
    if len(parts := text.split(":")) != 3:
        raise ModelError(f"{shown(text)} must be a time, or have the form FROM:TO:COUNT, such as 0:600:61.", ("times",))
    count = number(parts[2], "The number of times", ("times",))
    if not (count >= 1 and count.is_integer()):
        raise ModelError(f"The number of times must be a whole number of at least 1, not {count:g}.", ("times",))
    limits.require(count, limits.TIMES, "{} times are asked for", place=("times",))
    spaced = np.linspace(_one_time(model, parts[0]), _one_time(model, parts[1]), int(count)).tolist()
    return [_one_time(model, float(f"{time:.14g}")) for time in spaced]


def start_of(texts: Sequence[str]) -> dict[str, str]:
    values: dict[str, str] = {}
    for text in texts:
        name, is_set, value = (part.strip() for part in text.partition("="))
        if not (name and is_set):
            raise ModelError(f"The start {shown(text)} must have the form NAME=VALUE, such as level=120.", ("start",))
        if name in values:
            raise ModelError(f"The start gives {name} twice.", ("start",))
        values[name] = value
    return values


def changes_of(model: Model, texts: Sequence[str]) -> list[tuple[float, Setting, int]]:
    """In order of time: each moment, all that is set then, and the index of the first change that sets it."""
    limits.require(len(texts), limits.CHANGES, "There are {} changes", place=("changes",))
    changes = sorted((change_of(model, text, index) for index, text in enumerate(texts)), key=lambda it: it.time)
    moments = []
    for time, group in groupby(changes, lambda it: it.time):
        setting: Setting = {}
        for change in (together := list(group)):
            if change.path in setting:
                raise ModelError(f"{change.path} is changed twice at {time:g}.", ("changes", change.number))
            setting[change.path] = change.value
        moments.append((time, setting, together[0].number))
    return moments


def change_of(model: Model, text: str, index: int = 0) -> Change:
    """From TIME:PATH=VALUE."""
    place = ("changes", index)
    time, _, rest = text.partition(":")
    path, is_set, value = rest.partition("=")
    if not is_set:
        example = "60:queue.servers=2" if isinstance(model, Queue) else "60:parameters.lambda=2"
        raise ModelError(f"The change {shown(text)} must have the form TIME:PATH=VALUE, such as {example}.", place)
    try:
        path = path_of(model, path)
        amount = amount_of(path, value.strip(), f"In {shown(text)}, the value")
    except ModelError as error:
        raise ModelError(str(error), place) from None
    if not isfinite(amount) or (is_a_count(path) and not amount.is_integer()):
        raise ModelError(
            f"In {shown(text)}, the value must be a {'whole' if isfinite(amount) else 'finite'} number.", place
        )
    if units.has_unit(value.strip()) and not is_in_seconds(model):
        raise ModelError(f"In {shown(text)}, the value has a unit, but the model's own numbers have none.", place)
    when = time_of(model, time.strip(), f"In {shown(text)}, the time", place)
    return Change(when, path, round(amount) if is_a_count(path) else amount, index)
