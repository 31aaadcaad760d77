"""Ramaswami's recursion (1988), πₙ = inflowₙ + Σ πₙ₋ₖ Rₖ, for many levels at a time. Nothing is subtracted.

What the earlier levels send into a whole batch is one matrix product, which reads each Rₖ once for the batch and not
once for each level. A QBD needs no more than that: its batch is the last one times a power of R. And once the latest
levels are a multiple of earlier ones, so are all that follow.
"""

from collections.abc import Callable
from functools import cached_property, partial
from math import frexp, ldexp

import numpy as np

from smp_gui.markov.strides import same_shape
from smp_gui.model import limits
from smp_gui.model.chain import Array
from smp_gui.numerics.products import SUBNORMAL, flushed, product

# All were found by trial.
_BATCH = 16  # levels
_FEW_PHASES = 16  # up to here, it pays to turn the recursion inside a batch into one matrix
_LOOKS = 4  # at the shape, while the levels double
_THIN_PRODUCT = 12  # what a product of few rows takes beyond them, in rows of a large one
_CALL = 1e5  # the time of its call, in multiplications


class Recursion:
    """`r` holds the Rₖ, indexed by row, jump and column. The levels are found as they are asked for."""

    def __init__(self, inflow: Array, r: Array) -> None:
        self._inflow = inflow
        self._depth = r.shape[1]
        self._padded = np.zeros((self._depth, len(r)))
        """π, after zeros that stand for the levels below the first."""
        self._known = 0
        self._advance = _ByPowers(r[:, 0]) if self._depth == len(inflow) == 1 else _InBatches(r)
        self._repeats: tuple[int, float] | None = None
        """After how many levels π repeats, and times which factor."""

    def levels(self, count: int) -> Array:
        """π on the first `count` levels."""
        depth, size = self._depth, self._padded.shape[1]
        if count > self._known:
            limits.require(count * size, limits.ENTRIES, "The levels to list hold {} entries", "List fewer levels.")
            known = self._padded[: depth + self._known]
            self._padded = np.zeros((depth + count + _BATCH, size))
            self._padded[: len(known)] = known
            while self._known < count and not self._repeats:
                self._recur(count)
            if self._repeats:
                _repeat(self._padded[depth : depth + count], self._known, *self._repeats)
                self._known = max(self._known, count)
        return self._padded[depth : depth + count]

    def _recur(self, count: int) -> None:
        """Up to the next look at the shape. The last `depth` levels decide all later ones."""
        start, depth, padded = self._known, self._depth, self._padded
        batches = min(start // (_LOOKS * _BATCH) + 1, -(-(count - start) // _BATCH))
        self._known = stop = start + batches * _BATCH
        self._advance(padded, self._inflow, start, stop)
        before, after = padded[start : start + depth], padded[stop : stop + depth]
        if start >= len(self._inflow) and same_shape(before, after):
            self._repeats = stop - start, float(after.sum() / before.sum())


def _repeat(pi: Array, known: int, period: int, factor: float) -> None:
    """Each copy is twice as long as the last, and takes its power of the factor afresh."""
    first = known - period
    while known < len(pi):
        span = known - first
        np.multiply(pi[first : first + min(span, len(pi) - known)], factor ** (span // period), out=pi[known:][:span])
        known += span


class _ByPowers:
    """πₙ₊ₖ = πₙRᵏ, for k levels at once. k doubles whenever thin products have wasted as much as the squaring takes."""

    def __init__(self, r: Array) -> None:
        self._power = np.ascontiguousarray(r)
        self._exponent = 0
        """Of 2. It is kept apart, so that a small Rᵏ is not flushed."""
        self._stride = 1
        self._wasted = 0.0

    def __call__(self, padded: Array, inflow: Array, start: int, stop: int) -> None:
        pi = padded[1:]
        size = len(self._power)
        if not start:
            pi[0] = inflow[0]
            start = 1
        while start < stop:
            if self._wasted >= size and 2 * self._stride <= start:
                self._square()
            count = min(self._stride, stop - start)
            batch = product(pi[start - self._stride :][:count], self._power)
            pi[start : start + count] = batch * ldexp(1.0, self._exponent) if self._exponent else batch
            start += count
            self._wasted += _THIN_PRODUCT + _CALL / size**2

    def _square(self) -> None:
        shift = frexp(self._power.max())[1]
        scaled = flushed(np.ldexp(self._power, -shift))
        self._power = product(scaled, scaled, SUBNORMAL)
        self._exponent = 2 * (self._exponent + shift)
        self._stride *= 2
        self._wasted = 0.0


class _InBatches:
    def __init__(self, r: Array) -> None:
        self._size, self._depth = r.shape[:2]
        self._stack = r[:, ::-1].transpose(1, 0, 2).reshape(-1, len(r))
        """[… R₂ R₁], one above the other."""

    def __call__(self, padded: Array, inflow: Array, start: int, stop: int) -> None:
        """The levels that are not yet found must be zero."""
        size, depth = self._size, self._depth
        pi = padded[depth:]
        earlier = np.ndarray((len(pi), depth * size), float, padded, strides=padded.strides)  # overlapping rows
        for first in range(start, stop, _BATCH):
            used = min(first + _BATCH, depth) * size
            batch = product(earlier[first : first + _BATCH, -used:].copy(), self._stack[-used:])
            if first < len(inflow):
                batch[: len(inflow) - first] += inflow[first : first + _BATCH]
            pi[first : first + _BATCH] = self._within_batch(batch)

    @cached_property
    def _within_batch(self) -> Callable[[Array], Array]:
        """From what enters a batch to π on it."""
        size = self._size
        if size > _FEW_PHASES:
            return partial(_level_by_level, self._stack)
        impulse = np.eye(size, _BATCH * size).reshape(size, _BATCH, size)
        response = _level_by_level(self._stack, impulse).reshape(size, -1)
        toeplitz = np.zeros((_BATCH * size, _BATCH * size))
        for start in range(0, len(toeplitz), size):
            toeplitz[start : start + size, start:] = response[:, : len(toeplitz) - start]
        return lambda batch: batch.reshape(-1).dot(toeplitz).reshape(_BATCH, size)


def _level_by_level(stack: Array, batch: Array) -> Array:
    """The recursion in place, along the last axis but one."""
    size = stack.shape[1]
    flat = batch.reshape(*batch.shape[:-2], -1)
    for start in range(size, flat.shape[-1], size):
        used = min(start, len(stack))
        flat[..., start : start + size] += flat[..., start - used : start].dot(stack[-used:])
    return batch
