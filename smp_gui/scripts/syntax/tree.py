"""The grammar of scripts, over the tokens of `tokens`, and what can be read off its trees."""

from collections.abc import Iterator
from functools import cache, lru_cache
from typing import Any, NamedTuple

from lark import Lark, Token, Tree, UnexpectedToken
from lark.lexer import Lexer

from smp_gui.errors import ModelError
from smp_gui.model import limits
from smp_gui.model.fields import shown
from smp_gui.scripts.errors import ScriptError, ScriptSyntaxError
from smp_gui.scripts.syntax.lexer import tokens

Node = Any
"""A Lark tree, whose children are trees and tokens."""

LOOPS = ("for_loop", "while_loop")
SIMPLE = ("assignment", "call", "command")
_DEEPEST = 10 * limits.NESTING  # of the tree, in which a bracket or a block takes a few levels

_GRAMMAR = r"""
block: (_statement? _STOP)*
_statement: assignment | call | command | clear | jump | for_loop | while_loop | choice | switch | attempt | function

assignment: value ASSIGN value
call: value
command: COMMAND
clear: CLEAR
jump: JUMP
for_loop: _FOR NAME ASSIGN value block _END | _FOR _LP NAME ASSIGN value _RP block _END
while_loop: _WHILE value block _END
choice: _IF branch (_ELSEIF branch)* (_ELSE otherwise)? _END
switch: _SWITCH value _STOP* (_CASE branch)* (_OTHERWISE otherwise)? _END
branch: value block
otherwise: block
attempt: _TRY block (_CATCH block)? _END
function: _FUNCTION (value ASSIGN)? value _STOP block _END

// From the loosest to the tightest. The operators of one rank act from the left.
?value: or_else | _AT _LP arguments _RP value -> closure | _AT NAME -> handle
?or_else: and_then | and_then (OR_ELSE and_then)+ -> short_circuit
?and_then: either | either (AND_THEN either)+ -> short_circuit
?either: both | both (OR both)+ -> operations
?both: comparison | comparison (AND comparison)+ -> operations
?comparison: range | range (COMPARE range)+ -> operations
?range: sum | sum _COLON sum | sum _COLON sum _COLON sum
?sum: product | product (SIGN product)+ -> operations
?product: signed | signed (TIMES signed)+ -> operations
?signed: power | (SIGN | NOT) signed -> prefix
?power: operand | power POWER exponent -> operations | power QUOTE -> transpose
?exponent: operand | (SIGN | NOT) exponent -> prefix
?operand: NUMBER -> number
    | TEXT -> text
    | NAME -> name
    | LAST -> last
    | _LP value _RP -> group
    | _LS row (_ROW row)* _RS -> matrix
    | _LB row (_ROW row)* _RB -> cells
    | operand _LP arguments _RP -> index
    | operand _LB arguments _RB -> content
    | operand FIELD -> field
row: (value (_COMMA value)* _COMMA?)?
arguments: (_argument (_COMMA _argument)*)?
_argument: value | everything | option
everything: _COLON
option: NAME ASSIGN value

%declare NUMBER TEXT NAME FIELD LAST COMMAND CLEAR JUMP ASSIGN
%declare OR_ELSE AND_THEN OR AND COMPARE SIGN TIMES NOT POWER QUOTE
%declare _STOP _ROW _COMMA _COLON _AT _LP _RP _LS _RS _LB _RB
%declare _FOR _WHILE _IF _ELSEIF _ELSE _SWITCH _CASE _OTHERWISE _TRY _CATCH _FUNCTION _END
"""


class _Lexer(Lexer):
    def __init__(self, _: object) -> None:
        """Lark passes its settings, which these tokens do not need."""

    def lex(self, text: str) -> Iterator[Token]:  # type: ignore[override]
        return tokens(text)


@cache
def _parser() -> Lark:
    return Lark(_GRAMMAR, parser="lalr", lexer=_Lexer, start="block", propagate_positions=True)


def parse(text: str) -> Node:
    """A `block` of statements. Raises Unreadable at the first token that does not fit."""
    if len(text) > limits.SCRIPT:
        raise ScriptSyntaxError(f"The script has {len(text):,} characters; the limit is {limits.SCRIPT:,}.")
    try:
        return _shallow(_parser().parse(text))
    except UnexpectedToken as error:
        token = error.token
        cause = f"{shown(str(token))} was not expected here." if token.strip() else "something is missing."
        raise ScriptSyntaxError.at(token.line or 1, cause) from None


