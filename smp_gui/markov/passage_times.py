"""The times until a chain reaches its target, for many starts at different moments, while the chain itself changes.

Within one spell, one backward solve gives every start's law. A start that outlasts its spell is taken forward to the
change, and goes on from there.
"""

from collections.abc import Sequence
from dataclasses import replace
from math import inf
from typing import NamedTuple

import numpy as np

from smp_gui.markov.generator import Generator
from smp_gui.markov.hitting import Hitting
from smp_gui.markov.propagation import Propagator, Tick, propagator
from smp_gui.markov.reward_model import Sparse
from smp_gui.markov.transient import OfTime
from smp_gui.markov.truncation import TARGET
from smp_gui.model.chain import Array
from smp_gui.model.spells import Spell, spell_at
from smp_gui.numerics.piecewise import Piecewise

_NEGLIGIBLE = 1e-10  # a chance of lasting longer: a little above the error of Krylov's method
_FIT = 1e-11  # of the tabulated laws
_NOBODY = 1e-200  # a smaller share of a start cannot be scaled to 1
_MEANS = 10  # about so many pass until a time is surely over
_STARTS_IN_A_STEP = 100  # to weigh a vector by so many starts takes as long as one sparse step
_GROWTH = 1.5
_MOST_GROWTHS = 200  # which span 35 decades
_HALVINGS = 64  # of the span in which a percentile lies
_DIGITS = 10


class Stage(NamedTuple):
    """The chain of one spell. `entering` takes a vector of the last spell's chain to one of this."""

    generator: Generator
    entering: Sparse | None


class _Part(NamedTuple):
    """Those `who` spend time in one spell. They enter it `after` so long, and their `law` there `lasts` so long."""

    who: Array
    after: Array
    lasts: Array
    law: Piecewise


