"""Two shortcuts through the many steps of a long uniformisation.

    start·Pᵏʲ⁺ⁱ·rewards = (start·(Pᵏ)ʲ)·(Pⁱ·rewards)      for i < k

So one product with the dense Pᵏ makes a stride of k steps. k doubles whenever the steps since have cost as much as
the squaring will. And once start·Pⁿ keeps its shape, it is the quasi-stationary distribution, and the rest of the
terms are a geometric series. Neither shortcut subtracts. Both need a chain that fits in a dense matrix.
"""

from math import log2

import numpy as np

from smp_gui.markov.reward_model import RewardModel
from smp_gui.markov.uniformisation import STEPS_AT_ONCE, GeometricTail, SparseChain, UniformisedChain, without_vanished
from smp_gui.model.chain import Array
from smp_gui.numerics.products import flushed
from smp_gui.numerics.series import UNDERFLOW

_SAME_SHAPE = 1e-14  # between the ratios of two vectors' entries: some fifty roundings

# Costs, as the entries of a dense matrix that are read in the same time. Both were found by trial.
_CALLS = 60_000  # of the calls that one step or stride makes
_SQUARING = 0.15  # of a squaring, for each state cubed


def same_shape(before: Array, after: Array) -> bool:
    """Whether one vector is a multiple of the other, in every entry.

    If a non-negative matrix led from one to the other, it goes on to multiply by a factor between the least and the
    greatest of their ratios (Collatz and Wielandt).
    """
    if not after.sum() > UNDERFLOW:
        return False
    expected = before * (after.sum() / before.sum())
    return bool(np.all(np.abs(after - expected) <= _SAME_SHAPE * expected + UNDERFLOW))


class StridedChain(UniformisedChain):
    """`exits` is −Q times the last reward, which must be positive. It gives the geometric series its ratio."""

    def __init__(self, model: RewardModel, exits: Array) -> None:
        self._model = model
        self._exits = exits
        self._steps = SparseChain(model)
        self.rate = self._steps.rate
        self._stride: Array | None = None
        self._within_stride = model.rewards
        """Pⁱ·rewards for i < k, side by side."""
        self._step_cost = _CALLS + (model.low_rank.left.size if model.low_rank else 0)
        self._stride_cost = _CALLS + len(model.start) ** 2
        self._spent = 0

    def advance(self) -> Array:
        self._lengthen_stride()
        before = self._steps.vector
        if self._stride is None:
            terms = self._steps.advance()
            self._spent += STEPS_AT_ONCE * self._step_cost
        else:
            terms = self._take_strides(self._stride)
            self._spent += STEPS_AT_ONCE * self._stride_cost
        if same_shape(before, self._steps.vector):
            self.rest = self._geometric_tail(self._steps.vector)
        return terms

    def _take_strides(self, stride: Array) -> Array:
        vectors = np.empty((STEPS_AT_ONCE, len(stride)))
        vector = self._steps.vector
        for row in vectors:
            row[:] = vector
            vector = vector @ stride
        self._steps.vector = without_vanished(vector)
        return (vectors @ self._within_stride).reshape(-1, self._model.rewards.shape[1])

    def _geometric_tail(self, vector: Array) -> GeometricTail:
        first = vector @ self._model.rewards
        return GeometricTail(first, float(vector @ self._exits / first[-1] / self.rate))

    def _lengthen_stride(self) -> None:
        """Halves the cost of a step, if that has been paid for. A first stride must be long to beat sparse steps."""
        size = len(self._model.start)
        stride = self._stride
        squarings = 1 + round(log2(self._stride_cost / self._step_cost)) if stride is None else 1
        if self._spent <= squarings * _SQUARING * size**3:
            return
        if stride is None:
            stride = flushed(self._model.dense_rates() / self.rate + np.eye(size))
        for _ in range(squarings):
            self._within_stride = np.hstack([self._within_stride, stride @ self._within_stride])
            stride = flushed(stride @ stride)
        self._stride = stride
        self._spent = 0
