"""From the states that a process reaches to the blocks of a structured chain.

One level of the chain is one period of the process's levels, and levels without a state are left out.

A jump to a fixed level has no place among blocks that repeat. So it becomes a descent, one level at a time, in a phase
of its own that remembers where it ends. Watched only outside those phases, the chain is the process (Latouche and
Ramaswami, 1999, chapter 13), and its R among the other phases is that of the G/M/1-type chain.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from smp_gui.markov.exploration import StateSpace, explore
from smp_gui.markov.process import Pattern, Process, Range, Transition
from smp_gui.model import limits
from smp_gui.model.chain import Array, Chain, Row
from smp_gui.model.writing import Cell

_FEWER = "Narrow the variables' ranges, or shorten the jumps."
_MOST_BLOCKS = 1_000_000  # each takes some microseconds to make, and tens to eliminate


class SparseBlock:
    """A block that takes its memory only while NumPy reads it. Entries at the same place add up."""

    __slots__ = ("_places", "_rates", "shape")

    def __init__(self, shape: tuple[int, int], places: Array, rates: Array) -> None:
        self.shape = shape
        self._places = places
        self._rates = rates

    def __len__(self) -> int:
        return self.shape[0]

    def signature(self) -> tuple[object, ...]:
        """Equal for blocks that the same moves made, and far quicker to compare than their entries."""
        return self.shape, self._places.tobytes(), self._rates.tobytes()

    def __array__(self, dtype: Any = None, copy: Any = None) -> Array:
        return np.bincount(self._places, self._rates, self.shape[0] * self.shape[1]).reshape(self.shape)


@dataclass(frozen=True)
class Blocks:
    """The rows of the chain's boundary hold sparse blocks. Without a `period`, it ends with them.

    `states` has those of each boundary level, and then of the first level that repeats. A level's further phases are
    descents. `places` has the level, the jump, the row and the column of each move of the state space.
    """

    chain: Chain
    states: list[Array]
    places: tuple[Array, ...]
    period: int = 0

    def cell(self, move: int) -> Cell:
        level, *rest = (part.item(move) for part in self.places)
        return level if level < len(self.chain.B) else None, *rest

    @property
    def entries(self) -> int:
        """Of the boundary, zeros included."""
        return sum(len(block) * block.shape[1] for row in self.chain.B for block in row.values())

    @property
    def has_descents(self) -> bool:
        return bool(self.period) and self.chain.phases() > self.states[-1].shape[1]

    def dense(self) -> Chain:
        """Raises ModelError where the blocks would hold too many entries."""
        limits.require(self.entries, limits.ENTRIES, "The blocks hold {} entries")
        return replace(self.chain, B=tuple(map(_dense, self.chain.B)))


class _Entries(NamedTuple):
    """The rates among the chain's states, each from a level and a phase there, to a level and a phase there."""

    level: Array
    row: Array
    next_level: Array
    column: Array
    rate: Array

    @property
    def places(self) -> tuple[Array, ...]:
        return self.level, self.next_level - self.level, self.row, self.column


def blocks_of(space: StateSpace) -> Blocks:
    """Raises the space's fault if it has one, and ModelError past a limit."""
    if space.fault:
        raise space.fault
    space.process.check(space.states)
    ring = space.ring
    periods = (space.states[0] - ring.first) // ring.period
    is_first = np.append(True, periods[1:] != periods[:-1])
    level = np.cumsum(is_first) - 1
    firsts = np.flatnonzero(is_first)
    phase = np.arange(len(level)) - firsts[level]
    sizes = np.bincount(level)
    states = np.split(space.states, firsts[1:], axis=1)
    source = space.moves.source
    passed = (space.moves.target[0] - space.states[0, space.entered]) // ring.period  # by wrapping round the ring
    entries = _Entries(
        level[source], phase[source], level[space.entered] + passed, phase[space.entered], space.moves.rate
    )
    if space.is_finite:
        rows = tuple(_rows(entries, sizes))
        never_reached = {-1: np.eye(sizes[-1]), 0: -np.eye(sizes[-1])}
        return Blocks(Chain(never_reached, rows, "continuous"), states, entries.places)
    if space.fixed.any():
        entries, sizes = _with_descents(entries, sizes, space.fixed, ring.periods)
    *boundary, last = _rows(entries, sizes)
    span = max(last) - min(last) + 1
    limits.require(span * sizes[-1] ** 2, limits.ENTRIES, "The repeating blocks hold {} entries", _FEWER)
    first = _first_to_repeat(boundary, last, states, ring.period)
    chain = Chain(_dense(last), tuple(boundary[:first]), "continuous")
    return Blocks(chain, states[: first + 1], entries.places, ring.period)


