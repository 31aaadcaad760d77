"""A formula along the levels n, n + p, n + 2p, …, as a polynomial in the number m of those steps.

Each comparison, `min` and `max` is decided at m = 0, and holds until the difference of its sides has a root. So the
roots say exactly how far the polynomial is the formula, however far that is. `mod` and `floor` are polynomials only
if p is a multiple of their period, and raise PeriodNeeded otherwise.

A formula such as 1/level is no polynomial. Where two of those are compared, the levels at which the outcome changes
are only sampled, a tenth apart.
"""

from collections.abc import Callable, Mapping
from fractions import Fraction
from functools import reduce
from math import inf, lcm

import numpy as np

from smp_gui.model.chain import Array
from smp_gui.numerics.series import padded
from smp_gui.scripts.formulas.terms import Call, Term
from smp_gui.scripts.formulas.values import COMPARISONS, applied, difference, value

Polynomial = Array
"""A row for each power of m, from the constant up, and a column for each state."""

_MOST_DEGREE = 16
_LONGEST_PERIOD = 100_000
_WHOLE = 1e-12  # a quotient this close to a whole number is one, but for the rounding of its terms
_SIMPLE_ROOT = 1e-12  # the relative error of a linear root
_MULTIPLE_ROOT = 0.05  # and of any other: a root of multiplicity 12 keeps one twelfth of its digits
_SAMPLES = np.append(0, np.unique(np.geomspace(1, 1e9, 220).round()))
_ZERO = np.zeros((1, 1))


class PeriodNeeded(Exception):
    """The step must be `factor` times as long. It `cycles` for a `mod`, and climbs in stairs for a `floor`."""

    def __init__(self, factor: int, cycles: bool) -> None:
        self.factor = factor
        self.cycles = cycles


class Expansion:
    """Formulas from the states in `variables` upwards, in steps of `period` levels.

    All that it has expanded holds for m < `first_change`. From `last_change` on, none of the same comparisons changes
    again. It is `sampled` once that rests on samples.
    """

    def __init__(self, variables: Mapping[str, Array], level: str, period: int) -> None:
        self._variables = variables
        self._level = level
        self._period = period
        self.first_change = inf
        self.last_change = 0.0
        self.sampled = False

    def of(self, term: Term) -> Polynomial | None:
        """None if the term is no polynomial."""
        with np.errstate(all="ignore"):
            return self._of(term)

    def _of(self, term: Term) -> Polynomial | None:
        if not isinstance(term, Call):
            start = np.atleast_1d(value(term, self._variables))
            return np.array([start, np.full_like(start, self._period)]) if term == self._level else start[None]
        operands = [self._of(operand) for operand in term.operands]
        known = [it for it in operands if it is not None]
        if len(known) < len(operands):
            return self._of_unknown(term, known)
        if all(len(it) == 1 for it in known):
            return applied(term.operation, *known)
        found = _RULES[term.operation](self, term.operation, *known) if term.operation in _RULES else None
        return None if found is None or len(found) > _MOST_DEGREE + 1 else _trimmed(found)

    def _of_unknown(self, term: Call, known: list[Polynomial]) -> Polynomial | None:
        if term.operation in ("*", "&", "if") and known and not known[0].any():
            return _ZERO
        if term.operation in (*COMPARISONS, "min", "max"):
            self._sample(term)
        return np.atleast_2d(value(term, self._variables)) if term.operation in COMPARISONS else None

    def _sample(self, term: Call) -> None:
        levels = self._variables[self._level] + self._period * _SAMPLES[:, None]
        left, right = (value(it, {**self._variables, self._level: levels}) for it in term.operands)
        # An equation may hold between two samples, where only the order of its sides shows it.
        outcomes = COMPARISONS.get(term.operation if term.operation not in ("==", "~=") else "", np.less)(left, right)
        are_numbers = np.logical_and.accumulate(np.isfinite(left - right))
        changes = np.flatnonzero(((outcomes[1:] != outcomes[:-1]) & are_numbers[1:]).any(axis=1))
        self._note(_SAMPLES[changes] + 1, _SAMPLES[changes + 1])
        self.sampled = True

    def sign(self, polynomial: Polynomial) -> Array:
        """Its sign at m = 0, as a constant. Its roots are noted as changes."""
        polynomial = _trimmed(polynomial)
        for roots, error in _real_roots(polynomial):
            margin = error * (np.abs(roots) + 1)
            ahead = roots + margin >= 0
            self._note(np.ceil(roots - margin)[ahead].clip(1), np.floor(roots + margin)[ahead] + 1)
        return np.sign(polynomial[:1])

    def _note(self, first: Array, last: Array) -> None:
        self.first_change = float(first.min(initial=self.first_change))
        self.last_change = float(last.max(initial=self.last_change))


