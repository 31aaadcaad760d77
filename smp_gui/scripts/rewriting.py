"""Changes to a parsed script that leave the model alone in it, in plain assignments."""

import re
from collections.abc import Callable, Iterator
from itertools import pairwise

from lark import Token, Tree

from smp_gui.scripts.grammar import Node, assigned_in, names_in, targets_in, variable_of

SOLVER = re.compile(r"(QBD|MG1|GIM1|GM1|NSF)\w+")
"""The routines of SMCSolver and BuTools."""
_TOTALS = {"max", "min", "sum", "norm", "size", "numel", "length", "trace"}  # of a block, these scale and do not solve
_LOOPS = ("for_loop", "while_loop")


def with_fields_and_arguments(script: Node) -> None:
    """`p = struct('mu', 2)` sets p.mu. A call of QBD_CR sets QBD_CR.1 to its first argument, and QBD_CR.Mode."""
    for block in list(script.find_data("block")):
        block.children = [new for statement in block.children for new in _spelt_out(statement)]


def _spelt_out(statement: Node) -> Iterator[Node]:
    value = statement.children[-1] if statement.data in ("assignment", "call") else None
    if value is None or value.data != "index":
        yield statement
        return
    function, arguments = variable_of(value), value.children[1].children
    options = {name.children[0][1:-1]: it for name, it in pairwise(arguments) if name.data == "text"}
    if function == "struct" and statement.data == "assignment":
        owner = variable_of(statement.children[0])
        yield from (_assignment(f"{owner}.{name}", it, statement) for name, it in options.items())
        return
    if SOLVER.fullmatch(function):
        named = {str(position): it for position, it in enumerate(arguments, 1)} | options
        yield from (_assignment(f"{function}.{name}", it, statement) for name, it in named.items())
    yield statement


def _assignment(name: str, value: Node, beside: Node) -> Node:
    return Tree("assignment", [Tree("name", [Token("NAME", name)]), Token("ASSIGN", "="), value], beside.meta)


def without_the_solution(script: Node, blocks: set[str], spend: Callable[[int], None]) -> set[int]:
    """Remove what follows from solving the chain, and return the lines on which that would have changed a block.

    A reduction written by hand often overwrites A0, or calls its own matrices B0 and B2. Those are stochastic too, so
    no later check would notice. Solving starts at a solver's call, or at a division by a matrix that is made of blocks.
    """
    trace = _Trace(blocks, spend)
    trace.follow(script, in_loop=False)
    for block in list(script.find_data("block")):
        block.children = [statement for statement in block.children if id(statement) not in trace.solving]
    return {it.meta.line for it in trace.solving.values() if not blocks.isdisjoint(assigned_in(it))}


class _Trace:
    """`made` are the variables that are made of blocks, and `solved` those that follow from solving."""

    def __init__(self, blocks: set[str], spend: Callable[[int], None]) -> None:
        self.blocks, self.spend = blocks, spend
        self.made: set[str] = set()
        self.solved: set[str] = set()
        self.solving: dict[int, Node] = {}

    def follow(self, node: Node, in_loop: bool) -> None:
        if node.data == "assignment":
            self._take(node, in_loop)
        elif node.data in _LOOPS:
            known = -1
            while known != (known := len(self.made) + len(self.solved)):  # a later line feeds an earlier one
                self.follow(node.children[-1], in_loop=True)
        elif node.data in ("block", "choice", "switch", "attempt", "branch", "otherwise"):
            for child in node.children:
                self.follow(child, in_loop)

    def _take(self, statement: Node, in_loop: bool) -> None:
        self.spend(statement.meta.end_pos - statement.meta.start_pos)
        left, _, right = statement.children
        targets, read = set(map(variable_of, targets_in(left))), names_in(right)
        solves = any(map(SOLVER.fullmatch, read)) or any(map(self._is_made, _divisors(right, in_loop)))
        if solves or read & self.solved:
            self.solving[id(statement)] = statement
            self.solved |= targets
        elif left.data == "name" and not in_loop:
            self.solved -= targets
        if self._is_made(right) or targets & self.blocks:
            self.made |= targets

    def _is_made(self, value: Node) -> bool:
        waiting = [value]
        while waiting:
            part = waiting.pop()
            if part.data == "name" and part.children[0] in self.made:
                return True
            if part.data != "index" or variable_of(part) not in _TOTALS:
                waiting += [child for child in part.children if isinstance(child, Tree)]
        return False


def _divisors(value: Node, in_loop: bool) -> Iterator[Node]:
    """Outside a loop, a / by anything but a difference only rescales."""
    for part in value.iter_subtrees():
        if part.data == "index" and variable_of(part) == "inv":
            yield part.children[1]
        elif part.data == "operations":
            for before, sign, after in zip(part.children[::2], part.children[1::2], part.children[2::2]):
                if sign == "\\" or (sign == "^" and _subtracts(after)):
                    yield before
                elif sign == "/" and (in_loop or _subtracts(after)):
                    yield after


def _subtracts(value: Node) -> bool:
    return any("-" in part.children for part in value.iter_subtrees())
