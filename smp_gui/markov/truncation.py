"""A process cut off to a window of levels, with an edge that absorbs. A target absorbs too."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from smp_gui.errors import ModelError
from smp_gui.markov.exploration import Codes, explore
from smp_gui.markov.generator import Generator
from smp_gui.markov.process import Moves, Process
from smp_gui.model import limits
from smp_gui.model.chain import Array

TARGET, EDGE = range(2)
"""The absorbing states of a truncation."""
Condition = Callable[[Array], Array]
"""From states to whether each meets it."""


def never(states: Array) -> Array:
    return np.zeros(states.shape[1], bool)


class Distribution(NamedTuple):
    """A probability for each of these states. One state may stand several times."""

    states: Array
    probability: Array

    def where(self, chosen: Array) -> "Distribution":
        return Distribution(self.states[:, chosen], self.probability[chosen])

    def by_level(self) -> tuple[int, Array]:
        """The lowest level, and the probability of each from there up."""
        low = int(self.states[0].min())
        return low, np.bincount(self.states[0] - low, self.probability)


@dataclass(frozen=True, kw_only=True)
class Stopped(Process):
    """The `inner` process until it meets the target or leaves the levels from `low` to `high`."""

    inner: Process
    target: Condition
    low: int
    high: float

    @classmethod
    def of(cls, process: Process, start: Array, target: Condition, low: int, high: int | None) -> Self:
        """Its levels include one beyond each end that is not the process's own."""
        level, *phases = process.ranges
        own = level._replace(low=max(low - 1, level.low))
        if high is not None and (level.high is None or high < level.high):
            own = own._replace(high=high + 1)
        top = np.inf if high is None else high
        return cls((own, *phases), start, (), process.pattern, inner=process, target=target, low=low, high=top)

    @cached_property
    def copies(self) -> int:
        return self.inner.copies

    def is_outside(self, states: Array) -> Array:
        return (states[0] < self.low) | (states[0] > self.high)

    def moves(self, states: Array) -> tuple[Moves, Array]:
        free = np.flatnonzero(~(self.is_outside(states) | self.target(states)))
        moves, faulty = self.inner.moves(states[:, free])
        moves.target[0] = moves.target[0].clip(self.ranges[0].low, self.ranges[0].high)
        return moves._replace(source=free[moves.source]), free[faulty]

    def fault(self, state: Array) -> ModelError:
        return self.inner.fault(state)


@dataclass(frozen=True)
class Truncation:
    """The `states` that can be reached and do not absorb, by level and then by phase."""

    process: Stopped
    states: Array
    generator: Generator

    def places(self, states: Array) -> Array:
        """The index of each in the generator's vectors. They must be among those that were reached."""
        index = np.where(self.process.is_outside(states), EDGE, TARGET) + self.generator.size
        inside = ~(self.process.is_outside(states) | self.process.target(states))
        codes = Codes(self.process, (self.process.ranges[0].high or 0) + 1)
        index[inside] = np.searchsorted(codes.of(self.states), codes.of(states[:, inside]))
        return index

    def vector(self, distribution: Distribution) -> Array:
        return np.bincount(self.places(distribution.states), distribution.probability, sum(self.generator.exits.shape))


def truncated(
    process: Process, starts: Array, low: int, high: int, is_discrete: bool = False, target: Condition = never
) -> Truncation:
    """Raises ModelError for an event that is at fault within these levels, and past a limit."""
    from scipy.sparse import csr_array

    stopped = Stopped.of(process, starts, target, low, high)
    level = stopped.ranges[0]
    what = f"The chain would have to be followed on {{}} values of {level.name} at once"
    remedy = "Start lower, ask for earlier times or a nearer target, or lower the load."
    limits.require((level.high or 0) + 1 - level.low, limits.SERVERS, what, remedy)
    space = explore(replace(stopped, pattern=None))
    if space.fault:
        raise space.fault
    limits.require(space.states.shape[1], limits.STATES, "The chain would have {} states", remedy)
    is_outside = stopped.is_outside(space.states)
    is_free = ~(is_outside | target(space.states))
    states = space.states[:, is_free]
    process.check(states)
    size = states.shape[1]
    index = np.where(is_free, np.cumsum(is_free) - 1, size + np.where(is_outside, EDGE, TARGET))
    source = index[space.moves.source]
    entered = index[space.entered]
    rate = space.moves.rate
    stays = (entered < size) & (entered != source)
    ends = entered >= size
    moves = csr_array((rate[stays], (source[stays], entered[stays])), (size, size))
    exits = np.bincount(2 * source[ends] + entered[ends] - size, rate[ends], 2 * size).reshape(size, 2)
    return Truncation(stopped, states, Generator(moves, exits.astype(float), states[0], is_discrete))
