"""When a chain whose levels repeat without end first reaches its target: exactly, with no cut-off.

The repeating levels are grouped so that they form a QBD. Every excursion above the top of a short truncation then comes
back by G, meets the target, or is gone for good. A start far above comes down by a power of G, so its height costs only
its logarithm.
"""

from dataclasses import replace
from math import inf, nan
from typing import Self

import numpy as np

from smp_gui.markov.descent import GONE, HIT, Descent, descended
from smp_gui.markov.exploration import StateSpace
from smp_gui.markov.generator import Generator
from smp_gui.markov.hitting import UNLIKELY, Hitting, laplace_transform
from smp_gui.markov.truncation import EDGE, TARGET, Distribution, Stopped, Truncation, truncated
from smp_gui.model.chain import Array

MOST_PHASES = 600  # of a group: with more, a cut-off on sparse rates is quicker than a dense G
_OF_A_TRANSFORM = 1e-20  # its terms need no tiny entries of G
_GROUPS = 3  # of repeating levels in the truncation: the middle one shows the blocks


class UnboundedHitting:
    """`height` is the number of groups by which the start lies above the truncation."""

    def __init__(self, window: Truncation, span: int, start: Distribution) -> None:
        self._generator = generator = window.generator
        top = int(window.process.high)
        self._phases = phases = int(np.count_nonzero(window.states[0] > top - span))
        self.height = max(-((top - int(start.states[0].max())) // span), 0)
        lowered = start.states.copy()
        lowered[0] -= self.height * span
        self._start = window.vector(start._replace(states=lowered))
        self._top = slice(generator.size - phases, generator.size)
        middle = slice(generator.size - 2 * phases, generator.size - phases)
        down, within, up = np.hsplit(generator.moves[middle][:, generator.size - _GROUPS * phases :].toarray(), _GROUPS)
        self._descent = Descent(down, within, up, generator.exits[middle, TARGET])
        self.probability, self.mean_time = self._moments()

    @classmethod
    def of(cls, space: StateSpace, start: Distribution, is_discrete: bool) -> Self | None:
        """`space` is that of a stopped process, and the start lies on one level. None where they form no small QBD."""
        stopped = space.process
        assert isinstance(stopped, Stopped)
        ring = space.ring
        if space.is_finite or not space.repeats or space.fixed.any():
            return None
        periods = max(-(-int(np.abs(space.jumps).max(initial=0)) // ring.period), 1)
        is_first = (space.states[0] >= ring.first) & (space.states[0] < ring.first + ring.period)
        if not 0 < periods * np.count_nonzero(is_first & ~stopped.target(space.states)) <= MOST_PHASES:
            return None
        repeated = np.tile(space.states[:, is_first], (_GROUPS + 1) * periods)
        repeated[0] += ring.period * np.arange((_GROUPS + 1) * periods).repeat(np.count_nonzero(is_first))
        states = np.hstack([space.states[:, space.states[0] < ring.first], repeated])
        window = truncated(stopped.inner, states, stopped.low, int(states[0, -1]), is_discrete, stopped.target)
        return cls(window, periods * ring.period, start)

    @property
    def work(self) -> float:
        """About the operations that one value of the transform takes."""
        return 1e3 * self._phases**3 + 1e3 * self._generator.moves.nnz + 1e6

    def _closed(self, passage: Array) -> Generator:
        """With the excursions above the top in place of the edge."""
        from scipy.sparse import block_diag, csr_array

        returns = self._descent.up @ passage[:HIT]
        exits = self._generator.exits.astype(passage.dtype)
        exits[self._top, TARGET] += returns[:, HIT]
        exits[self._top, EDGE] = returns[:, GONE]
        below = csr_array((self._top.start, self._top.start))
        moves = self._generator.moves + block_diag([below, csr_array(returns[:, :HIT] * (1 - np.eye(self._phases)))])
        return replace(self._generator, moves=moves.tocsr(), exits=exits)

    def _entered(self, passages: Array) -> Array:
        """For each passage, the vector with which the start enters the truncation."""
        vectors = np.tile(self._start.astype(complex), (len(passages), 1))
        if self.height:
            last = self._top.start
            vectors[:, last:] = descended(self._start[last:], passages, self.height)
        return vectors

    def _moments(self) -> tuple[float, float]:
        step = self._descent.tiny_step
        passages, is_critical = self._descent.passages(np.array([1j * step]))
        entered = self._entered(passages)[0]
        hitting = Hitting(self._closed(passages[0].real))
        probability = hitting.probability(entered.real)
        if not probability > UNLIKELY:
            return 0.0, nan
        chances = np.append(hitting.chances, [1, 0])
        excursions = -passages[0, :HIT].imag @ chances[self._top.start :] / step
        rewards = hitting.chances.copy()
        rewards[self._top] += self._descent.up @ excursions
        with np.errstate(invalid="ignore"):
            inside = np.nansum(entered.real[:HIT] * hitting.accumulated(rewards))
        mean = float(inside - entered.imag @ chances / step) / probability
        return probability, inf if self._passes(is_critical & (excursions > 0), hitting, entered.real) else mean

    def _passes(self, phases: Array, hitting: Hitting, entered: Array) -> bool:
        """Whether some path to the target leads above the top in one of these phases."""
        rising = np.zeros(self._generator.size)
        rising[self._top] = self._descent.up @ phases
        return bool(phases.any() and entered[:HIT] @ (hitting.accumulated(rising) > 0))

    def transform(self, frequencies: Array) -> Array:
        """E[exp(−iω·time)] on the paths that get there."""
        s = np.expm1(1j * frequencies) if self._generator.is_discrete else 1j * frequencies
        passages = self._descent.passages(s, _OF_A_TRANSFORM).matrices
        values = map(laplace_transform, map(self._closed, passages), self._entered(passages), s.tolist())
        return np.array(list(values)) / self.probability
