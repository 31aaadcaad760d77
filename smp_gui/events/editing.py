"""Changes to a model of events, from what is typed in a field or drawn in the diagram. Each returns a new model.

Only a text that the model could not hold is refused here. A formula may be wrong until it is solved.
"""

import re
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import count
from typing import TypeVar

from smp_gui.errors import ModelError
from smp_gui.model.chain import Chain
from smp_gui.model.events import Event, EventModel, Variable
from smp_gui.model.fields import plain, shown

Item = TypeVar("Item")
Measured = TypeVar("Measured", Chain, EventModel)
_ASSIGNMENT = re.compile(r"(\w+)'?\s*(?:([-+]?)=(?!=)|(?=[-+]))(.*)", re.DOTALL)
_SPAN = re.compile(r"(\w+)\s*=([^:]+):([^:]+)")


def unused_name(wanted: str, taken: Collection[str]) -> str:
    return next(name for number in count(1) if (name := f"{wanted}_{number}" if number > 1 else wanted) not in taken)


def listed(text: str) -> list[str]:
    """The parts between the commas or semicolons that stand outside all brackets."""
    parts = [""]
    depth = 0
    for mark in plain(text):
        depth += (mark in "([") - (mark in ")]")
        if mark in ",;" and depth <= 0:
            parts.append("")
        else:
            parts[-1] += mark
    return [part.strip() for part in parts if part.strip()]


def _with_item(items: Sequence[Item], index: int, *new: Item) -> tuple[Item, ...]:
    return (*items[:index], *new, *items[index + 1 :])


# Variables


def add_variable(model: EventModel) -> EventModel:
    name = unused_name("busy", [*model.parameters, *(it.name for it in model.variables)])
    return replace(model, variables=(*model.variables, Variable(name, max="1")))


def remove_variable(model: EventModel, index: int) -> EventModel:
    """No event sets it any more. A formula that reads it stays, to be mended."""
    name = model.variables[index].name
    events = (replace(it, set={key: text for key, text in it.set.items() if key != name}) for it in model.events)
    return replace(model, variables=_with_item(model.variables, index), events=tuple(events))


def with_variable_field(model: EventModel, index: int, field: str, text: str) -> EventModel:
    """Several names in place of the `max` are its values. A new name is carried into every formula."""
    variable = model.variables[index]
    text = plain(text)
    if field == "name":
        _require_new(text, [*model.parameters, *(it.name for it in model.variables if it is not variable)])
        model = _renamed(model, variable.name, text)
    if field == "max" and len(names := listed(text)) > 1:
        changed = replace(variable, min="", max="", values=tuple(names))
    elif field == "max":
        changed = replace(variable, max=text, values=())
    else:
        changed = replace(variable, **{field: text})  # type: ignore[arg-type]
    return replace(model, variables=_with_item(model.variables, index, changed))


def _require_new(name: str, taken: Collection[str]) -> None:
    if not name.isidentifier():
        raise ModelError(f"{shown(name)} is no name; use one word, such as busy or stage_2.")
    if name in taken:
        raise ModelError(f"{name} names something else already.")


def _replacing(old: str, new: str) -> Callable[[str], str]:
    """Not where it is a function, or the event of a rate."""
    word = re.compile(rf"(?<![\w.])(?<!rate\(){re.escape(old)}(?![\w(])")
    return lambda formula: word.sub(new, formula) if old else formula


def _renamed(model: EventModel, old: str, new: str) -> EventModel:
    rename = _replacing(old, new)
    events = (
        replace(it, rate=rename(it.rate), when=rename(it.when), set={rename(k): rename(v) for k, v in it.set.items()})
        for it in model.events
    )
    return replace(model, events=tuple(events), measures={name: rename(it) for name, it in model.measures.items()})


# Events


def add_event(model: EventModel, event: Event | None = None) -> EventModel:
    event = event or Event("change", "1")
    name = unused_name(event.name, [it.name for it in model.events])
    return replace(model, events=(*model.events, replace(event, name=name)))


def remove_event(model: EventModel, index: int) -> EventModel:
    return replace(model, events=_with_item(model.events, index))


