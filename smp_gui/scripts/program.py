"""A script from its text to its variables, and a cell's formula from its text to its number."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass

import numpy as np
from lark import Tree

from smp_gui.errors import ModelError
from smp_gui.model.fields import shown
from smp_gui.model.writing import Scalar
from smp_gui.scripts.analysis.constants import is_number, scalars_in
from smp_gui.scripts.analysis.side_effects import SideEffects
from smp_gui.scripts.analysis.slicing import backward_slice
from smp_gui.scripts.analysis.taint import SolutionTaint
from smp_gui.scripts.budget import Budget
from smp_gui.scripts.errors import ScriptError
from smp_gui.scripts.evaluation import statements, structs
from smp_gui.scripts.evaluation.expressions import Scope
from smp_gui.scripts.evaluation.values import SOLVED, Value, scalar
from smp_gui.scripts.syntax import desugaring
from smp_gui.scripts.syntax.tree import (
    SIMPLE,
    Node,
    assigned_in,
    called_by,
    header_of,
    names_in,
    parse,
    parse_formula,
    read_in,
)
from smp_gui.scripts.unused import dead_values
from smp_gui.scripts.unused.dead_values import DeadValue
from smp_gui.scripts.unused.partial_reads import PartialRead, leftovers

_HOUSEKEEPING = {
    "clc",
    "clf",
    "close",
    "format",
    "tic",
    "toc",
    "struct",
}  # nobody needs to be told that these were skipped


@dataclass(frozen=True)
class ScriptRun:
    """`skipped` has the lines that were not run, each with the function that it calls, if it is a call.

    On the `solving` lines, a wanted variable would have been given part of the solution. `parts` are the values of
    the formulas that were asked for, `read` the names that anything reads, and `lines` where each variable is set.
    """

    variables: dict[str, Value]
    assigned: set[str]
    wanted: set[str]
    scalars: dict[str, Scalar]
    skipped: dict[int, str]
    solving: set[int]
    parts: dict[str, Value]
    read: set[str]
    lines: dict[str, int]
    called_in_functions: set[str]
    spares: list[DeadValue]
    leftovers: list[PartialRead]


def run(text: str, choose: Callable[[set[str]], set[str]], formulas: Iterable[str] = ()) -> ScriptRun:
    """Run what the wanted variables depend on. `choose` picks them among those that the script sets.

    The `formulas` are worked out at the end.
    """
    try:
        with np.errstate(all="ignore"):
            return _run(parse(text), choose, {it: _named_part(it) for it in formulas})
    except RecursionError:
        raise ScriptError("The script nests too deep.") from None


def _run(script: Node, choose: Callable[[set[str]], set[str]], formulas: dict[str, Node]) -> ScriptRun:
    block, inputs, functions = _parts(script)
    written = [it for it in block.iter_subtrees_topdown() if it.data in SIMPLE]
    desugaring.desugar(block)
    budget = Budget()
    assigned = set(assigned_in(block))
    variables = assigned | set(inputs)
    chosen = choose(assigned - {owner for name in assigned for owner in structs.owners(name)})
    wanted = chosen | {name for name in names_in(*formulas.values()) if structs.overlaps(name, assigned)}
    known = variables | {header_of(it).name for it in functions}
    effects = SideEffects(functions)
    solution = SolutionTaint(block, wanted, variables, budget.read)
    kept = backward_slice(solution.taken_out_of(block), frozenset(wanted), known, effects, budget)
    solving = solution.in_a_wider_sense(functions)
    pruned = [_needed_in(it, known, effects, budget) for it in functions]
    scope = statements.start(pruned, budget, variables)
    statements.CallFrame(scope).block(kept)
    values = {name: value for name, value in structs.flattened(scope.variables) if value is not SOLVED}
    return ScriptRun(
        values,
        assigned,
        wanted,
        scalars={name: it for name, it in scalars_in(kept).items() if name in values},
        skipped=_skipped(written, kept, assigned),
        solving=solution.lines_that_set_blocks(),
        parts={text: _part(text, node, scope) for text, node in formulas.items()},
        read=read_in(block),
        lines={name: it.meta.line for it in block.find_data("assignment") for name in assigned_in(it)},
        called_in_functions=names_in(*(it.children[-1] for it in functions)),
        spares=dead_values.spares(
            block, kept, solution, solving, statements.start(pruned, Budget(), variables), budget.steps
        ),
        leftovers=list(leftovers(kept, wanted, list(formulas.values()), scope)),
    )


def _named_part(text: str) -> Node:
    try:
        return parse_formula(text)
    except ModelError:
        raise ScriptError(f"{shown(text)} has a role, but it names no matrix.") from None


def _part(text: str, formula: Node, scope: Scope) -> Value:
    try:
        return scope.value(formula)
    except ModelError as error:
        raise ScriptError(f"{text} has a role, but {getattr(error, 'cause', '') or error}") from None


def sets(text: str, name: str, value: float) -> bool:
    """Whether the script gives the variable this number anywhere, needed or not."""
    script = parse(text)
    desugaring.desugar(script)
    stated = (it.children[2] for it in script.find_data("assignment") if assigned_in(it) == [name])
    return any(_number_of(it, {}, Budget()) == value for it in stated if is_number(it))


def _parts(script: Node) -> tuple[Node, list[str], list[Node]]:
    """The statements, their inputs, and the functions. In a file of functions alone, the first one is the script."""
    functions = [it for it in script.children if it.data == "function"]
    script.children = [it for it in script.children if it.data != "function"]
    if script.children or not functions:
        return script, [], functions
    return functions[0].children[-1], header_of(functions[0]).inputs, functions[1:]


def _needed_in(function: Node, known: set[str], effects: SideEffects, budget: Budget) -> Node:
    *heading, body = function.children
    _, inputs, outputs = header_of(function)
    kept = backward_slice(body, frozenset(outputs), {*known, *inputs, *assigned_in(body)}, effects, budget)
    return Tree(function.data, [*heading, kept], function.meta)


def _skipped(written: list[Node], kept: Node, variables: set[str]) -> dict[int, str]:
    ran = set(map(id, kept.iter_subtrees_topdown()))
    calls = ((it.meta.line, called_by(it)) for it in written if id(it) not in ran)
    return {line: "" if name in variables else name for line, name in calls if name not in _HOUSEKEEPING}


def value_of(formula: str, parameters: Mapping[str, float], budget: Budget) -> float:
    """Raises ModelError with the cause alone, since the caller knows the place."""
    return _number_of(parse_formula(formula), parameters, budget)


def _number_of(node: Node, parameters: Mapping[str, float], budget: Budget) -> float:
    variables = {name: np.array([[parameters[name]]]) for name in names_in(node) & parameters.keys()}
    budget.fresh = 0
    try:
        with np.errstate(all="ignore"):
            value = scalar(Scope(variables, budget, {}, parameters).value(node))
    except ScriptError as error:
        raise ModelError(error.cause or str(error)) from None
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
