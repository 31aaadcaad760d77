"""A quasi-Newton method for a stochastic G: the fastest one where there are many blocks, or the phases mix quickly.

Newton's correction E solves (I − U)E − Σₖ A*ₖ E Gᵏ = residual. Here each A*ₖ is taken as a share wₖ of their sum,
which leaves E − R E H = constant with H = Σ wₖGᵏ, solved by Smith's doubling. Only the residual needs every block, and
only it needs double precision. The iterates stay stochastic, which has the effect of the shift.

The method is not in the paper, and nothing proves that it converges: it may diverge, run out of steps, or settle on
a stochastic solution with negative entries. Each raises SolverError.
"""

from math import ceil, log

import numpy as np

from smp_gui.errors import ModelError, SolverError
from smp_gui.model.chain import Array
from smp_gui.model.options import Options
from smp_gui.numerics.anderson import Anderson
from smp_gui.numerics.products import flushed, multiplier, product
from smp_gui.numerics.series import UNDERFLOW, evaluate, from_above, identity, norm, resolvent
from smp_gui.solver.equation import Equation, FirstPassage
from smp_gui.solver.records import Report, Step, ignore

NAME = "quasi-Newton iteration"

_FULL_ACCURACY = 1e-16  # the rounding of a double
_SINGLE_TINY = 1e-15  # the product of two smaller entries would be near the end of single precision's range
_NEGATIVE = 1e-13  # a few hundred roundings: an entry further below zero belongs to another solution
_DIVERGED = 1e3  # a non-negative stochastic iterate has a residual of at most 2

# These were found by trial. They decide the speed; whether G is right is checked apart from them.
_MOST_STEPS = 80
_FORGOTTEN = 0.1  # the spread that two steps down leave of a probe, where the phases mix quickly
_MOVING = 3e-3  # above this residual, G moves too far in a step for its Jacobian to be kept
_SETTLING = 1e-4  # below this residual, a new Jacobian serves to the end
_NOISE = 1e-12  # below this residual, a rise is put down to rounding
_VANISHED = 1e-2  # the norm of a power of G − 1gᵀ from which its rate of decay is read
_RANK_ONE_RATE = 0.3  # with a faster decay, far blocks act through their row sums
_RANK_ONE_BLOCKS = 16  # if there are more than so many
_FEW_BLOCKS = 6  # up to here ΣA*ₖ is summed directly, which spares an inverse
_SMALL_PHASES = 32  # up to here one product costs less than four calls
_SINGLE_PHASES = 48  # from here single precision repays the conversion
_DOUBLING_LEFT = 0.03  # the squared norm of a power of H that is worth another doubling
_TERM_USELESS = 1e-4  # beyond a QBD H is only a blend, and a term of smaller squared norm saves no step
_TERM_NEGLIGIBLE = 1e-3  # below this squared norm of a term, doubling stops
_TERM_DIVERGED = 1e12  # and above this one


def mixes_quickly(blocks: Array) -> bool:
    """Whether two steps down all but forget the phase."""
    probe = np.cos(np.arange(blocks.shape[1]) * 2.4)
    rows = blocks[0].sum(axis=1) + UNDERFLOW
    slow = np.linspace(-1, 1, len(probe)) + probe
    return bool(np.ptp(blocks[0] @ (blocks[0] @ slow / rows) / rows) < _FORGOTTEN)


