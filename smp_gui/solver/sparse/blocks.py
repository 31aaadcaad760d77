"""The repeating blocks of a QBD in continuous time, where they are sparse and the step down passes through few states.

    A₋₁ = fall·land      A₀ = moves − diag(rates)      A₁ = rise

`fall` is M × r and `land` is r × M, with rows that sum to 1. Then G = X·land, where X = (−A₀ − A₁G)⁻¹·fall has only r
columns, and a product with G costs r/M of a full one.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any

import numpy as np

from smp_gui.markov.elimination import sojourn
from smp_gui.model.chain import Array
from smp_gui.numerics.products import flushed, product
from smp_gui.numerics.series import norm
from smp_gui.solver.equation import Equation, FirstPassage

Sparse = Any
"""One of SciPy's sparse arrays."""
_NO_CANCELLATION = 2e-14  # in the chance of leaving at all, which must be 1: the roundings along a thousand states
_BATCH = 16  # columns that stay in the cache during a sparse solve, which then takes half the time; found by trial


@dataclass(frozen=True)
class SparseBlocks:
    """`moves` has no diagonal."""

    fall: Sparse
    land: Sparse
    moves: Sparse
    rise: Sparse

    @cached_property
    def falling(self) -> Array:
        return self.fall.sum(axis=1)

    @cached_property
    def rising(self) -> Array:
        return self.rise.sum(axis=1)

    @cached_property
    def rates(self) -> Array:
        return self.falling + self.moves.sum(axis=1) + self.rising

    def image(self, stay: Array, x: Array) -> Array:
        """The right side of stay = (I + moves·stay + A₁G·stay)/rates. Times A₋₁, that is the equation of G."""
        image = product(self.rise @ x, self.land @ stay)
        image += self.moves @ stay
        image[np.diag_indices_from(image)] += 1
        return image / self.rates[:, None]

    def residual(self, x: Array) -> float:
        """`Equation.residual` of G = x·land, in the chain of jumps."""
        image = (self.moves @ x + product(self.rise @ x, self.land @ x) + self.fall) / self.rates[:, None]
        return norm((image - x) @ self.land)

    def stay(self, g: Array) -> Array:
        """The time at a level before the descent: (−A₀ − A₁G)⁻¹."""
        return sojourn(self.rise @ g + self.moves, self.falling)

    def descent(self, stay: Array) -> Array:
        """X."""
        return flushed(np.ascontiguousarray(stay @ self.fall))

    def jumps(self) -> Array:
        """The dense blocks of the chain of jumps, which has the same G."""
        blocks = np.zeros((3, *self.moves.shape))
        for dense, block in zip(blocks, (self.fall @ self.land, self.moves, self.rise)):
            entries = block.tocoo()
            dense[entries.row, entries.col] = entries.data / self.rates[entries.row]
        return blocks


@dataclass(frozen=True)
class SparseEquation(Equation):
    """Every method can solve its dense blocks, and `methods.doubling` uses the sparse ones."""

    sparse: SparseBlocks = field(kw_only=True)


@dataclass(frozen=True)
class SparseFirstPassage(FirstPassage):
    """A G that came with its `stay`, so that G = stay·fall·land."""

    stay: Array = field(kw_only=True)


class SparseSojourn:
    """Multiplies by `markov.sojourn` of sparse moves, through their LU factors.

    Without row exchanges only a pivot can cancel. If one did, the chance of leaving shows it, and the dense
    elimination that subtracts nothing takes over.
    """

    def __init__(self, moves: Sparse, leaving: Array) -> None:
        from scipy.sparse import diags_array
        from scipy.sparse.linalg import splu

        self._times: Callable[[Array], Array]
        moves = moves - diags_array(moves.diagonal())
        system = (diags_array(leaving + moves.sum(axis=1)) - moves).tocsc()
        try:
            self._times = partial(_in_batches, splu(system, diag_pivot_thresh=0, options={"SymmetricMode": True}).solve)
            sound = np.abs(self._times(leaving) - 1).max() < _NO_CANCELLATION
        except RuntimeError:  # a pivot cancelled to 0
            sound = False
        if not sound:
            self._times = sojourn(moves.toarray(), leaving).dot

    def __matmul__(self, columns: Array) -> Array:
        return self._times(columns)


def _in_batches(solve: Callable[[Array], Array], columns: Array) -> Array:
    if columns.ndim == 1:
        return solve(columns)
    return np.hstack([solve(columns[:, first : first + _BATCH]) for first in range(0, columns.shape[1], _BATCH)])
