"""A model's variables and events, checked and turned into a process."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import partial
from itertools import product
from math import prod

import numpy as np

from smp_gui.errors import ModelError
from smp_gui.events.pattern import Rule, pattern_of
from smp_gui.events.scope import Scope, at_field, require_name
from smp_gui.markov.process import Process, Range, State
from smp_gui.model import limits
from smp_gui.model.events import Event, EventModel, Variable
from smp_gui.model.fields import Place, choice
from smp_gui.scripts.formulas.terms import Call, Term


@dataclass(frozen=True)
class Stated:
    """A process, with what its measures may name. `rules` are its events, by their names."""

    process: Process
    scope: Scope
    rules: Mapping[str, Rule] = field(default_factory=dict)
    is_discrete: bool = False


def stated_by_events(model: EventModel) -> Stated:
    """Raises ModelError, with the place, where a name or a formula is at fault."""
    limits.require(len(model.variables), limits.VARIABLES, "The model has {} variables")
    limits.require(len(model.events), limits.EVENTS, "The model has {} events")
    ranges, start = _variables(model)
    scope = Scope(model.parameters, ranges)
    rules: dict[str, Rule] = {}
    events = []
    for index, event in enumerate(model.events):
        if not event.name or event.name in rules:
            cause = f"is called {event.name}, as an earlier one is" if event.name else "has no name"
            raise ModelError(f"Event {index + 1} {cause}.", ("events", index, "name"))
        rules[event.name] = _rule(event, scope, ("events", index))
        events.append(rules[event.name].transition(event.name, ("events", index)))
    process = Process(ranges, np.array(start)[:, None], events, partial(pattern_of, list(rules.values()), ranges))
    return Stated(process, scope, rules)


def _variables(model: EventModel) -> tuple[tuple[Range, ...], tuple[int, ...]]:
    """Their ranges and their starts, the level's first."""
    if not model.variables:
        raise ModelError("The model has no variable. Add one, such as jobs.", ("variables",))
    found = []
    for index, variable in enumerate(model.variables):
        place = ("variables", index)
        taken = [*model.parameters, *(it.name for it in model.variables[:index])]
        require_name(variable.name, "a variable", taken, (*place, "name"))
        if not variable.is_bounded and index != model.level_index:
            raise ModelError(
                f"Neither {model.variables[model.level_index].name} nor {variable.name} has a max. "
                "Only one variable, the level, may go without: give the other a max.",
                (*place, "max"),
            )
        values = _named(variable, model, place) if variable.values else _numbered(variable, model.parameters, place)
        found.append((values, _start(variable, values, model.parameters, place)))
    found.insert(0, found.pop(model.level_index))
    ranges, start = zip(*found)
    return ranges, start


def _named(variable: Variable, model: EventModel, place: Place) -> Range:
    place = (*place, "values")
    if variable.min or variable.max:
        raise ModelError(f"The variable {variable.name} has named values, so it takes no min or max.", place)
    taken = {*model.parameters, *(it.name for it in model.variables)}
    for name in variable.values:
        if name in taken or not name:
            raise ModelError(f"The value {name!r} of {variable.name} needs a name that nothing else has.", place)
        taken.add(name)
    return Range(variable.name, 0, len(variable.values) - 1, variable.values)


def _numbered(variable: Variable, parameters: Mapping[str, float], place: Place) -> Range:
    scope = Scope(parameters)
    with at_field(f"The min of {variable.name}", variable.min, (*place, "min")):
        low = scope.whole(variable.min or "0")
    with at_field(f"The max of {variable.name}", variable.max, (*place, "max")):
        high = scope.whole(variable.max) if variable.max else None
        if high is not None and high < low:
            raise ModelError(f"{high} is below its min of {low}.")
    return Range(variable.name, low, high)


def _start(variable: Variable, values: Range, parameters: Mapping[str, float], place: Place) -> int:
    if variable.start in values.values or not variable.start:
        return values.values.index(variable.start) if variable.start else values.low
    with at_field(f"The start of {variable.name}", variable.start, (*place, "start")):
        start = Scope(parameters).whole(variable.start)
        if start < values.low or (values.high is not None and start > values.high):
            raise ModelError(f"{start} lies outside the variable's range.")
    return start


def _rule(event: Event, scope: Scope, place: Place) -> Rule:
    each = _indices(event, scope, (*place, "each"))
    with at_field(f"The rate of the event {event.name}", event.rate, (*place, "rate")):
        rate = scope.term(event.rate, each)
    if event.when:
        with at_field(f"The condition of the event {event.name}", event.when, (*place, "when")):
            rate = Call("if", (scope.term(event.when, each), rate))
    ranges = {it.name: it for it in scope.ranges}
    changes: dict[str, Term] = {}
    for name, text in event.set.items():
        if name not in ranges:
            what = f"a variable, which the event {event.name} could set"
            meant = choice(name, ranges, what, (*place, "set"))
            raise ModelError(f"{name!r} is not {what}; did you mean {meant!r}?", (*place, "set"))
        with at_field(f"The new {name} of the event {event.name}", text, (*place, "set")):
            changes[name] = scope.term(text, each, ranges[name])
    return Rule(rate, changes, each)


def _indices(event: Event, scope: Scope, place: Place) -> State:
    """Every combination of them."""
    spans = []
    for name, ends in event.each.items():
        taken = [*scope.constants, *(word for it in scope.ranges for word in (it.name, *it.values))]
        require_name(name, f"an index of the event {event.name}", taken, place)
        with at_field(f"The range of {name} in the event {event.name}", ":".join(ends), place):
            first, last = map(scope.whole, ends)
        spans.append(range(first, last + 1))
    limits.require(prod(map(len, spans)), limits.COPIES, f"The event {event.name} has {{}} copies", place=place)
    combinations = list(product(*spans)) if all(spans) else []
    return {name: np.array([it[row] for it in combinations], float) for row, name in enumerate(event.each)}