def solve(equation: Equation, options: Options, report: Report) -> FirstPassage:
    if not equation.recurrent:
        raise ModelError("The quasi-Newton iteration needs a stochastic G: a stable QBD or M/G/1-type chain.")
    blocks = equation.blocks
    tolerance = options.tolerance
    tails = from_above(equation.sums)
    u = equation.weights()
    multiply = multiplier(len(u))
    floor = max(tolerance, 1e-15 + 1e-18 * len(u))  # rounding leaves a residual that grows with the phases
    g = multiply(resolvent(blocks[1] + tails[2][:, None] * u), blocks[0])
    corrector = _Corrector(blocks, tails, u, g)
    last = 1.0
    for index in range(1, _MOST_STEPS + 1):
        # Each iterate needs only the digits that the next correction can use.
        accuracy = max(last**2 * 1e-4, last * 1e-6 if index == 2 else 0.0, _FULL_ACCURACY)
        level = corrector.powers.level_block(equation, tails, g, accuracy)
        residual = multiply(level, g)
        residual += blocks[0]
        residual -= g
        error = norm(residual)
        if report is not ignore:  # on small blocks, making the record is a tenth of a step
            report(Step(NAME, index, error, len(blocks)))
        if (error <= floor or last / 2 < error < 10 * floor) and corrector.powers.exact:
            if g.min() < -_NEGATIVE - 100 * tolerance:
                break
            return FirstPassage(g, NAME, index, error)
        if not error < _DIVERGED:
            break
        g = corrector.improved(g, level, residual, error, last, index)
        last = error
    raise SolverError(f"The {NAME} did not converge.")


class _Corrector:
    """From one iterate to the next, with a Jacobian that is kept for as long as it serves."""

    def __init__(self, blocks: Array, tails: Array, u: Array, g: Array) -> None:
        self.blocks = blocks
        self.tails = tails
        self.u = u
        self.powers = _Powers(g, len(blocks), u)
        self.formed_at = 1.0  # the residual at which the Jacobian was formed
        self.to_zero_sums = identity(len(u)) - u if len(u) <= _SMALL_PHASES else None

    def improved(self, g: Array, level: Array, residual: Array, error: float, last: float, index: int) -> Array:
        """The next iterate, with rows that sum to 1. `error` and `last` are the norms of this residual and the last."""
        # The Jacobian is renewed while G still moves, when the residual rises, and when it falls slowly near the end.
        moving = index == 1 or error > _MOVING
        if moving or _NOISE < last < error or last / 10 < error < _SETTLING < self.formed_at:
            self._renew(g, level, error, index)
        change = self.jacobian.solve(residual, error)
        u = self.u
        g = g + change if error < last / 50 or error > _MOVING else self.mixer.next(g, change)
        if self.to_zero_sums is None:
            return flushed(g - (g.sum(axis=1, keepdims=True) - 1).dot(u[None]), 1e-30)
        return g.dot(self.to_zero_sums) + u

    def _renew(self, g: Array, level: Array, error: float, index: int) -> None:
        if index > 1:
            self.powers = _Powers(g, len(self.blocks), self.u)
        self.jacobian = _Jacobian(self.blocks, self.tails, g, level, self.powers, 2 * index)
        self.mixer = Anderson()
        self.formed_at = error


class _Powers:
    """G, G², G⁴, … less their limit 1gᵀ, until they vanish. They tell how many blocks matter."""

    def __init__(self, g: Array, count: int, u: Array) -> None:
        self.limit = u.dot(g).dot(g)
        self.exact = False
        self.squares = [(g - self.limit).astype(np.float32 if len(g) >= _SINGLE_PHASES else float)]
        self.rate = 1.0
        while 2 ** (len(self.squares) - 1) < count - 2:
            self.squares.append(multiplier(len(g), _SINGLE_TINY)(self.squares[-1], self.squares[-1]))
            if len(self.squares) > 2 and (remaining := norm(self.squares[-1])) < _VANISHED:
                self.rate = max(1.5 * remaining, 1e-30) ** (0.5 ** (len(self.squares) - 1))
                break

    def level_block(self, equation: Equation, tails: Array, g: Array, accuracy: float) -> Array:
        """U = Σ Aⱼ Gʲ. The blocks left out act through their row sums, as the shifted blocks would."""
        blocks = equation.blocks
        count = ceil(log(accuracy) / log(self.rate)) if self.rate < 1 else len(blocks)
        self.exact = count + 1 >= len(blocks) or accuracy <= _FULL_ACCURACY
        if count + 1 >= len(blocks):
            return equation.level_block(g)
        return evaluate(blocks[1 : count + 1], g, tails[count + 1][:, None] * self.limit)


