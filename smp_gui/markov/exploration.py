"""The states that a process can reach, on infinitely many levels.

The levels below some `first` are listed. Those from there on are wrapped into a ring of a few periods, in which a
phase that is reached on one level counts as reached on every level that is whole periods away. The ring moves up and
widens until it lies past every threshold of the phases that it holds, and is wider than their longest jump down.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from math import gcd, lcm, prod
from typing import NamedTuple

import numpy as np

from smp_gui.errors import ModelError
from smp_gui.markov.process import Moves, Pattern, Process, on_level
from smp_gui.model import limits
from smp_gui.model.chain import Array

_AT_ONCE = 8_000_000  # states times events: up to here, trying every combination is quicker than a search
_FAR = 1024  # periods: a jump that ends on the same level from so much higher has a fixed end
_SLACK = 2  # levels past the first threshold, which mostly saves a second exploration
_BETWEEN_COUNTS = 64  # steps of a search: to count the entries reads every level
_MOST_CODES = 2**62
_FEWER = "Narrow the variables' ranges, or lower the thresholds."


@dataclass(frozen=True)
class Ring:
    """The levels from `first` on, wrapped after so many `periods`. A process with a last level ends before them."""

    first: int
    period: int = 1
    periods: int = 2

    @property
    def end(self) -> int:
        return self.first + self.period * self.periods

    def wrapped(self, levels: Array, periods: int | None = None) -> Array:
        span = self.period * (periods or self.periods)
        return np.where(levels < self.first, levels, self.first + (levels - self.first) % span)

    def folded(self, states: Array) -> Array:
        """The states that stand for these, in the ring's first period."""
        return np.vstack([self.wrapped(states[0], 1), states[1:]])


@dataclass(frozen=True)
class StateSpace:
    """The reachable states, sorted by level and then by phase, and the moves among them.

    `entered` is the index of each move's target, whose level in `moves` is not wrapped. A move from the ring that is
    `fixed` ends on the same level wherever it starts. `fault` is that of the first state with an unsound move.
    """

    process: Process
    ring: Ring
    states: Array
    moves: Moves
    entered: Array
    fixed: Array
    fault: ModelError | None
    repeats: bool = True

    @property
    def is_finite(self) -> bool:
        return bool(self.states[0, -1] < self.ring.first)

    @cached_property
    def jumps(self) -> Array:
        return self.moves.target[0] - self.states[0, self.moves.source]

    @cached_property
    def in_ring(self) -> Array:
        """Which moves start there."""
        return self.states[0, self.moves.source] >= self.ring.first


def explore(process: Process, first: int = 0) -> StateSpace:
    """Events that never repeat are frozen from the ring on, which starts at `first` or higher.

    Raises ModelError past a limit, but leaves a faulty event to the caller.
    """
    level = process.ranges[0]
    if level.high is not None:
        return _reached(process, Ring(level.high + 1, periods=0))
    pattern = _pattern(process, process.start, level.low)
    ring = Ring(max(first, pattern.first + _SLACK, int(process.start[0].max()) + 1), pattern.period)
    space = _settled(process, ring)
    if space.is_finite:
        return space
    cycles = list(_cycles(space))
    if height := _height_of_a_bounded_part(space, cycles):
        higher = _settled(process, replace(space.ring, first=space.ring.first + height))
        if higher.is_finite:
            return higher
    return _on_its_lattice(space, cycles)


def explore_from_afar(process: Process) -> StateSpace:
    """For a start on any level, however high: it is wrapped into the ring like any other state."""
    pattern = _pattern(process, process.start, process.ranges[0].low)
    return _settled(process, Ring(pattern.first + _SLACK, pattern.period))


def _pattern(process: Process, states: Array, level: int) -> Pattern:
    assert process.pattern
    return process.pattern(on_level(states, level))


