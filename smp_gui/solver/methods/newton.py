"""Newton's method for G = Σ Aⱼ Gʲ⁺¹, from G = 0 (Latouche, 1994).

With A*ⱼ = Σ Aₖ Gᵏ⁻ʲ over k ≥ j, the correction X solves

    X − Σ A*ⱼ X Gʲ = Σ Aⱼ Gʲ⁺¹ − G

For a QBD that is a Stein equation, solved by Smith's doubling (1968). Otherwise a Schur form of G gives X column by
column, at a cost of M⁴, and more than MOST_PHASES raise ModelError. It converges quadratically, but near saturation the
linear equation is nearly singular, and the corrections stall well above rounding.
"""

import numpy as np

from smp_gui.model import limits
from smp_gui.model.chain import Array
from smp_gui.model.options import METHODS, Options
from smp_gui.numerics.products import flushed
from smp_gui.numerics.series import norm, resolvent
from smp_gui.solver.equation import Equation, FirstPassage
from smp_gui.solver.methods.iteration import Iterates, iterate
from smp_gui.solver.records import Report

MOST_PHASES = 256  # beyond a QBD, each step solves M systems of size M
_MOST_STEPS = 128  # even at zero drift each step halves the error, so a run that needs more has failed
_LAST_CHANGE = 1e-13  # the next correction would be about the square of this, far below rounding
_STALLED = 1e-7  # near saturation the corrections stall at about the square root of rounding
_MOST_SMITH_STEPS = 64  # they sum 2⁶⁴ terms
_NEGLIGIBLE = 1e-17  # a relative term below rounding


def solve(equation: Equation, options: Options, report: Report) -> FirstPassage:
    return iterate(METHODS["newton"], _iterates, equation, options, report, _at_floor)


def _at_floor(error: float, last: float) -> bool:
    return error < _LAST_CHANGE or last <= error < _STALLED


def _iterates(blocks: Array) -> Iterates:
    if len(blocks) > 3:
        limits.require(blocks.shape[1], MOST_PHASES, "Newton's method meets {} phases", "Use cyclic reduction.")
    g = np.zeros_like(blocks[0])
    for _ in range(_MOST_STEPS):
        change = newton_change(blocks, g)
        g = g + change
        yield g, norm(change)


def newton_change(blocks: Array, g: Array) -> Array:
    """The correction X at g."""
    star = blocks.copy()
    for j in range(len(star) - 2, -1, -1):
        star[j] += star[j + 1] @ g
    stay = resolvent(star[1])
    return _stein(stay @ star[2:], g, stay @ (star[0] - g))


def _stein(factors: Array, g: Array, constant: Array) -> Array:
    """Solve X = constant + Σ factors[j] X gʲ⁺¹."""
    if len(factors) == 1:  # Smith's doubling
        left = factors[0]
        x = constant
        for _ in range(_MOST_SMITH_STEPS):
            x = x + left @ x @ g
            left = flushed(left @ left)
            g = flushed(g @ g)
            if not norm(left) * norm(g) > _NEGLIGIBLE:
                break
        return x
    from scipy.linalg import schur

    triangle, basis = schur(g, output="complex")
    powers = [triangle]
    for _ in factors[1:]:
        powers.append(powers[-1] @ triangle)
    power = np.array(powers)
    x = constant @ basis
    size = len(g)
    wide = factors.transpose(1, 0, 2).reshape(size, -1)
    for k in range(size):
        known = wide @ (power[:, :k, k] @ x[:, :k].T).reshape(-1)
        x[:, k] = np.linalg.solve(np.eye(size) - np.tensordot(power[:, k, k], factors, 1), x[:, k] + known)
    return (x @ basis.conj().T).real