class _Jacobian:
    """E − R E H = (I − U)⁻¹ residual. `factors` holds (R, H), (R², H²), (R⁴, H⁴), … for Smith's doubling."""

    def __init__(self, blocks: Array, tails: Array, g: Array, level: Array, powers: _Powers, doublings: int) -> None:
        precision = powers.squares[0].dtype
        self.stay = flushed(resolvent(level.astype(precision, copy=False)), _SINGLE_TINY)
        above = _sum_above(blocks, tails, g, level, powers).astype(precision, copy=False)
        r = multiplier(len(g), _SINGLE_TINY)(self.stay, flushed(above, _SINGLE_TINY))
        if len(blocks) > 3:
            shares = tails[2:].dot(powers.limit)
            h = _blend(powers.squares, shares / (shares.sum() or 1))
            self.factors = _smith_factors(r, h, doublings, _TERM_USELESS)
        else:
            self.factors = _smith_factors(r, powers.squares[0], doublings, 0.0)

    def solve(self, residual: Array, error: float) -> Array:
        """`error` is the norm of the residual, by which it is scaled into the range of single precision."""
        single = self.stay.itemsize == 4
        scale = error + UNDERFLOW
        if single:
            residual = flushed((residual * (1 / scale)).astype(np.float32), _SINGLE_TINY)
        multiply = multiplier(len(residual))
        change = multiply(self.stay, residual)
        for left, right in self.factors:
            change += multiply(multiply(left, change), right)
        return np.multiply(change, scale, dtype=float) if single else change


def _smith_factors(r: Array, h: Array, most: int, useless: float) -> list[tuple[Array, Array]]:
    """(R, H), (R², H²), … for as long as they matter. A term whose squared norm is below `useless` is left out."""
    factors = [(r, h)]
    multiply = multiplier(len(r), _SINGLE_TINY)
    while len(factors) < most and np.vdot(h, h) > _DOUBLING_LEFT:
        r = multiply(r, r)
        h = multiply(h, h)
        term = np.vdot(r, r) * np.vdot(h, h)
        if term < useless:
            break
        factors.append((r, h))
        if not _TERM_NEGLIGIBLE < term < _TERM_DIVERGED:
            break
    return factors


def _sum_above(blocks: Array, tails: Array, g: Array, level: Array, powers: _Powers) -> Array:
    """Σ A*ₖ over k ≥ 1, as exactly as a Jacobian needs it."""
    count = len(blocks)
    if powers.rate < _RANK_ONE_RATE and count > _RANK_ONE_BLOCKS:  # what G multiplies is nearly of rank one too
        far = tails[3:].sum(axis=0) - (tails[3] - tails[4])
        return blocks[2] + product(blocks[3], g) + far[:, None] * powers.limit
    if count <= _FEW_BLOCKS:
        return _sum_of_stars(blocks[2:], g)
    total = np.ones(count - 1).dot(blocks[1:].reshape(count - 1, -1)).reshape(g.shape)
    telescoped = total - product(level, g) + tails[1:].sum(axis=0)[:, None] * powers.limit  # ΣA*ₖ (I − G + 1gᵀ)
    return product(telescoped, resolvent(g - powers.limit)) - level


def _sum_of_stars(blocks: Array, g: Array) -> Array:
    """Σₖ Σⱼ blocks[k + j] gʲ."""
    value = higher = blocks[-1]
    for block in blocks[-2::-1]:
        higher = higher + block
        value = product(value, g) + higher
    return value


def _blend(squares: list[Array], shares: Array) -> Array:
    """Σ shares[k − 1] Gᵏ, with each power replaced by the two nearest that have been formed."""
    weights = shares
    if len(shares) > 2:
        fraction, exponent = np.frexp(np.arange(1, len(shares) + 1))
        upper = shares * (2 * fraction - 1)
        weights = np.bincount(np.concatenate([exponent - 1, exponent]), np.concatenate([shares - upper, upper]))
    blend = squares[0] * float(weights[0])
    for weight, square in zip(weights[1:].tolist(), squares[1:]):
        blend += weight * square
    return blend
