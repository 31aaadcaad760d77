"""An incident as it was typed, in the terms of `evolve`, and the times at which it is looked at.

The place of a fault is ("times",) for the end, or ("changes", its index, "time" or "path" or "value").
"""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from math import isfinite

import numpy as np

from smp_gui.errors import ModelError, SmpError
from smp_gui.files.models.loading import Model
from smp_gui.model import units
from smp_gui.model.chain import Array
from smp_gui.model.events import EventModel
from smp_gui.model.fields import shown
from smp_gui.model.work import Incident, TypedChange
from smp_gui.model.writing import words_in
from smp_gui.studies.parameters import amount_of, in_words, is_a_count, path_of
from smp_gui.studies.time.clock import Clock
from smp_gui.studies.time.levers import level_name, levers_of
from smp_gui.studies.time.presets import typed_value
from smp_gui.studies.time.question import Change, time_of

_STEPS = 100  # from the start to the end: enough for a smooth curve
_STEPS_OF_A_SPELL = 8  # at least, so that a short one is not stepped over
_MOST_OF_SPELLS = 800  # times in all of them
_AFTERMATH = 1.5  # the first end that is tried, in times of the last change
_PACES = 3  # or else in the model's own pace


def start_texts(model: Model, incident: Incident) -> list[str]:
    """A bare number is the level. A comma within a formula's brackets parts nothing."""
    if incident.start.strip().isdecimal():
        return [f"{level_name(model)}={incident.start.strip()}"]
    return [text.strip() for text in re.split(r"[,;](?![^()]*\))", incident.start) if text.strip()]


def described(model: Model, incident: Incident) -> str:
    moment = Clock.of(model).moment
    changes = sorted(changes_in(model, incident))
    return "; ".join(
        [
            f"from {', '.join(start_texts(model, incident)) or 'the steady state'}",
            *(f"{in_words(it.path)} {typed_value(model, it.path, it.value)} at {moment(it.time)}" for it in changes),
            f"until {incident.end.strip() or 'it settles'}",
        ]
    )


def changes_in(model: Model, incident: Incident) -> list[Change]:
    return [checked_change(model, typed, index) for index, typed in enumerate(incident.changes)]


def with_a_spell(model: Model, incident: Incident, first: TypedChange, end: str) -> tuple[TypedChange, ...]:
    """The changes, with one more that holds until `end`. The number then is what it would have been without it.

    Meanwhile, another change to that number counts only if it goes further.
    """
    last = TypedChange(end, first.path)
    try:
        added, ending = (checked_change(model, it, 0) for it in (first, last))
        others = sorted(it for it in changes_in(model, incident) if it.path == added.path)
    except ModelError:  # its field says what is wrong
        return *incident.changes, first, last
    changes = dict(enumerate(incident.changes))
    for it in (it for it in others if it.time <= ending.time):
        last = replace(last, value=changes[it.number].value)
        if it.time in (added.time, ending.time):
            del changes[it.number]
        elif it.time > added.time and (it.value - added.value) * (added.value - ending.value) < 0:
            changes[it.number] = replace(changes[it.number], value=first.value)
    return *changes.values(), first, last


def as_text(change: Change) -> str:
    return f"{change.time!r}:{change.path}={change.value!r}"


def checked_change(model: Model, typed: TypedChange, index: int) -> Change:
    time = time_of_change(model, typed, index)
    try:
        path = path_of(model, typed.path)
    except ModelError:
        message = f"The model has no {in_words(typed.path)} to change. Choose another number, or remove the change."
        raise ModelError(message, ("changes", index, "path")) from None
    try:
        return Change(time, path, _value(model, path, typed.value.strip()), index)
    except ModelError as error:
        raise ModelError(str(error), ("changes", index, "value")) from None


def time_of_change(model: Model, typed: TypedChange, index: int) -> float:
    place = ("changes", index, "time")
    if not typed.time.strip():
        raise ModelError("Give the time of this change, or remove it.", place)
    return time_of(model, typed.time.strip(), "The time of this change", place)


def _value(model: Model, path: str, text: str) -> float:
    what = f"The new value of {in_words(path)}"
    if not text:
        if (own := levers_of(model).own[path]) is None:
            raise ModelError(f"The model states no {in_words(path)} to return to, so give a value.")
        return own
    value = amount_of(path, text, what)
    if units.has_unit(text) and not Clock.of(model).in_seconds:
        raise ModelError(f"{what} is {shown(text)}, but the model's own numbers have no unit. Leave it out.")
    if not isfinite(value) or (is_a_count(path) and not (value.is_integer() and value >= 0)):
        raise ModelError(f"{what} must be a {'whole number, 0 or more' if is_a_count(path) else 'finite number'}.")
    return value


def blamed(error: SmpError, model: Model, changes: Sequence[Change]) -> SmpError:
    """An event of a sound model that fails on the way does so by the first change to a number that it uses."""
    if not (isinstance(model, EventModel) and error.place[:1] == ("events",) and isinstance(error.place[1], int)):
        return error
    used = words_in(" ".join(model.events[error.place[1]].formulas))
    own = levers_of(model).own
    suspects = (it for it in sorted(changes) if in_words(it.path) in used and it.value != own[it.path])
    message = str(error) if str(error).startswith("After the change") else f"After this change, or a later one: {error}"
    return next((ModelError(message, ("changes", it.number)) for it in suspects), error)


def stated_end(model: Model, incident: Incident) -> float | None:
    if not incident.end.strip():
        return None
    if not (end := time_of(model, incident.end.strip(), "The end", ("times",))):
        raise ModelError("The end must be later than 0. Leave it empty to run until the model settles.", ("times",))
    return end


def first_end(model: Model, moments: Sequence[float]) -> float:
    """For an incident that states none, and whose changes are at these times."""
    last = max(moments, default=0)
    return Clock.of(model).round_up(_AFTERMATH * last or _PACES * levers_of(model).pace)


def times_through(end: float, moments: Sequence[float], clock: Clock) -> Array:
    """Evenly from 0 to the end, within each short spell, and on both sides of each change, where figures may jump."""
    edges = np.unique([0, *(it for it in moments if it <= end), end])
    steps = min(_STEPS_OF_A_SPELL, _MOST_OF_SPELLS // len(edges))
    short = [(first, last) for first, last in pairwise(edges) if last - first < steps * end / _STEPS]
    even = np.concatenate([np.linspace(0, end, _STEPS + 1), *(np.linspace(*spell, steps + 1) for spell in short)])
    tidy = even.round() if clock.in_steps else [float(f"{time:.12g}") for time in even]
    return np.unique([*tidy, *edges, *(clock.just_before(it) for it in moments if it <= end)]).clip(max=end)
