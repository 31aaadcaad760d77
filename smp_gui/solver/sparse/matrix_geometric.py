"""The levels of a QBD with sparse blocks, in Neuts's matrix-geometric form (1981).

From the first level that repeats, πₙ₊₁ = πₙR with R = A₁N, where N = (−A₀ − A₁G)⁻¹ is `stay`.

Sums over all of them need (I − R)⁻¹ = I + A₁(C − A₁G)⁻¹, where C = −A₀ − A₁ is sparse. With G = X·land, Woodbury's
formula leaves one dense inverse, of I − land·C⁻¹A₁X, which is r × r. Near saturation that is nearly singular, so the
drift gives its pivots without subtraction, as in `stationary.distribution`.
"""

import numpy as np

from smp_gui.markov.elimination import class_vectors, sojourn
from smp_gui.model.chain import Array
from smp_gui.numerics.products import flushed
from smp_gui.solver.drift import RARE_PHASE, Drift
from smp_gui.solver.sparse.blocks import SparseBlocks, SparseSojourn
from smp_gui.solver.stationary.distribution import (
    FEWEST_LEVELS,
    MOST_PAST_BOUNDARY,
    SMALL_TAIL,
    count_until,
    listed_by_default,
    tail_of,
)
from smp_gui.solver.stationary.recursion import Recursion


class MatrixGeometric:
    """`low` is π on the levels below the first that repeats, and `first` is π on that one."""

    def __init__(self, blocks: SparseBlocks, stay: Array, drift: Drift, low: list[Array], inflow: Array) -> None:
        """`low` may be off by a factor, and `inflow` is its flow into the first repeating level."""
        self.R = flushed(blocks.rise @ stay)
        self._summed = _Sums(blocks, blocks.descent(stay), drift)
        self._from_here = self._summed(np.ones(len(stay)))
        first = inflow @ stay
        mass = sum(vector.sum() for vector in low) + first @ self._from_here
        self.low = [vector / mass for vector in low]
        self.first = first / mass

    def total(self, rewards: Array) -> float:
        """Σ πₙ·rewards over the repeating levels."""
        return float(self.first @ self._summed(rewards))

    def mean_excess(self) -> float:
        """The mean number of levels above the first that repeats."""
        return self.total(self.R @ self._from_here)

    def mean_level(self) -> float:
        low = sum(level * vector.sum() for level, vector in enumerate(self.low))
        return float(low + len(self.low) * (self.first @ self._from_here) + self.mean_excess())

    def listing(self, levels: int | None) -> tuple[list[Array], Array, Array]:
        """π, the level's probability and P[level > k], on `levels` levels or until the tail is small."""
        top = len(self.low)
        later = Recursion(self.first[None], self.R[:, None]).levels
        count = max((levels or FEWEST_LEVELS) - top, 0)
        if levels is None:
            count = count_until(
                lambda it: later(it + 1)[-1] @ self._from_here, SMALL_TAIL, MOST_PAST_BOUNDARY + 1, count
            )
        high = later(count + 1)
        probability = np.concatenate([[vector.sum() for vector in self.low], high[:-1].sum(axis=1)])
        tail = tail_of(probability, high[-1] @ self._from_here)
        levels = levels or listed_by_default(tail)
        return [*self.low, *high[:-1]][:levels], probability[:levels], tail[:levels]


class _Sums:
    """Multiplies a column by (I − R)⁻¹."""

    def __init__(self, blocks: SparseBlocks, x: Array, drift: Drift) -> None:
        self.blocks = blocks
        self.until_fall = SparseSojourn(blocks.moves + blocks.rise, blocks.falling)
        self.onward = self.until_fall @ (blocks.rise @ x)
        self.visits = _total_visits(blocks.land @ self.onward, drift.alpha[0] @ blocks.fall, blocks.land @ x, drift)

    def __call__(self, column: Array) -> Array:
        direct = self.until_fall @ column
        return column + self.blocks.rise @ (direct + self.onward @ (self.visits @ (self.blocks.land @ direct)))


def _total_visits(loop: Array, falls: Array, descent: Array, drift: Drift) -> Array:
    """(I − loop)⁻¹. With `falls` = α·fall and y stationary for `descent`, falls·(I − loop) = −drift·y."""
    if falls.min() > RARE_PHASE * falls.max() and len(landing := class_vectors(descent)) == 1:
        return sojourn(loop.T * falls, -drift.value * landing[0]).T * falls
    return np.maximum(np.linalg.inv(np.eye(len(loop)) - loop), 0)
