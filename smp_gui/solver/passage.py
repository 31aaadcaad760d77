"""G from bare blocks."""

from functools import lru_cache
from math import sqrt

import numpy as np
from numpy.typing import ArrayLike

from smp_gui.errors import ModelError
from smp_gui.model import limits
from smp_gui.model.chain import Array, Chain
from smp_gui.model.options import TOLERANCE, Options
from smp_gui.model.validation import stochastic, well_formed
from smp_gui.numerics.series import identity, ones, padded
from smp_gui.numerics.thread_limits import on_free_cores
from smp_gui.solver.drift import Drift
from smp_gui.solver.equation import Equation
from smp_gui.solver.methods.choice import solve_equation
from smp_gui.solver.records import ignore

_STOCHASTIC = 1e-14  # row sums this close to 1 are rounding alone, and skip the slow checks of a whole chain
_FEW_PHASES = 300  # with more, the stationary vector takes no longer than Poisson's equation; found by trial
_THREADED = 8192  # entries: on fewer BLAS starts no threads, and limiting it would take a tenth of the time


def first_passage(
    blocks: ArrayLike, *, method: str = "auto", tolerance: float = TOLERANCE, shift: bool = True
) -> Array:
    """The minimal non-negative solution of G = Σ blocks[j] Gʲ, in discrete time and with the step down first.

    `blocks` has shape (d + 1, M, M). Where the drift is positive, the rows of G sum to less than 1. G is right in
    norm; `solve` also keeps the digits of its very small entries. Raises ModelError for blocks that are not
    probabilities, and SolverError where no method reaches the tolerance.
    """
    options = _options(method, tolerance, shift)
    series = _series(blocks)
    if series.size < _THREADED:
        return _solved(series, options)
    return on_free_cores(_solved, series, options)


def _solved(series: Array, options: Options) -> Array:
    equation = Equation(series)
    if not (series.min() >= 0 and _sums_to_one(equation)):
        chain, _ = stochastic(well_formed(Chain(dict(enumerate(series, -1)))))
        series = np.array(list(chain.A.values()))
        equation = Equation(series)
    if not _falls(equation):
        drift = Drift.of(series, 1)
        if drift.value > 0 or not drift.fall.all():
            left = drift.alpha[np.argmax(drift.values)] if drift.value > 0 else None
            equation = Equation(series, recurrent=False, left=left)
    return np.maximum(solve_equation(equation, options, ignore, entrywise=False).G, 0)


@lru_cache(16)
def _options(method: str, tolerance: float, shift: bool) -> Options:
    return Options(method=method, tolerance=tolerance, shift=shift)


def _sums_to_one(equation: Equation) -> bool:
    totals = ones(len(equation.sums)).dot(equation.sums).tolist()
    return min(totals) > 1 - _STOCHASTIC and max(totals) < 1 + _STOCHASTIC


def _falls(equation: Equation) -> bool:
    """Whether Foster's criterion shows a drift down, which settles the matter without a stationary vector.

    It holds if the level plus some height of the phase falls on average, from every phase. The height is 0, or for few
    phases the solution of Poisson's equation.
    """
    count, size = equation.sums.shape
    drifts = np.arange(-1.0, count - 1).dot(equation.sums)
    if (is_down := max(drifts.tolist()) < 0) or size > _FEW_PHASES:
        return is_down
    generator = ones(count).dot(equation.blocks.reshape(count, -1)).reshape(size, size) - identity(size)
    try:
        height = np.linalg.solve(1 - generator, drifts)
    except np.linalg.LinAlgError:
        return False
    return max((drifts + generator.dot(height)).tolist()) < -_STOCHASTIC * (count + sqrt(height.dot(height)))


def _series(blocks: ArrayLike) -> Array:
    try:
        series = np.asarray(blocks, dtype=float)
    except (TypeError, ValueError):
        raise ModelError("The blocks must be matrices of numbers, all of one size.") from None
    if series.ndim != 3 or series.shape[1] != series.shape[2] or not series.size:
        raise ModelError(f"The blocks must have the shape (d + 1, M, M), not {series.shape}.")
    limits.require(series.shape[1], limits.PHASES, "The blocks have {} phases")
    return series if len(series) >= 3 else padded(series, 3)