def chain_of(ranges: Sequence[Range], events: Sequence[Transition], repeats_from: int = 0) -> Chain:
    """For events that are known to repeat from that level, if there is no last one. Each variable starts lowest."""
    start = np.array([[it.low] for it in ranges])
    return blocks_of(explore(Process(tuple(ranges), start, events, lambda _: Pattern(repeats_from)))).dense()


def _with_descents(entries: _Entries, sizes: Array, fixed: Array, periods: int) -> tuple[_Entries, Array]:
    ends, descent = np.unique(np.array([entries.next_level[fixed], entries.column[fixed]]), axis=1, return_inverse=True)
    ring = np.arange(len(sizes) - periods, len(sizes))
    own = sizes[-1] + np.arange(ends.shape[1])
    next_level = np.where(fixed, entries.level, entries.next_level)
    column = entries.column.copy()
    column[fixed] = own[descent.ravel()]
    level = ring.repeat(len(own))
    onward = np.hstack([ends, [level[len(own) :] - 1, np.tile(own, periods - 1)]])
    rate = np.full(len(level), entries.rate[entries.level == ring[-1]].max())  # any will do
    steps = _Entries(level, np.tile(own, periods), onward[0], onward[1], rate)
    starts = entries._replace(next_level=next_level, column=column)
    grown = sizes + len(own) * (np.arange(len(sizes)) >= ring[0])
    return _Entries(*map(np.concatenate, zip(starts, steps))), grown


def _rows(entries: _Entries, sizes: Array) -> list[Row]:
    """Of each level. Those past the last are of its size."""
    limits.require(sizes.max(), limits.PHASES, "One level has {} phases", _FEWER)
    entries = _with_diagonal(entries, sizes)
    order = np.lexsort((entries.next_level, entries.level))
    level, row, next_level, column, rate = (part[order] for part in entries)
    widths = sizes[np.minimum(next_level, len(sizes) - 1)]
    places = row * widths + column
    firsts = np.flatnonzero(np.append(True, (level[1:] != level[:-1]) | (next_level[1:] != next_level[:-1])))
    _require_affordable(level[firsts], next_level[firsts], sizes)
    rows: list[dict[int, Any]] = [{} for _ in sizes]
    heads = zip(*(part[firsts].tolist() for part in (level, next_level, sizes[level], widths)))
    for (source, target, height, width), (first, end) in zip(heads, pairwise([*firsts.tolist(), len(level)])):
        rows[source][target - source] = SparseBlock((height, width), places[first:end], rate[first:end])
    return list(rows)


def _with_diagonal(entries: _Entries, sizes: Array) -> _Entries:
    """In place of the moves that change nothing."""
    changes = (entries.level != entries.next_level) | (entries.row != entries.column)
    entries = _Entries(*(part[changes] for part in entries))
    firsts = np.cumsum(sizes) - sizes
    level = np.arange(len(sizes)).repeat(sizes)
    phase = np.arange(len(level)) - firsts[level]
    leaving = np.bincount(firsts[entries.level] + entries.row, entries.rate, len(level))
    return _Entries(*map(np.concatenate, zip(entries, (level, phase, level, phase, -leaving))))


def _require_affordable(level: Array, next_level: Array, sizes: Array) -> None:
    """To eliminate a level fills in all the blocks between the longest jumps that pass it."""
    last = len(sizes) - 1
    highest = np.arange(len(sizes))
    np.maximum.at(highest, level, np.minimum(next_level, last))
    lowest = np.arange(len(sizes))
    np.minimum.at(lowest, level, next_level)
    before = np.append(0.0, np.cumsum(sizes))
    above = before[highest + 1] - before[1:]
    below = before[1:] - before[np.minimum.accumulate(lowest[::-1])[::-1]]
    what = "To eliminate the levels that do not repeat takes {} "
    limits.require((highest - np.arange(len(sizes))).sum(), _MOST_BLOCKS, what + "blocks", _FEWER)
    limits.require(sizes @ above, limits.ENTRIES, what + "entries", _FEWER)
    limits.require(sizes @ (above * below), limits.ELIMINATION, what + "operations", _FEWER)


def _first_to_repeat(boundary: list[Row], repeating: Row, states: list[Array], period: int) -> int:
    """The lowest level from which on each row is the repeating one, among levels that have the repeating phases."""
    signature = _signature(repeating)
    down = -min(repeating)
    step = np.eye(len(states[0]), 1, dtype=int) * period
    first = len(boundary)
    while first > down and _signature(boundary[first - 1]) == signature:
        if (states[first - 1 - down] + step).tobytes() != states[first - down].tobytes():
            break
        first -= 1
    return first


def _signature(row: Mapping[int, Any]) -> dict[int, object]:
    return {jump: block.signature() for jump, block in row.items()}


def _dense(row: Row) -> Row:
    return {jump: np.asarray(block) for jump, block in row.items()}
