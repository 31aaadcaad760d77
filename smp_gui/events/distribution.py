"""The stationary distribution by the model's own states, and its list by the model's own levels."""

from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from smp_gui.events.pattern import shifted
from smp_gui.markov.process import distinct_phases
from smp_gui.model import limits
from smp_gui.model.chain import Array
from smp_gui.solver.stationary.distribution import (
    FEWEST_LEVELS,
    MOST_PAST_BOUNDARY,
    SMALL_TAIL,
    StationaryDistribution,
    count_until,
    listed_by_default,
    tail_of,
)

_FEWER = "List fewer levels."


@dataclass(frozen=True)
class FarLevels:
    """The chain's levels after its first repeating one, whose states are `base`. Each lies `period` levels higher.

    `weight` turns π of one of them into the probabilities of its states: a descent is none of them.
    """

    chain: StationaryDistribution
    base: Array
    period: int
    weight: float = 1.0

    def of_states(self, pi: Array) -> Array:
        return pi[..., : self.base.shape[1]] * self.weight

    def states(self, first: int, end: int) -> Array:
        return shifted(self.base, self.period * np.arange(first + 1, end + 1))

    def probabilities(self, first: int, end: int) -> Array:
        return self.of_states(self.chain.high(end)[first:]).ravel()

    def beyond(self, count: int) -> float:
        return float(self.of_states(self.chain.beyond(count)).sum())


class Listing(NamedTuple):
    """From the level `first` on. `pi` has a column for each of the `phases`."""

    first: int
    phases: Array
    pi: Array
    probability: Array
    tail: Array


@dataclass(frozen=True)
class StateDistribution:
    """The `states` of the boundary and of the first repeating level, with their `probability`."""

    states: Array
    probability: Array
    far: FarLevels | None = None

    @classmethod
    def of(cls, states: list[Array], pi: list[Array] | StationaryDistribution, period: int = 1) -> Self:
        """Both by the chain's levels. A list is the whole of a finite chain."""
        low = pi if isinstance(pi, list) else pi.low
        probability = np.concatenate([vector[: own.shape[1]] for vector, own in zip(low, states)])
        if isinstance(pi, list):
            return cls(np.hstack(states), probability)
        far = FarLevels(pi, states[-1], period)
        weight = 1 / (probability.sum() + far.of_states(pi.above).sum())
        return cls(np.hstack(states), probability * weight, replace(far, weight=weight))

    def with_far(self, count: int) -> tuple[Array, Array]:
        """The states and their probabilities, with those of so many far levels."""
        if not self.far:
            return self.states, self.probability
        probability = np.append(self.probability, self.far.probabilities(0, count))
        return np.hstack([self.states, self.far.states(0, count)]), probability

    def listing(self, levels: int | None) -> Listing:
        """From level 0, or from the lowest if that is negative."""
        first = min(int(self.states[0, 0]), 0)
        count = self._far_count(first, levels)
        states, probability = self.with_far(count)
        length = max(int(states[0, -1]) + 1 - first, levels or FEWEST_LEVELS)
        limits.require(length, 2 * limits.LEVELS, "The list would have {} levels", "Lower the level's min.")
        by_level = np.bincount(states[0] - first, probability, length)
        tail = tail_of(by_level, self.far.beyond(count) if self.far else 0)
        levels = min(levels or listed_by_default(tail), length)
        phases, column = self._phases(count)
        limits.require(levels * phases.shape[1], limits.ENTRIES, "The levels to list hold {} entries", _FEWER)
        pi = np.zeros((levels, phases.shape[1]))
        listed = states[0] - first < levels
        pi[states[0, listed] - first, column[listed]] = probability[listed]
        return Listing(first, phases, pi, by_level[:levels], tail[:levels])

    def _far_count(self, first: int, levels: int | None) -> int:
        if not self.far:
            return 0
        missing = (levels or FEWEST_LEVELS) + first - int(self.states[0, -1])
        count = max(-(-missing // self.far.period), 0)
        most = MOST_PAST_BOUNDARY // self.far.period
        return count if levels else max(count, count_until(self.far.beyond, SMALL_TAIL, most))

    def _phases(self, count: int) -> tuple[Array, Array]:
        """All that occur on any level, and the place among them of each state of `with_far`."""
        phases, column = distinct_phases(self.states)
        repeating = column[len(column) - self.far.base.shape[1] :] if self.far else column[:0]
        return phases, np.append(column, np.tile(repeating, count))
