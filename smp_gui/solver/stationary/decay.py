"""The decay rate of the tail, which is Neuts's caudal characteristic (1986).

It is e⁻ᵗ, for the t at which R(t) = Σ Rₖ eᵏᵗ has spectral radius 1.

With u and v the Perron vectors of R at the latest t, the next t solves the scalar equation u R(t) v = uv, and this
converges quadratically. It is accepted once R(t)v = v in every entry, since the least and the greatest ratio of the
two sides bound the radius (Collatz and Wielandt). v may span hundreds of decades, which leaves an eigenvalue
routine no digit; R is then scaled by what is known of v, and the search goes on. Where the bounds never meet, as when R
is reducible, the root is bracketed with eigenvalues.

`r` holds the Rₖ, indexed by row, jump and column.
"""

from math import exp, log
from typing import NamedTuple

import numpy as np

from smp_gui.markov.elimination import closed_classes
from smp_gui.model.chain import Array
from smp_gui.numerics.products import SUBNORMAL, multiplier
from smp_gui.numerics.roots import find_root
from smp_gui.numerics.series import UNDERFLOW

_TOLERANCE = 1e-14  # on the radius: some fifty roundings
_ARPACK_PHASES = 200  # above this, one eigenvalue by ARPACK is quicker than all by LAPACK; found by trial
_MOST_STEPS = 24  # quadratic convergence needs a few, and each 50 decades of v another
_MOST_SQUARINGS = 36
_WIDEST = 1e-50  # the least entry of a vector that is squared once more; that power stays clear of what is flushed
_LAST_CHANGE = 1e-9  # in the logarithm of a sum; Newton's next change would be about its square
_ROUGH = 0.01  # of the squared distance of the radius from 1, which is about what the next t leaves of it

# All were found by trial.
_FEW_PHASES = 8  # of a QBD: with no more, the eigenvalues are quicker than the Perron vectors, and keep their digits
_STEPS = 4  # of the power method between two looks
_QUICK = 0.1  # what they must leave of the spread of the bounds


class _Perron(NamedTuple):
    """Vectors of a matrix whose radius is near 1, and the bounds on it that the right one gives."""

    left: Array
    right: Array
    low: float
    high: float

    @classmethod
    def of(cls, matrix: Array, left: Array, right: Array) -> "_Perron":
        ratios = matrix.dot(right) / right
        return cls(left, right, ratios.min(), ratios.max())

    def is_tight(self, rough: float) -> bool:
        return self.high - self.low <= _TOLERANCE * self.high + rough * (self.high - 1) ** 2 < np.inf


def decay_rate(r: Array, total: Array, visits: Array) -> float:
    """`total` is ΣRₖ and `visits` (I − ΣRₖ)⁻¹, whose row and column sums are a first guess at the Perron vectors."""
    if not len(total):
        return 0.0
    is_qbd = r.shape[1] == 1
    if not (is_qbd and len(total) <= _FEW_PHASES):
        with np.errstate(all="ignore"):
            if (t := _by_perron_vectors(r, visits.sum(axis=0), visits.sum(axis=1))) is not None:
                return min(exp(-t), 1.0)
    return min(_radius(total), 1.0) if is_qbd else _by_bracketing(r, _radius(total))


def _by_perron_vectors(r: Array, left: Array, right: Array) -> float | None:
    size, depth = r.shape[:2]
    jumps = np.arange(1.0, depth + 1)
    rough = _ROUGH if depth > 1 else 0.0  # far from the root rough vectors will do, but a QBD's do not depend on t
    t = 0.0
    for _ in range(_MOST_STEPS):
        terms = (left @ r.reshape(size, -1)).reshape(depth, size).dot(right / left.dot(right))
        t = _scalar_root(np.log(terms), jumps, t)
        matrix = np.exp(t * jumps) @ r
        found = _by_steps(matrix, left, right, rough) or _by_squaring(matrix, rough)
        left, right, low, high = found
        if low >= 1 - _TOLERANCE and high <= 1 + _TOLERANCE:
            return t
        if not found.is_tight(rough):
            if not (right.min() > 0 and len(closed_classes(matrix)[0]) == size):
                return None
            r = r * (right / right[:, None])[:, None]
            left, right = left * right, np.ones(size)
    return None


def _scalar_root(logs: Array, jumps: Array, t: float) -> float:
    """Where Σ exp(logs + t·jumps) = 1, by Newton's method on its logarithm, which is convex."""
    for _ in range(_MOST_STEPS):
        exponents = logs + t * jumps
        peak = exponents.max()
        terms = np.exp(exponents - peak)
        total = terms.sum()
        value = peak + np.log(total)
        t -= value * total / terms.dot(jumps)
        if not abs(value) > _LAST_CHANGE:
            break
    return float(t)


def _by_steps(matrix: Array, left: Array, right: Array, rough: float) -> _Perron | None:
    """By the power method, for as long as that converges quickly."""
    spread = np.inf
    while True:
        found = _Perron.of(matrix, left, right)
        if found.is_tight(rough):
            return found
        if not found.high - found.low < spread * _QUICK:
            return None
        spread = found.high - found.low
        for _ in range(_STEPS):
            left, right = left.dot(matrix), matrix.dot(right)


def _by_squaring(matrix: Array, rough: float) -> _Perron:
    """As far as that goes before the entries that are flushed begin to matter. The added I breaks any period."""
    power = matrix + np.eye(len(matrix)) / 8
    multiply = multiplier(len(matrix), SUBNORMAL)
    for _ in range(_MOST_SQUARINGS):
        power = multiply(power, power)
        right = power.sum(axis=1)
        power /= right.max()
        found = _Perron.of(matrix, power.sum(axis=0), right / right.max())
        if found.is_tight(rough) or not found.right.min() > _WIDEST:
            break
    return found


def _by_bracketing(r: Array, radius: float) -> float:
    if not 0 < radius < 1:
        return min(radius, 1.0)
    sizes = r.max(axis=(0, 2))
    jumps = np.flatnonzero(sizes) + 1
    shapes = r[:, jumps - 1] / sizes[jumps - 1, None]
    logs = np.log(sizes[jumps - 1])

    def log_radius(t: float) -> float:
        weights = logs + t * jumps
        return float(weights.max() + log(_radius(np.exp(weights - weights.max()) @ shapes) + UNDERFLOW))

    return exp(-find_root(log_radius, -log(radius) / len(sizes), -log(radius), _TOLERANCE))


def _radius(matrix: Array) -> float:
    if len(matrix) > _ARPACK_PHASES:
        from scipy.sparse.linalg import ArpackError, eigs

        try:
            return float(abs(eigs(matrix, 1, which="LR", v0=np.ones(len(matrix)), ncv=40, maxiter=20)[0][0]))
        except ArpackError:
            pass
    return float(np.abs(np.linalg.eigvals(matrix)).max())
