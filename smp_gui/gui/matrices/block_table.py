"""The blocks of one level as a table model:
a title row, then a grid for each block, with the rows' sums beside them.
"""

from bisect import bisect_right
from collections.abc import Callable, Mapping
from itertools import accumulate
from math import isfinite, isnan
from typing import Any

import numpy as np
from PySide6.QtCore import QAbstractTableModel, QModelIndex, QObject, Qt
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QApplication, QTableView

from smp_gui.gui.widgets.controls import colour
from smp_gui.gui.widgets.tables import Index
from smp_gui.jobs.clipboard import Cells
from smp_gui.model.chain import Chain, Row
from smp_gui.model.validation import ROUNDING_LIMIT, row_errors, row_sums
from smp_gui.model.writing import FILL, Cell, block_name, typed

Role = Qt.ItemDataRole
_EXACT = 1e-12  # a row's sum this close is off by floating-point rounding alone, and is shown as 0 or 1
_ROOT = QModelIndex()
_SELECTABLE = Qt.ItemFlag.ItemIsEnabled | Qt.ItemFlag.ItemIsSelectable
_EDITABLE = _SELECTABLE | Qt.ItemFlag.ItemIsEditable
_RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
# Qt asks for seven roles of every visible cell at each repaint, and looking up an enum is slow.
_DISPLAY, _EDIT, _BACKGROUND, _ALIGN, _FONT, _TIP, _INK = (
    int(role)
    for role in (
        Role.DisplayRole,
        Role.EditRole,
        Role.BackgroundRole,
        Role.TextAlignmentRole,
        Role.FontRole,
        Role.ToolTipRole,
        Role.ForegroundRole,
    )
)
_CELL_ROLES = (_DISPLAY, _EDIT, _BACKGROUND, _ALIGN, _FONT, _TIP)


def move_in_words(jump: int) -> str:
    if jump == 0:
        return "same level"
    way = "down" if jump < 0 else "up"
    levels = "level" if abs(jump) == 1 else "levels"
    return f"{way} {abs(jump)} {levels}"


def _rows_line_up(blocks: Row) -> bool:
    """Whether rows can be summed across the blocks, which may have any shape while they are edited."""
    heights = {len(block) for block in blocks.values()}
    return len(heights) == 1 and (0 not in blocks or len(set(blocks[0].shape)) == 1)


def _named(names: list[str], index: int) -> str:
    return names[index] if index < len(names) else str(index + 1)


def _phase_names(chain: Chain, level: int | None, names: Mapping[int, list[str]] | None) -> tuple[list[str], list[str]]:
    """Of the rows and of the columns. A column has a name only if that is the same in every block."""
    last = len(chain.B)
    own = last if level is None else level

    def at(level: int) -> list[str]:
        if names:
            return list(filter(None, names[min(max(level, 0), last)]))
        return list(chain.phase_names) if chain.phases(max(level, 0)) == len(chain.phase_names) else []

    targets = (
        [at(own if level is None else own + jump) for jump in chain.row(level)] if names or chain.phase_names else []
    )
    widest = max(targets, key=len, default=[])
    return at(own), widest if all(it and it == widest[: len(it)] for it in targets) else []


