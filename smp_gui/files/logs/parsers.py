"""Columns of cells as arrays of numbers, in one pass over the table. A missing value is NaN."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import compress
from math import nan
from typing import Any

import numpy as np

from smp_gui.errors import ModelError
from smp_gui.files.logs import stamps
from smp_gui.files.logs.cells import amount_in, is_missing, time_in
from smp_gui.files.logs.layout import Layout
from smp_gui.files.logs.options import Where, doubt
from smp_gui.files.logs.table import Table
from smp_gui.files.sheets.sheet import clean_cell
from smp_gui.model import limits
from smp_gui.model.chain import Array
from smp_gui.model.fields import shown

_HOURS_AND_MINUTES = re.compile(r"\d+:\d\d")
_ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d")
_WEEKDAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")


@dataclass(frozen=True)
class Parser:
    """`one` reads a cell, or raises ModelError. `many` is a quicker way for usual cells, and may fail.

    A row is left out if it lacks a value that `is_needed`.
    """

    column: str
    one: Callable[[Any], float]
    many: Callable[[Sequence[Any]], Any] | None = None
    least: float = -np.inf
    missing: float = nan
    is_needed: bool = True


def numbers(layout: Layout, column: str, seconds: float = 1.0, least: float = -np.inf) -> Parser:
    """A bare number stands for so many `seconds`. One with a unit is in seconds, or per second."""

    def one(cell: Any) -> float:
        if (value := layout.sheet.number_in(cell)) is not None:
            return value * seconds
        if (time := time_in(str(cell))) is not None:
            return time
        raise ModelError(f"{shown(cell)} is not a number.")

    points = layout.sheet.separator != ";" and layout.sheet.decimal_mark != ","
    return Parser(column, one, (lambda cells: np.array(cells, float) * seconds) if points else None, least)


def amounts(layout: Layout, column: str) -> Parser:
    """Counts or rates, which may be formatted."""
    plain = numbers(layout, column)
    return Parser(column, lambda cell: (amount_in(str(cell)) or [plain.one(cell)])[0], plain.many, least=0)


def lengths(layout: Layout, column: str, seconds: float | None) -> Parser:
    """Durations or gaps: numbers, or clock times such as 00:03:12. A known unit is that of the 35 in 3:35."""
    plain = numbers(layout, column, seconds or 1, least=0)

    def one(cell: Any) -> float:
        if _HOURS_AND_MINUTES.fullmatch(str(cell)):
            if seconds in (1, 60):
                return stamps.seconds(cell, "") / 60 * (seconds or 1)
            cause = f"{cell} could be hours and minutes, or minutes and seconds."
            raise doubt(cause, "service", "unit", "min", "s")
        if stamps.is_clock(cell):
            return _stamp(cell, "day-first")
        if layout.kind(column) == "stamp" and stamps.is_stamp(cell):
            raise ModelError(f"The column {shown(column)} holds dates, not durations.")
        return plain.one(cell)

    return Parser(column, one, plain.many, least=0)


def moments(layout: Layout, column: str, order: str) -> Parser:
    """Stamps in seconds, or numbers as they stand."""
    if layout.kind(column) != "stamp":
        return numbers(layout, column)
    is_iso = _ISO_DATE.match(str(layout.cells(column)[0]))
    return Parser(column, lambda cell: _stamp(cell, order), stamps.in_iso if is_iso else None)


def weekdays(column: str) -> Parser:
    def one(cell: Any) -> float:
        if not is_weekday(cell):
            raise ModelError(f"{shown(cell)} is not a day of the week.")
        return _WEEKDAYS.index(str(cell)[:3].lower())

    return Parser(column, one)


def is_weekday(cell: Any) -> bool:
    return str(cell)[:3].lower() in _WEEKDAYS


def matching(column: str, test: Callable[[str], object]) -> Parser:
    """1 for a cell that passes the test, and else 0."""
    return Parser(column, lambda cell: float(bool(test(str(cell)))), missing=float(bool(test(""))))


def labels(column: str, codes: dict[str, int]) -> Parser:
    """Each text's number in `codes`, which grows. Texts past the limit share the last one."""

    def one(cell: Any) -> float:
        name = str(int(cell) if isinstance(cell, float) and cell.is_integer() else cell)
        return codes.setdefault(name, len(codes)) if len(codes) < limits.LABELS else codes.get(name, limits.LABELS)

    return Parser(column, one, missing=-1, is_needed=False)


