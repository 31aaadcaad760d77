"""Cells from CSV, tab-separated text and xlsx, as people save them. Models and traces are both read from these."""

import csv
import io
import re
import warnings
import zipfile
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from typing import Any

from smp_gui.errors import ModelError
from smp_gui.files.disk import decode
from smp_gui.model import limits
from smp_gui.model.fields import THOUSANDS, plain, shown, to_number

_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}(?:([,.' ’\xa0\u202f])\d{3})(?:\1\d{3})*(?:(?!\1)([.,])\d+)?", re.ASCII)
TOTAL = re.compile(r"(grand )?(totals?|sum|mean|average|count)\b\W*$|\(?\d+ rows", re.IGNORECASE)
_LOG_LINE = re.compile(r"(?m)^([\d/.-]{8,10}[ T]\d+:\d\d:[\d.,]+Z?) +(?![AP]M|[+-]\d|[A-Z]{3,4}$)([^,\n]+)$")
_LABEL_LINE = re.compile(r"\W*[AB][\W_\d]*", re.IGNORECASE)
_DATE_AND_TIME = re.compile(r"\s*[\w/.-]+[ T]\d+:\d+(:[\d.]+)?\s*\w*\s*")


@dataclass(frozen=True)
class Sheet:
    """A cell is text, or the number or date that a workbook holds. An empty one is ""."""

    rows: list[list[Any]]
    name: str = ""
    separator: str = ""

    def place(self, row: int, column: int) -> str:
        return f"{f'Sheet {shown(self.name)}, row' if self.name else 'Line'} {row + 1}, column {column + 1}"

    @cached_property
    def decimal_mark(self) -> str:
        """The mark that the sheet's unambiguous numbers use, or "" where they do not settle it."""
        marks = set()
        for row in islice(self.rows, 5000):
            for cell in row[:200]:
                if not isinstance(cell, str) or THOUSANDS.fullmatch(cell):
                    continue
                if found := _GROUPED.fullmatch(cell):
                    marks.add(found[2] or {",": ".", ".": ","}.get(found[1], ""))
                elif to_number(cell) is not None:
                    marks |= {",", "."} & set(cell)
        marks.discard("")
        return marks.pop() if len(marks) == 1 else ""

    def number(self, row: int, column: int) -> float | None:
        """None where the cell holds no number."""
        cell = self.rows[row][column]
        if not isinstance(cell, str):
            return float(cell) if isinstance(cell, int | float) and not isinstance(cell, bool) else None
        if cell.endswith((")", "-")) and (
            owed := re.fullmatch(r"\(([\d.,]+)\)|([\d.,]+)-", cell)
        ):  # as accountants write
            cell = f"-{owed[1] or owed[2]}"
        if not (grouped := _GROUPED.fullmatch(cell)):
            return to_number(cell)
        if THOUSANDS.fullmatch(cell):
            mark = self.decimal_mark or ("." if grouped[1] == "." and self.separator != ";" else "")
            if not mark:
                raise ModelError(
                    f"{self.place(row, column)}: in {cell}, the mark could be a decimal mark or could group thousands. "
                    "Save the numbers without grouping, or with another number of decimals."
                )
            if mark == grouped[1]:
                return to_number(cell)
        return to_number(cell.replace(grouped[1], ""))


def read_sheets(data: bytes) -> list[Sheet]:
    if data.startswith(b"PK\x03\x04"):
        return _workbook(data)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise ModelError("This is an old xls workbook, or one with a password. Save it as xlsx or CSV.")
    return [text_sheet(decode(data))]


def text_sheet(text: str) -> Sheet:
    limits.require(sum(map(text.count, ",;\t\n")), limits.CELLS, "The file has about {} cells")
    if _LOG_LINE.search(text[:2000]) and not re.search(r"[\t;|]|,\D", text[:2000]):
        text = _LOG_LINE.sub(lambda line: "\t".join([line[1], *line[2].split()]), text)
    if hint := re.match(r'"?sep=(.)"?[^\n]*', text, re.IGNORECASE):  # Excel's way to name the separator
        separator, text = hint[1], text[hint.end() :]
    else:
        separator = _separator(text)
    rows: Iterable[list[str]]
    if separator == " ":
        rows = (line.split() for line in text.split("\n"))
    else:
        rows = csv.reader(io.StringIO(text), delimiter=separator or "\x1f", skipinitialspace=True)
    try:
        return Sheet([[_cell(cell) for cell in row] for row in rows], separator=separator)
    except csv.Error as error:
        raise ModelError(f"The file cannot be read as a table: {error}. Look for a quote that is not closed.") from None


def _cell(text: str) -> str:
    text = text.strip() if text.isascii() else plain(text)
    return text[2:-1] if text.startswith('="') else text.removeprefix("'")  # a spreadsheet's ways to keep text as text


def _separator(text: str) -> str:
    """The one that cuts the lines of data most cleanly; "" for a single column."""
    lines = [line for line in text[:300_000].split("\n")[:400] if line.strip()]
    data = [line for line in lines if not line.lstrip().startswith(("#", "%")) and re.search(r"\d", line)]
    data = [line for line in data if not _LABEL_LINE.fullmatch(line)] or lines
    bare = [re.sub(r'"[^"]*"', "0", line) for line in data]
    for separator in "\t;|":
        if 2 * sum(separator in line.strip(" ") for line in bare) >= len(bare) > 0:
            return separator
    if 2 * sum(
        len(cells := line.split()) > 1 and all(to_number(cell) is not None for cell in cells) for line in bare
    ) >= len(bare):
        return " "
    widths = Counter(line.count(",") for line in bare)
    if not bare or 2 * widths[0] > len(bare) + 1:
        return (
            ","
            if widths[0] < len(bare)
            and all(to_number(line) is None for line in bare if "," in line)
            and "," in lines[0]
            else ""
        )
    # In one column under one name, a comma is a decimal mark.
    names = [line for line in lines if not re.match(r"\W*\d", line)]
    if names and "," not in names[-1] and not _LABEL_LINE.fullmatch(names[-1]):
        values = [line for line in bare if line not in names]
        if all(
            to_number(line) is not None
            or _GROUPED.fullmatch(line.strip())
            or _DATE_AND_TIME.fullmatch(line.replace(",", "."))
            for line in values
        ):
            return ""
    return ","


def archive_names(data: bytes) -> list[str]:
    """The names in a zip archive, once it is known not to unpack past the limit."""
    try:
        members = zipfile.ZipFile(io.BytesIO(data)).infolist()
    except (zipfile.BadZipFile, NotImplementedError, ValueError, OSError):
        raise ModelError(
            "The file is damaged or cut short: it starts as an xlsx or npz archive, but is not one."
        ) from None
    limits.require(
        sum(member.file_size for member in members), 2 * limits.FILE_BYTES, "Unpacked, the file has {} bytes"
    )
    return [member.filename for member in members]


def _workbook(data: bytes) -> list[Sheet]:
    """The values that the workbook has stored. Formulas are never evaluated."""
    from openpyxl import load_workbook

    archive_names(data)
    sheets, cells = [], 0
    try:
        with warnings.catch_warnings(action="ignore"):
            books = [
                load_workbook(io.BytesIO(data), True, data_only=stored, keep_links=False) for stored in (True, False)
            ]
            for values, formulas in zip(*(book.worksheets for book in books)):
                values.reset_dimensions()  # some programs state the size wrongly
                formulas.reset_dimensions()
                rows = []
                for row, written in zip(values.values, formulas.values):
                    limits.require(cells := cells + len(row) + 1, limits.CELLS, "The workbook has at least {} cells")
                    row = [(formula or "") if value is None else value for value, formula in zip(row, written)]
                    rows.append([_cell(value) if isinstance(value, str) else value for value in row])
                sheets.append(Sheet(rows, values.title))
    except ModelError:
        raise
    except Exception as error:  # openpyxl passes on whatever its XML and zip readers raise
        raise ModelError(f"The file cannot be read as an xlsx workbook: {error!s:.200}") from None
    return sheets
