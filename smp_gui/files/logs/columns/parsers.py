"""How the cells of each kind of column become numbers. A missing value is NaN."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from math import nan
from typing import Any

import numpy as np

from smp_gui.errors import ModelError
from smp_gui.files.logs.account import Account
from smp_gui.files.logs.options import ambiguity
from smp_gui.files.logs.tables.layout import Layout
from smp_gui.files.logs.tables.table import Table
from smp_gui.files.logs.values import stamps
from smp_gui.files.logs.values.cells import amount_in, time_in
from smp_gui.model import limits
from smp_gui.model.chain import Array
from smp_gui.model.fields import shown

_HOURS_AND_MINUTES = re.compile(r"\d+:\d\d")
_WEEKDAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
_MAY_BE_GROUPED = re.compile(r"([1-9]\d{0,2},\d{3}) ?([a-zµμ]+)")  # 1,234 ms
_DECIMAL_COMMA = re.compile(r"(0,\d+|\d+,(\d\d?|\d{4,})) ?[a-zµμ]+")
_COMPARED = 100  # cells of a column, which show what its comma means
_HASHES = 2**50  # so that a float holds the sum of a few


class UnreadableCell(ModelError):
    """A cell holds no value of its column's kind. Unlike an ambiguity, that concerns its own line alone."""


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


def numbers(layout: Layout, column: str, seconds: float = 1.0) -> Parser:
    """A bare number stands for so many `seconds`. One with a unit is in seconds, or per second."""

    def one(cell: Any) -> float:
        if (value := layout.sheet.number_in(cell)) is not None:
            return value * seconds
        if (grouped := _MAY_BE_GROUPED.fullmatch(str(cell))) and (unit := time_in(f"1{grouped[2]}")):
            return _amount(grouped[1], layout, column) * unit
        if (time := time_in(str(cell))) is not None:
            return time
        raise UnreadableCell(f"{shown(cell)} is not a number.")

    points = layout.sheet.separator != ";" and layout.sheet.decimal_mark != ","
    return Parser(column, one, partial(_floats, factor=seconds) if points else None)


def _amount(text: str, layout: Layout, column: str) -> float:
    """Of a time with a unit, whose comma may group thousands. The column's other cells have to settle that."""
    cells = list(map(str, layout.cells(column)[:_COMPARED]))
    if any(map(_DECIMAL_COMMA.fullmatch, cells)):
        return float(text.replace(",", "."))
    if all("," in cell for cell in cells):
        raise ModelError(f"in {text}, the mark could be a decimal mark or could group thousands.")
    return float(text.replace(",", ""))


def _floats(cells: Sequence[Any], factor: float) -> Array:
    return np.fromiter(map(float, cells), float, len(cells)) * factor


def amounts(layout: Layout, column: str) -> Parser:
    """Counts or rates, which may be formatted."""
    plain = numbers(layout, column)
    return Parser(column, lambda cell: (amount_in(str(cell)) or [plain.one(cell)])[0], plain.many, least=0)


def counts(layout: Layout, column: str) -> Parser:
    """What a weight with a unit multiplies, and so has none itself."""
    plain = numbers(layout, column)

    def one(cell: Any) -> float:
        if layout.sheet.number_in(cell) is None and time_in(str(cell)) is not None:
            raise ModelError(f"{shown(cell)} is a time already, so its weight must be a bare factor.")
        return plain.one(cell)

    return Parser(column, one, plain.many, least=0)


def constant(column: str, value: float) -> Parser:
    return Parser(column, lambda cell: value)


def scaled(parser: Parser, factor: float) -> Parser:
    one, many = parser.one, parser.many
    return replace(parser, one=lambda cell: factor * one(cell), many=many and (lambda cells: factor * many(cells)))