class BlockTable(QAbstractTableModel):
    def __init__(self, parent: QObject, chain: Chain, enter: Callable[[Index, str], bool] | None) -> None:
        """`enter` is given what was typed in a cell, and says whether it was accepted. Without it, none can be."""
        super().__init__(parent)
        self._enter = enter
        self._layout: object = None
        self.fault: tuple[object, ...] = ()
        self.lit: frozenset[Cell] = frozenset()
        self.is_locked = False
        """Whether the level that is shown was made, and not typed."""
        self.show(chain, None)

    def show(self, chain: Chain, level: int | None, names: Mapping[int, list[str]] | None = None) -> None:
        """`names` has those of the phases of each boundary level and of the next, where the chain has none."""
        blocks = chain.row(level)
        self._from, self._to = _phase_names(chain, level, names)
        layout = level, [(jump, block.shape) for jump, block in blocks.items()], self._from, self._to
        if reshaped := layout != self._layout:
            self.beginResetModel()
        self.chain = chain
        self.level = level
        self.blocks = blocks
        self._layout = layout
        self.jumps = list(blocks)
        self.titles = [0, *accumulate(len(block) + 1 for block in blocks.values())]
        self.width = max(block.shape[1] for block in blocks.values())
        self._peaks: dict[int, float] = {}
        if _rows_line_up(blocks):
            self.sums = row_sums(chain, level)
            self.errors = row_errors(chain, level)
        else:
            self.sums = self.errors = np.zeros(0)
        if reshaped:
            self.endResetModel()
        else:
            self.refresh()

    def longest_formulas(self) -> dict[int, str]:
        """By column."""
        own = ((cell[3], formula) for cell, formula in self.chain.formulas.items() if cell[0] == self.level)
        return dict(sorted(own, key=lambda item: len(item[1])))

    def span_titles(self, grid: QTableView) -> None:
        grid.clearSpans()
        for title in self.titles[:-1]:
            grid.setSpan(title, 0, 1, self.columnCount())

    def refresh(self) -> None:
        self.dataChanged.emit(self.index(0, 0), self.index(self.rowCount() - 1, self.width))

    def locate(self, table_row: int) -> tuple[int, int]:
        """The jump of a table row's block, and the row in that block; −1 for its title."""
        position = bisect_right(self.titles, max(table_row, 0)) - 1
        return self.jumps[position], table_row - self.titles[position] - 1

    def cell(self, jump: int, row: int = 0, column: int = 0) -> QModelIndex:
        return self.index(self.titles[self.jumps.index(jump)] + 1 + row, column)

    def rowCount(self, parent: Index = _ROOT) -> int:
        return self.titles[-1]

    def columnCount(self, parent: Index = _ROOT) -> int:
        return self.width + 1

    def flags(self, index: Index) -> Qt.ItemFlag:
        if not index.isValid():
            return Qt.ItemFlag.NoItemFlags
        jump, row = self.locate(index.row())
        if row < 0 or index.column() >= self.blocks[jump].shape[1]:
            return Qt.ItemFlag.NoItemFlags
        return _SELECTABLE if self.chain.script or self.is_locked or not self._enter else _EDITABLE

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = _DISPLAY) -> Any:
        if role != _DISPLAY:
            return None
        if orientation == Qt.Orientation.Horizontal:
            return "Row sum" if section == self.width else f"to {_named(self._to, section)}"
        row = self.locate(section)[1]
        return f"from {_named(self._from, row)}" if row >= 0 else ""

    def data(self, index: Index, role: int = _DISPLAY) -> Any:
        if role == _INK:  # titles and sums cannot be selected, but should not look disabled
            return QApplication.palette().text()
        if role not in _CELL_ROLES:
            return None
        jump, row = self.locate(index.row())
        column = index.column()
        if row < 0:
            return self._title(jump, role)
        if role == _ALIGN:
            return _RIGHT
        if column == self.width:
            return self._sum(row, role) if row < len(self.sums) else None
        return self._entry(jump, row, column, role) if column < self.blocks[jump].shape[1] else None

    def _entry(self, jump: int, row: int, column: int, role: int) -> Any:
        if role == _FONT:
            return None
        value = float(self.blocks[jump][row, column])
        if role == _BACKGROUND:
            faulty = self.fault == (self.level, jump, row, column) or not isfinite(value)
            if (self.level, jump, row, column) in self.lit:
                return colour(4, 0.6)
            return colour(1, 0.55) if faulty else self._shade(jump, value)
        if formula := self.chain.formulas.get((self.level, jump, row, column)):
            if formula == FILL and role == _DISPLAY:
                return f"{FILL} {value:.5g}"
            return f"{formula} = {typed(value)}" if role == _TIP else formula
        if isnan(value):
            return ""
        return f"{value:.6g}" if role == _DISPLAY else typed(value)

    def _shade(self, jump: int, value: float) -> QColor | None:
        """Stronger as the entry nears the largest of its block."""
        if value <= 0:
            return None
        if jump not in self._peaks:
            block = self.blocks[jump]
            self._peaks[jump] = float(peak if isfinite(peak := block.max()) else block[np.isfinite(block)].max())
        return colour(0, 0.08 + 0.4 * value / self._peaks[jump])

    def _title(self, jump: int, role: int) -> Any:
        if role == _DISPLAY:
            return f"{block_name(self.level, jump)}  {move_in_words(jump)}"
        if role == _FONT:
            font = QApplication.font()
            font.setBold(True)
            return font
        return QApplication.palette().window() if role == _BACKGROUND else None

    def _sum(self, row: int, role: int) -> Any:
        total = self.sums[row]
        error = abs(self.errors[row])
        right = error <= ROUNDING_LIMIT
        if role == _DISPLAY:
            shown = round(total) if error < _EXACT and total < 2 else total
            return f"{shown:.5g} {'✓' if right else '✗'}"
        if role == _TIP:
            return f"The sum of row {row + 1} over all the blocks of this level"
        if role == _BACKGROUND:
            return colour(2, 0.14) if right else colour(1, 0.35)
        return None

    def setData(self, index: Index, value: Any, role: int = _EDIT) -> bool:
        return value == self.data(index, _EDIT) or bool(self._enter and self._enter(index, str(value)))

    def parts(self, rows: range, columns: range) -> dict[int, tuple[slice, slice]]:
        """The part of each block that lies in a range of the table."""
        found = {}
        for jump, title, end in zip(self.jumps, self.titles, self.titles[1:]):
            first, last = max(rows.start, title + 1), min(rows.stop, end)
            if first < last:
                found[jump] = slice(first - title - 1, last - title - 1), slice(columns.start, columns.stop)
        return found

    def cells(self, rows: range, columns: range) -> Cells:
        """An edit makes new blocks, so these stay as they are for as long as a copy takes."""
        parts = [(self.blocks[jump], down, across) for jump, (down, across) in self.parts(rows, columns).items()]
        return Cells([(it, range(len(it))[down], range(it.shape[1])[across]) for it, down, across in parts])
