"""The first passage down a QBD, as a Laplace transform: G(s) = E[exp(−s·time); the phase on arrival].

It is logarithmic reduction (Latouche and Ramaswami, 1993) with s as a further rate of leaving, and GTH's pivots (Ye,
2002). Down n levels it is G(s)ⁿ, by doubling. The mean time is −G′(0), which one tiny imaginary s gives without a
subtraction (Squire and Trapp, 1998). It needs no stability: the rows of G(0) then sum to less than 1.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from smp_gui.markov.elimination import sojourn
from smp_gui.model.chain import Array

_MOST_DOUBLINGS = 56  # a drift that takes more is within a few roundings of 0, as in `solver.drift`
_VANISHED = 1e-100  # the iteration squares what is left, so this costs a step or two more than 1e-16 would
_TINY_STEP = 1e-60  # of the fastest rate: its square vanishes beside any time, and its products stay normal floats
HIT, GONE = -2, -1
"""The last two states of a passage: the target was met on the way, or the level below is never reached."""


class Passages(NamedTuple):
    """One stochastic matrix for each s. `is_critical` marks the phases from which the mean time is infinite."""

    matrices: Array
    is_critical: Array


@dataclass(frozen=True)
class Descent:
    """The rates of one repeating level. `hit` are those into the target."""

    down: Array
    within: Array
    up: Array
    hit: Array

    @property
    def tiny_step(self) -> float:
        return _TINY_STEP * float((self.down + self.within + self.up).sum(axis=1).max() + self.hit.max() or 1)

    def passages(self, s: Array, tolerance: float = _VANISHED) -> Passages:
        """Each entry to within the tolerance."""
        size = len(self.hit)
        blocks = self.down, self.within, self.up, np.column_stack([self.hit, np.zeros(size)])
        down, within, up, ends = (np.tile(block.astype(complex), (len(s), 1, 1)) for block in blocks)
        ends[..., GONE] = s[:, None]
        total = np.zeros((len(s), size, size + 2), complex)
        above = np.eye(size)
        for doubling in range(_MOST_DOUBLINGS):
            times = sojourn(within, down.sum(axis=2) + up.sum(axis=2) + ends.sum(axis=2))
            down, up, ends = (_without_vanished(times @ block) for block in (down, up, ends))
            total += (added := above @ np.concatenate([down, ends], axis=2))
            above = above @ up
            # A phase may have to rise through many others before it can fall at all.
            is_open = np.abs(added[..., :GONE]).max(axis=(0, 2)) > tolerance
            if np.abs(above).max() <= tolerance or (doubling > 2 * size.bit_length() and not is_open.any()):
                is_open[:] = False
                break
            within = up @ down + down @ up
            ends = ends + (up + down) @ ends
            down = down @ down
            up = up @ up
        total[..., GONE] += above.sum(axis=2)
        return Passages(np.concatenate([total, np.tile(np.eye(2, size + 2, size), (len(s), 1, 1))], axis=1), is_open)


def descended(start: Array, matrices: Array, levels: int) -> Array:
    """start·matrixⁿ for each of the matrices. Their rows are kept at sums of 1, or rounding would grow with n."""
    rows = np.tile(start.astype(complex), (len(matrices), 1, 1))
    while levels:
        rows = rows @ matrices if levels % 2 else rows
        if levels := levels // 2:
            matrices = matrices @ matrices
            matrices /= matrices.sum(axis=2, keepdims=True)
    return rows[:, 0]


def _without_vanished(stack: Array) -> Array:
    """Subnormal numbers are very slow."""
    return np.where(np.abs(stack) < _VANISHED**2, 0, stack)