def _settled(process: Process, ring: Ring) -> StateSpace:
    least_growth = 0
    while not (space := _reached(process, ring)).is_finite:
        pattern = _pattern(process, space.states[:, space.states[0] >= ring.first], ring.first)
        if pattern.first > ring.first:  # each new phase may have a higher threshold, so the steps grow
            ring = replace(ring, first=max(pattern.first + _SLACK, ring.first + least_growth))
            least_growth = (ring.first - process.ranges[0].low) // 2
            continue
        period = lcm(ring.period, pattern.period)
        down = -space.jumps[space.in_ring & ~space.fixed].min(initial=0)
        wider = Ring(ring.first, period, max(-(-int(down) // period) + 1, ring.periods))
        if wider == ring:
            return replace(space, repeats=pattern.repeats)
        ring = wider
    return space


def _phases_in_ring(space: StateSpace) -> int:
    return int(np.count_nonzero(space.states[0] >= space.ring.first)) // space.ring.periods


class _Cycles(NamedTuple):
    """Of one class of phases in the ring: the gcd of the changes of level by which a phase comes back."""

    length: int
    is_closed: bool


def _height_of_a_bounded_part(space: StateSpace, cycles: list[_Cycles]) -> int:
    """How far the level can rise into the ring, where it seems unable to rise for ever. Otherwise 0."""
    rise = int(space.jumps.max(initial=0))
    if not (space.jumps[space.in_ring] > 0).any():
        return rise
    return rise * _phases_in_ring(space) if (0, True) in cycles else 0


def _on_its_lattice(space: StateSpace, cycles: list[_Cycles]) -> StateSpace:
    """Where the level changes only in pairs, say, every other period of the ring may be out of reach.

    A longer period costs G and R. So it is taken only where such states would be a class, or lead to lower ones.
    """
    ring = space.ring
    if (factor := lcm(*(it.length // ring.period for it in cycles if it.length))) == 1:
        return space
    finer = _settled(space.process, replace(ring, period=ring.period * factor))
    is_in_a_class = any(it.is_closed and it.length > ring.period for it in cycles)
    has_fewer_phases = _phases_in_ring(finer) < factor * _phases_in_ring(space)
    below = [np.count_nonzero(it.states[0] < ring.first) for it in (finer, space)]
    return finer if (is_in_a_class and has_fewer_phases) or below[0] < below[1] else space


def _cycles(space: StateSpace) -> Iterator[_Cycles]:
    from scipy.sparse import csgraph, csr_array

    count = _phases_in_ring(space)
    below = space.states.shape[1] - count * space.ring.periods
    last = (space.moves.source >= space.states.shape[1] - count) & ~space.fixed
    source, target = ((index[last] - below) % count for index in (space.moves.source, space.entered))
    jumps = space.jumps[last]
    graph = csr_array((np.ones(len(source)), (source, target)), (count, count))
    classes, labels = csgraph.connected_components(graph, connection="strong")
    within = labels[source] == labels[target]
    left = set(labels[np.append(source[~within], (space.moves.source[space.fixed] - below) % count)].tolist())
    moves: list[list[tuple[int, int, int]]] = [[] for _ in range(classes)]
    for label, *move in np.array([labels[source], source, target, jumps]).T[within].tolist():
        moves[label].append(tuple(move))
    return (_Cycles(_cycle_length(own), label not in left) for label, own in enumerate(moves))


def _cycle_length(moves: list[tuple[int, int, int]]) -> int:
    """Each phase gets the height of one path to it. Every other move closes a cycle."""
    onward: dict[int, list[tuple[int, int]]] = {}
    for source, target, jump in moves:
        onward.setdefault(source, []).append((target, jump))
    heights = {source: 0 for source, _, _ in moves[:1]}
    pending = list(heights)
    length = 0
    while pending and length != 1:
        source = pending.pop()
        for target, jump in onward[source]:
            if target not in heights:
                heights[target] = heights[source] + jump
                pending.append(target)
            length = gcd(length, heights[source] + jump - heights[target])
    return length


class Codes:
    """States as single integers, in the order of level and then phase."""

    def __init__(self, process: Process, end: int) -> None:
        """No level may reach `end`."""
        level, *phases = process.ranges
        self._low = np.array([it.low for it in process.ranges])[:, None]
        self._shape = (end - level.low, *((it.high or 0) - it.low + 1 for it in phases))
        self.count = prod(self._shape)
        limits.require(self.count, _MOST_CODES, "The variables' values have {} combinations", _FEWER)

    def of(self, states: Array) -> Array:
        return np.ravel_multi_index(tuple(states - self._low), self._shape)

    def states(self, codes: Array) -> Array:
        return np.array(np.unravel_index(codes, self._shape)) + self._low


def _reached(process: Process, ring: Ring) -> StateSpace:
    from scipy.sparse import csgraph, csr_array

    level = process.ranges[0]
    what = f"There are {{}} values of {level.name} before {'its max' if level.high else 'the events repeat'}"
    limits.require(ring.end - level.low, limits.SERVERS, what, _FEWER)
    codes = Codes(process, ring.end)
    starts = codes.of(_wrapped(ring, process.start))
    is_small = codes.count * max(process.copies, 1) <= _AT_ONCE
    tried = np.arange(codes.count) if is_small else _searched(process, ring, codes, starts)
    states = codes.states(tried)
    moves, fixed, faulty = _moves_in_ring(process, ring, states)
    entered = codes.of(_wrapped(ring, moves.target))
    twins = np.flatnonzero(states[0] >= ring.first)
    ends = np.concatenate([entered, codes.of(_next_period(ring, states[:, twins])), starts])
    ends = ends if is_small else np.searchsorted(tried, ends)
    root = len(tried)
    origins = np.concatenate([moves.source, twins, np.full(len(starts), root)])
    graph = csr_array((np.ones(len(ends)), (origins, ends)), (root + 1, root + 1))
    is_reached = np.zeros(root + 1, bool)
    is_reached[csgraph.breadth_first_order(graph, root, return_predecessors=False)] = True
    faulty = faulty[is_reached[faulty]]
    fault = process.fault(ring.folded(states[:, [faulty.min()]])[:, 0]) if len(faulty) else None
    kept = is_reached[moves.source]
    index = np.cumsum(is_reached) - 1
    moves = moves.where(kept)
    moves = moves._replace(source=index[moves.source])
    entered = index[ends[: len(kept)][kept]]
    return StateSpace(process, ring, states[:, is_reached[:-1]], moves, entered, fixed[kept], fault)


def _wrapped(ring: Ring, states: Array) -> Array:
    return np.vstack([ring.wrapped(states[0]), states[1:]]) if ring.periods else states


def _next_period(ring: Ring, states: Array) -> Array:
    return _wrapped(ring, np.vstack([states[0] + ring.period, states[1:]]))


def _moves_in_ring(process: Process, ring: Ring, states: Array) -> tuple[Moves, Array, Array]:
    """The moves of each state's twin in the first period, which of them are fixed, and the states at fault."""
    folded = ring.folded(states)
    moves, faulty = process.moves(folded)
    fixed = np.zeros(len(moves.rate), bool)
    falling = np.flatnonzero((folded[0, moves.source] >= ring.first) & (moves.target[0] < ring.first))
    if len(falling):
        fixed[falling] = _have_a_fixed_end(process, ring, folded, moves.where(falling))
    moves.target[0] += np.where(fixed, 0, (states[0] - folded[0])[moves.source])
    return moves, fixed, faulty


def _have_a_fixed_end(process: Process, ring: Ring, states: Array, falls: Moves) -> Array:
    """Whether the same event, from the same phase far above, ends on the same level."""
    sources, index = np.unique(falls.source, return_inverse=True)
    far = states[:, sources]
    far[0] += (_FAR + ring.first - process.ranges[0].low) * ring.period
    later = process.moves(far)[0]
    later = later.where(later.target[0] < ring.first)
    ends = set(zip(later.source.tolist(), later.event.tolist(), later.target[0].tolist()))
    return np.array([it in ends for it in zip(index.tolist(), falls.event.tolist(), falls.target[0].tolist())])


def _searched(process: Process, ring: Ring, codes: Codes, starts: Array) -> Array:
    """The codes of the reachable states, breadth first, where few combinations of the variables may be among them."""
    seen = set(starts.tolist())
    frontier = starts
    crowd = np.zeros(ring.end - process.ranges[0].low, int)
    for depth in range(limits.SEARCH_DEPTH):
        states = codes.states(frontier)
        np.add.at(crowd, levels := states[0] - process.ranges[0].low, 1)
        limits.require(crowd[levels].max(), limits.PHASES, "One level has at least {} phases", _FEWER)
        if not depth % _BETWEEN_COUNTS:
            limits.require(
                int(crowd[:-1] @ crowd[1:]), limits.ENTRIES, "The levels' blocks hold at least {} entries", _FEWER
            )
        targets = _wrapped(ring, _moves_in_ring(process, ring, states)[0].target)
        twins = _next_period(ring, states[:, states[0] >= ring.first])
        new = set(codes.of(np.hstack([targets, twins])).tolist()) - seen
        if not new:
            return np.array(sorted(seen))
        seen |= new
        limits.require(len(seen), limits.STATES, "At least {} states can be reached", _FEWER)
        frontier = np.fromiter(new, int, len(new))
    raise ModelError(f"Some states lie more than {limits.SEARCH_DEPTH:,} events from the start. {_FEWER}")