def with_event_field(model: EventModel, index: int, field: str, text: str) -> EventModel:
    event = model.events[index]
    if field == "name":
        _require_new(plain(text), [it.name for it in model.events if it is not event])
        in_rate = re.compile(rf"\brate\(\s*{re.escape(event.name)}\s*\)")
        measures = {name: in_rate.sub(f"rate({plain(text)})", it) for name, it in model.measures.items()}
        model = replace(model, measures=measures)
    value = _EVENT_FIELDS.get(field, plain)(text)
    return replace(model, events=_with_item(model.events, index, replace(event, **{field: value})))  # type: ignore[arg-type]


def _changes(text: str) -> dict[str, str]:
    """From "jobs = jobs + 1, on = 0". Each may also be written "jobs += 1", or "jobs + 1"."""
    changes = {}
    for part in listed(text):
        if not (found := _ASSIGNMENT.fullmatch(part)):
            raise ModelError(f"{shown(part)} sets no variable; write it as jobs = jobs + 1, with commas between.")
        name, sign, formula = found.groups()
        if name in changes:
            raise ModelError(f"{name} is set twice.")
        formula = formula.strip()
        step = formula if formula.isalnum() else f"({formula})"
        changes[name] = part if sign is None else f"{name} {sign} {step}" if sign else formula
    return changes


def _indices(text: str) -> dict[str, tuple[str, str]]:
    spans = {}
    for part in listed(text):
        if not (found := _SPAN.fullmatch(part)) or found[1] in spans:
            raise ModelError(f"{shown(part)} is no new index with its range; write it as k = 1:K.")
        spans[found[1]] = found[2].strip(), found[3].strip()
    return spans


_EVENT_FIELDS: dict[str, Callable[[str], object]] = {"set": _changes, "each": _indices}


def with_arrow(model: EventModel, source: Mapping[str, int], target: Mapping[str, int]) -> EventModel:
    """With an event that makes this change wherever the variables' ranges allow it."""
    steps = [step for it in model.variables for step in _step(it, source[it.name], target[it.name])]
    level = model.variables[model.level_index].name
    name = "arrive" if target[level] > source[level] else "finish" if target[level] < source[level] else "change"
    when = " && ".join(guard for _, _, guard in steps if guard)
    return add_event(model, Event(name, "1", when, {variable: formula for variable, formula, _ in steps}))


def _step(variable: Variable, before: int, after: int) -> Iterator[tuple[str, str, str]]:
    """Its name, its new value and the condition for that, if it changes."""
    name = variable.name
    size = abs(after - before)
    if size and variable.values:
        yield name, variable.values[after], f"{name} == {variable.values[before]}"
    elif after > before:
        room = f"{name} < {variable.max}" if size == 1 else f"{name} + {size} <= {variable.max}"
        yield name, f"{name} + {size}", room if variable.max else ""
    elif size:
        least = variable.min or "0"
        yield name, f"{name} - {size}", f"{name} > {least}" if size == 1 else f"{name} - {size} >= {least}"


# Measures


def add_measure(model: Measured) -> Measured:

    level = model.variables[model.level_index].name if isinstance(model, EventModel) and model.variables else "level"
    name = unused_name("measure", [*model.parameters, *model.measures])
    return replace(model, measures={**model.measures, name: f"mean({level})"})


def remove_measure(model: Measured, index: int) -> Measured:
    return replace(model, measures=dict(_with_item(list(model.measures.items()), index)))


def with_measure_field(model: Measured, index: int, field: str, text: str) -> Measured:
    name: str = list(model.measures)[index]
    text = plain(text)
    if field != "name":
        return replace(model, measures={**model.measures, name: text})
    _require_new(text, [*model.parameters, *(it for it in model.measures if it != name)])
    rename = _replacing(name, text)
    items: list[tuple[str, str]] = list(model.measures.items())
    later: list[tuple[str, str]] = [(key, rename(formula)) for key, formula in items[index + 1 :]]
    return replace(model, measures=dict([*items[:index], (text, items[index][1]), *later]))
