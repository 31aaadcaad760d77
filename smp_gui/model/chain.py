"""A structured Markov chain, as its blocks."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from smp_gui.model.writing import Cell, Script

Array = NDArray[Any]
Row = Mapping[int, Array]
"""The blocks of one level, by change of level. A missing key is a zero block."""
DEFAULT_BOUNDARY = "No boundary was given, so the default holds: a jump below level 0 stops at level 0."


@dataclass(frozen=True, eq=False)
class Chain:
    """Level i uses the row `B[i]` where there is one, and `A` otherwise. A jump below level 0 stops at level 0.

    The blocks always hold numbers. Those may follow from the `parameters`, by `formulas` in cells or by a `script`.
    An `imported` chain was read from labelled matrices, among which a boundary may have been overlooked.

    `derived` has the formulas of the parameters that follow from others. `servers` is a formula for the c of the M/G/c
    expansion, whose levels are not among `B` until `events.servers` has written them out.
    """

    A: Row
    B: tuple[Row, ...] = ()
    time: str = "discrete"
    name: str = ""
    arrival_rate: float | None = None
    parameters: Mapping[str, float] = field(default_factory=dict)
    formulas: Mapping[Cell, str] = field(default_factory=dict)
    script: Script | None = None
    imported: bool = False
    derived: Mapping[str, str] = field(default_factory=dict)
    measures: Mapping[str, str] = field(default_factory=dict)
    phase_names: tuple[str, ...] = ()
    servers: str = ""

    @property
    def notes(self) -> list[str]:
        """How it was read, where that could be otherwise than its author meant."""
        notes = [DEFAULT_BOUNDARY] if not (self.B or self.servers) and (self.script or self.imported) else []
        return [*notes, self.script.note] if self.script and self.script.note else notes

    def row(self, level: int | None) -> Row:
        """The blocks of a level; None stands for the repeating part."""
        return self.A if level is None or level >= len(self.B) else self.B[level]

    def rows(self) -> Iterator[tuple[int | None, Row]]:
        yield None, self.A
        yield from enumerate(self.B)

    def phases(self, level: int | None = None) -> int:
        return next((len(block) for block in self.row(level).values()), 0)

    def shape(self, level: int | None, jump: int) -> tuple[int, int]:
        """The size that a block must have."""
        return self.phases(level), self.phases(None if level is None else max(level + jump, 0))

    def reach(self) -> tuple[int, int]:
        """The longest jumps down and up in the repeating part, each at least 1."""
        return self._longest_jump(-1), self._longest_jump(1)

    def _longest_jump(self, direction: int) -> int:
        """From the outside in, so that mostly one block is read, however many there are."""
        for jump in sorted(self.A, reverse=direction > 0):
            if direction * jump <= 1:
                break
            if self.A[jump].any():
                return direction * jump
        return 1

    @property
    def kind(self) -> str:
        down, up = self.reach()
        if down == 1:
            return "QBD" if up == 1 else "M/G/1-type"
        return "G/M/1-type" if up == 1 else "GI/G/1-type"

    def repeating_blocks(self) -> list[Array]:
        """The blocks of A within its reach, not copied, the longest jump down first."""
        down, up = self.reach()
        zero = np.zeros((self.phases(), self.phases()))
        return [self.A.get(jump, zero) for jump in range(-down, up + 1)]

    def series(self) -> Array:
        """The repeating blocks as one new array."""
        return np.concatenate(self.repeating_blocks(), dtype=float).reshape(-1, self.phases(), self.phases())
