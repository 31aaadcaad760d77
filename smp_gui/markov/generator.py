"""A finite chain as sparse rates: among its transient states, and from those into a few absorbing ones."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from smp_gui.markov.reward_model import Sparse
from smp_gui.model.chain import Array


@dataclass(frozen=True)
class Generator:
    """`moves` has no diagonal, and `exits` has a column for each absorbing state. A vector lists those last.

    `levels` has the level of each transient state. In discrete time the rates are probabilities, and Q is P − I.
    """

    moves: Sparse
    exits: Array
    levels: Array
    is_discrete: bool = False

    @property
    def size(self) -> int:
        """The number of transient states."""
        return len(self.exits)

    @cached_property
    def leaving(self) -> Array:
        """The rate at which each transient state is left."""
        return self.moves.sum(axis=1) + self.exits.sum(axis=1)

    @cached_property
    def fastest(self) -> float:
        """A rate at which it can be uniformised."""
        return 1.0 if self.is_discrete else float(self.leaving.max(initial=0)) or 1.0

    def travel(self, horizon: float) -> float:
        """About how far the level drifts by then, in standard deviations: the root of a Péclet number."""
        moves = self.moves.tocoo()
        jumps = self.levels[moves.col] - self.levels[moves.row]
        drift = abs(moves.data @ jumps)
        if not drift:
            return 0.0
        distance = min(drift / self.size * horizon, np.ptp(self.levels))
        return float(np.sqrt(distance * drift / (moves.data @ jumps**2)))

    def matrix(self) -> Sparse:
        """Q, on all the states."""
        from scipy.sparse import coo_array

        moves = self.moves.tocoo()
        own = np.arange(self.size)
        source, end = np.nonzero(self.exits)
        rates = np.concatenate([moves.data, -self.leaving, self.exits[source, end]])
        places = np.concatenate([moves.row, own, source]), np.concatenate([moves.col, own, self.size + end])
        return coo_array((rates, places), shape=(sum(self.exits.shape),) * 2).tocsr()

    def within(self, kept: Array, end: int) -> Self:
        """On the states that this mask marks. A move to any other leads into the absorbing state `end`."""
        if kept.all():
            return self
        moves = self.moves[np.flatnonzero(kept)]
        exits = self.exits[kept]
        exits[:, end] += moves @ ~kept
        return replace(self, moves=moves[:, np.flatnonzero(kept)], exits=exits, levels=self.levels[kept])

    def leading_to(self, end: int) -> Array:
        """Which states have a path into this absorbing state."""
        from scipy.sparse import csgraph

        last = np.flatnonzero(self.exits[:, end])
        if not len(last):
            return np.zeros(self.size, bool)
        return np.isfinite(csgraph.dijkstra(self.moves.T, indices=last, unweighted=True, min_only=True))
