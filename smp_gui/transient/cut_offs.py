"""A process until it meets a condition, cut off at ever higher levels."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from math import inf, lcm
from typing import NamedTuple, Self

import numpy as np

from smp_gui.errors import ModelError, UnstableError
from smp_gui.events.cut_off import last_rising_level
from smp_gui.events.pattern import Rule, pattern_of
from smp_gui.events.scope import Scope, at_field
from smp_gui.events.stated import Stated
from smp_gui.markov.exploration import StateSpace, explore_from_afar
from smp_gui.markov.generator import Generator
from smp_gui.markov.hitting import Hitting
from smp_gui.markov.process import Pattern, named, on_level
from smp_gui.markov.truncation import EDGE, Condition, Distribution, Stopped, truncated
from smp_gui.model import limits
from smp_gui.model.chain import Array
from smp_gui.scripts.formulas.terms import Call, Term
from smp_gui.scripts.formulas.values import value
from smp_gui.solver.progress import Progress

SETTLED = 1e-10  # a relative change between two cut-offs
_USABLE = 1e-3  # where no higher cut-off is allowed
_MARGIN = 32  # levels above the start and the last threshold, at first
_MARGINS = 8  # or so many of them fit below those
_DEPTH = limits.SERVERS // 2  # levels that are kept below both


def condition_of(scope: Scope, until: str) -> Term:
    with at_field("The condition", until, ("until",)):
        return Call("logical", (scope.term(until),))


def as_target(scope: Scope, condition: Term) -> Condition:
    return lambda states: np.broadcast_to(value(condition, named(scope.ranges, states)) != 0, states.shape[1])


class Cut(NamedTuple):
    """The chain up to the level `top`, solved."""

    top: int
    generator: Generator
    hitting: Hitting
    start: Array

    @property
    def is_whole(self) -> bool:
        return not self.generator.exits[:, EDGE].any()

    @property
    def figures(self) -> Array:
        """The probability, and the mean time."""
        return np.array([self.hitting.probability(self.start), self.hitting.mean_time(self.start)])

    def in_continuous_time(self) -> Self:
        generator = replace(self.generator, is_discrete=False)
        return self._replace(generator=generator, hitting=Hitting(generator))


class CutOffs:
    """`space` has the states on all levels, where those have no end."""

    def __init__(self, stated: Stated, start: Distribution, until: str, progress: Progress) -> None:
        self._stated = stated
        self._process = stated.process
        self._start = start
        self._level = int(start.states[0].max())
        self._progress = progress
        self._condition = condition_of(stated.scope, until)
        self.target = as_target(stated.scope, self._condition)
        self._floor = self._lowest_kept()
        self.space = self._on_all_levels() if self._process.ranges[0].high is None else None

    def __iter__(self) -> Iterator[Cut]:
        """Until one is whole. Raises ModelError once that passes a limit."""
        base = self._past_every_rise()
        margin = max(_MARGIN, (base - self._floor) // _MARGINS)
        while True:
            yield (cut := self._up_to(base + margin))
            if cut.is_whole:
                return
            margin *= 2

    def settled(self) -> tuple[Cut, float]:
        """The first whose figures no longer move, or else the last that is allowed; and their relative error."""
        cuts: list[Cut] = []
        change = inf
        try:
            for cut in self:
                change = _change(cuts[-1].figures, cut.figures) if cuts else inf
                if cut.is_whole or change <= SETTLED:
                    return cut, 0.0
                cuts[:] = [cut]
        except ModelError as limit:
            if limit.place or change == inf:
                raise
            if change > _USABLE:
                raise ModelError(f"The mean time does not settle as the cut-off grows. {limit}") from None
        return cuts[-1], change

    def _up_to(self, top: int) -> Cut:
        self._progress("The mean time")
        window = truncated(self._process, self._start.states, self._floor, top, self._stated.is_discrete, self.target)
        if not self.space and window.generator.exits[:, EDGE].any():
            raise self._too_deep()
        return Cut(top, window.generator, Hitting(window.generator), window.vector(self._start))

    def _pattern(self, states: Array) -> Pattern:
        """Of the events and the condition together."""
        assert self._process.pattern
        own = self._process.pattern(states)
        condition = pattern_of([Rule(self._condition)], self._process.ranges, states)
        period = lcm(own.period, condition.period)
        return Pattern(max(own.first, condition.first), period, own.repeats and condition.repeats)

    def _lowest_kept(self) -> int:
        level = self._process.ranges[0]
        lowest = on_level(self._start.states, level.low)
        threshold = self._pattern(lowest).first if level.high is None else self._level
        return max(level.low, min(self._level, threshold) - _DEPTH)

    def _on_all_levels(self) -> StateSpace:
        process = replace(self._process, pattern=self._pattern)
        space = explore_from_afar(Stopped.of(process, self._start.states, self.target, self._floor, None))
        if space.fault:
            raise space.fault
        if space.states[0, 0] < self._floor:
            raise self._too_deep()
        return space

    def _too_deep(self) -> ModelError:
        return ModelError(
            f"The chain would have to be followed from {self._process.ranges[0].name} = {self._level:,} down past "
            f"{self._floor:,}; the limit is {_DEPTH:,} levels below the start or the last threshold. Start lower.",
            ("start",),
        )

    def _past_every_rise(self) -> int:
        """Past every threshold, and in a stable chain past every level that was seen to drift up."""
        space = self.space
        if not space:
            return self._process.ranges[0].high or 0
        top = max(self._level, space.ring.first)
        if not (space.repeats or space.is_finite):
            with suppress(UnstableError):
                top = max(top, last_rising_level(replace(space, process=self._process)))
        return top


def _change(before: Array, after: Array) -> float:
    """The largest, relative to the value. What has no value in both has not changed."""
    is_same = np.isclose(before, after, rtol=0, atol=0, equal_nan=True)
    with np.errstate(invalid="ignore"):
        changes = np.abs(after - before) / np.maximum(before, after)
    return float(np.nan_to_num(changes[~is_same], nan=1).max(initial=0))
