"""A column of time stamps or of durations, from a sheet."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from smp_gui.errors import ModelError
from smp_gui.files import stamps
from smp_gui.files.disk import read_bytes
from smp_gui.files.sheets import TOTAL, Sheet, read_sheets
from smp_gui.model import limits
from smp_gui.model.chain import Array
from smp_gui.model.fields import choice, shown

_LIKELY = {
    False: r"stamp|arriv|date|^time$|^t$|^ts$|start|created|zeit|^time\W*(s|ms|sec\w*)\W*$",
    True: r"durat|service|latenc|elapsed|handl|dauer",
}
_SPOILT = re.compile(r"(?i)^[+-]?inf(inity)?$|^#.*[!?]$|^\D{0,8}\d+[.,]\d+\D{0,8}$")
_ROW_NUMBERS = re.compile(r"(?i)(\w+_)?id|index|row|no\.?|unnamed.*")
_MISSING = {"", "na", "n/a", "#n/a", "nan", "null", "none", "-"}


@dataclass(frozen=True)
class Trace:
    """`values` are durations, or sorted times from 0. `notes` say what was done to get them."""

    values: Array
    column: str
    notes: list[str]


class TraceFile:
    def __init__(self, path: Path) -> None:
        sheets = read_sheets(read_bytes(path))
        self.sheet = sheet = max(sheets, key=lambda sheet: len(sheet.rows), default=Sheet([]))
        filled = [index for index, row in enumerate(sheet.rows) if any(cell != "" for cell in row)]
        lines = [index for index in filled if not re.match(r"#(?!.*[!?]$|N/A)", str(sheet.rows[index][0]))]
        # The data starts at the first line with the pattern of values that most lines have; a title has another.
        kinds = [self._kinds(index) for index in lines[:60]]
        usual = max((kind for kind in kinds if any(kind)), key=kinds.count, default=None)
        if usual is None:
            raise ModelError(f"There are no numbers or time stamps in {path.name}.")
        start = kinds.index(usual)
        while start and self._is_flawed_data(lines[start - 1], kinds[start - 1], usual):
            start -= 1
        self.lines = lines[start:]
        above = [sheet.rows[index] for index in filled if index < self.lines[0]]
        named = [
            row for row in above if all(k < len(row) and row[k] != "" for k, kind in enumerate(usual) if kind and k)
        ]
        # Under the header there may be a line of units or of dashes.
        self.header = next(
            (
                row
                for row in named[::-1]
                if any(re.match(r"\W*[^\W\d]", str(cell)) and not re.match(r"[(\[]", str(cell)) for cell in row)
            ),
            [],
        )
        self.kinds, self.names = usual, list[str]()
        for k in range(len(usual)):
            name = str(self.header[k]).lstrip("# ") if k < len(self.header) else ""
            self.names.append(name if name and name not in self.names else str(k + 1))

    def _kinds(self, line: int) -> list[str]:
        kinds = [self._kind(line, k) for k in range(len(self.sheet.rows[line]))]
        while kinds and not kinds[-1] and self.sheet.rows[line][len(kinds) - 1] == "":
            kinds.pop()
        return kinds

    def _kind(self, line: int, column: int) -> str:
        try:
            if self.sheet.number(line, column) is not None:
                return "number"
        except ModelError:
            return "number"
        return "stamp" if stamps.is_stamp(self.sheet.rows[line][column]) else ""

    def _is_flawed_data(self, line: int, kinds: list[str], usual: list[str]) -> bool:
        """Whether a line above the data is one of them with a bad cell. Taken for a header, it would be lost."""
        cells = [(str(cell), kind, wanted) for cell, kind, wanted in zip(self.sheet.rows[line], kinds, usual) if wanted]
        flawed = [bool(cell) and (cell.lower() in _MISSING or bool(_SPOILT.search(cell))) for cell, _, _ in cells]
        return any(kind == wanted for _, kind, wanted in cells) or (bool(cells) and all(flawed))

    def columns(self) -> list[str]:
        return [name for name, kind in zip(self.names, self.kinds) if kind]

    def likely(self, durations: bool) -> str | None:
        """The column that is plainly meant, if there is one."""
        typed = [name for name, kind in zip(self.names, self.kinds) if kind == ("number" if durations else "stamp")]
        if not durations and len(typed) == 2 and self._date_beside_clock(self.names.index(typed[0])):
            return typed[0]
        named = [name for name in typed or self.columns() if re.search(_LIKELY[durations], name, re.IGNORECASE)]
        others = [name for name in self.columns() if not _ROW_NUMBERS.fullmatch(name)]
        return next(
            (found[0] for found in ([name for name in typed if name in others], named, others) if len(found) == 1), None
        )

    def read(self, column: str | None, durations: bool) -> Trace:
        if (column := column or self.likely(durations)) is None:
            raise ModelError(f"Name the column to fit with --column: {', '.join(self.columns())}.")
        if column.isdecimal() and column not in self.names and 0 < int(column) <= len(self.names):
            column = self.names[int(column) - 1]
        k = self.names.index(column := choice(column, self.names, "a column of this file"))
        rows, notes = self.sheet.rows, []
        data = [line for line in self.lines if rows[line] != self.header]
        if len(data) > 1 and TOTAL.match(str(rows[data[-1]][0])):
            notes.append(f"Line {data.pop() + 1} was left out as a total.")
        lines = [line for line in data if k < len(rows[line]) and str(rows[line][k]).lower() not in _MISSING]
        if not lines:
            raise ModelError(f"The column {shown(column)} is empty.")
        limits.require(len(lines), limits.SAMPLES, "The trace has {} lines")
        if len(lines) < len(data):
            notes.append(f"{len(data) - len(lines):,} line(s) without a value in {shown(column)} were left out.")
        values = self._numbers(lines, k) if self.kinds[k] != "stamp" else self._seconds(lines, k, durations)
        if durations:
            if values.min() < 0:
                raise ModelError(f"{self.sheet.place(lines[values.argmin()], k)}: a duration cannot be negative.")
            return Trace(values, column, notes)
        if self.kinds[k] != "stamp":
            # Unix time between 2001 and 2096, in a finer unit.
            for unit, scale in (("milliseconds", 1e3), ("microseconds", 1e6), ("nanoseconds", 1e9)):
                if 1e9 * scale < values.min() <= values.max() < 4e9 * scale:
                    values = (values - values.min()) / scale
                    notes.append(f"The stamps were read as Unix time in {unit}; rates are per second.")
            if 36_000 < values.min() <= values.max() < 60_000 and np.ptp(values) < 400:
                days = re.search("(?i)date|stamp|created", column)
                values = values * (86_400 if days else 1)
                notes.append(
                    f"The stamps look like a spreadsheet's day numbers{', and were read so; rates are per second' if days else '; if they are, rates are per day'}."
                )
        if (np.diff(values) < 0).any():
            notes.append("The time stamps were out of order, and were sorted.")
        return Trace(np.sort(values) - values.min(), column, notes)

    def _numbers(self, lines: list[int], column: int) -> Array:
        values = [self.sheet.number(line, column) for line in lines]
        if None in values:
            line = lines[values.index(None)]
            raise ModelError(
                f"{self.sheet.place(line, column)}: {shown(self.sheet.rows[line][column])} is not a number."
            )
        return np.array(values)

    def _seconds(self, lines: list[int], column: int, durations: bool) -> Array:
        rows = self.sheet.rows
        cells: list[Any] = [rows[line][column] for line in lines]
        for first in (column, column - 1):
            if not durations and self._date_beside_clock(first):
                cells = [
                    " ".join(str(cell).removesuffix(" 00:00:00") for cell in rows[line][first : first + 2])
                    for line in lines
                ]
        if not durations:
            return stamps.seconds(cells, lambda index: self.sheet.place(lines[index], column))
        if not re.fullmatch(r"[\d:.,]+", str(cells[0])):
            raise ModelError(f"The column {shown(self.names[column])} holds dates, not durations.")
        return stamps.seconds(["0:00", *cells], lambda index: self.sheet.place(lines[index - 1], column), wrap=False)[
            1:
        ]

    def _date_beside_clock(self, column: int) -> bool:
        if column < 0 or self.kinds[column : column + 2] != ["stamp"] * 2:
            return False
        day, clock = (*(str(cell) for cell in self.sheet.rows[self.lines[0]][column : column + 2]), "", "")[:2]
        return ":" not in day.removesuffix(" 00:00:00") and bool(re.match(r"\d+:\d\d", clock))
