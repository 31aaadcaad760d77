"""The mean of a formula over all states, on infinitely many levels.

Past the listed states, a formula that is linear in the level has a closed form. Any other is summed level by level
until the rest is negligible. Near saturation that would not end, so a formula that is a polynomial between its
thresholds is summed in leaps. With C the companion matrix of πₙ = Σ πₙ₋ₖRₖ, and Sₚ(n) = Σ jᵖ·x·Cʲ over j < n:

    Sₚ(2n) = Sₚ(n) + Σ (p over q)·nᵖ⁻ᵠ·S_q(n)·Cⁿ      over q ≤ p

Nothing is subtracted but what the formula subtracts, so a tiny mean keeps its digits.
"""

from collections.abc import Iterator, Sequence
from math import comb, inf, log2

import numpy as np

from smp_gui.errors import ModelError
from smp_gui.events.distribution import FarLevels, StateDistribution
from smp_gui.events.pattern import Rule, pattern_of
from smp_gui.markov.process import Process, Range
from smp_gui.model import limits
from smp_gui.model.chain import Array
from smp_gui.numerics.products import flushed
from smp_gui.scripts.formulas.polynomials import Expansion, PeriodNeeded
from smp_gui.scripts.formulas.values import value

_NEGLIGIBLE = 1e-17  # of the sum so far
_FALLING = 1e-3  # of the last levels' mass: with less beyond them, the tail is in its geometric fall
_FEW_LEVELS = 4096  # up to here, to list levels costs less than to square C
_AT_ONCE = 2_000_000  # states times copies
_MOST_SQUARINGS = 62  # a level must stay a 64-bit integer
_MOST_LEAPS = 20_000  # each threshold takes some tens


def mean(reward: Rule, process: Process, distribution: StateDistribution) -> float:
    """Raises ModelError, with the cause alone, where it is no number or cannot be summed."""
    total = _earned(reward, process, distribution.states, distribution.probability).sum()
    if not (far := distribution.far):
        return float(total)
    rest = _if_linear(reward, process.ranges, far)
    if rest is None:
        rest = _by_levels(reward, process, far, _FEW_LEVELS)
    if rest is None:
        rest = _by_leaps(reward, process.ranges, far)
    if rest is None:
        rest = _by_levels(reward, process, far, min(limits.ENTRIES // far.chain.size, limits.LEVELS))
    if rest is None:
        raise ModelError("too many levels count. So near saturation, only a polynomial in the level can be averaged.")
    return float(total + rest)


def _earned(reward: Rule, process: Process, states: Array, probability: Array) -> Array:
    """What each state adds to the mean. One that is never visited adds nothing, whatever the formula gives there."""
    copies = reward.transition().copies
    earned = np.zeros(len(probability))
    visited = np.flatnonzero(probability * copies)
    for part in np.array_split(visited, len(visited) * copies // _AT_ONCE + 1):
        values = value(reward.rate, reward.spread(process.ranges, states[:, part]))
        earned[part] = np.broadcast_to(values, len(part) * copies).reshape(len(part), copies).sum(axis=1)
    for index in np.flatnonzero(~np.isfinite(earned))[:1].tolist():
        raise ModelError(f"what it averages comes to {earned[index]:g} where {process.describe(states[:, index])}.")
    return earned * probability


def _polynomial(reward: Rule, ranges: Sequence[Range], states: Array, period: int) -> tuple[Array | None, float]:
    """Its coefficients for each state, and the steps for which they hold. Raises PeriodNeeded."""
    expansion = Expansion(reward.spread(ranges, states), ranges[0].name, period)
    found = expansion.of(reward.rate)
    if found is None or not np.isfinite(found).all():
        return None, 0
    copies = reward.transition().copies
    spread = np.broadcast_to(found, (len(found), states.shape[1] * copies))
    return spread.reshape(len(found), states.shape[1], copies).sum(axis=2), expansion.first_change


def _if_linear(reward: Rule, ranges: Sequence[Range], far: FarLevels) -> float | None:
    try:
        found, steps = _polynomial(reward, ranges, far.states(0, 1), far.period)
    except PeriodNeeded:
        return None
    if found is None or len(found) > 2 or steps < inf:
        return None
    sums = far.of_states(np.array([far.chain.above, far.chain.excess() - far.chain.above]))
    return float(np.vdot(found, sums[: len(found)]))


def _by_levels(reward: Rule, process: Process, far: FarLevels, most: int) -> float | None:
    settled = pattern_of([reward], process.ranges, far.base).first
    total = size = 0.0
    first = 0
    while first < most:
        end = min(2 * first + 64, most)
        states = far.states(first, end)
        probability = far.probabilities(first, end)
        earned = _earned(reward, process, states, probability)
        total += earned.sum()
        size += (added := np.abs(earned).sum())
        rest = far.beyond(end)
        is_falling = states[0, 0] >= settled and rest < _FALLING * probability.sum()
        if not rest or (is_falling and added <= _NEGLIGIBLE * size):
            return total
        first = end
    return None


def _by_leaps(reward: Rule, ranges: Sequence[Range], far: FarLevels) -> float | None:
    stride = 1
    while stride * far.chain.inflow.size <= limits.ENTRIES and far.chain.inflow.size <= limits.PHASES:
        try:
            return _Leaps(far, stride).total(reward, ranges)
        except PeriodNeeded as longer:
            stride *= longer.factor
    return None


class _Leaps:
    """One step passes `stride` of the chain's levels. A row of `pending` has all that flows into one and beyond it."""

    def __init__(self, far: FarLevels, stride: int) -> None:
        self._far = far
        self._stride = stride
        size = far.chain.size
        companion = np.eye(far.chain.inflow.size, k=-size)
        companion[:size, : far.chain.R[0].size] = far.chain.R.reshape(size, -1)
        pending = [far.chain.inflow.ravel()]
        while len(pending) < stride:
            pending.append(pending[-1] @ companion)
        self._pending = np.array(pending)
        self._powers = [np.linalg.matrix_power(companion, stride)]
        while self._powers[-1].any() and len(self._powers) < _MOST_SQUARINGS - log2(stride * far.period):
            self._powers.append(flushed(self._powers[-1] @ self._powers[-1]))

    def total(self, reward: Rule, ranges: Sequence[Range]) -> float | None:
        total = 0.0
        passed = 0
        pending = self._pending
        for _ in range(_MOST_LEAPS):
            states = self._far.states(passed, passed + self._stride)
            found, steps = _polynomial(reward, ranges, states, self._stride * self._far.period)
            if found is None:
                return None
            doublings = int(min(log2(steps), len(self._powers) - 1))
            moments = np.array(list(self._moments(pending, len(found), doublings)))
            total += np.vdot(found, self._far.of_states(moments[..., : self._far.chain.size]))
            pending = pending @ self._powers[doublings]
            passed += self._stride << doublings
            if not pending.any():
                return total
        return None

    def _moments(self, pending: Array, count: int, doublings: int) -> Iterator[Array]:
        moments = [pending, *[np.zeros_like(pending)] * (count - 1)]
        for doubled, power in enumerate(self._powers[:doublings]):
            later = [moment @ power for moment in moments]
            moments = [
                moment + sum(comb(p, q) * 2.0 ** (doubled * (p - q)) * later[q] for q in range(p + 1))
                for p, moment in enumerate(moments)
            ]
        return iter(moments)
