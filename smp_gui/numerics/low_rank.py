"""A non-negative matrix as a product of two thin ones, where it has a low rank to within rounding.

With B the matrix after scaling its rows and columns, and Ω random, the columns of BΩ span those of B once its
singular values have fallen to rounding. With Q its leading singular vectors, B = Q·QᵀB (Halko, Martinsson and Tropp,
2011). The factors have signs, so an entry far below both its row and its column loses digits.
"""

from typing import NamedTuple

import numpy as np

from smp_gui.model.chain import Array
from smp_gui.numerics.products import flushed
from smp_gui.numerics.series import UNDERFLOW

_ROUNDING = 1e-15  # of the largest singular value: a few roundings
_SPARE = 8  # random columns that find nothing new; each makes a missed direction some ten times less likely


class LowRankFactors(NamedTuple):
    left: Array
    right: Array


def compressed(matrix: Array, most: int) -> LowRankFactors | None:
    """Factors with at most `most` columns and rows between them, if that is enough."""
    width = matrix.shape[1]
    if width <= most:
        return LowRankFactors(matrix, np.eye(width))
    rows = matrix.sum(axis=1, keepdims=True)
    scaled = matrix / np.maximum(rows, UNDERFLOW)
    columns = scaled.max(axis=0)
    scaled /= np.maximum(columns, UNDERFLOW)
    sample = scaled @ np.random.default_rng(0).uniform(-1, 1, (width, most))
    sizes = np.linalg.svd(sample, compute_uv=False)
    rank = np.count_nonzero(sizes > _ROUNDING * sizes.max(initial=0)) + _SPARE
    if rank > most:
        return None
    basis = np.linalg.svd(sample[:, : 2 * rank], full_matrices=False)[0][:, :rank]
    return LowRankFactors(flushed(rows * basis), flushed(basis.T @ scaled * columns))