@lru_cache(limits.FORMULAS)
def parse_formula(text: str) -> Node:
    """Raises ModelError with the cause alone, since the caller knows the place."""
    try:
        found = parse(f"0={text}").children  # alone, `mu -lambda` would be a command
    except ScriptError as error:
        raise ModelError(error.cause or str(error)) from None
    if len(found) != 1 or found[0].children[1] != "=" or any(mark in text for mark in "%#;\n"):
        raise ModelError("it is not one formula.")
    return found[0].children[2]


def _shallow(script: Node) -> Node:
    """Signs in a row nest as brackets do."""
    level = [script]
    for _ in range(_DEEPEST):
        level = [child for node in level for child in node.children if isinstance(child, Tree)]
        if not level:
            return script
    raise ScriptSyntaxError.at(getattr(level[0].meta, "line", 1), "this nests too deep.")


def names_in(*nodes: Node) -> set[str]:
    """The variables and functions that these values mention, also in exist('name')."""
    trees = [part for node in nodes if isinstance(node, Tree) for part in node.iter_subtrees_topdown()]
    asked = {name for part in trees if part.data == "index" and (name := asked_for(part))}
    return {str(part.children[0]) for part in trees if part.data in ("name", "handle")} | asked


def asked_for(call: Node) -> str:
    """The name in exist('name')."""
    function, arguments = call.children
    is_exist = function.data == "name" and function.children == ["exist"] and arguments.children
    return arguments.children[0].children[0][1:-1] if is_exist and arguments.children[0].data == "text" else ""


def calls_in(value: Node) -> list[Node]:
    """Each name with ( ) after it, so subscripts too."""
    return [it for it in value.iter_subtrees_topdown() if it.data == "index" and it.children[0].data == "name"]


def operations_in(value: Node) -> Iterator[tuple[str, Node, Node]]:
    """Each sign, with the operands next to it."""
    for part in value.find_data("operations"):
        yield from zip(part.children[1::2], part.children[::2], part.children[2::2])


def called_by(statement: Node) -> str:
    """The function that a simple statement is a call of, if any."""
    last = statement.children[-1]
    return last.split()[0] if statement.data == "command" else variable_of(last)


class FunctionHeader(NamedTuple):
    name: str
    inputs: list[str]
    outputs: list[str]


def header_of(function: Node) -> FunctionHeader:
    *left, call, _ = function.children
    inputs = call.children[1].children if call.data == "index" else []
    outputs = targets_in(left[0]) if left else []
    return FunctionHeader(variable_of(call), list(map(variable_of, inputs)), list(map(variable_of, outputs)))


def targets_in(left: Node) -> list[Node]:
    """What stands before an =, where [a, b] is two targets."""
    return [target for row in left.children for target in row.children] if left.data == "matrix" else [left]


def variable_of(target: Node) -> str:
    """The A of A{k}(i, j). Empty where the target is no variable."""
    subject = _subject(target)
    return str(subject.children[0]) if subject.data == "name" else ""


def _subject(target: Node) -> Node:
    while target.data in ("index", "content", "field"):
        target = target.children[0]
    return target


def assigned_in(node: Node) -> list[str]:
    """The variables that are assigned, once for each place."""
    statements = (part for part in node.iter_subtrees_topdown() if part.data in ("assignment", "for_loop"))
    return [name for statement in statements for name in _assigned_by(statement)]


def read_in(node: Node) -> set[str]:
    """The names that are mentioned other than as the target of an =."""
    assignments = (it for it in node.find_data("assignment") if it.children[1] == "=")
    written = {id(_subject(target)) for it in assignments for target in targets_in(it.children[0])}
    parts = list(node.iter_subtrees_topdown())
    asked = {asked_for(it) for it in parts if it.data == "index"}
    words = {word for it in parts if it.data == "command" for word in it.children[0].split()}
    return {str(it.children[0]) for it in parts if it.data == "name" and id(it) not in written} | asked | words


def _assigned_by(statement: Node) -> list[str]:
    left = statement.children[0]
    return [str(left)] if statement.data == "for_loop" else [variable_of(target) for target in targets_in(left)]
