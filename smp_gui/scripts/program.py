"""A script from its text to its variables, and a cell's formula from its text to its number."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from smp_gui.errors import ModelError
from smp_gui.model.writing import Scalar
from smp_gui.scripts import rewriting, statements
from smp_gui.scripts.budget import Budget
from smp_gui.scripts.expressions import Scope
from smp_gui.scripts.faults import ScriptError
from smp_gui.scripts.grammar import Node, assigned_in, names_in, parse
from smp_gui.scripts.needs import called_by, heading_of, needed
from smp_gui.scripts.scalars import scalars_in
from smp_gui.scripts.values import Value, scalar

_SIMPLE = ("assignment", "call", "command")
_HOUSEKEEPING = {
    "clc",
    "clf",
    "close",
    "format",
    "tic",
    "toc",
    "struct",
}  # nobody needs to be told that these were skipped
_REMEMBERED_FORMULAS = 20_000


@dataclass(frozen=True)
class Outcome:
    """`skipped` has the lines that were not run, each with the function that it calls, if it is a call.

    On the `solving` lines, a wanted variable would have been given part of the solution.
    """

    variables: dict[str, Value]
    assigned: set[str]
    wanted: set[str]
    scalars: dict[str, Scalar]
    skipped: dict[int, str]
    solving: set[int]


def run(text: str, choose: Callable[[set[str]], set[str]]) -> Outcome:
    """Run what the wanted variables depend on. `choose` picks them among those that the script sets."""
    block, inputs, functions = _parts(parse(text))
    written = [it for it in block.iter_subtrees_topdown() if it.data in _SIMPLE]
    rewriting.with_fields_and_arguments(block)
    assigned, budget = set(assigned_in(block)), Budget()
    wanted, known = choose(assigned), {*assigned, *inputs, *(heading_of(it).name for it in functions)}
    solving = rewriting.without_the_solution(block, wanted, budget.read)
    kept = needed(block, frozenset(wanted), known, budget)
    variables = statements.run(
        kept, [_needed_in(it, known, budget) for it in functions], budget, assigned | set(inputs)
    )
    scalars = {name: it for name, it in scalars_in(kept).items() if name in variables}
    return Outcome(variables, assigned, wanted, scalars, _skipped(written, kept, assigned), solving)


def _parts(script: Node) -> tuple[Node, list[str], list[Node]]:
    """The statements, their inputs, and the functions. In a file of functions alone, the first one is the script."""
    functions = [it for it in script.children if it.data == "function"]
    script.children = [it for it in script.children if it.data != "function"]
    if script.children or not functions:
        return script, [], functions
    return functions[0].children[-1], heading_of(functions[0]).inputs, functions[1:]


def _needed_in(function: Node, known: set[str], budget: Budget) -> Node:
    (_, inputs, outputs), body = heading_of(function), function.children[-1]
    function.children[-1] = needed(body, frozenset(outputs), {*known, *inputs, *assigned_in(body)}, budget)
    return function


def _skipped(written: list[Node], kept: Node, variables: set[str]) -> dict[int, str]:
    ran = set(map(id, kept.iter_subtrees_topdown()))
    calls = ((it.meta.line, called_by(it)) for it in written if id(it) not in ran)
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
