"""Rows of blocks as a process in `level` and `phase`. Only their entries that are not 0 are read."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from smp_gui.markov.process import Moves, Process
from smp_gui.model import limits
from smp_gui.model.chain import Array, Row


class _Entries(NamedTuple):
    """Of one row of blocks, in the order of the phase that they leave. `counts` says how many each phase has."""

    counts: Array
    jump: Array
    column: Array
    rate: Array


@dataclass(frozen=True, kw_only=True)
class BlockProcess(Process):
    """`row` gives the blocks of a level, which are the same from `alike` on. A jump stops at either end."""

    row: Callable[[int], Row]
    alike: int | None
    typical: int
    """A level whose row has as many entries as any."""
    _known: dict[int, _Entries] = field(default_factory=dict, init=False, repr=False)

    @cached_property
    def copies(self) -> int:
        return int(np.ceil(self._entries(self.typical).counts.mean()))

    def _entries(self, level: int) -> _Entries:
        if level not in self._known:
            parts = []
            for jump, block in self.row(level).items():
                rows, columns = np.nonzero(block > 0)
                parts.append((rows, np.full(len(rows), jump), columns, block[rows, columns]))
            phase, *rest = map(np.concatenate, zip(*parts))
            order = np.argsort(phase, kind="stable")
            counts = np.bincount(phase, minlength=self.ranges[1].high or 0)
            self._known[level] = _Entries(counts, *(part[order] for part in rest))
        return self._known[level]

    def moves(self, states: Array) -> tuple[Moves, Array]:
        levels, index = np.unique(states[0].clip(max=self.alike), return_inverse=True)
        rows = [self._entries(level) for level in levels.tolist() or [self.typical]]
        counts, jump, column, rate = map(np.concatenate, zip(*rows))
        place = index * len(rows[0].counts) + states[1] - 1
        what = "The blocks of the levels hold {} rates"
        limits.require(counts[place].sum(), limits.MOVES_OF_EVENTS, what, "Use fewer phases, or shorter jumps.")
        source, nth = each_repeated(counts[place])
        entry = (np.cumsum(counts) - counts)[place][source] + nth
        level = (states[0, source] + jump[entry]).clip(0, self.ranges[0].high)
        moves = Moves(source, np.array([level, column[entry] + 1]), rate[entry], np.zeros(len(source), np.int16))
        return moves, np.zeros(0, int)


def each_repeated(counts: Array) -> tuple[Array, Array]:
    """Each index as often as its count says, and beside it 0, 1, 2, …"""
    index = np.arange(len(counts)).repeat(counts)
    return index, np.arange(len(index)) - (np.cumsum(counts) - counts)[index]
