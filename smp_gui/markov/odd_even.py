"""GTH elimination of a large banded chain, by odd-even reduction (Heller, 1976): cyclic reduction on a finite matrix.

The states are cut into blocks as wide as the band. Each stage censors every other block, all of them at once, and takes
its pivots from what leaves a state. Nothing is subtracted, so a mean time of 1e30 keeps its digits.

A few states that are entered from afar, as by a flush, would widen the band. They form a border, and go last.
"""

from typing import NamedTuple

import numpy as np

from smp_gui.markov.elimination import sojourn
from smp_gui.markov.reward_model import Sparse
from smp_gui.model.chain import Array


class Band(NamedTuple):
    """The width of the blocks, and which states lie in the border."""

    width: int
    border: Array

    @classmethod
    def of(cls, moves: Sparse) -> "Band":
        """With the border that leaves the least work."""
        places = moves.tocoo()
        reach = np.ones(moves.shape[0], int)
        np.maximum.at(reach, places.col, np.abs(places.col - places.row))
        falling = np.sort(reach)[::-1]
        width = int(falling[np.argmin(falling + np.arange(len(reach)))])
        return cls(width, reach > width)

    @property
    def entries(self) -> int:
        """That its factors hold."""
        return len(self.border) * (5 * self.width + int(self.border.sum()))


class BandedElimination:
    """Solves (D − moves)x = b, whose D gives the row sums `leaving`. Every state needs a way out."""

    def __init__(self, moves: Sparse, leaving: Array, band: Band) -> None:
        self._inner = inner = np.flatnonzero(~band.border)
        self._border = border = np.flatnonzero(band.border)
        outward = moves[inner][:, border].toarray()
        self._inward = moves[border][:, inner]
        self._width = band.width
        self._blocks = _Stage(*_in_blocks(moves[inner][:, inner], leaving[inner] + outward.sum(axis=1), band.width))
        self._entered = self._of_inner(outward, False)
        returning = moves[border][:, border].toarray() + self._inward @ self._entered
        ending = leaving[border] + self._inward @ self._of_inner(leaving[inner], False)
        self._times = sojourn(returning, ending) if len(border) else returning

    def solve(self, vector: Array, transposed: bool = False) -> Array:
        inner = vector[self._inner]
        border = vector[self._border]
        if transposed:
            border = (border + inner @ self._entered) @ self._times
            inner = self._of_inner(inner + border @ self._inward if len(border) else inner, True)
        else:
            inner = self._of_inner(inner, False)
            border = self._times @ (border + self._inward @ inner)
            inner = inner + self._entered @ border
        solution = np.empty(len(vector))
        solution[self._inner] = inner
        solution[self._border] = border
        return solution

    def _of_inner(self, sides: Array, transposed: bool) -> Array:
        if not sides.size:
            return sides
        columns = sides.reshape(len(sides), -1)
        blocks = _padded(columns, -len(sides) % self._width).reshape(-1, self._width, columns.shape[1])
        return self._blocks.solve(blocks, transposed).reshape(-1, columns.shape[1])[: len(sides)].reshape(sides.shape)


def _in_blocks(moves: Sparse, leaving: Array, width: int) -> tuple[Array, ...]:
    """The stacks of the moves down, within and up, and of the leaving rates as columns."""
    spare = -len(leaving) % width
    places = moves.tocoo()
    block, row = np.divmod(places.row, width)
    entered, column = np.divmod(places.col, width)
    stacks = np.zeros((3, (len(leaving) + spare) // width, width, width))
    stacks[entered - block + 1, block, row, column] = places.data
    return *stacks, _padded(leaving, spare, 1).reshape(-1, width, 1)


def _padded(stack: Array, more: int, value: float = 0) -> Array:
    return np.concatenate([stack, np.full((more, *stack.shape[1:]), value)]) if more else stack


class _Stage:
    """Censors the odd blocks. With a spare block where it takes one, each of them lies between two even ones."""

    def __init__(self, down: Array, within: Array, up: Array, leaving: Array) -> None:
        self._count = len(within)
        if self._count == 1:
            self._times = sojourn(within[0], leaving[0, :, 0])[None]
            return
        spare = 1 - self._count % 2
        down, within, up = (_padded(stack, spare) for stack in (down, within, up))
        leaving = _padded(leaving, spare, 1)
        self._into_odd = from_below, from_above = up[:-1:2], down[2::2]
        self._out_of_odd = to_below, to_above = down[1::2], up[1::2]
        self._times = sojourn(within[1::2], leaving[1::2, :, 0] + to_below.sum(axis=2) + to_above.sum(axis=2))
        falling, rising, ending = (self._times @ stack for stack in (to_below, to_above, leaving[1::2]))
        none = np.zeros_like(down[:1])
        even = (
            np.concatenate([none, from_above @ falling]),
            _joined(within[::2], from_below @ falling, from_above @ rising),
            np.concatenate([from_below @ rising, none]),
            _joined(leaving[::2], from_below @ ending, from_above @ ending),
        )
        self._next = _Stage(*(stack[: len(stack) - spare] for stack in even))

    def solve(self, sides: Array, transposed: bool) -> Array:
        times = self._times.swapaxes(1, 2) if transposed else self._times
        if self._count == 1:
            return times @ sides
        couplings = [*self._into_odd, *self._out_of_odd]
        if transposed:
            couplings = [stack.swapaxes(1, 2) for stack in (*self._out_of_odd, *self._into_odd)]
        from_below, from_above, to_below, to_above = couplings
        spare = 1 - self._count % 2
        solution = _padded(sides, spare).copy()
        odd = times @ solution[1::2]
        even = _joined(solution[::2], from_below @ odd, from_above @ odd)
        even = _padded(self._next.solve(even[: len(even) - spare], transposed), spare)
        solution[::2] = even
        solution[1::2] = odd + times @ (to_below @ even[:-1] + to_above @ even[1:])
        return solution[: self._count]


def _joined(even: Array, by_the_next: Array, by_the_last: Array) -> Array:
    """Each even block, with what passes through the odd one above it and the odd one below."""
    total = even.copy()
    total[:-1] += by_the_next
    total[1:] += by_the_last
    return total
