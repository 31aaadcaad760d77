"""The stationary distribution over all levels: Ramaswami's formula (1988), and closed forms for the sums.

    πₙ = inflowₙ + Σ πₙ₋ₖ Rₖ      Σ πₙ = (Σ inflowₙ)(I − Σ Rₖ)⁻¹

For an M/G/1-type chain Rₖ = A*ₖ(I − A*₀)⁻¹, and this is Theorem 4.4 of Bini, Latouche and Meini, which the paper
restates. The second form normalises π without the paper's group inverse. Tails are summed from above, since 1 − Σπ is
lost below 1e-16. Near saturation I − Σ Rₖ is nearly singular, and magnifies any error in G.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from math import log

import numpy as np

from smp_gui.markov.elimination import class_vectors, sojourn
from smp_gui.model.chain import Array, Chain
from smp_gui.numerics.series import from_above, padded
from smp_gui.solver.drift import RARE_PHASE, Drift
from smp_gui.solver.stationary import decay
from smp_gui.solver.stationary.boundary import solve_boundary
from smp_gui.solver.stationary.recursion import Recursion
from smp_gui.solver.wiener_hopf import WienerHopfFactors

# By default, levels are listed until the tail is small, within these bounds. All three are choices.
SMALL_TAIL = 1e-12
FEWEST_LEVELS = 50
MOST_PAST_BOUNDARY = 10_000
_MARGIN = 1.05  # a few levels too many cost less than another try


class StationaryDistribution:
    """`low` is π on the levels up to the first that uses A. Beyond them, πₙ = inflowₙ + Σ πₙ₋ₖ Rₖ."""

    def __init__(self, chain: Chain, factors: WienerHopfFactors, drift: Drift | None) -> None:
        """`drift` lends its accuracy near saturation; pass None where G is approximate and does not agree with it."""
        boundary = solve_boundary(replace(chain, A=factors.censored), factors.G)
        self.size = size = chain.phases()
        self.R = factors.R.reshape(size, -1, size)
        """Rₖ by row, jump and column."""
        depth = self.R.shape[1]
        self._total, self._by_jump = (np.arange(1.0, depth + 1) ** [[0], [1]] @ self.R).transpose(1, 0, 2)
        self.total_visits = _total_visits(self._total, factors, drift)
        inflow = padded((boundary.pi[-1] @ factors.R).reshape(depth, size), max(depth, len(boundary.inflow)))
        inflow[: len(boundary.inflow)] += boundary.inflow @ factors.N
        above = inflow.sum(axis=0) @ self.total_visits
        mass = np.concatenate(boundary.pi).sum() + above.sum()
        self.low = [vector / mass for vector in boundary.pi]
        self.inflow = inflow / mass
        self.above = above / mass
        self.high = Recursion(self.inflow, self.R).levels
        """π on so many levels after the low ones."""

    @cached_property
    def low_probability(self) -> Array:
        return np.add.reduceat(np.concatenate(self.low), np.cumsum([0, *map(len, self.low[:-1])]))

    def mean_above(self, floor: int = 0) -> float:
        """E[max(level − floor, 0)], for a floor among the low levels."""
        top = len(self.low) - 1
        low = np.arange(top + 1 - floor) @ self.low_probability[floor:]
        return float(low + (top - floor) * self.above.sum() + self.excess().sum())

    def excess(self) -> Array:
        """By phase, Σ j·π on the level j past the low ones."""
        return (np.arange(1, len(self.inflow) + 1) @ self.inflow + self.above @ self._by_jump) @ self.total_visits

    def beyond(self, count: int) -> Array:
        """By phase, the probability of all levels after those `count`."""
        depth = self.R.shape[1]
        # A jump of k levels crosses from each of the last k levels.
        within_reach = padded(self.high(count)[::-1], depth).cumsum(axis=0)
        crossing = (np.ascontiguousarray(within_reach.T)[:, None] @ self.R).sum(axis=(0, 1))
        return (self.inflow[count:].sum(axis=0) + crossing) @ self.total_visits

    def listing(self, levels: int | None) -> tuple[list[Array], Array, Array]:
        """π, the level's probability and P[level > k], on `levels` levels or until the tail is small."""
        top = len(self.low)
        count = max((levels or FEWEST_LEVELS) - top, 0)
        if levels is None:
            count = count_until(lambda it: self.beyond(it).sum(), SMALL_TAIL, MOST_PAST_BOUNDARY - 1, count)
        high = self.high(count)
        probability = np.concatenate([self.low_probability, high.sum(axis=1)])
        tail = tail_of(probability, self.beyond(count).sum())
        levels = levels or listed_by_default(tail)
        return [*self.low, *high][:levels], probability[:levels], tail[:levels]

    def decay_rate(self) -> float:
        """The z at which Σ Rₖ z⁻ᵏ, on the phases that far levels visit, has spectral radius 1."""
        used = (self.above > 0) & self._total.any(axis=1)
        if used.all():
            return decay.decay_rate(self.R, self._total, self.total_visits)
        among = np.ix_(used, used)
        return decay.decay_rate(self.R[used][:, :, used], self._total[among], self.total_visits[among])


def count_until(beyond: Callable[[int], float], small: float, most: int, count: int = 0) -> int:
    """Some count of levels from `count` to `most`, `beyond` which less than `small` lies.

    Each try is a little past where the decay between the last two would end, but at most four times as far as the last.
    """
    last_count, last = 0, 1.0
    while count < most and (rest := beyond(count)) >= small:
        decay = log(last / rest) / (count - last_count) if count > last_count and rest < last else 0.0
        more = min(_MARGIN * log(rest / small) / decay, 3 * count) if decay else count
        last_count, last = count, rest
        count = min(count + int(more) + 16, most)
    return count


def tail_of(probability: Array, rest: float) -> Array:
    """P[level > k], summed from above. `rest` lies past the last level."""
    return np.minimum(from_above(np.append(probability[1:], rest)), 1)


def listed_by_default(tail: Array) -> int:
    return max(int(np.count_nonzero(tail >= SMALL_TAIL)) + 1, FEWEST_LEVELS)


def _total_visits(r: Array, factors: WienerHopfFactors, drift: Drift | None) -> Array:
    """(I − ΣRₖ)⁻¹. The factorisation gives α(I − ΣRₖ) from the drift, so that this too needs no subtraction."""
    size = len(r)
    if drift is not None and len(drift.alpha) == 1 and drift.alpha.min() > RARE_PHASE:
        falls = factors.G.reshape(size, -1, size)
        if len(landing := class_vectors(falls.sum(axis=1))) == 1:
            depth = landing[0] @ falls.sum(axis=2) @ np.arange(falls.shape[1], 0, -1)
            slack = -drift.value / depth * landing[0] @ factors.N
            alpha = drift.alpha[0]
            return sojourn(r.T * alpha, slack).T * alpha
    return np.maximum(np.linalg.inv(np.eye(size) - r), 0)
