"""How a chain was written, where that was not as bare numbers."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from smp_gui.errors import ModelError

Cell = tuple[Any, ...]
"""Where a formula stands: (level, jump, row, column), or RATE."""
RATE: Cell = ("arrival_rate",)
SCRIPT = "script"
"""The place of a fault in a script is (SCRIPT, line)."""
SERVERS = ("servers",)
"""The place of a fault in a chain's number of servers."""
FILL = "*"
"""The formula of a diagonal entry that takes whatever its row lacks."""
LEVEL = "level"
PHASE = "phase"
"""The two variables of a chain of blocks. A parameter of either name takes precedence."""
_WORD = re.compile(r"(?<![\w.])[^\W\d]\w*(?:\.[^\W\d]\w*)*")
_UNREAD = "The script is still being read."


class Scalar(NamedTuple):
    """Where a parameter's value stands in its script, and whether it counts something."""

    start: int
    end: int
    whole: bool


class Matrix(NamedTuple):
    """What can be given a role in a script, and the `use` that is made of it without one."""

    name: str
    size: str
    use: str
    needs_a_role: bool = False


@dataclass(frozen=True)
class Script:
    """The text, the convention and the roles are all there is to it: the rest is what running it gave.

    While it is `pending`, and where it has a `problem`, the blocks may be those of an earlier text.
    """

    text: str
    convention: str | None = None
    roles: Mapping[str, str] = field(default_factory=dict)
    pending: bool = True
    scalars: Mapping[str, Scalar] = field(default_factory=dict)
    matrices: tuple[Matrix, ...] = ()
    note: str = ""
    problem: str = ""
    line: int = 0

    @property
    def omitted(self) -> list[str]:
        """The matrices that must be given a role before the chain is solved."""
        return [matrix.name for matrix in self.matrices if matrix.needs_a_role]

    def with_roles(self, roles: Mapping[str, str]) -> "Script":
        return Script(self.text, self.convention, roles)

    def require_blocks(self) -> None:
        if self.pending or self.problem:
            raise ModelError(self.problem or _UNREAD, (SCRIPT, self.line))

    def with_values(self, values: Mapping[str, float]) -> "Script":
        """With these parameters rewritten in the text. Their places stay known, so a bad value can be taken back."""
        if not values.keys() <= self.scalars.keys():
            raise ModelError(self.problem or _UNREAD)
        text = self.text
        scalars = {}
        shift = 0
        for name, (start, end, whole) in sorted(self.scalars.items(), key=lambda item: item[1]):
            value = typed(values[name]) if name in values else self.text[start:end]
            text = text[: start + shift] + value + text[end + shift :]
            scalars[name] = Scalar(start + shift, start + shift + len(value), whole)
            shift += len(value) - (end - start)
        return Script(text, self.convention, self.roles, scalars=scalars)


def typed(value: float) -> str:
    """The shortest text that gives the number back."""
    return repr(float(value)).removesuffix(".0")


def words_in(formula: str) -> set[str]:
    """Its names, even if it is unfinished."""
    return set(_WORD.findall(formula))


def block_name(level: int | None, jump: int) -> str:
    return f"A[{jump}]" if level is None else f"B[{level}][{jump}]"


def cell_name(cell: Cell) -> str:
    if cell == RATE:
        return "The arrival_rate"
    level, jump, row, column = cell
    return f"Block {block_name(level, jump)}, row {row + 1}, column {column + 1}"
