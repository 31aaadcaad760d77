"""The time that a sparse chain spends in each state before it is left: (D − moves)⁻¹, with D for the row sums.

Sparse LU is the quickest, but its pivots lose as many digits as the mean number of steps has. The chance of leaving at
all must be 1, which shows that loss. Where it is more than a few digits, GTH elimination takes over.
"""

from math import inf

import numpy as np

from smp_gui.markov.odd_even import Band, BandedElimination
from smp_gui.markov.reward_model import Sparse
from smp_gui.model import limits
from smp_gui.model.chain import Array

_ACCURATE = 1e-11  # of LU: a loss of five digits
_USABLE = 1e-7  # where GTH would not fit in memory


class Resolvent:
    """Every state needs a way out. `error` is about the relative error of a solution.

    Where a mean time passes the largest float, solutions are not finite.
    """

    def __init__(self, moves: Sparse, leaving: Array) -> None:
        from scipy.sparse import diags_array
        from scipy.sparse.linalg import splu

        self._banded: BandedElimination | None = None
        try:
            matrix = (diags_array(moves.sum(axis=1) + leaving) - moves).tocsc()
            self._factors = splu(matrix, "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})
            self.error = float(np.abs(self.solve(leaving) - 1).max())
        except RuntimeError:  # a pivot cancelled to 0
            self.error = inf
        if not self.error <= _ACCURATE:
            self._eliminate(moves, leaving)

    def _eliminate(self, moves: Sparse, leaving: Array) -> None:
        band = Band.of(moves)
        if band.entries > limits.ENTRIES and self.error <= _USABLE:
            return
        what = "To keep the digits of so long a time takes {} entries"
        limits.require(band.entries, limits.ENTRIES, what, "Narrow the variables' ranges, or shorten the jumps.")
        with np.errstate(all="ignore"):
            self._banded = BandedElimination(moves, leaving, band)
        self.error = 0.0

    def solve(self, vector: Array, transposed: bool = False) -> Array:
        if self._banded is None:
            return self._factors.solve(vector, "T" if transposed else "N")
        with np.errstate(all="ignore"):
            return self._banded.solve(vector, transposed)
