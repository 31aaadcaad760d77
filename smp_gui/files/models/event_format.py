"""The keys "variables", "events" and "measures" of a model file. Only their form is checked here."""

from typing import Any

import numpy as np

from smp_gui.errors import ModelError
from smp_gui.model import limits
from smp_gui.model.events import Event, EventModel, Variable
from smp_gui.model.fields import members, plain, shown
from smp_gui.model.writing import typed

_BOUNDS = ("min", "max", "start")


def formula_text(value: Any, what: str) -> str:
    """A JSON value as it would be typed. Null is an empty field."""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int | float | np.number):
        return str(value) if isinstance(value, int) else typed(float(value))
    if value is None or isinstance(value, str):
        return plain(value or "")
    raise ModelError(f"{what} is {shown(value)}, which is neither a number nor a formula in quotes.")


def named(value: Any, what: str, example: str) -> dict[str, Any]:
    """An object whose keys are the user's own names."""
    if not isinstance(value := {} if value is None else value, dict):
        raise ModelError(f"{what} must be an object in braces, such as {example}.")
    found = {str(name).strip(): item for name, item in value.items()}
    if len(found) < len(value):
        raise ModelError(f"{what} hold one name twice.")
    return found


def names(value: Any, what: str) -> tuple[str, ...]:
    if not (isinstance(value, list | tuple) and all(isinstance(it, str) for it in value)):
        raise ModelError(f'{what} must be a list of names, such as ["off", "on"].')
    return tuple(it.strip() for it in value)


def measures(value: Any) -> dict[str, str]:
    stated = named(value, "The measures", '{"busy": "prob(level > 0)"}')
    return {name: formula_text(it, f"The measure {name}") for name, it in stated.items()}


def event_model(found: dict[str, Any]) -> EventModel:
    """Without its parameters."""
    variables = named(found.get("variables"), "The variables", '{"jobs": {}, "on": {"max": 4}}')
    if not isinstance(events := found.get("events", []), list):
        raise ModelError('The events must be a list, such as [{"name": "arrive", "rate": 1, "set": {…}}].')
    limits.require(len(events), limits.EVENTS, "The model has {} events")
    return EventModel(
        tuple(_variable(*item) for item in variables.items()),
        tuple(_event(number, event) for number, event in enumerate(events, 1)),
        measures=measures(found.get("measures")),
    )


def _variable(name: str, value: Any) -> Variable:
    found = members({} if value is None else value, (*_BOUNDS, "values"), f"the variable {name}")
    least, most, start = (formula_text(found.get(key), f"The {key} of {name}") for key in _BOUNDS)
    values = names(found.get("values", ()), f"The values of {name}")
    if "values" in found and not values:
        raise ModelError(f"The list of the values of {name} is empty.")
    return Variable(name, least, most, start, values)


def _event(number: int, value: Any) -> Event:
    found = members(value, ("name", "each", "when", "rate", "set"), f"event {number}")
    name = formula_text(found.get("name", f"event_{number}"), f"The name of event {number}")
    changes = named(found.get("set"), f"The new values of the event {name}", '{"jobs": "jobs + 1"}')
    indices = named(found.get("each"), f"The indices of the event {name}", '{"k": {"min": 1, "max": 4}}')
    return Event(
        name,
        formula_text(found.get("rate"), f"The rate of the event {name}"),
        formula_text(found.get("when"), f"The condition of the event {name}"),
        {key: formula_text(it, f"The new {key} of the event {name}") for key, it in changes.items()},
        {key: _span(it, f"the index {key} of the event {name}") for key, it in indices.items()},
    )


def _span(value: Any, what: str) -> tuple[str, str]:
    found = members(value, ("min", "max"), what)
    return formula_text(found.get("min", 0), f"The min of {what}"), formula_text(found.get("max"), f"The max of {what}")


def document(model: EventModel) -> dict[str, Any]:
    variables = {
        it.name: _filled(min=it.min, max=it.max, start=it.start, values=list(it.values)) for it in model.variables
    }
    return {"variables": variables, "events": [_event_document(it) for it in model.events]}


def _event_document(event: Event) -> dict[str, Any]:
    each = {name: {"min": first, "max": last} for name, (first, last) in event.each.items()}
    return {"name": event.name} | _filled(each=each, when=event.when, rate=event.rate, set=dict(event.set))


def _filled(**parts: Any) -> dict[str, Any]:
    return {key: value for key, value in parts.items() if value}
