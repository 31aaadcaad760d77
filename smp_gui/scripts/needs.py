"""The statements that some variables depend on. Only those are run, so a solver or a plot need not be known.

This is the compiler's analysis of live variables: going backwards, a statement is kept if it sets a variable that is
still needed, and what it reads is then needed in turn.
"""

from collections.abc import Callable
from typing import NamedTuple

from lark import Tree

from smp_gui.scripts.budget import Budget
from smp_gui.scripts.faults import ScriptError
from smp_gui.scripts.grammar import Node, assigned_in, names_in, targets_in, variable_of

Names = frozenset[str]
Kept = tuple[Node | None, Names]
"""What is left of a statement, and the variables that are needed before it."""

_SETS_VARIABLES = ("load", "eval", "evalc", "evalin", "assignin", "run", "source", "global")
_TAKE_NO_ARGUMENTS = {"clc", "clf", "cla", "close", "format", "tic", "toc", "figure", "hold", "grid", "box", "legend"}
_TAKE_NO_ARGUMENTS |= {"drawnow", "pause", "shg", "colorbar", "who", "whos", "keyboard", "BuToolsInit"}
_EVERYTHING = {"all", "-all", "variables"}


class Heading(NamedTuple):
    name: str
    inputs: list[str]
    outputs: list[str]


def heading_of(function: Node) -> Heading:
    *left, call, _ = function.children
    inputs = call.children[1].children if call.data == "index" else []
    outputs = targets_in(left[0]) if left else []
    return Heading(variable_of(call), list(map(variable_of, inputs)), list(map(variable_of, outputs)))


def cleared_by(command: str, name: str) -> bool:
    named = set(command.split()[1:])
    return not named or bool(named & (_EVERYTHING | {name.partition(".")[0]}))


def called_by(statement: Node) -> str:
    """The function that a statement is a call of, if any."""
    last = statement.children[-1]
    return last.split()[0] if statement.data == "command" else variable_of(last)


def needed(block: Node, wanted: Names, known: set[str], budget: Budget) -> Node:
    """The block without what the wanted variables do not depend on. `known` are the script's own names."""
    statements = list(block.children)
    while statements and not _may_change(statements[-1], wanted):
        statements.pop()  # so a `return` here needs no condition
    return _Needs(wanted, known, budget).block(_like(block, statements), wanted, wanted)[0]


def _may_change(statement: Node, wanted: Names) -> bool:
    return statement.data == "clear" or not wanted.isdisjoint(assigned_in(statement)) or _is_opaque(statement)


def _is_opaque(statement: Node) -> bool:
    return any(
        called_by(it) in _SETS_VARIABLES for it in statement.find_pred(lambda it: it.data in ("call", "command"))
    )


def _like(node: Node, children: list[Node]) -> Node:
    return Tree(node.data, children, node.meta)


class _Needs:
    """Each rule takes a statement, what is needed after it, and what is needed where a `break` would land."""

    def __init__(self, wanted: Names, known: set[str], budget: Budget) -> None:
        self.wanted, self.known, self.budget = wanted, known | _TAKE_NO_ARGUMENTS, budget

    def block(self, block: Node, live: Names, at_jump: Names) -> tuple[Node, Names]:
        kept = []
        for statement in reversed(block.children):
            self.budget.read(len(live) + statement.meta.end_pos - statement.meta.start_pos)
            left, live = _RULES[statement.data](self, statement, live, at_jump)
            kept += [left] if left else []
        return _like(block, kept[::-1]), live

    def _assignment(self, statement: Node, live: Names, _: Names) -> Kept:
        left, sign, right = statement.children
        targets = targets_in(left)
        if live.isdisjoint(map(variable_of, targets)):
            return None, live
        replaced = [target for target in targets if target.data == "name" and sign == "="]
        return statement, (live - names_in(*replaced)) | names_in(right, *(it for it in targets if it not in replaced))

    def _call(self, statement: Node, live: Names, _: Names) -> Kept:
        name, is_bare = called_by(statement), statement.data == "call" and statement.children[0].data == "name"
        if live and (name in _SETS_VARIABLES or (is_bare and name not in self.known)):  # a bare name runs its file
            cause = f"`{name}` may set the variables of the blocks from outside the script, which is not possible here."
            raise ScriptError.at(statement.meta.line, cause)
        return None, live

    def _clear(self, statement: Node, live: Names, _: Names) -> Kept:
        return statement, frozenset(name for name in live if not cleared_by(statement.children[0], name))

    def _jump(self, statement: Node, live: Names, at_jump: Names) -> Kept:
        return statement, live | at_jump | (self.wanted if statement.children == ["return"] else set())

    def _loop(self, statement: Node, live: Names, _: Names) -> Kept:
        *heading, body = statement.children
        counter = {str(heading[0])} if statement.data == "for_loop" else set()
        around, grown = None, live | (set() if counter else names_in(*heading))
        while grown != around:
            around = grown
            kept, before = self.block(body, around, around)
            grown = around | (before - counter)
        sets = live.intersection([*counter, *assigned_in(kept)])
        if not sets and not any(it.data == "clear" or it.children == ["return"] for it in kept.iter_subtrees()):
            return None, live
        return _like(statement, [*heading, kept]), (grown - counter) | names_in(*heading)

    def _choice(self, statement: Node, live: Names, at_jump: Names) -> Kept:
        parts, before, acts = [], set(live), False
        for part in statement.children:
            if part.data in ("branch", "otherwise"):
                body, needs = self.block(part.children[-1], live, at_jump)
                before |= needs | names_in(*part.children[:-1])
                parts.append(_like(part, [*part.children[:-1], body]))
                acts = acts or bool(body.children)
            else:  # what a switch is on
                before |= names_in(part)
                parts.append(part)
        return (_like(statement, parts), frozenset(before)) if acts else (None, live)

    def _attempt(self, statement: Node, live: Names, at_jump: Names) -> Kept:
        """A fault is reported and never caught, so what follows `catch` is left out."""
        body, before = self.block(statement.children[0], live, at_jump)
        return _like(statement, [body]) if body.children else None, before


_RULES: dict[str, Callable[[_Needs, Node, Names, Names], Kept]] = {
    "assignment": _Needs._assignment,
    "call": _Needs._call,
    "command": _Needs._call,
    "clear": _Needs._clear,
    "jump": _Needs._jump,
    "for_loop": _Needs._loop,
    "while_loop": _Needs._loop,
    "choice": _Needs._choice,
    "switch": _Needs._choice,
    "attempt": _Needs._attempt,
    "function": lambda _, statement, live, at_jump: (None, live),
}
