"""The editor of a chain's blocks."""

from collections.abc import Callable
from dataclasses import replace

from PySide6.QtCore import QEvent, Qt, Signal
from PySide6.QtWidgets import QWidget

from smp_gui.errors import ModelError
from smp_gui.files.models import formulas
from smp_gui.gui.matrices.block_table import BlockTable
from smp_gui.gui.matrices.pasting import CellRange, Paster
from smp_gui.gui.matrices.tool_rows import ToolRows, tool
from smp_gui.gui.state.copier import copy_cells
from smp_gui.gui.state.document import Document
from smp_gui.gui.widgets.controls import choose, column, combo, fill, spin
from smp_gui.gui.widgets.entries import Entry
from smp_gui.gui.widgets.grid import Grid
from smp_gui.gui.widgets.tables import Index
from smp_gui.model import editing, limits
from smp_gui.model.chain import Chain
from smp_gui.model.writing import RATE

_FIELD_FRAME = 22  # pixels of a spin box's arrows and frame


class ChainEditor(QWidget):
    refused = Signal(str)
    block_chosen = Signal(object, int)
    cell_chosen = Signal(object)
    model_pasted = Signal(str)
    noticed = Signal(str)
    """How a copy or a long paste is getting on. One that ends in "…" is followed by another."""

    def __init__(self, document: Document) -> None:
        super().__init__()
        self.document = document
        self.chain = editing.new_chain()
        self._expanded: Chain | None = None
        """With the levels that its servers make, once the inspector has made them."""
        self._listed: tuple[int, int] | None = None
        self._make_tools()
        self.table = BlockTable(self, self.chain, self._type)
        tip = "Type a number, or arithmetic on the parameters and level, or paste from a sheet, MATLAB or NumPy."
        self.grid = Grid(self.table, "Blocks", tip, editable=True, digits=11)
        self.setLayout(column(self.tools, self.grid, grow=self.grid))
        policy = self.grid.sizePolicy()
        policy.setRetainSizeWhenHidden(True)
        self.grid.setSizePolicy(policy)
        self.paster = Paster(self, document, self.grid.typing)
        self.grid.copier = lambda cells: copy_cells(self, cells, self.noticed.emit)
        self.paster.noticed.connect(self.noticed)
        self.paster.refused.connect(self.refused)
        self.paster.model_pasted.connect(self.model_pasted)
        self.time.activated.connect(
            lambda: self._apply("change time", lambda: replace(self.chain, time=self.time.currentData()))
        )
        self.rate.entered.connect(self._set_rate)
        self.levels.currentIndexChanged.connect(self._show_level)
        self.phases.valueChanged.connect(self._set_phases)
        for give_up in (self.grid.stop_typing, self.rate.revert):
            document.rebased.connect(give_up)
        self.table.modelReset.connect(self._reshaped)
        self.grid.cleared.connect(self._clear)
        self.grid.pasted.connect(self._paste)
        self.grid.selectionModel().currentChanged.connect(self._announce_cell)
        self._reshaped()

    def _make_tools(self) -> None:
        tip = "Discrete time has probabilities, whose rows sum to 1. Continuous time has rates, whose rows sum to 0."
        self.time = combo("Time", tip, {"discrete": "Discrete", "continuous": "Continuous"})
        self.rate = Entry(
            "Arrival rate", "A number or a parameter. With it, Little's law adds the mean response.", hint="optional"
        )
        self.levels = combo("Level", "Whose blocks are shown: the repeating levels, or one boundary level.")
        self.levels.setSizeAdjustPolicy(self.levels.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.levels.setMinimumContentsLength(6)
        self.add_level = tool("+", "Add level", "Give the next level a boundary row of its own.", self._add_level)
        self.remove_level = tool("−", "Remove level", "Remove this boundary level.", self._remove_level)
        self.phases = spin("Phases", "The number of phases of this level.", 1, limits.PHASES, 2)
        self.jump = spin("Jump of the new block", "The new block's change of level.", -limits.JUMP, limits.JUMP, 2)
        self.add_block = tool(
            "+ Block", "Add block", "Add a zero block for the jump beside this button.", self._add_block
        )
        tip = "Remove the block that holds the current cell."
        self.remove_block = tool("− Block", "Remove block", tip, self._remove_block)
        self.tools = ToolRows(
            (self.levels, self.add_level, self.remove_level),
            ("Phases", self.phases),
            (self.time,),
            ("Jump", self.jump, self.add_block, self.remove_block),
            ("Arrival rate", self.rate),
        )
        self._fit_fields()

    def _fit_fields(self) -> None:
        """Qt would make room for the longest value that each may hold, which is rare."""
        digit = self.fontMetrics().horizontalAdvance("0")
        for field, digits in ((self.phases, 4), (self.jump, 3), (self.rate, 5)):
            field.setFixedWidth(digits * digit + max(_FIELD_FRAME, 3 * digit))

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.FontChange:
            self._fit_fields()
        super().changeEvent(event)

    @property
    def level(self) -> int | None:
        return None if self.levels.currentIndex() < 1 else self.levels.currentIndex() - 1

    @property
    def current_jump(self) -> int:
        return self.table.locate(self.grid.currentIndex().row())[0]

    def show_chain(self, chain: Chain) -> None:
        self.chain = chain
        choose(self.time, chain.time)
        self.rate.show_value(
            chain.formulas.get(RATE, "" if chain.arrival_rate is None else f"{chain.arrival_rate:.15g}")
        )
        self.tools.show_only((self.levels, self.rate) if chain.script else ())
        self.grid.setVisible(not (chain.script and chain.script.problem))  # its numbers are those of an earlier text
        for control in (self.add_level, self.remove_level):
            control.setVisible(not chain.script)
        self.show_expansion(self._expanded if chain.servers else None)

    def show_expansion(self, expanded: Chain | None) -> None:
        """Until the inspector has caught up with an edit, it is that of the chain before."""
        self._expanded = expanded
        own = {i: f"B[{i}]: level {i}" for i in range(len(self.chain.B))}
        made = {i: f"level {i}: by Servers" for i in range(len(own), len(expanded.B) if expanded else 0)}
        if (counts := (len(own), len(made))) != self._listed:
            self._listed = counts
            fill(self.levels, {-1: "A: repeating", **own, **made})
        self._show_level()

    def type_into(self, level: int | None, jump: int, i: int, j: int) -> None:
        """The block is added if it is not there."""
        if jump not in self.chain.row(level) and not self.chain.script:
            choose(self.levels, -1 if level is None else level)
            self._apply("add block", lambda: editing.add_block(self.chain, level, jump))
        self.select(level, jump, i, j)
        if self.table.flags(self.grid.currentIndex()) & Qt.ItemFlag.ItemIsEditable:
            self.grid.edit(self.grid.currentIndex())

    def _announce_cell(self) -> None:
        index = self.grid.currentIndex()
        self.block_chosen.emit(self.level, self.current_jump)
        self.cell_chosen.emit((self.level, *self.table.locate(index.row()), index.column()))

    def select(self, level: int | None, jump: int, i: int = 0, j: int = 0) -> None:
        choose(self.levels, -1 if level is None else level)
        if jump in self.table.blocks:
            self.grid.setCurrentIndex(self.table.cell(jump, i, j))
            self.grid.setFocus()
        else:
            self.jump.setValue(jump)
            self.add_block.setFocus()

    def mark(self, place: tuple[object, ...]) -> None:
        if place != self.table.fault:
            self.table.fault = place
            self.table.refresh()

    def _show_level(self) -> None:
        self.table.is_locked = is_made = self.level is not None and self.level >= len(self.chain.B)
        shown = self._expanded if is_made and self._expanded else self.chain
        self.table.show(shown, self.level)
        for control in (self.phases, self.add_block, self.remove_block):
            control.setEnabled(not is_made)
        self.grid.make_room_for(self.table.longest_formulas())
        self.remove_level.setEnabled(self.level is not None and not is_made)
        self.phases.blockSignals(True)
        self.phases.setValue(shown.phases(self.level))
        self.phases.blockSignals(False)

    def _reshaped(self) -> None:
        self.table.span_titles(self.grid)
        self.jump.setValue(min(max(self.table.jumps) + 1, limits.JUMP))

    def _apply(self, description: str, change: Callable[[], Chain]) -> bool:
        try:
            self.document.edit(formulas.refreshed(change()), description)
        except ModelError as error:
            self.refused.emit(str(error))
            return False
        return True

    def _type(self, index: Index, text: str) -> bool:
        jump, i = self.table.locate(index.row())
        j = index.column()
        return self._apply("edit cell", lambda: formulas.with_entry(self.chain, (self.level, jump, i, j), text))

    def _selection(self) -> CellRange:
        rows, columns = self.grid.selected()
        jump, i = self.table.locate(rows.start)
        return CellRange(self.level, jump, (max(i, 0), columns.start), self.table.parts(rows, columns))

    def _clear(self) -> None:
        if self._may_edit():
            self._apply("clear cells", lambda: self._selection().filled(self.chain, 0))

    def _paste(self, text: bytes) -> None:
        if self._may_edit():
            self.paster.paste(text, self.chain, self._selection())

    def _may_edit(self) -> bool:
        if self.table.is_locked:
            self.refused.emit("This level is made by Servers. To edit it, press Write out under Model.")
        return not self.table.is_locked

    def _set_rate(self, text: str) -> None:
        self.rate.settle(self._apply("set arrival rate", lambda: formulas.with_entry(self.chain, RATE, text)))

    def _set_phases(self, count: int) -> None:
        self._apply("change phases", lambda: editing.set_phases(self.chain, self.level, count))

    def _add_level(self) -> None:
        self._apply("add level", lambda: editing.add_level(self.chain))
        choose(self.levels, len(self.chain.B) - 1)

    def _remove_level(self) -> None:
        self._apply("remove level", lambda: editing.remove_level(self.chain, self.level or 0))

    def _add_block(self) -> None:
        jump = self.jump.value()
        if self._apply("add block", lambda: editing.add_block(self.chain, self.level, jump)):
            self.select(self.level, jump)

    def _remove_block(self) -> None:
        self._apply("remove block", lambda: editing.remove_block(self.chain, self.level, self.current_jump))
