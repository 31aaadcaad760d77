"""Labels such as A-1, A0 and B2:-1, and the chain that matrices with these labels make."""

import re
from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from smp_gui.errors import ModelError
from smp_gui.model import limits
from smp_gui.model.chain import Array, Chain, Row
from smp_gui.model.fields import choice, plain
from smp_gui.model.writing import block_name
from smp_gui.solver.stability import checked

CONVENTIONS = {"down-first": "A0 is the step down, as in SMCSolver", "up-first": "A0 is the step up, as in Neuts"}
Label = tuple[int | None, int | None]
"""The boundary level, or None for A; and the index, or None for a wide matrix of all the blocks."""
Labelled = list[tuple[Label, Array]]

_LABEL = re.compile(
    r"(?P<letter>[ab])_?"
    r"(?:(?P<level>\d{1,12})[:_](?=.))?"
    r"(?:(?P<sign>-|\+|m|neg|minus)?(?P<index>\d{1,12}))?[:=]?",
    re.ASCII,
)
_LONGEST_LABEL = 40  # characters: far more than a label needs, so longer text is passed over unread
_SPACES_AND_BRACKETS = re.compile(r"[\s\[\](){}]")
_POSSIBLE_LABEL = re.compile(r"(?<![^\s,;>])[ABab][^\s,;=]*")
_SUBSCRIPTS = str.maketrans("₀₁₂₃₄₅₆₇₈₉₋", "0123456789-")


class ConventionNeeded(ModelError):
    """The blocks are numbered from zero, which the literature does in two opposite orders."""


class NoLabels(ModelError):
    """A sheet without blocks, which may well be a trace."""


def label(cell: object) -> Label | None:
    """None for anything that is not a label."""
    if not isinstance(cell, str) or len(cell) > _LONGEST_LABEL or cell[:1] not in "ABab":
        return None
    text = plain(cell).translate(_SUBSCRIPTS).lower().replace("][", ":")  # B[2][-1] is B2:-1
    parts = _LABEL.fullmatch(_SPACES_AND_BRACKETS.sub("", text))
    if not parts:
        return None
    if parts["letter"] == "b":
        return int(parts["level"] or 0), _index(parts)
    return None if parts["level"] else (None, _index(parts))  # the A blocks belong to no level


def _index(parts: re.Match[str]) -> int | None:
    if parts["index"] is None:
        return None
    return int(parts["index"]) if parts["sign"] in (None, "+") else -int(parts["index"])


def labels_in(text: str) -> int:
    return sum(label(word) is not None for word in _POSSIBLE_LABEL.findall(text))


def as_chain(labelled: Labelled, convention: str | None, placed: Row | None = None) -> Chain:
    """A boundary level without blocks of its own has the A blocks. A negative diagonal means continuous time.

    `placed` are further A blocks, whose changes of level are known.
    """
    rows = _rows_by_level(labelled, placed or {})
    repeating = _by_change_of_level(rows.pop(None), convention)
    if twice := repeating.keys() & (placed or {}).keys():
        raise ModelError(f"Block {block_name(None, min(twice))} stands twice: by its name, and by a role.")
    repeating = {**repeating, **(placed or {})}
    levels = max((level + 1 for level in rows if level is not None), default=0)
    limits.require(levels, limits.SERVERS, "The labels name {} boundary levels")
    boundary = tuple(_in_order(rows.get(level, repeating)) for level in range(levels))
    has_rates = any(map(_has_negative_diagonal, (repeating, *rows.values())))
    return Chain(_in_order(repeating), boundary, "continuous" if has_rates else "discrete")


def is_sound(labelled: Labelled) -> bool:
    """Whether the blocks make a valid chain, in either order."""
    for convention in CONVENTIONS:
        with suppress(ModelError):
            checked(as_chain(labelled, convention))
            return True
    return False


def _rows_by_level(labelled: Labelled, placed: Row) -> dict[int | None, dict[int, Array]]:
    """Each level's blocks by the index in their labels. The A blocks are under None."""
    phases = next((len(matrix) for (level, _), matrix in labelled if level is None), 0)
    phases = phases or max((len(block) or 1 for block in placed.values()), default=0)
    if not phases:
        raise NoLabels(
            "There are no blocks labelled A-1, A0, A1, … in the file. "
            "A log is named in a queue's arrivals, or given to `smp-gui fit`."
        )
    rows: dict[int | None, dict[int, Array]] = {None: {}}
    for level, index, block in single_blocks(labelled, phases):
        first = rows.setdefault(level, {}).setdefault(index, block)
        if not np.array_equal(first, block, equal_nan=True):
            raise ModelError(f"Block {block_name(level, index)} stands twice, with different numbers.")
    return rows


def single_blocks(labelled: Labelled, phases: int) -> Iterator[tuple[int | None, int, Array]]:
    """The level, index and numbers of each block, with wide matrices cut into theirs."""
    numbered = {level for (level, index), _ in labelled if index is not None}
    for (level, index), matrix in labelled:
        if index is not None:
            yield level, index, matrix
        elif level in numbered and matrix.shape[0] == matrix.shape[1]:
            continue  # the blocks' sum, which workspaces often hold
        else:
            for position, block in enumerate(_split(matrix, phases, level)):
                yield level, position, block


def _by_change_of_level(blocks: Row, convention: str | None) -> Row:
    if not blocks or min(blocks) < 0:
        return blocks
    if convention is None:
        options = "; ".join(f"--convention {name} if {meaning}" for name, meaning in CONVENTIONS.items())
        raise ConventionNeeded(f"The A blocks are numbered from zero, so their order must be stated: {options}.")
    sign = 1 if choice(convention, CONVENTIONS, "a convention") == "down-first" else -1
    return {sign * (index - 1): block for index, block in blocks.items()}


def _in_order(row: Row) -> Row:
    return dict(sorted(row.items()))


def _has_negative_diagonal(row: Row) -> bool:
    return any((block.diagonal() < 0).any() for block in row.values())


def _split(wide: Array, size: int, level: int | None) -> list[Array]:
    """[A0 A1 …], or [B0 B1 …] where level 0 may have its own number of phases."""
    if wide.shape[1] < len(wide) or (wide.shape[1] - len(wide)) % size:
        name = "A" if level is None else "B"
        raise ModelError(
            f"{name} has size {len(wide)}×{wide.shape[1]}, "
            f"which is no row of blocks [{name}0 {name}1 …] of {size} phases."
        )
    limits.require(wide.shape[1] // size, limits.JUMP + 2, "A wide matrix holds {} blocks")
    return np.hsplit(wide, range(len(wide), wide.shape[1], size))
