"""The wait in a line that a formula counts: the time until one customer's own chain is absorbed.

Its state is the model's, with the number behind the customer, since later arrivals can matter, as when they start
servers. It begins with what arrivals leave behind them. Once so many stand behind that the level cannot come down to
the boundary during the wait, one more period of them changes nothing, and is taken off.

It fails by size: the states grow as the levels that count, times the longest line below the repeating levels.
"""

from bisect import bisect_left
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from smp_gui.errors import ModelError
from smp_gui.events.distribution import FarLevels, StateDistribution
from smp_gui.markov.block_process import each_repeated
from smp_gui.markov.exploration import Codes
from smp_gui.markov.process import Process, named
from smp_gui.markov.reward_model import RewardModel
from smp_gui.markov.transient import step_seconds, transient_rewards
from smp_gui.markov.uniformisation import StepLimit
from smp_gui.model import limits
from smp_gui.model.chain import Array
from smp_gui.queueing.waits.delays import Tail, horizon, percentiles
from smp_gui.scripts.formulas.terms import Term
from smp_gui.scripts.formulas.values import value
from smp_gui.solver.stationary.distribution import count_until

# States that are less likely are left out, and so are far levels that hold less together. That moves p99 by 1e-10.
_RARE = 1e-15
_FAR_MASS = 1e-12
_MOST_SECONDS = 60  # as `step_seconds` counts them
_REMEDY = "Lower the load, or take this measure out."


@dataclass(frozen=True)
class Wait:
    """`scale` is the mean wait of those who wait."""

    tail: Tail
    scale: float

    def percentile(self, key: str) -> float:
        times = np.array([0, horizon(self.tail, self.scale, (100 - float(key)) / 100)])
        return percentiles(self.tail, times, self.tail(times), keys=[key])[key]


class _Moves(NamedTuple):
    """Among the likely states, by their indices, in order of the source. `joining` is how many arrive."""

    source: Array
    target: Array
    rate: Array
    joining: Array


class _Line:
    """For each likely state, how many are `present`, and how many of them are `waiting`.

    From `enough` behind a customer on, each further `period` of them is the same as `size` states earlier.
    """

    def __init__(self, count: Term, served: Term, process: Process, distribution: StateDistribution) -> None:
        far = distribution.far
        self.period = far.period if far else 1
        self.size: int = far.base.shape[1] if far else 0
        levels = _levels_that_count(far) if far else 0
        states, probability = distribution.with_far(levels)
        likely = probability > _RARE
        self._far_from = len(distribution.probability) - self.size
        if levels:
            likely[self._far_from :] = True
        else:
            self.size = 0
        self.states = states[:, likely]
        self.probability = probability[likely]
        self.present = counted(count, process, self.states)
        self.waiting = (self.present - counted(served, process, self.states)).clip(0)
        self.moves = self._moves(process)
        self.enough = self._enough_behind(levels + 1)
        self.slots = np.minimum(self.waiting, self.enough + self.period)
        self.first = np.cumsum(self.slots) - self.slots

    def _moves(self, process: Process) -> _Moves:
        moves = process.moves(self.states)[0]
        moves = moves.where(moves.target[0] <= self.states[0, -1])
        codes = Codes(process, int(self.states[0, -1]) + 1)
        known = codes.of(self.states)
        wanted = codes.of(moves.target)
        target = np.searchsorted(known, wanted).clip(max=len(known) - 1)
        kept = np.flatnonzero((known[target] == wanted) & (target != moves.source))
        kept = kept[np.argsort(moves.source[kept], kind="stable")]
        joining = (self.present[target] - self.present[moves.source]).clip(0)
        return _Moves(moves.source[kept], target[kept], moves.rate[kept], joining[kept])

    def _enough_behind(self, levels: int) -> int:
        """More than ever wait below the levels on which the line grows with the level, and one fall above those."""
        if not self.size:
            return int(self.waiting.max())
        start = len(self.waiting) - levels * self.size
        counts = np.array([self.present[start:], self.waiting[start:]]).reshape(2, levels, self.size)
        irregular = np.flatnonzero((np.diff(counts, axis=1) != self.period).any(axis=(0, 2)))
        from_the_top = self.moves.source >= len(self.waiting) - self.size
        falls = (self.moves.source - self.moves.target)[from_the_top & (self.moves.target >= start + self.size)]
        regular = irregular.max(initial=-1) + 1 + falls.max(initial=0) // self.size + 1
        return int(self.waiting[: start + regular * self.size].max())

    def slot(self, state: Array, behind: Array) -> Array:
        """The index of the customer's state; −1 where it is in service."""
        periods = np.where(behind < self.waiting[state], (behind - self.enough).clip(0) // self.period, 0)
        index = self.first[state - periods * self.size] + behind - periods * self.period
        return np.where(behind < self.waiting[state], index, -1)


def _levels_that_count(far: FarLevels) -> int:
    size = far.base.shape[1]
    most = count_until(far.beyond, _FAR_MASS, limits.STATES // size + 1)
    limits.require(most * size, limits.STATES, "to follow one customer takes over {} states", _REMEDY)
    return bisect_left(range(most), True, key=lambda count: far.beyond(count) < _FAR_MASS)


def counted(term: Term, process: Process, states: Array) -> Array:
    counts = np.broadcast_to(value(term, named(process.ranges, states)), states.shape[1])
    for index in np.flatnonzero(~((counts >= 0) & (counts < limits.CUSTOMERS) & (counts == counts.round())))[:1]:
        raise ModelError(
            f"a wait counts whole customers, not {counts[index]:g} where {process.describe(states[:, index])}."
        )
    return counts.astype(int)


def _each(counts: Array) -> tuple[Array, Array]:
    limits.require(counts.sum(), limits.MOVES_OF_EVENTS, "to follow one customer takes {} moves", _REMEDY)
    return each_repeated(counts)


def wait_of(count: Term, served: Term, process: Process, distribution: StateDistribution) -> Wait:
    """Raises ModelError with the cause alone."""
    from scipy.sparse import csr_array, diags_array

    line = _Line(count, served, process, distribution)
    moves = line.moves
    size = int(line.slots.sum())
    limits.require(size, limits.STATES, "to follow one customer takes {} states", _REMEDY)
    flows = line.probability[moves.source] * moves.rate
    if not (arrivals := flows @ moves.joining) > 0:
        raise ModelError("its count never rises, so nobody arrives.")
    move, behind = _each(moves.joining)
    entered = line.slot(moves.target[move], behind)
    start = np.bincount(entered[entered >= 0], flows[move][entered >= 0] / arrivals, size)
    if not start.sum() > _RARE:
        return Wait(np.zeros_like, 1.0)
    move, behind = _each(line.slots[moves.source])
    source = line.first[moves.source[move]] + behind
    target = line.slot(moves.target[move], behind + moves.joining[move])
    stays = target >= 0
    rates = csr_array((moves.rate[move][stays], (source[stays], target[stays])), (size, size))
    rates -= diags_array(np.bincount(source, moves.rate[move], size))
    scale = float(line.probability @ line.waiting / arrivals / start.sum())  # by Little's law
    limit = StepLimit(int(_MOST_SECONDS / step_seconds(rates)), "the wait takes {} steps to follow", _REMEDY)
    return Wait(transient_rewards(RewardModel(start, rates, np.ones((size, 1))), scale, limit)[0], scale)
