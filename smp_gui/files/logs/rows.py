"""The rows of a log that count: those that its tool and the user's filters keep, and that have every value."""

import re

import numpy as np

from smp_gui.errors import ModelError
from smp_gui.files.logs import parsers
from smp_gui.files.logs.choice import Chooser
from smp_gui.files.logs.options import Where
from smp_gui.files.logs.parsers import Parser
from smp_gui.files.logs.table import Table
from smp_gui.model.chain import Array
from smp_gui.model.fields import shown

_FEWEST_WITH_A_SUM = 10  # a rule of thumb: among fewer values, the last may equal the others' sum by chance
_SUM_TOLERANCE = 1e-4  # relative: allows for a total that was rounded when it was saved
_LISTED_CELLS = 10


def read_rows(
    table: Table,
    chooser: Chooser,
    where: Where,
    wanted: dict[str, Parser],
    notes: list[str],
    may_keep_none: bool = False,
) -> tuple[dict[str, Array], Array]:
    """The values of the rows that have them all, and which of those rows the filters keep.

    A filtered row still has its place on the clock, since a gap or a midnight may depend on it.
    """
    only, filters = _filters(chooser, where)
    arrays = parsers.read_columns(table, [*wanted.values(), *filters], only, notes)
    values, kept = dict(zip(wanted, arrays)), np.all([np.ones(len(arrays[0]), bool), *arrays[len(wanted) :]], axis=0)
    if not (kept.any() or may_keep_none):
        raise nothing_kept(chooser, (*only, *where))
    whole = _whole([(it.column, values[key]) for key, it in wanted.items() if it.is_needed], kept, notes)
    return (values, kept) if whole.all() else ({key: it[whole] for key, it in values.items()}, kept[whole])


def _whole(columns: list[tuple[str, Array]], kept: Array, notes: list[str]) -> Array:
    whole = np.ones(len(kept), bool)
    for name, values in columns:
        if count := np.count_nonzero(np.isnan(values) & whole & kept):
            notes.append(f"{count:,} line(s) without a value in {shown(name)} were left out.")
        whole &= ~np.isnan(values)
        if kept.any() and not (whole & kept).any():
            raise ModelError(f"The column {shown(name)} is empty.")
    if whole[-1:].any() and any(_ends_with_its_sum(values[whole]) for _, values in columns):
        notes.append("The last line holds the sum of the others, and was left out.")
        whole[-1] = False
    return whole


def _filters(chooser: Chooser, where: Where) -> tuple[Where, list[Parser]]:
    """The cells that make a row one of the tool's requests, and the tests that those must then pass."""
    layout, tool = chooser.layout, chooser.tool
    asked = {chooser.named(name, "arrivals", "where"): cells for name, cells in where}
    own = {name: asked.pop(name, (cell,)) for name, cell in tool.only.items() if name in layout.names}
    tests = [parsers.matching(name, _any_of(cells).fullmatch) for name, cells in asked.items()]
    tests += [parsers.matching(name, re.compile(f"(?!{it.pattern}$)").match) for name, it in tool.parts(layout).items()]
    return tuple(own.items()), tests


def _any_of(cells: tuple[str, ...]) -> re.Pattern[str]:
    """A star stands for any text, and 200 for the 200.0 of a sheet."""
    patterns = [re.escape(cell).replace(r"\*", ".*", 2) + r"(?:\.0)?" * cell.isdecimal() for cell in cells]
    return re.compile("|".join(patterns), re.IGNORECASE | re.DOTALL)


def nothing_kept(chooser: Chooser, where: Where) -> ModelError:
    if not where:
        return ModelError("The log has no rows.")
    wanted = " and ".join(f"{' or '.join(map(shown, cells))} in {shown(name)}" for name, cells in where)
    seen = list(dict.fromkeys(chooser.layout.cells(chooser.named(where[-1][0], "arrivals"))))[:_LISTED_CELLS]
    return ModelError(
        f"No row has {wanted}. That column starts with {', '.join(map(shown, seen))}.", ("arrivals", "where")
    )


def _ends_with_its_sum(values: Array) -> bool:
    if len(values) < _FEWEST_WITH_A_SUM or not values[-1]:
        return False
    return bool(values.min() >= 0 and np.isclose(values[-1], values[:-1].sum(), rtol=_SUM_TOLERANCE, atol=0))
