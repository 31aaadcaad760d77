"""The decay rate of the tail, which is Neuts's caudal characteristic (1986).

It is e⁻ᵗ, for the t at which R(t) = Σ Rₖ eᵏᵗ has spectral radius 1.

With u and v the Perron vectors of R at the latest t, the next t solves the scalar equation u R(t) v = uv, and this
converges quadratically. It is accepted once R(t)v = v in every entry, since the least and the greatest ratio of the
two sides bound the radius (Collatz and Wielandt). Where that is not reached, as when R is reducible, the root is
bracketed with eigenvalues.

`r` holds the Rₖ, indexed by row, jump and column.
"""

from math import exp, log

import numpy as np

from smp_gui.model.chain import Array
from smp_gui.numerics.products import flushed
from smp_gui.numerics.roots import find_root
from smp_gui.numerics.series import UNDERFLOW

_TOLERANCE = 1e-14  # on the radius: some fifty roundings
_ARPACK_PHASES = 200  # above this, one eigenvalue by ARPACK is quicker than all by LAPACK; found by trial
_MOST_STEPS = 12  # quadratic convergence needs fewer
_SQUARINGS = 3  # between two looks at a power
_MOST_ROUNDS = 12  # of such looks: up to a power of 2³⁶
_LAST_CHANGE = 1e-9  # in the logarithm of a sum; Newton's next change would be about its square


def decay_rate(r: Array, total: Array, visits: Array) -> float:
    """`total` is ΣRₖ and `visits` (I − ΣRₖ)⁻¹, whose row and column sums are a first guess at the Perron vectors."""
    if not len(total):
        return 0.0
    if r.shape[1] == 1:
        return min(_radius(total), 1.0)
    with np.errstate(all="ignore"):
        t = _by_perron_vectors(r, visits.sum(axis=0), visits.sum(axis=1)) if len(total) <= _ARPACK_PHASES else None
    return _by_bracketing(r, _radius(total)) if t is None else min(exp(-t), 1.0)


def _by_perron_vectors(r: Array, left: Array, right: Array) -> float | None:
    size, depth = r.shape[:2]
    jumps = np.arange(1.0, depth + 1)
    wide = r.reshape(size, -1)
    t = 0.0
    for _ in range(_MOST_STEPS):
        terms = (left @ wide).reshape(depth, size).dot(right / left.dot(right))
        t = _scalar_root(np.log(terms), jumps, t)
        matrix = np.exp(t * jumps) @ r
        if (found := _perron(matrix)) is None:
            return None
        left, right, low, high = found
        if low >= 1 - _TOLERANCE and high <= 1 + _TOLERANCE:
            return t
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


def _perron(matrix: Array) -> tuple[Array, Array, float, float] | None:
    """The left and right vectors, and bounds on a radius near 1, by squaring. The added I breaks any period."""
    power = matrix + np.eye(len(matrix)) / 8
    for _ in range(_MOST_ROUNDS):
        for _ in range(_SQUARINGS):
            power = flushed(power.dot(power))
        right = power.sum(axis=1)
        ratios = matrix.dot(right) / right
        low, high = ratios.min(), ratios.max()
        # Far from the root, rough vectors will do.
        if high - low <= _TOLERANCE * high + (high - 1) ** 2 / 100 < np.inf:
            return power.sum(axis=0), right, low, high
        if not high < np.inf:
            break
        power /= right.max()
    return None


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
