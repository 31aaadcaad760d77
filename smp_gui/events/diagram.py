"""What the transition diagram shows: a few levels across, a few phases down, and the arrows among them.

A large model folds. Its first levels stay, and those around the start of the repeating part; so do its first phases
and its last.
"""

from dataclasses import dataclass, field
from itertools import product
from math import prod
from typing import NamedTuple

import numpy as np

from smp_gui.markov.blocks import Blocks
from smp_gui.markov.exploration import StateSpace
from smp_gui.markov.process import Range, described, distinct_phases
from smp_gui.model import editing, limits
from smp_gui.model.chain import Array, Chain, Row
from smp_gui.model.writing import LEVEL, Cell

MOST_LEVELS = 8
_MOST_PHASES = 8
_FEWEST_LEVELS = 5
_REPEATED = 3  # levels of the repeating part, which is enough to see that it repeats

Node = tuple[int, int]
"""A state: its level, and the index of its phase among all."""


class Arrow(NamedTuple):
    """`event` is the index of its event, and `cell` its entry in the blocks, where it has them."""

    source: Node
    target: Node
    rate: float
    event: int | None = None
    cell: Cell | None = None


@dataclass(frozen=True)
class Diagram:
    """`phases` has the name of each that is shown, by its index. `states` are those shown that can be reached.

    `values` has each shown phase's variables, for an arrow that is drawn. `events` has their names, and
    `lowest` is the lowest level that is reached.
    """

    level_name: str
    levels: list[int]
    phases: dict[int, str]
    states: frozenset[Node]
    arrows: list[Arrow]
    repeats_from: int | None = None
    goes_on: bool = True
    values: dict[int, dict[str, int]] = field(default_factory=dict)
    events: tuple[str, ...] = ()
    lowest: int = 0


def _shown_levels(low: int, turn: int, end: int, first: int | None) -> list[int]:
    """Below `end`: from the `first`, or else the lowest and those around the `turn`."""
    if first is not None:
        first = max(min(first, end - MOST_LEVELS), low)
        return list(range(first, min(first + MOST_LEVELS, end)))
    count = min(max(turn + _REPEATED, low + _FEWEST_LEVELS), end) - low
    return [low + index for index in _folded(count, MOST_LEVELS)]


def _folded(count: int, most: int) -> list[int]:
    """A fold takes nearly the room of one more, so it hides at least two."""
    return list(range(count)) if count <= most + 1 else [*range(most // 2), *range(count - most // 2, count)]


def of_events(space: StateSpace, blocks: Blocks | None, first_level: int | None) -> Diagram:
    """The levels to show must lie below the ring. Without blocks, it is one with a fault."""
    level, *variables = space.process.ranges
    repeats = bool(blocks and blocks.period and space.repeats)
    last = int(space.states[0, -1])
    turn = int(blocks.states[-1][0, 0]) if blocks and repeats else last if space.is_finite else level.low + MOST_LEVELS
    levels = _shown_levels(level.low, turn, space.ring.end if repeats else space.ring.first, first_level)
    phases, column = distinct_phases(np.hstack([space.states, _every_phase(variables)]))
    shown = _folded(phases.shape[1], _MOST_PHASES)
    column = column[: space.states.shape[1]]
    is_shown = np.isin(space.states[0], levels) & np.isin(column, shown)
    moves = space.moves
    drawn = np.flatnonzero(is_shown[moves.source] & np.isin(column[space.entered], shown))
    arrows = [
        Arrow(
            (space.states.item(0, moves.source[it]), column.item(moves.source[it])),
            (moves.target.item(0, it), column.item(space.entered[it])),
            moves.rate.item(it),
            moves.event.item(it),
            blocks.cell(it) if blocks else None,
        )
        for it in drawn[np.isin(moves.target[0, drawn], levels) | (np.abs(space.jumps[drawn]) == 1)].tolist()
    ]
    return Diagram(
        level.name,
        levels,
        {index: described(variables, phases[:, index]) for index in shown},
        frozenset(zip(space.states[0, is_shown].tolist(), column[is_shown].tolist())),
        arrows,
        turn if repeats else None,
        levels[-1] < last or not space.is_finite,
        {index: dict(zip((it.name for it in variables), phases[:, index].tolist())) for index in shown},
        tuple(it.name for it in space.process.events),
        int(space.states[0, 0]),
    )


def _every_phase(variables: list[Range]) -> Array:
    """As states, where they are few, so that an arrow can be drawn to one that nothing reaches yet."""
    spans = [range(it.low, (it.high or 0) + 1) for it in variables]
    few = list(product([0], *spans)) if prod(map(len, spans)) <= _MOST_PHASES else []
    return np.array(few, int).reshape(-1, 1 + len(variables)).T


def of_blocks(chain: Chain, first_level: int | None) -> Diagram:
    """It may be invalid. Diagonals are left out: they follow from the rest."""
    changes = editing.is_level_dependent(chain)
    turn = max(len(chain.B), chain.reach()[0])
    levels = _shown_levels(0, max(turn, MOST_LEVELS - _REPEATED) if changes else turn, limits.LEVELS, first_level)
    shown = _folded(max(map(chain.phases, levels)), _MOST_PHASES)
    names = dict(enumerate(chain.phase_names))
    arrows = [
        Arrow((level, i), (max(level + jump, 0), j), block.item(i, j), None, (own, jump, i, j))
        for level, own in ((it, it if it < len(chain.B) else None) for it in levels)
        for jump, block in _row(chain, level).items()
        if max(level + jump, 0) in levels or abs(jump) == 1
        for i, j in product(shown, repeat=2)
        if i < len(block) and j < block.shape[1] and block[i, j] > 0 and (level, i) != (max(level + jump, 0), j)
    ]
    return Diagram(
        LEVEL,
        levels,
        {index: names.get(index, f"phase {index + 1}") for index in shown},
        frozenset((level, index) for level in levels for index in shown if index < chain.phases(level)),
        arrows,
        None if changes else turn,
    )


def _row(chain: Chain, level: int) -> Row:
    if not editing.is_level_dependent(chain):
        return chain.row(level)
    from smp_gui.events.typed import row_at  # it loads Lark

    return row_at(chain, level)
