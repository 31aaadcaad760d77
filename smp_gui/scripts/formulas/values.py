"""The value of a formula, entry by entry. What has no real value is NaN: only the caller knows whether it is needed."""

from collections.abc import Callable, Collection, Mapping

import numpy as np
from numpy.typing import ArrayLike

from smp_gui.errors import ModelError
from smp_gui.model.chain import Array
from smp_gui.model.fields import count_of, likeliest, shown
from smp_gui.scripts.evaluation.functions import CONSTANTS, OF_ONE, OF_TWO
from smp_gui.scripts.formulas.terms import Call, Term, Text, parts, substituted

_CANCELLED = 4 * np.finfo(float).eps  # of its terms: a smaller difference is their rounding alone
COMPARISONS: dict[str, Callable[..., Array]] = {
    "==": np.equal,
    "~=": np.not_equal,
    "<": np.less,
    "<=": np.less_equal,
    ">": np.greater,
    ">=": np.greater_equal,
}


def difference(left: Array, right: Array) -> Array:
    """0.3 − 0.1·3 is 0 here, or a rate that runs out would be negative by a rounding."""
    found = left - right
    return np.where(np.abs(found) < _CANCELLED * np.abs(left), 0.0, found)


def _factorial(count: Array) -> Array:
    return np.where((count < 0) | (count % 1 != 0), np.nan, np.rint(OF_ONE["gamma"](count + 1)))


def _nchoosek(count: Array, chosen: Array) -> Array:
    from scipy.special import comb

    return np.rint(comb(count, chosen))


def _binopdf(successes: Array, trials: Array, chance: Array) -> Array:
    from scipy.stats import binom

    return binom.pmf(successes, trials, chance)


_OF_ONE = OF_ONE | {name: getattr(np, name) for name in ("sqrt", "log", "log2", "log10", "log1p")}
_OF_ONE |= {"uminus": np.negative, "not": np.logical_not, "logical": lambda it: it != 0, "factorial": _factorial}
_OF_TWO = OF_TWO | COMPARISONS | {"+": np.add, "-": difference, "*": np.multiply, "/": np.divide, "^": np.power}
_OF_TWO |= {"&": np.logical_and, "|": np.logical_or, "min": np.minimum, "max": np.maximum, "nchoosek": _nchoosek}
OPERATIONS: dict[str, tuple[int, Callable[..., Array]]] = {
    **{name: (1, function) for name, function in _OF_ONE.items()},
    **{name: (2, function) for name, function in _OF_TWO.items()},
    "binopdf": (3, _binopdf),
    "if": (2, lambda condition, then: np.where(condition != 0, then, 0)),  # a keyword, so no formula can call it
}
"""By name: the number of operands, and the function."""


def bound(term: Term, constants: Mapping[str, float], variables: Collection[str] = ()) -> Term:
    """With numbers in place of the constants. Raises ModelError for any other name that is not a variable."""
    built_in = {name: value for name, value in CONSTANTS.items() if name not in variables}
    term = substituted(term, built_in | dict(constants))
    for part in parts(term):
        if isinstance(part, Text):
            raise ModelError(f"write {part.words} without quotes.")
        if isinstance(part, str) and part not in variables:
            raise ModelError(f"{shown(part)} is not known{_hint(part, [*variables, *constants])}")
        if isinstance(part, Call):
            _check_call(part)
    return term


def _check_call(call: Call) -> None:
    if call.operation not in OPERATIONS:
        raise ModelError(
            f"{shown(call.operation)} is no function here{_hint(call.operation, OPERATIONS.keys() - {'if'})}"
        )
    if len(call.operands) != (count := OPERATIONS[call.operation][0]):
        raise ModelError(f"{call.operation} takes {count_of(count, 'argument')}, not {len(call.operands)}.")


def _hint(name: str, known: Collection[str]) -> str:
    likely = likeliest(name, known)
    return f"; did you mean {likely}?" if likely else "."


def value(term: Term, variables: Mapping[str, ArrayLike]) -> Array:
    """Of a bound term, in floats. It has the shape of the variables that it uses."""
    with np.errstate(all="ignore"):
        return _value(term, variables)


def _value(term: Term, variables: Mapping[str, ArrayLike]) -> Array:
    if isinstance(term, Call):
        return applied(term.operation, *(_value(operand, variables) for operand in term.operands))
    return np.asarray(variables[term] if isinstance(term, str) else term, float)


def applied(operation: str, *operands: Array) -> Array:
    return np.asarray(OPERATIONS[operation][1](*operands), float)
