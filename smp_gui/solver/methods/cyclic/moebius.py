"""Cyclic reduction of a stable QBD, after a Möbius map that moves the roots near 1 apart.

Cyclic reduction splits the roots of det(A₋₁ + z(A₀ − I) + z²A₁) at the unit circle, and needs one more step each time
their gap halves. Where the phase changes seldom, the gap is at z = 1. The map z = (w + a)/(1 + aw) keeps the circle,
and widens it (1 + a)/(1 − a) times, much as the Cayley transform does for Riccati equations. Times (1 + aw)² the
polynomial is C − wL + w²B, which is shifted and reduced to L̂ as usual. Then W = L̂⁻¹C, and

    G = (I + aW)⁻¹(W + a) = (L̂ + aC)⁻¹(C + aL̂)

The blocks have signs, so G is right in norm only. Large banded blocks are not shifted, since that would fill the band.
A step of a small QBD is a dozen calls, and their count is its time.
"""

from collections.abc import Iterator
from functools import lru_cache
from math import sqrt

import numpy as np

from smp_gui.errors import SolverError
from smp_gui.model.chain import Array
from smp_gui.model.options import Options
from smp_gui.numerics.products import is_banded, multiplier
from smp_gui.numerics.series import UNDERFLOW, inverse, ones
from smp_gui.solver.equation import Equation, FirstPassage
from smp_gui.solver.methods.iteration import DIVERGED, MOST_DOUBLINGS
from smp_gui.solver.records import Report, Step, ignore

_BELOW_ROUNDING = 1e-22  # a row of the most phases drops under a hundredth of a rounding in such entries

# All were found by trial.
_WIDEST = 0.88  # of a: it saves four steps. Nearer to 1, the roots near 0 and ∞ would lose digits
_SLOW = 0.8  # phase changes for each change of level, above which the map saves no step
_BANDED_PHASES = 320  # with fewer, a band saves less than the shift does


def solve(equation: Equation, options: Options, report: Report) -> FirstPassage:
    blocks = equation.blocks
    shift = blocks.shape[1] < _BANDED_PHASES or not is_banded(blocks.sum(axis=0))
    name = f"cyclic reduction {'with' if shift else 'without'} the shift"
    a = _parameter(blocks)
    down, level, up = _mapped(blocks, a)
    for index, (hat, measure) in enumerate(_reduced(down, level, up, shift), 1):
        if report is not ignore:  # on small blocks, making the record is a tenth of a step
            report(Step(name, index, measure, 3))
        if measure <= options.tolerance:
            g = multiplier(len(hat))(inverse(hat + a * down), down + a * hat)
            return FirstPassage(g, name, index, equation.residual(g))
        if not measure < DIVERGED:
            break
    raise SolverError(f"No convergence: after {index} steps of {name}, the stopping measure is {measure:.2g}.")


def _reduced(down: Array, level: Array, up: Array, shift: bool) -> Iterator[tuple[Array, float]]:
    """L̂ after each step, and about what share of it the next step would take away. `level` is overwritten."""
    each = ones(len(level))
    tiny = 0.0 if shift else _BELOW_ROUNDING
    multiply = multiplier(len(level), tiny)
    if shift:
        mean = each / len(level)
        level -= (level - down).dot(mean)[:, None]  # that is B·mean, and any rounding of the row sums with it
        down = down - down.dot(mean)[:, None]
    hat = level.copy()
    probe = _probe(len(level))
    for _ in range(MOST_DOUBLINGS):
        stay = inverse(level, tiny)
        falls = multiply(stay, down)
        rises = multiply(stay, up)
        back = multiply(up, falls)
        hat -= back
        # The next step takes rises²·falls² of L̂. Their norms would overstate it where other phases rise than fall.
        taken = rises.dot(rises.dot(falls.dot(falls.dot(probe))))
        yield hat, sqrt(taken.dot(taken))
        level -= back
        level -= multiply(down, rises)
        down = multiply(down, falls)
        up = multiply(up, rises)
        if not shift:  # an error in the row sums would double with each step
            np.einsum("ii->i", level)[:] += down.dot(each) + up.dot(each) - level.dot(each)


@lru_cache(16)
def _probe(size: int) -> Array:
    """A vector that has a part in every direction."""
    return np.cos(np.arange(1, size + 1) ** 2)


def _parameter(blocks: Array) -> float:
    """With s phase changes for each change of level, the gap at a saturated phase is about √s."""
    size = blocks.shape[1]
    down, level, up = blocks.diagonal(0, 1, 2).dot(ones(size)).tolist()
    changes = max(size - down - level - up, 0) / max(size - level, UNDERFLOW)
    return min(max(1 - sqrt(changes / _SLOW), 0), _WIDEST)


def _mapped(blocks: Array, a: float) -> tuple[Array, Array, Array]:
    """C, L and B. The diagonal of A₀ − I is rebuilt from its row, or a phase that seldom moves would lose digits."""
    size = blocks.shape[1]
    polynomial = blocks.reshape(3, -1).copy()
    diagonal = polynomial[1, :: size + 1]
    diagonal.fill(0)
    diagonal -= ones(3).dot(polynomial).reshape(size, size).dot(ones(size))
    mix = np.array([[1, a, a * a], [-2 * a, -1 - a * a, -2 * a], [a * a, a, 1]])
    mixed = mix.dot(polynomial).reshape(blocks.shape)
    return mixed[0], mixed[1], mixed[2]