class PassageTimes:
    """`starts` has a vector of its own spell's chain for each of the `times`. Figures are of the paths that get there.

    A path that neither gets there nor ends elsewhere lasts for ever. A mean then has no value, and nor has a percentile
    among such paths. Raises TooLong where one solve would take over `most` seconds.
    """

    def __init__(
        self, spells: Sequence[Spell[Stage]], times: Array, starts: Sequence[Array], tick: Tick, most: float
    ) -> None:
        self._times = times
        self._tick = tick
        self._most = most
        own = spell_at(spells, times)
        sizes = [spells[index].model.generator.size for index in own.tolist()]
        self._at_once = np.array([start[size + TARGET] for start, size in zip(starts, sizes)])
        # Apart from the rest, so that a rare wait keeps its digits.
        self._later = np.array([start[:size].sum() for start, size in zip(starts, sizes)])
        self._final = np.zeros(len(times))
        self._endless = np.zeros(len(times))
        self._parts: list[_Part] = []
        inside: dict[int, Array] = {}
        ends = [*(it.begin for it in spells[1:]), inf]
        for index, ((begin, stage), end) in enumerate(zip(spells, ends)):
            inside = {who: vector @ stage.entering for who, vector in inside.items()}
            for who in np.flatnonzero((own == index) & (self._later > _NOBODY)).tolist():
                inside[who] = starts[who] * (np.arange(len(starts[who])) < sizes[who]) / self._later[who]
            inside = self._through(stage.generator, begin, end, inside) if inside else {}

    def _through(self, generator: Generator, begin: float, end: float, inside: dict[int, Array]) -> dict[int, Array]:
        """Returns those who may still be there at the end."""
        who = np.array(list(inside))
        vectors = np.column_stack(list(inside.values()))
        entry = np.maximum(self._times[who], begin)
        lasts = end - entry
        hitting = Hitting(generator)
        transient = vectors[: generator.size].T
        scale = float((transient @ hitting.times).max()) or 1 / generator.fastest
        most = self._most / (1 + len(who) / _STARTS_IN_A_STEP)
        method = propagator(generator, min(lasts.max(), _MEANS * scale), self._tick, True, most)
        reached = _chances(method, generator, vectors, [TARGET])
        final = transient @ hitting.chances + vectors[generator.size + TARGET]
        may_miss = generator.exits[:, 1:].any() or vectors[generator.size + 1 :].any()
        ended = _chances(method, generator, vectors, range(generator.exits.shape[1])) if may_miss else reached
        pending: OfTime = (lambda x: final - reached(x)) if end == inf else (lambda x: 1 - ended(x))
        horizon = _horizon(pending, scale, lasts)
        part = _Part(who, entry - self._times[who], lasts.clip(max=horizon), Piecewise.of(reached, horizon, _FIT))
        self._parts.append(part)
        self._final[who] = final if end == inf else part.law.at(part.lasts, np.arange(len(who)))
        if end == inf:
            self._endless[who] = transient @ _never_ending(generator)
            return {}
        stays = np.flatnonzero(pending(part.lasts).diagonal() > _NEGLIGIBLE)
        return self._at_the_end(generator, vectors[:, stays].T, lasts[stays], who[stays])

    def _at_the_end(self, generator: Generator, vectors: Array, lasts: Array, who: Array) -> dict[int, Array]:
        if not len(who):
            return {}
        method = propagator(generator, lasts.mean(), self._tick, most=self._most / len(who))
        return {int(it): next(method.vectors(vector, last)) for it, vector, last in zip(who, vectors, lasts[:, None])}

    @property
    def probability(self) -> Array:
        return self._at_once + self._later * self._final

    @property
    def is_endless(self) -> Array:
        """Whether some paths last for ever."""
        return self._later * self._endless > _NEGLIGIBLE

    def within(self, time: float) -> Array:
        """The chance of getting there by then, on any path."""
        return self._at_once + self._later * self._reached(np.full((len(self._times), 1), time))[:, 0]

    def mean(self) -> Array:
        total = np.zeros(len(self._times))
        for who, _, lasts, law in self._parts:
            total[who] += self._final[who] * lasts - law.integral(lasts, np.arange(len(who)))
        has_value = (self.probability > _NOBODY) & ~self.is_endless
        return self._later * total.clip(0) / np.where(has_value, self.probability, np.nan)

    def percentiles(self, percents: Sequence[float]) -> Array:
        """A column for each."""
        endless = self._later * self._endless
        tails = np.outer(self.probability + endless, 1 - np.array(percents) / 100) - endless[:, None]
        low = np.zeros_like(tails)
        high = low + max((float((it.after + it.lasts).max()) for it in self._parts), default=0)

        def is_short(times: Array) -> Array:
            return self._later[:, None] * (self._final[:, None] - self._reached(times)) > tails

        high *= is_short(low)
        for _ in range(_HALVINGS):
            middle = (low + high) / 2
            short = is_short(middle)
            low = np.where(short, middle, low)
            high = np.where(short, high, middle)
        rounded = np.array([float(f"{it:.{_DIGITS}g}") for it in high.ravel().tolist()]).reshape(high.shape)
        return np.where(tails > _NOBODY, rounded, np.nan)

    def _reached(self, times: Array) -> Array:
        """Of those who do not get there at once. `times` has a row for each start."""
        reached = np.zeros_like(times)
        for who, after, lasts, law in self._parts:
            passed = times[who] - after[:, None]
            values = law.at(passed.clip(0, lasts[:, None]), np.arange(len(who))[:, None])
            reached[who] = np.where(passed >= 0, values, reached[who])
        return reached


def _never_ending(generator: Generator) -> Array:
    """The chance of that, from each state."""
    exits = generator.exits.sum(axis=1)
    ending = replace(generator, exits=np.column_stack([exits, np.zeros(len(exits))]))
    return np.zeros(len(exits)) if ending.leading_to(TARGET).all() else 1 - Hitting(ending).chances


def _chances(method: Propagator, generator: Generator, vectors: Array, ends: Sequence[int]) -> OfTime:
    """Of being in one of these absorbing states, from each of the vectors."""
    marked = np.zeros(len(vectors))
    marked[generator.size + np.array(ends)] = 1
    return method.rewards(marked, vectors)


def _horizon(pending: OfTime, scale: float, lasts: Array) -> float:
    """A time by which each start has ended, or its spell has."""
    for _ in range(_MOST_GROWTHS):
        if scale >= lasts.max() or not (pending(np.array([scale]))[0, lasts > scale] > _NEGLIGIBLE).any():
            break
        scale *= _GROWTH
    return min(scale, float(lasts.max()))
