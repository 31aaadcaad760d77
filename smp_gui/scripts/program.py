"""A script from its text to its variables, and a cell's formula from its text to its number."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from smp_gui.errors import ModelError
from smp_gui.model.writing import Scalar
from smp_gui.scripts import statements
from smp_gui.scripts.budget import Budget
from smp_gui.scripts.expressions import Scope
from smp_gui.scripts.faults import ScriptError
from smp_gui.scripts.grammar import Node, assigned_in, names_in, parse
from smp_gui.scripts.needs import called_by, heading_of, needed
from smp_gui.scripts.scalars import scalars_in
from smp_gui.scripts.values import Value, scalar

_SIMPLE = ("assignment", "call", "command")
_HOUSEKEEPING = {"clc", "clf", "close", "format", "tic", "toc"}  # nobody needs to be told that these were skipped
_REMEMBERED_FORMULAS = 20_000


@dataclass(frozen=True)
class Outcome:
    """`skipped` has the lines that were not run, each with the function that it calls, if it is a call."""

    variables: dict[str, Value]
    scalars: dict[str, Scalar]
    skipped: dict[int, str]


def run(text: str, choose: Callable[[set[str]], set[str]]) -> Outcome:
    """Run what the wanted variables depend on. `choose` picks them among those that the script sets."""
    block, functions = _parts(parse(text))
    assigned, budget = set(assigned_in(block)), Budget()
    wanted = frozenset(choose(assigned))
    kept = needed(block, wanted, budget)
    variables = statements.run(kept, [_needed_in(it, budget) for it in functions], budget, assigned)
    scalars = {name: it for name, it in scalars_in(kept).items() if name in variables}
    return Outcome(variables, scalars, _skipped(block, kept, assigned))


def _parts(script: Node) -> tuple[Node, list[Node]]:
    """The statements, and the functions. In a file of functions alone, the first one is the script."""
    functions = [it for it in script.children if it.data == "function"]
    script.children = [it for it in script.children if it.data != "function"]
    return (functions[0].children[-1], functions[1:]) if functions and not script.children else (script, functions)


def _needed_in(function: Node, budget: Budget) -> Node:
    function.children[-1] = needed(function.children[-1], frozenset(heading_of(function).outputs), budget)
    return function


def _skipped(block: Node, kept: Node, variables: set[str]) -> dict[int, str]:
    ran = set(map(id, kept.iter_subtrees_topdown()))
    left_out = (it for it in block.iter_subtrees_topdown() if it.data in _SIMPLE and id(it) not in ran)
    calls = ((it.meta.line, called_by(it)) for it in left_out)
    return {line: "" if name in variables else name for line, name in calls if name not in _HOUSEKEEPING}


def value_of(formula: str, parameters: Mapping[str, float], budget: Budget) -> float:
    """Raises ModelError with the cause alone, since the caller knows the place."""
    node = _formula(formula)
    variables = {name: np.array([[parameters[name]]]) for name in names_in(node) & parameters.keys()}
    budget.fresh = 0
    try:
        with np.errstate(all="ignore"):
            value = scalar(Scope(variables, budget, {}, parameters).value(node))
    except ScriptError as error:
        raise ModelError(error.cause) from None
    except RecursionError:
        raise ModelError("it nests too deep.") from None
    if not np.isfinite(value):
        raise ModelError(f"it comes to {value}.")
    return value


def entries_in(text: str) -> list[list[str]]:
    """The rows of a matrix in MATLAB's brackets, with each entry as it is written."""
    match parse(text).children:
        case [statement] if (value := statement.children[-1]) and getattr(value, "data", "") == "matrix":
            return [[text[it.meta.start_pos : it.meta.end_pos] for it in row.children] for row in value.children]
    raise ModelError("Only one matrix can be pasted into a block.")


def names_of(formula: str) -> set[str]:
    return names_in(_formula(formula))


@lru_cache(_REMEMBERED_FORMULAS)
def _formula(text: str) -> Node:
    try:
        found = parse(f"0={text}").children  # alone, `mu -lambda` would be a command
    except ScriptError as error:
        raise ModelError(error.cause or str(error)) from None
    if len(found) != 1 or found[0].children[1] != "=" or any(mark in text for mark in "%#;\n"):
        raise ModelError("it is not one formula.")
    return found[0].children[2]