def _real_roots(polynomial: Polynomial) -> list[tuple[Array, float]]:
    """Of all its columns together, with their relative error."""
    polynomial = polynomial[:, np.isfinite(polynomial).all(axis=0)]
    found = []
    for degree in range(len(polynomial) - 1, 0, -1):
        leads = polynomial[degree] != 0
        monic = polynomial[:degree, leads] / polynomial[degree, leads]
        polynomial = polynomial[:, ~leads]
        if degree == 1:
            found.append((-monic[0], _SIMPLE_ROOT))
        elif leads.any():
            monic = np.unique(monic, axis=1)
            companions = np.tile(np.eye(degree, k=-1), (monic.shape[1], 1, 1))
            companions[:, :, -1] = -monic.T
            roots = np.linalg.eigvals(companions).ravel()
            found.append((roots.real[np.abs(roots.imag) <= _MULTIPLE_ROOT * np.abs(roots)], _MULTIPLE_ROOT))
    return found


def _trimmed(polynomial: Polynomial) -> Polynomial:
    while len(polynomial) > 1 and not polynomial[-1].any():
        polynomial = polynomial[:-1]
    return polynomial


def _aligned(left: Polynomial, right: Polynomial) -> tuple[Polynomial, Polynomial]:
    length = max(len(left), len(right))
    return padded(left, length), padded(right, length)


def _product(left: Polynomial, right: Polynomial) -> Polynomial:
    product = np.zeros((len(left) + len(right) - 1, max(left.shape[1], right.shape[1])))
    for power, coefficient in enumerate(left):
        product[power : power + len(right)] += coefficient * right
    return product


def _termwise(_: Expansion, operation: str, *operands: Polynomial) -> Polynomial:
    return applied(operation, *(_aligned(*operands) if len(operands) > 1 else operands))


def _quotient(_: Expansion, __: str, top: Polynomial, bottom: Polynomial) -> Polynomial | None:
    return top / bottom if len(bottom) == 1 else None


def _power(_: Expansion, __: str, base: Polynomial, exponent: Polynomial) -> Polynomial | None:
    count = exponent.item(0)
    if len(exponent) > 1 or (exponent != count).any() or count not in range(_MOST_DEGREE + 1):
        return None
    return reduce(_product, [base] * int(count), np.ones((1, 1)))


def _comparison(expansion: Expansion, operation: str, left: Polynomial, right: Polynomial) -> Polynomial:
    expansion.sign(difference(*_aligned(left, right)))
    return applied(operation, left[:1], right[:1])


def _by_signs(expansion: Expansion, operation: str, *operands: Polynomial) -> Polynomial:
    return applied(operation, *map(expansion.sign, operands))


def _extreme(expansion: Expansion, operation: str, left: Polynomial, right: Polynomial) -> Polynomial:
    left, right = _aligned(left, right)
    return np.where((expansion.sign(difference(left, right)) < 0) == (operation == "min"), left, right)


def _rounded(expansion: Expansion, operation: str, operand: Polynomial) -> Polynomial | None:
    """Whole steps pass through a rounding."""
    if not _are_whole(operand[1:], cycles=False):
        return None
    if operation in ("fix", "round"):
        expansion.sign(operand)
    return np.concatenate([applied(operation, operand[:1]), operand[1:].round()])


def _remainder(expansion: Expansion, operation: str, top: Polynomial, bottom: Polynomial) -> Polynomial | None:
    if len(bottom) > 1 or not _are_whole(top[1:] / bottom, cycles=True):
        return None
    if operation == "rem":
        expansion.sign(top)
    return applied(operation, top[:1], bottom)


def _are_whole(steps: Array, cycles: bool) -> bool:
    """Raises PeriodNeeded where a longer step would make them so."""
    broken = np.unique(steps[~(np.abs(steps - steps.round()) <= _WHOLE * np.abs(steps))])
    if not len(broken):
        return True
    factor = 1
    for step in broken.tolist():
        if not np.isfinite(step):
            return False
        fraction = Fraction(step).limit_denominator(_LONGEST_PERIOD)
        factor = lcm(factor, fraction.denominator)
        if abs(fraction - step) > _WHOLE * abs(step) or factor > _LONGEST_PERIOD:
            return False
    raise PeriodNeeded(factor, cycles)


_RULES: dict[str, Callable[..., Polynomial | None]] = {
    **dict.fromkeys(("+", "-", "uminus", "double", "real"), _termwise),
    "*": lambda _, __, left, right: _product(left, right),
    "/": _quotient,
    "^": _power,
    **dict.fromkeys(COMPARISONS, _comparison),
    **dict.fromkeys(("&", "|", "not", "logical", "sign"), _by_signs),
    **dict.fromkeys(("min", "max"), _extreme),
    "if": lambda expansion, _, condition, then: np.where(expansion.sign(condition) != 0, then, 0),
    "abs": lambda expansion, _, operand: operand * np.where(expansion.sign(operand) < 0, -1, 1),
    **dict.fromkeys(("floor", "ceil", "fix", "round"), _rounded),
    **dict.fromkeys(("mod", "rem"), _remainder),
}
"""For operands that are polynomials, and not all constant. Any other operation makes none of them."""
