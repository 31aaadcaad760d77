"""Events that never repeat: frozen from some level on, which is doubled until the figures settle.

The last change is the stated error. Stability is that of the blocks as the level grows. A chain can rest for long at
low levels and yet have most of its mass far above, so the search starts past every level that was seen to drift up.
"""

from collections.abc import Callable
from dataclasses import dataclass
from math import inf

import numpy as np

from smp_gui.errors import ModelError, SolverError, UnstableError
from smp_gui.markov.elimination import class_vectors
from smp_gui.markov.exploration import Codes, StateSpace, explore
from smp_gui.model.caveats import FROM_G, MATRICES, Caveat, Kind, approximation
from smp_gui.model.chain import Array
from smp_gui.solver.drift import Drift

_FARTHEST = 2**32  # the level at which stability is judged
_VANISHED = 1e-60  # of the fastest rate: a few moves as slow as this in a row would underflow
_LOWEST = 16  # levels above the lowest, at which the search starts
_SETTLED = 1e-11  # a relative change: a few digits above the rounding of a long sum
_ROUNDING = 1e-16  # no smaller error is claimed
_USELESS = 0.01  # a larger one says little about the next
_OF_THE_FROZEN_BLOCKS = MATRICES | {"drift", "decay_rate"}


@dataclass(frozen=True)
class CutOff:
    """The states with the events frozen, and the relative change of the figures since half that level."""

    space: StateSpace
    error: float

    @property
    def caveat(self) -> Caveat:
        sentence = (
            f"The rates never repeat, so they were frozen from {self.space.process.ranges[0].name} = "
            f"{self.space.ring.first:,} on, with a relative error of about {max(self.error, _ROUNDING):.1g}. "
            "G, R, the drift and the decay rate are those of the frozen blocks."
        )
        touched = _OF_THE_FROZEN_BLOCKS | (FROM_G if self.error > _SETTLED else set())
        return approximation(Kind.CUT_OFF, sentence, touched)


def cut_off(space: StateSpace, figures: Callable[[StateSpace], tuple[Array, float]], listed: int) -> CutOff:
    """`figures` gives the averages, and the mass of the frozen levels. So many levels are to be `listed` unfrozen."""
    process = space.process
    low = process.ranges[0].low
    space = explore(process, max(space.ring.first, low + _LOWEST, 2 * last_rising_level(space) - low))
    before, _ = figures(space)
    found = CutOff(space, inf)
    while True:
        try:
            space = explore(process, 2 * space.ring.first - low)
            after, frozen = figures(space)
        except ModelError as limit:
            if limit.place or found.error == inf:
                raise
            return _at_the_limit(found)
        found = CutOff(space, max(_change(before, after), frozen))
        if found.error <= _SETTLED and (space.ring.first >= 2 * listed or not frozen):
            return found
        before = after


def _change(before: Array, after: Array) -> float:
    size = np.maximum(np.abs(before), np.abs(after))
    return float(np.nan_to_num(np.abs(after - before) / np.where(size > 0, size, 1)).max())


def _at_the_limit(found: CutOff) -> CutOff:
    if found.error > _USELESS:
        raise SolverError(
            f"The averages do not settle: with the rates frozen from level {found.space.ring.first:,} on, the highest "
            f"that the limits allow, they still move by {found.error:.0%}. A mean may be infinite."
        )
    return found


def last_rising_level(space: StateSpace) -> int:
    """Among levels that double. Raises UnstableError unless the farthest of them drifts down."""
    low = space.process.ranges[0].low
    ring = space.ring
    states = space.states[:, (space.states[0] >= ring.first) & (space.states[0] < ring.first + ring.period)]
    last = low
    drift = None
    rise = 0
    while rise < _FARTHEST and (found := _drift(space, states, rise)):
        drift = found
        last = ring.first + rise if drift.value >= 0 else last
        rise = 2 * rise + ring.period * -(-(ring.first - low) // ring.period)
    try:
        if drift:
            drift.require_stable()
    except UnstableError as error:
        raise UnstableError(f"{error} That is its drift at level {last:,}.") from None
    return last


def _drift(space: StateSpace, states: Array, rise: int) -> Drift | None:
    """Of the ring's first period, so much higher up. None where some rate is no longer a number."""
    moves, faulty = space.process.moves(np.vstack([states[0] + rise, states[1:]]))
    if len(faulty):
        return None
    moves = moves.where(moves.rate > _VANISHED * moves.rate.max(initial=0))
    ring = space.ring
    jumps = moves.target[0] - states[0, moves.source] - rise
    moves.target[0] = ring.first + (moves.target[0] - ring.first) % ring.period
    codes = Codes(space.process, ring.end)
    target = np.searchsorted(codes.of(states), codes.of(moves.target)).clip(max=states.shape[1] - 1)
    size = states.shape[1]
    alpha = class_vectors(np.bincount(moves.source * size + target, moves.rate, size**2).reshape(size, size))
    up, down = (np.bincount(moves.source, moves.rate * (sign * jumps).clip(0), size) for sign in (1, -1))
    return Drift(alpha, alpha @ up, alpha @ down)