def optional(parser: Parser) -> Parser:
    """A cell that it cannot read is missing, and costs no row."""

    def one(cell: Any) -> float:
        try:
            return parser.one(cell)
        except ModelError:
            return nan

    return replace(parser, one=one, is_needed=False)


def date_order(table: Table, column: str, stated: str) -> str:
    """Whether 01/02/24 starts with its day, its month or its year. The column's other dates have to settle that."""
    first = next(iter(table.layout.cells(column)), "")
    if stated or not (isinstance(first, str) and stamps.NUMERIC_DATE.search(first)):
        return stated or "day-first"
    dates = _numeric_dates(table, column)
    orders = stamps.possible_orders(dates) or ["day-first"]  # reading will name the cell that is no date
    if len(orders) > 1:
        parts = " or the ".join(sorted(order.removesuffix("-first") for order in orders))
        cause = f"In {shown(column)}, {max(dates.values())} could have the {parts} first."
        raise doubt(cause, "arrivals", "dates", *sorted(orders))
    return orders[0]


def _numeric_dates(table: Table, column: str) -> dict[tuple[str, ...], str]:
    cells = (cell for (chunk,) in table.fetch([table.layout.names.index(column)], []) for cell in set(chunk))
    return {found.groups(): found[0] for cell in cells if (found := stamps.NUMERIC_DATE.search(str(cell)))}


def _only(cells: dict[str, Any], rows: Sequence[int], only: Where) -> tuple[dict[str, Any], Sequence[int]]:
    for name, wanted in only:
        kept = [cell in wanted for cell in cells[name]]
        cells, rows = {key: list(compress(it, kept)) for key, it in cells.items()}, list(compress(rows, kept))
    return cells, rows


def read_columns(table: Table, parsers: list[Parser], only: Where, notes: list[str]) -> list[Array]:
    """Of the rows that have `only` these cells. The others may hold anything."""
    layout, done = table.layout, 0
    columns = list(dict.fromkeys([*(it.column for it in parsers), *(name for name, _ in only)]))
    parts: list[list[Array]] = [[np.zeros(0)] for _ in parsers]
    for chunk in table.fetch([layout.names.index(name) for name in columns], notes):
        cells, rows = _only(dict(zip(columns, chunk)), range(done, done := done + len(chunk[0])), only)
        limits.require(done, limits.LOG_ROWS, "The log has at least {} rows")
        for parser, found in zip(parsers, parts):
            found.append(parsed(parser, cells[parser.column], rows, layout))
    return [np.concatenate(parts.pop(0)) for _ in parsers]


def parsed(parser: Parser, cells: Sequence[Any], rows: Sequence[int], layout: Layout) -> Array:
    """`rows` counts the cells among the table's rows."""
    if parser.many and len(cells):
        with suppress(ValueError, TypeError, OverflowError):
            values = np.asarray(parser.many(cells))
            if not (np.isinf(values) | (values < parser.least)).any():
                return values
    known: dict[Any, float] = {}
    for cell in dict.fromkeys(cells):
        try:
            known[cell] = _value(parser, clean_cell(cell) if isinstance(cell, str) else cell)
        except ModelError as error:
            error.args = (f"{layout.place(rows[cells.index(cell)], parser.column)}: {error}",)
            raise
    return np.fromiter(map(known.__getitem__, cells), float, len(cells))


def _value(parser: Parser, cell: Any) -> float:
    if is_missing(cell) or cell == parser.column:  # the header stands again where files were joined
        return parser.missing
    if (value := parser.one(cell)) < parser.least:
        raise ModelError("a duration cannot be negative, and neither can a count.")
    return value


def _stamp(cell: Any, order: str) -> float:
    try:
        return stamps.seconds(cell, order)
    except (ValueError, OverflowError, TypeError):
        raise ModelError(f"{shown(cell)} is not a time stamp.") from None