def lengths(layout: Layout, column: str, seconds: float | None, written: bool = False) -> Parser:
    """Durations or gaps: numbers, or clock times such as 00:03:12. A known unit is that of the 35 in 3:35.

    Where the units are `written` in the cells, a bare number has lost its own.
    """
    plain = numbers(layout, column, seconds or 1)

    def one(cell: Any) -> float:
        if _HOURS_AND_MINUTES.fullmatch(str(cell)):
            if seconds in (1, 60):
                return stamps.seconds(cell, "") / 60 * (seconds or 1)
            cause = f"{cell} could be hours and minutes, or minutes and seconds."
            raise ambiguity(cause, "service", "unit", "min", "s")
        if stamps.is_clock(cell):
            return _stamp(cell, "day-first")
        if layout.kind(column) == "stamp" and stamps.is_stamp(cell):
            raise ModelError(f"The column {shown(column)} holds dates, not durations.")
        if written and layout.sheet.number_in(cell):
            raise UnreadableCell(f"{shown(cell)} has no unit, as the other cells have. State the one that it is in.")
        return plain.one(cell)

    return Parser(column, one, None if written else plain.many, least=0)


def moments(layout: Layout, column: str, order: str) -> Parser:
    """Stamps in seconds, or numbers as they stand."""
    if layout.kind(column) != "stamp":
        return numbers(layout, column)
    return Parser(column, partial(_stamp, order=order), partial(stamps.of_many, order=order))


def weekdays(column: str) -> Parser:
    def one(cell: Any) -> float:
        if not is_weekday(cell):
            raise UnreadableCell(f"{shown(cell)} is not a day of the week.")
        return _WEEKDAYS.index(str(cell)[:3].lower())

    return Parser(column, one)


def is_weekday(cell: Any) -> bool:
    return str(cell)[:3].lower() in _WEEKDAYS


def matching(column: str, test: Callable[[str], object]) -> Parser:
    """1 for a cell that passes the test, and else 0."""
    return Parser(column, lambda cell: float(bool(test(str(cell)))), missing=float(bool(test(""))), is_needed=False)


def hashed(column: str, part: Callable[[str], str] = str) -> Parser:
    """A number that is the same for cells with the same `part`, however many differ; 0 where that is empty."""
    return Parser(column, lambda cell: hash(part(str(cell))) % _HASHES, missing=0, is_needed=False)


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
    first = table.layout.first_stamp(column)
    if stated or not (isinstance(first, str) and stamps.NUMERIC_DATE.search(first)):
        return stated or "day-first"
    dates = _numeric_dates(table, column)
    orders = stamps.possible_orders(dates) or ["day-first", "month-first"]
    if len(orders) > 1:
        parts = " or the ".join(sorted(order.removesuffix("-first") for order in orders))
        cause = f"In {shown(column)}, {max(dates.values())} could have the {parts} first."
        raise ambiguity(cause, "arrivals", "dates", *sorted(orders))
    return orders[0]


def likely_order(layout: Layout, column: str) -> str:
    """From the first dates alone, where a wrong guess does no harm."""
    dates = {found.groups() for cell in layout.cells(column) if (found := stamps.NUMERIC_DATE.search(str(cell)))}
    return (stamps.possible_orders(dates) or ["day-first"])[0]


def _numeric_dates(table: Table, column: str) -> dict[tuple[str, ...], str]:
    """One that is no date in any order is damage, which must not settle the order of the others."""
    chunks = table.fetch([table.layout.names.index(column)], Account())
    cells = (cell for chunk in chunks for cell in set(chunk.columns[0]))
    dates = {found.groups(): found[0] for cell in cells if (found := stamps.NUMERIC_DATE.search(str(cell)))}
    return {parts: text for parts, text in dates.items() if stamps.possible_orders([parts])}


def _stamp(cell: Any, order: str) -> float:
    try:
        return stamps.seconds(cell, order)
    except (ValueError, OverflowError, TypeError):
        raise UnreadableCell(f"{shown(cell)} is not a time stamp.") from None
