"""exp(Qt) of a finite chain, by the method that suits it.

Uniformisation and squaring subtract nothing, so tiny probabilities keep their digits. One of them is taken where it is
quick, and else whichever method is quickest. In discrete time exp(Qt) is Pᵗ, which has no Krylov method here.
"""

from collections.abc import Callable, Iterator
from math import inf, log2
from typing import Protocol

import numpy as np

from smp_gui.markov.generator import Generator
from smp_gui.markov.krylov import ShiftInvert
from smp_gui.markov.matrix_exponential import StochasticExponential, StochasticPower
from smp_gui.markov.transient import OfTime, step_seconds
from smp_gui.markov.uniformisation import (
    STEPS_AT_ONCE,
    Uniformisation,
    UniformisedChain,
    likely_counts,
    poisson_weights,
    without_vanished,
)
from smp_gui.model import limits
from smp_gui.model.chain import Array

Tick = Callable[[], None]
"""Called often during long work, so that it can be watched and stopped."""

_QUICK = 0.05  # seconds: up to here, the digits of tiny probabilities are worth more than speed
_MOST_SQUARED = 1e120  # steps: the chance of one so rare is flushed from the first powers
_TIMES_AT_ONCE = 64  # of a dense method, each of which holds a vector

# Found by trial, on one core.
_CUBE = 5e-11  # seconds of one squaring, for each state cubed
_KRYLOV_STEPS = 1_500  # sparse steps that take as long as a solve by Krylov's method, if nothing travels far
_KRYLOV_TRAVEL = 800  # further ones for each standard deviation that the level travels
_KRYLOV_CALLS = 5e-6  # seconds that its small matrices add to each of those steps


class Propagator(Protocol):
    """Forward it multiplies a row by exp(Qt), and backward a column. `error` is absolute, and 0 for mere rounding."""

    name: str
    error: float

    def vectors(self, start: Array, times: Array) -> Iterator[Array]:
        """At these times, which are in order."""

    def rewards(self, start: Array, rewards: Array) -> OfTime:
        """The products of those vectors with the columns of `rewards`, as a row for each of any times."""


class TooLong(Exception):
    """No method follows the chain so far within the limit."""

    def __init__(self, seconds: float, most: float) -> None:
        super().__init__(f"To follow the chain would take about {seconds:.2g} s; the limit is {most:.3g} s.")


def propagator(
    generator: Generator, horizon: float, tick: Tick, backward: bool = False, most: float = limits.SECONDS
) -> Propagator:
    """For times up to about the horizon. Raises TooLong where that would take over `most` seconds."""
    seconds = seconds_by_method(generator, horizon)
    seconds[ShiftInvert] = max(seconds[ShiftInvert], _QUICK)
    method = min(seconds, key=seconds.__getitem__)
    if seconds[method] > most:
        raise TooLong(seconds[method], most)
    return method(generator, backward, tick)


def forecast(generator: Generator, horizon: float) -> float:
    """In seconds."""
    return min(seconds_by_method(generator, horizon).values())


def seconds_by_method(generator: Generator, horizon: float) -> dict[Callable[..., Propagator], float]:
    steps = generator.fastest * horizon
    step = step_seconds(generator.moves)
    can_square = generator.size <= limits.PHASES and steps < _MOST_SQUARED
    krylov = (step + _KRYLOV_CALLS) * (_KRYLOV_STEPS + _KRYLOV_TRAVEL * generator.travel(horizon))
    return {
        _Steps: step * steps,
        _Squaring: (12 + log2(steps + 1)) * _CUBE * generator.size**3 if can_square else inf,
        ShiftInvert: inf if generator.is_discrete else krylov,
    }


class _Steps:
    error = 0.0

    def __init__(self, generator: Generator, backward: bool, tick: Tick) -> None:
        from scipy.sparse import eye_array

        self.name = "steps of the chain" if generator.is_discrete else "uniformisation"
        self._generator = generator
        self._tick = tick
        matrix = generator.matrix()
        matrix = (matrix / generator.fastest + eye_array(matrix.shape[0])).maximum(0)
        self._matrix = (matrix if backward else matrix.T).tocsr()
        self._matrix.indices, self._matrix.indptr = (
            it.astype(np.int32) for it in (self._matrix.indices, self._matrix.indptr)
        )

    def _stepped(self, vector: Array, batch: Array | None) -> Array:
        """After one batch of steps. The vectors before each of them go into the rows of `batch`."""
        self._tick()
        for step in range(STEPS_AT_ONCE):
            if batch is not None:
                batch[step] = vector
            vector = self._matrix @ vector
        return without_vanished(vector)

    def _weights(self, time: float) -> tuple[range, Array]:
        """The numbers of steps that may have been taken by then, and their chances."""
        if self._generator.is_discrete:
            return range(int(time), int(time) + 1), np.ones(1)
        counts = likely_counts(mean := self._generator.fastest * time)
        return counts, poisson_weights(mean, counts)

    def vectors(self, start: Array, times: Array) -> Iterator[Array]:
        """One pass serves all the times, each from the steps that count for it."""
        pending = map(self._weights, times.tolist())
        upcoming = next(pending, None)
        open_: list[tuple[range, Array, Array]] = []
        batch = np.empty((STEPS_AT_ONCE, len(start)))
        first = 0
        while open_ or upcoming:
            end = first + STEPS_AT_ONCE
            while upcoming and upcoming[0].start < end:
                open_.append((*upcoming, np.zeros(len(start))))
                upcoming = next(pending, None)
            start = self._stepped(start, batch if open_ else None)
            shares = np.zeros((len(open_), STEPS_AT_ONCE))
            for row, (counts, weights, _) in zip(shares, open_):
                own = weights[max(first - counts.start, 0) : end - counts.start]
                row[max(counts.start - first, 0) :][: len(own)] = own
            for (*_, total), part in zip(open_, shares @ batch):
                total += part
            while open_ and open_[0][0].stop <= end:
                yield open_.pop(0)[2]
            first = end

    def rewards(self, start: Array, rewards: Array) -> OfTime:
        terms = Uniformisation(_Rewarded(self._generator.fastest, self._stepped, start, rewards))
        return terms.after_steps if self._generator.is_discrete else terms


class _Rewarded(UniformisedChain):
    def __init__(self, rate: float, stepped: Callable[[Array, Array], Array], start: Array, rewards: Array) -> None:
        self.rate = rate
        self._stepped = stepped
        self._vector = start
        self._rewards = rewards
        self._batch = np.empty((STEPS_AT_ONCE, len(start)))

    def advance(self) -> Array:
        self._vector = self._stepped(self._vector, self._batch)
        return self._batch @ self._rewards


class _Squaring:
    name = "repeated squaring"
    error = 0.0

    def __init__(self, generator: Generator, backward: bool, tick: Tick) -> None:
        kind = StochasticPower if generator.is_discrete else StochasticExponential
        self._exponential = kind(generator.matrix().toarray(), backward, tick)

    def vectors(self, start: Array, times: Array) -> Iterator[Array]:
        for first in range(0, len(times), _TIMES_AT_ONCE):
            yield from self._exponential.applied(start, times[first : first + _TIMES_AT_ONCE])

    def rewards(self, start: Array, rewards: Array) -> OfTime:
        return lambda times: self._exponential.applied(start, times) @ rewards
