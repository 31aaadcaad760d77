"""A model's named parameters: numbers, or formulas of each other. Lark is loaded with the first formula."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from graphlib import CycleError, TopologicalSorter
from math import isfinite
from typing import Any, TypeVar, cast

from smp_gui.errors import ModelError
from smp_gui.files.models import formulas
from smp_gui.model import limits
from smp_gui.model.chain import Chain
from smp_gui.model.events import EventModel
from smp_gui.model.fields import number, plain, shown
from smp_gui.model.writing import cell_name, words_in

Parametrised = TypeVar("Parametrised", Chain, EventModel)


def parameter(name: str, value: Any) -> float:
    """Its value, once the name and the value have passed."""
    _require_name(name)
    if not isfinite(found := number(value, f"The parameter {name}")):
        raise ModelError(f"The parameter {name} must be a finite number.")
    return found


def _require_name(name: str) -> None:
    from smp_gui.scripts.syntax.lexer import KEYWORDS, NAME

    if not re.fullmatch(rf"{NAME}(\.{NAME})*", name) or name in KEYWORDS:
        raise ModelError(f"{shown(name)} cannot name a parameter; use a word such as lambda or mu_2.")


def with_parameters(model: Parametrised, values: Mapping[str, Any]) -> Parametrised:
    """New or changed ones. In a script they are written into the text, which then waits to be run."""
    limits.require(len({*model.parameters, *values}), limits.PARAMETERS, "That makes {} parameters")
    written = {name: plain(value) for name, value in values.items() if formulas.is_formula(value)}
    if isinstance(model, Chain) and model.script:
        written = {}  # the script is the place for arithmetic
    stated = {name: parameter(name, 0 if name in written else value) for name, value in values.items()}
    derived = {name: formula for name, formula in model.derived.items() if name not in values} | written
    changed = replace(model, parameters=_with_derived({**model.parameters, **stated}, derived), derived=derived)
    return cast(Parametrised, _following(changed, stated) if isinstance(changed, Chain) else changed)


def _following(chain: Chain, stated: Mapping[str, float]) -> Chain:
    if chain.script:
        return replace(chain, script=chain.script.with_values(stated))
    return formulas.evaluated(chain, chain.formulas)


def _with_derived(numbers: dict[str, float], derived: Mapping[str, str]) -> dict[str, float]:
    if not derived:
        return numbers
    from smp_gui.scripts.budget import Budget
    from smp_gui.scripts.program import value_of

    budget = Budget()
    for name in in_order(derived):
        try:
            numbers[name] = value_of(derived[name], numbers, budget)
        except ModelError as error:
            cause = f"which is not a number or arithmetic on parameters: {error}"
            raise ModelError(f"The parameter {name} is {shown(derived[name])}, {cause}") from None
    return numbers


def in_order(derived: Mapping[str, str]) -> list[str]:
    """Each after those that it follows from."""
    try:
        order = TopologicalSorter({name: words_in(formula) for name, formula in derived.items()}).static_order()
        return [name for name in order if name in derived]
    except CycleError as cycle:
        raise ModelError(f"The parameters follow from each other in a circle: {' → '.join(cycle.args[1])}.") from None


def without_parameter(model: Parametrised, name: str) -> Parametrised:
    for user, formula in _formulas(model):
        if name in words_in(formula):
            raise ModelError(f"{user} uses {name}.")
    return replace(
        model,
        parameters={key: value for key, value in model.parameters.items() if key != name},
        derived={key: formula for key, formula in model.derived.items() if key != name},
    )


def _formulas(model: Chain | EventModel) -> Iterator[tuple[str, str]]:
    """Each, after the words for where it stands."""
    yield from ((f"The parameter {name}", formula) for name, formula in model.derived.items())
    yield from ((f"The measure {name}", formula) for name, formula in model.measures.items())
    if isinstance(model, Chain):
        yield "The number of servers", model.servers
        yield from ((cell_name(cell), formula) for cell, formula in model.formulas.items())
        return
    yield from ((f"The variable {it.name}", formula) for it in model.variables for formula in it.formulas)
    yield from ((f"The event {it.name}", formula) for it in model.events for formula in it.formulas)
