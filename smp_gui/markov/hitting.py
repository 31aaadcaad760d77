"""When a finite chain first reaches its target, on the paths that do (Kemeny and Snell, 1960).

With N the time in each state, h = N·exits is the chance of getting there, and N·h the mean time on those paths. Given
that it gets there, the chain is one again, with the rates qᵢⱼhⱼ/hᵢ (Doob). So the law of the time has all its digits,
however unlikely the target is. Unlike `absorption`, this holds where the mean number of steps passes 1e16.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from math import inf, nan

import numpy as np

from smp_gui.markov.generator import Generator
from smp_gui.markov.propagation import Tick, forecast, propagator
from smp_gui.markov.resolvent import Resolvent
from smp_gui.markov.transient import OfTime, step_seconds
from smp_gui.markov.truncation import EDGE, TARGET
from smp_gui.model import limits
from smp_gui.model.chain import Array
from smp_gui.numerics.characteristic import fourier_law
from smp_gui.numerics.roots import Bracket, find_roots

UNLIKELY = 1e-200  # a smaller chance counts as none: the times that it weights would underflow
FOURIER = "a Fourier series"
_MEANS = 8  # about so many pass until the last percentile
_STEPS_IN_A_TERM = 400  # sparse steps that take as long as one value of the transform; found by trial
_FEWEST_TERMS = 100  # that a Fourier series needs
_GROWTH = 1.5  # of the time, until the last percentile is passed
_ROOT = 1e-13  # of the tail at a percentile


class Hitting:
    """`chances` is h. The time is infinite where it passes the largest float."""

    def __init__(self, generator: Generator) -> None:
        self._generator = generator
        self._hopeful = generator.leading_to(TARGET)
        hopeful = generator.within(self._hopeful, EDGE)
        self._resolvent = Resolvent(hopeful.moves, hopeful.exits.sum(axis=1)) if hopeful.size else None
        self.error = self._resolvent.error if self._resolvent else 0.0
        is_sure = not hopeful.exits[:, EDGE].any()
        self.chances = self._hopeful * 1.0 if is_sure else self.accumulated(generator.exits[:, TARGET])

    def accumulated(self, rewards: Array) -> Array:
        """N·rewards, on the states that can reach the target."""
        total = np.zeros(self._generator.size)
        if self._resolvent:
            total[self._hopeful] = self._resolvent.solve(rewards[self._hopeful])
        return np.where(np.isnan(total), inf, total)

    @cached_property
    def times(self) -> Array:
        """N·h: from each state, the mean time in which the paths that miss the target count as 0."""
        return self.accumulated(self.chances)

    def probability(self, start: Array) -> float:
        """`start` is a vector of the generator."""
        return min(_weighted(start, self.chances) + float(start[self._generator.size + TARGET]), 1.0)

    def mean_time(self, start: Array) -> float:
        probability = self.probability(start)
        return _weighted(start, self.times) / probability if probability > UNLIKELY else nan

    def survival(self, start: Array, tick: Tick) -> tuple[OfTime, str]:
        """P[time > t] on the paths that get there, and the name of the method. Raises TooLong."""
        given, vector = self._conditioned(start)
        mean = self.mean_time(start)

        def transform(frequencies: Array) -> Array:
            tick()
            return np.array([laplace_transform(given, vector, 1j * it) for it in frequencies.tolist()])

        terms = min(forecast(given, _MEANS * mean), limits.SECONDS) / step_seconds(given.moves) / _STEPS_IN_A_TERM
        if terms > _FEWEST_TERMS and not given.is_discrete and (law := fourier_law(transform, mean, False, int(terms))):
            return law.survival, FOURIER
        method = propagator(given, _MEANS * mean, tick)
        pending = method.rewards(vector, np.append(np.ones(given.size), 0)[:, None])
        return lambda times: pending(times)[:, 0], method.name

    def _conditioned(self, start: Array) -> tuple[Generator, Array]:
        """The chain and its start, given that it gets there."""
        from scipy.sparse import diags_array

        probability = self.probability(start)
        kept = self.chances > UNLIKELY * probability + np.finfo(float).tiny
        chain = self._generator.within(kept, EDGE)
        chances = self.chances[kept]
        moves = (diags_array(1 / chances) @ chain.moves @ diags_array(chances)).tocsr()
        vector = np.append(start[: len(kept)][kept] * chances, start[len(kept) + TARGET]) / probability
        return replace(chain, moves=moves, exits=chain.exits[:, [TARGET]] / chances[:, None]), vector


def laplace_transform(generator: Generator, start: Array, s: complex) -> complex:
    """E[exp(−s·time)], in which the paths that miss the target count as 0."""
    from scipy.sparse import diags_array
    from scipy.sparse.linalg import spsolve

    system = (diags_array(generator.leaving + s) - generator.moves).tocsc()
    values = np.atleast_1d(spsolve(system, generator.exits[:, TARGET].astype(complex)))
    return complex(start[: generator.size] @ values + start[generator.size + TARGET])


def _weighted(start: Array, values: Array) -> float:
    """An infinite value counts only where the start has mass."""
    held = np.flatnonzero(start[: len(values)])
    return float(start[held] @ values[held])


def percentiles_of(survival: OfTime, tails: Sequence[float], scale: float, is_discrete: bool) -> list[float]:
    """The first time at which the survival function is at most each of these tails, which are positive."""
    whole = np.floor if is_discrete else np.asarray
    levels = np.array(tails) * (1 + _ROOT)  # a tail that rests on a level has reached it
    times = [0.0]
    values = survival(np.zeros(1)).tolist()
    while values[-1] > levels.min():
        times.append(_GROWTH * times[-1] or scale)
        values.append(survival(whole(times[-1:])).item())

    def excess(indices: list[int], found: Array) -> list[float]:
        """Nearly linear in the time. In discrete time only its sign counts, lest a step pass for a root."""
        logs = np.log(levels[indices] / found.clip(levels[indices] * _ROOT))
        return (np.where(logs < 0, -1.0, 1.0) if is_discrete else logs).tolist()

    brackets = []
    for index, level in enumerate(levels.tolist()):
        after = next(place for place, value in enumerate(values) if value <= level)
        ends = [max(after - 1, 0), after]
        brackets.append(Bracket(*np.take(times, ends).tolist(), *excess([index] * 2, np.take(values, ends))))
    roots = find_roots(lambda indices, points: excess(indices, survival(whole(points))), brackets, _ROOT)
    return np.round(roots).tolist() if is_discrete else roots
