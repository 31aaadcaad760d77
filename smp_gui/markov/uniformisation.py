"""The mean rewards of a chain at many times, by uniformisation (Jensen, 1953).

    start·exp(Qt)·rewards = Σₙ Poisson(n; Λt)·start·Pⁿ·rewards      with P = I + Q/Λ and Λ ≥ max |Qᵢᵢ|

Nothing is subtracted, and what is left out of the sum is below 1e-18 of the largest term start·Pⁿ·rewards. Those terms
do not depend on t, so they are kept, and found only as far as they are asked for. It takes about Λt steps, so it fails
by cost where the rates lie far apart.
"""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from smp_gui.markov.reward_model import RewardModel
from smp_gui.model import limits
from smp_gui.model.chain import Array

STEPS_AT_ONCE = 32  # enough for the work between two batches of steps to cost nothing
_VANISHED = 1e-150  # the product of a smaller entry could be subnormal, which is very slow

# The Poisson counts within so many standard deviations of the mean, and so many more, hold all but 1e-18.
_DEVIATIONS = 9
_MARGIN = 60


class GeometricTail(NamedTuple):
    """All the terms that are still to come: first·(1 − loss)ⁿ."""

    first: Array
    loss: float


class UniformisedChain(ABC):
    """The chain P, which takes its steps at the `rate` Λ. A subclass multiplies by P as its structure suggests."""

    rate: float
    rest: GeometricTail | None = None
    """Set once no more steps are needed."""

    @abstractmethod
    def advance(self) -> Array:
        """The next few terms start·Pⁿ·rewards, as rows."""


class StepLimit(NamedTuple):
    """The most steps, and the words that refuse more, as `limits.require` takes them."""

    most: int
    what: str
    remedy: str

    def require(self, steps: float) -> None:
        limits.require(steps, self.most, self.what, self.remedy)


class Uniformisation:
    def __init__(self, chain: UniformisedChain, limit: StepLimit | None = None) -> None:
        self._chain = chain
        self._limit = limit
        self._terms = chain.advance()

    def __call__(self, times: Array) -> Array:
        """One row for each time, and one column for each reward."""
        steps = self._steps_until(times.max())
        if self._limit:
            self._limit.require(steps)
        self._run_to(steps)
        return np.array([self._poisson_sum(mean) for mean in (self._chain.rate * times).tolist()])

    def after_steps(self, counts: Array) -> Array:
        """The terms themselves, which are the rewards of a chain in discrete time."""
        self._run_to(int(counts.max()) + 1)
        return self._terms[counts.astype(int)]

    def reaches(self, time: float, most_steps: int) -> bool:
        """Whether so many steps give the rewards up to this time. It takes them to find out."""
        steps = self._steps_until(time)
        self._run_to(min(steps, most_steps))
        return steps <= len(self._terms) or self._chain.rest is not None

    def _steps_until(self, time: float) -> int:
        return likely_counts(self._chain.rate * time).stop

    def _run_to(self, steps: int) -> None:
        batches = [self._terms]
        known = len(self._terms)
        while known < steps and self._chain.rest is None:
            batches.append(self._chain.advance())
            known += len(batches[-1])
        if len(batches) > 1:
            self._terms = np.concatenate(batches)

    def _poisson_sum(self, mean: float) -> Array:
        counts = likely_counts(mean)
        known = len(self._terms)
        if counts.stop <= known:
            return poisson_weights(mean, counts) @ self._terms[counts.start : counts.stop]
        assert self._chain.rest
        first, loss = self._chain.rest
        log_ratio = np.log1p(-loss)
        if counts.start >= known:  # the Poisson law's generating function sums the series
            return first * np.exp(-mean * loss - known * log_ratio)
        later = np.outer(np.exp(log_ratio * np.arange(counts.stop - known)), first)
        return poisson_weights(mean, counts) @ np.concatenate([self._terms[counts.start :], later])


class SparseChain(UniformisedChain):
    """Steps a reward model by sparse products. `vector` is start·Pⁿ for the next term."""

    def __init__(self, model: RewardModel) -> None:
        from scipy.sparse import eye_array

        self.rate = model.fastest
        self.vector = model.start.astype(float)
        # Transposed, since SciPy is quicker with a sparse matrix on the left.
        self._rewards = np.ascontiguousarray(model.rewards.T, float)
        self._sparse = (model.rates / self.rate + eye_array(len(model.start))).T.tocsr()
        self._low_rank = model.low_rank and (model.low_rank.left, (model.low_rank.right / self.rate).T.tocsr())

    def advance(self) -> Array:
        terms = np.empty((STEPS_AT_ONCE, len(self._rewards)))
        vector = self.vector
        for step in range(STEPS_AT_ONCE):
            terms[step] = self._rewards.dot(vector)
            vector = self._times_p(vector)
        self.vector = without_vanished(vector)
        return terms

    def _times_p(self, vector: Array) -> Array:
        product = self._sparse @ vector
        if self._low_rank:
            left, right = self._low_rank
            product += right @ vector.dot(left)
        return product


def without_vanished(values: Array) -> Array:
    """With 0 for each entry that is too small to matter. Unlike `flushed`, it rounds no other."""
    return np.where(values < _VANISHED, 0, values)


def likely_counts(mean: float) -> range:
    width = _DEVIATIONS * mean**0.5 + _MARGIN
    return range(max(int(mean - width), 0), int(mean + width))


def poisson_weights(mean: float, counts: range) -> Array:
    """Built outwards from the mode (Fox and Glynn, 1988). Logarithms would lose as many digits as the mean has."""
    mode = int(mean)
    below = np.cumprod(np.arange(mode, counts.start, -1) / mean)
    above = np.cumprod(mean / np.arange(mode + 1, counts.stop))
    weights = np.concatenate([below[::-1], [1], above])
    return weights / weights.sum()
