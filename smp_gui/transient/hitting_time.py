"""`reach` for a model with an exact chain.

Where the levels repeat, G closes them exactly. Otherwise they are cut off, at a height that doubles until the figures
settle. The percentiles come from following a cut-off chain in time, or after a long descent from its transform.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from math import inf, isclose, isfinite, nan
from typing import NamedTuple

import numpy as np

from smp_gui.errors import ModelError, UnstableError
from smp_gui.events.cut_off import last_rising_level
from smp_gui.events.pattern import Rule, pattern_of
from smp_gui.events.scope import Scope, at_field
from smp_gui.events.stated import Stated
from smp_gui.markov.exploration import StateSpace, explore_from_afar
from smp_gui.markov.hitting import FOURIER, UNLIKELY, Hitting, percentiles_of
from smp_gui.markov.process import Pattern, Process, named
from smp_gui.markov.propagation import TooLong
from smp_gui.markov.truncation import EDGE, Condition, Distribution, Stopped, Truncation, truncated
from smp_gui.markov.unbounded import UnboundedHitting
from smp_gui.model import limits
from smp_gui.model.caveats import Caveat, Kind, approximation, warning
from smp_gui.model.chain import Array
from smp_gui.numerics.characteristic import fourier_law
from smp_gui.results.transient import HittingTime
from smp_gui.scripts.formulas.terms import Call, Term
from smp_gui.scripts.formulas.values import value
from smp_gui.transient.progress import Progress

_MARGIN = 32  # levels above the start and the last threshold, at first
_DEPTH = limits.SERVERS // 2  # levels below both that are kept
_SETTLED = 1e-10  # a relative change between two cut-offs
_USABLE = 1e-3  # where no higher cut-off is allowed
_SLOWLY = 0.25  # of the paths past the last cut-off: where more pass the next, few will pass none
_FAR = 200  # groups of levels: after so long a descent, the transform is quicker than time
_TRANSFORM_WORK = 2e11  # operations: about ten seconds
_MOST_TERMS = 4_000
_DIGITS = 12
_AS_CONTINUOUS = (
    "The steps are too many to follow, so the percentiles are those of steps that each take an exponential time. "
    "A percentile t is then off by up to a few times √t."
)


def condition_of(scope: Scope, until: str) -> Term:
    with at_field("The condition", until, ("until",)):
        return Call("logical", (scope.term(until),))


def as_target(scope: Scope, condition: Term) -> Condition:
    return lambda states: np.broadcast_to(value(condition, named(scope.ranges, states)) != 0, states.shape[1])


class _Cut(NamedTuple):
    """The chain below one cut-off, solved."""

    window: Truncation
    hitting: Hitting
    start: Array

    @property
    def is_whole(self) -> bool:
        return not self.window.generator.exits[:, EDGE].any()

    @property
    def figures(self) -> Array:
        return np.array([self.hitting.probability(self.start), self.hitting.mean_time(self.start)])


def hitting_time(
    stated: Stated, start: Distribution, until: str, percentiles: Sequence[str], progress: Progress
) -> HittingTime:
    """The start lies on one level. Without `percentiles` it costs far less."""
    return _Question(stated, start, condition_of(stated.scope, until), progress).answer(percentiles)


class _Question:
    def __init__(self, stated: Stated, start: Distribution, condition: Term, progress: Progress) -> None:
        self._process = stated.process
        self._is_discrete = stated.is_discrete
        self._start = start
        self._level = int(start.states[0].max())
        self._progress = progress
        self._target = as_target(stated.scope, condition)
        self._rule = Rule(condition)
        self._caveats: list[Caveat] = []
        self._methods: list[str] = []
        self._cuts: list[_Cut] = []
        self._space = self._repeating_part()

    def answer(self, keys: Sequence[str]) -> HittingTime:
        unbounded = self._space and UnboundedHitting.of(self._space, self._start, self._is_discrete)
        cut_off = None
        if unbounded:
            self._methods.append("G and its derivative")
            probability, mean = unbounded.probability, unbounded.mean_time
        else:
            self._methods.append("elimination")
            cut = self._settled()
            probability, mean = cut.figures.tolist()
            cut_off = None if cut.is_whole else int(cut.window.process.high)
        self._caveats += _remarks(probability, mean, bool(self._target(self._start.states).all()))
        tails = [(100 - float(key)) / 100 for key in keys]
        times = self._percentiles(unbounded or None, probability, mean, tails) if keys else []
        return HittingTime(
            probability=probability if probability > UNLIKELY else 0.0,
            mean_time=mean,
            time_percentiles={key: float(f"{time:.{_DIGITS}g}") for key, time in zip(keys, times)},
            method=", ".join(dict.fromkeys(self._methods)),
            cut_off=cut_off,
            caveats=tuple(dict.fromkeys(self._caveats)),
        )

    def _pattern(self, states: Array) -> Pattern:
        """Of the events and the condition together."""
        assert self._process.pattern
        own = self._process.pattern(states)
        condition = pattern_of([self._rule], self._process.ranges, states)
        period = int(np.lcm(own.period, condition.period))
        return Pattern(max(own.first, condition.first), period, own.repeats and condition.repeats)

    def _repeating_part(self) -> StateSpace | None:
        level = self._process.ranges[0]
        self._floor = max(level.low, self._level - _DEPTH) if level.high is not None else level.low
        if level.high is not None:
            return None
        lowest = np.vstack([np.full(self._start.states.shape[1], level.low), self._start.states[1:]])
        self._floor = max(level.low, min(self._level, self._pattern(lowest).first) - _DEPTH)
        process: Process = replace(self._process, pattern=self._pattern)
        space = explore_from_afar(Stopped.of(process, self._start.states, self._target, self._floor, None))
        if space.fault:
            raise space.fault
        self._require_above_the_floor(int(space.states[0, 0]))
        return space

    def _require_above_the_floor(self, lowest: int) -> None:
        if lowest < self._floor:
            name = self._process.ranges[0].name
            raise ModelError(
                f"The chain would have to be followed from {name} = {self._level:,} down past {self._floor:,}; the "
                f"limit is {_DEPTH:,} levels below the start or the last threshold. Start lower.",
                ("start",),
            )

    def _first_top(self) -> int:
        """Past every threshold, and past every level that was seen to drift up in a chain that is stable."""
        space = self._space
        if not space:
            return self._process.ranges[0].high or 0
        top = max(self._level, space.ring.first)
        if not (space.repeats or space.is_finite):
            with suppress(UnstableError):
                top = max(top, last_rising_level(replace(space, process=self._process)))
        return top

    def _cut_offs(self) -> Iterator[_Cut]:
        """Ever higher. Raises ModelError once that passes a limit."""
        base = self._first_top()
        while not (self._cuts and self._cuts[-1].is_whole):
            self._progress("The mean time")
            top = base + (max(_MARGIN, (base - self._floor) // 8) << len(self._cuts))
            window = truncated(self._process, self._start.states, self._floor, top, self._is_discrete, self._target)
            if not self._space and window.generator.exits[:, EDGE].any():
                self._require_above_the_floor(self._floor - 1)
            self._cuts.append(_Cut(window, Hitting(window.generator), window.vector(self._start)))
            yield self._cuts[-1]

    def _settled(self) -> _Cut:
        change = inf
        try:
            for cut in self._cut_offs():
                change = _change(self._cuts[-2].figures, cut.figures) if self._cuts[1:] else inf
                if cut.is_whole or change <= _SETTLED:
                    change = 0
                    break
        except ModelError as limit:
            if limit.place or change == inf:
                raise
            if change > _USABLE:
                raise ModelError(f"The mean time does not settle as the cut-off grows. {limit}") from None
        cut = self._cuts[-1]
        if (error := max(change, cut.hitting.error)) > _SETTLED:
            sentence = f"The probability and the times have a relative error of about {error:.1g}."
            self._caveats.append(approximation(Kind.CUT_OFF if change else Kind.ROUNDING, sentence))
        return cut

    def _percentiles(
        self, unbounded: UnboundedHitting | None, probability: float, mean: float, tails: list[float]
    ) -> list[float]:
        if not (probability > UNLIKELY and mean > 0 and (unbounded or isfinite(mean))):
            return [mean] * len(tails)
        if unbounded and unbounded.height > _FAR and isfinite(mean) and (found := self._by_transform(unbounded, tails)):
            return found
        before = times = np.full(len(tails), nan)
        missed = inf
        try:
            for cut in self._cut_offs() if unbounded else self._cuts[-1:]:
                share = min(cut.hitting.probability(cut.start) / probability, 1)
                last, missed = missed, 1 - share
                if not share or _SETTLED < missed < _SLOWLY * last:
                    continue
                before, times = times, self._in_time(cut, 1 - (1 - np.array(tails)) / share)
                if missed <= _SETTLED or np.allclose(before, times, rtol=_SETTLED, atol=0):
                    break
        except (ModelError, TooLong) as limit:
            times = np.where(np.isclose(before, times, rtol=_SETTLED, atol=0), times, nan)
            self._caveats.append(warning(Kind.NOT_APPLICABLE, f"Some percentiles are left out. {limit}"))
        return times.tolist()

    def _in_time(self, cut: _Cut, tails: Array) -> Array:
        """NaN for a tail that lies among the paths past the cut-off."""
        times = np.full(len(tails), nan)
        if (given := tails > 0).any():
            mean = cut.hitting.mean_time(cut.start)
            times[given] = mean if mean == inf else self._by_survival(cut, tails[given].tolist(), mean)
        return times

    def _by_survival(self, cut: _Cut, tails: list[float], mean: float) -> list[float]:
        generator = cut.window.generator
        try:
            survival, method = cut.hitting.survival(cut.start, lambda: self._progress("The percentiles"))
        except TooLong:
            if not generator.is_discrete:
                raise
            self._caveats.append(approximation(Kind.INVERSION, _AS_CONTINUOUS, {"time_percentiles"}))
            window = replace(cut.window, generator=replace(generator, is_discrete=False))
            return self._by_survival(_Cut(window, Hitting(window.generator), cut.start), tails, mean)
        self._methods.append(method)
        return percentiles_of(survival, tails, mean, generator.is_discrete)

    def _by_transform(self, unbounded: UnboundedHitting, tails: list[float]) -> list[float] | None:
        def transform(frequencies: Array) -> Array:
            self._progress("The percentiles")
            return unbounded.transform(frequencies)

        most = min(int(_TRANSFORM_WORK / unbounded.work) + 100, _MOST_TERMS)
        if not (law := fourier_law(transform, unbounded.mean_time, self._is_discrete, most)):
            return None
        self._methods.append(FOURIER)
        if self._is_discrete:
            sentence = "If the chain is periodic, a percentile may be off by as many steps as its period."
            self._caveats.append(approximation(Kind.INVERSION, sentence, {"time_percentiles"}))
        return percentiles_of(law.survival, tails, unbounded.mean_time, self._is_discrete)


def _change(before: Array, after: Array) -> float:
    """The largest, relative to the value. What has no value in both has not changed."""
    pairs = zip(before.tolist(), after.tolist())
    changes = (0 if isclose(a, b, rel_tol=0) or (a != a and b != b) else abs(a - b) / max(a, b) for a, b in pairs)
    return max(it if isfinite(it) else 1 for it in changes)


def _remarks(probability: float, mean: float, is_met: bool) -> list[Caveat]:
    cases = {
        "The start meets the condition already.": is_met,
        f"The condition is never met, or with a chance below {UNLIKELY:g}, so there is no time.": probability
        <= UNLIKELY,
        "The mean time is infinite, as where nothing pulls the level either way, or it is past 1e300.": mean == inf,
    }
    return [warning(Kind.READING, sentence) for sentence, applies in cases.items() if applies]
