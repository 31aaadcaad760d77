"""A formula as a tree of operations on single numbers. Errors give the cause alone: the caller knows the place."""

import re
from collections.abc import Callable, Iterator, Mapping
from functools import lru_cache, reduce
from typing import NamedTuple

from smp_gui.errors import ModelError
from smp_gui.model import limits
from smp_gui.scripts.syntax.tree import Node, parse_formula

_SPELLINGS = {".*": "*", "./": "/", ".^": "^", "**": "^", ".**": "^", "!=": "~=", "&&": "&", "||": "|"}
_SPELLINGS |= {"plus": "+", "minus": "-", "times": "*", "rdivide": "/", "power": "^"}
_PREFIXES = {"-": "uminus", "+": "double", "~": "not", "!": "not"}
_SLIPS = {
    r"(?<![<>=~!])=(?![=<>])": "write == to compare.",
    r"\b(and|or|not)\b": "write && for and, || for or, and ~ for not.",
    r"\?|\bif\b": "there is no if; a condition counts as 0 or 1, as in mu * (jobs > 0).",
    "%": "write mod(a, b) for a remainder.",
}
"""The habits of other languages, each with what to say where a formula that has it cannot be read."""
_OF_MANY = ("min", "max")


class Text(NamedTuple):
    """Words in quotes."""

    words: str


class Call(NamedTuple):
    """An operator or a function, with its operands."""

    operation: str
    operands: tuple["Term", ...]


Term = float | str | Text | Call
"""A str is a name."""


@lru_cache(limits.FORMULAS)
def parsed(text: str) -> Term:
    limits.require(len(text), limits.FORMULA, "it has {} characters")
    if not text.strip():
        raise ModelError("it is empty.")
    try:
        term = _term(parse_formula(text.strip()), 0)
    except ModelError:
        for slip, remedy in _SLIPS.items():
            if re.search(slip, text):
                raise ModelError(remedy) from None
        raise
    limits.require(_depth(term), limits.FORMULA_DEPTH, "its operations nest {} deep")
    return term


def _term(node: Node, depth: int) -> Term:
    limits.require(depth, limits.FORMULA_DEPTH, "its operations nest at least {} deep")
    match node.data, node.children:
        case "number", [digits] if digits[-1] not in "ij":
            return float(digits.lower().replace("d", "e"))
        case "name", [name]:
            return str(name)
        case "text", [quoted]:
            return Text(quoted[1:-1])
        case "group", [inner]:
            return _term(inner, depth + 1)
        case "prefix", [sign, operand]:
            return Call(_PREFIXES[sign], (_term(operand, depth + 1),))
        case "operations" | "short_circuit", [first, *rest]:
            term = _term(first, depth + 1)
            for sign, operand in zip(rest[::2], rest[1::2]):
                term = _call(str(sign), [term, _term(operand, depth + 1)])
            return term
        case "index", [function, arguments] if function.data == "name":
            return _call(str(function.children[0]), [_term(it, depth + 1) for it in arguments.children])
    raise ModelError("it must be arithmetic on single numbers, with no matrix or range.")


def _call(operation: str, operands: list[Term]) -> Term:
    if operation in _OF_MANY and len(operands) > 2:
        return reduce(lambda left, right: Call(operation, (left, right)), operands)
    return Call(_SPELLINGS.get(operation, operation), tuple(operands))


def _depth(term: Term) -> int:
    depth = 0
    layer = [term]
    while layer := [operand for it in layer if isinstance(it, Call) for operand in it.operands]:
        depth += 1
    return depth


def parts(term: Term) -> Iterator[Term]:
    """The term and all within it."""
    pending = [term]
    while pending:
        yield (part := pending.pop())
        if isinstance(part, Call):
            pending += part.operands[::-1]


def names_in(term: Term) -> set[str]:
    return {part for part in parts(term) if isinstance(part, str)}


def rewritten(term: Term, rule: Callable[[Term], Term | None]) -> Term:
    """With whatever `rule` gives in place of each outermost part for which it gives something."""
    if (found := rule(term)) is not None:
        return found
    if isinstance(term, Call):
        return Call(term.operation, tuple(rewritten(operand, rule) for operand in term.operands))
    return term


def substituted(term: Term, values: Mapping[str, float]) -> Term:
    return rewritten(term, lambda part: float(values[part]) if isinstance(part, str) and part in values else None)
