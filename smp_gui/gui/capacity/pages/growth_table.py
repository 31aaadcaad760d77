"""The servers that are needed now, and with so many times the users."""

from PySide6.QtCore import Slot

from smp_gui.errors import SmpError
from smp_gui.gui.state.shared import Shared
from smp_gui.gui.widgets.cards import GAP, Card, Heading
from smp_gui.gui.widgets.controls import button, column, line_edit, row
from smp_gui.gui.widgets.grid import Grid
from smp_gui.gui.widgets.lines import Lines
from smp_gui.gui.widgets.pacing import Last
from smp_gui.gui.widgets.tables import TableModel

_ASK = "How many will it take as the users grow?"


class GrowthTable(Card):
    def __init__(self, shared: Shared) -> None:
        self.factors = line_edit("Growth", "Factors on the users, separated by commas.")
        self.run = button("Size each", "Find the fewest servers for each growth.", self._run)
        self.note = Lines("About the growth", 2)
        self.table = TableModel(shared)
        self.grid = Grid(self.table, "Servers by growth", "The fewest servers now, and at each growth.", digits=14)
        self.grid.verticalHeader().hide()
        self.grid.horizontalHeader().setStretchLastSection(True)
        super().__init__(column(row(Heading("Users ×"), self.factors, self.run), self.grid, self.note), GAP)
        self.shared = shared
        self._last = Last()
        shared.session.mapper(self).bind("growth_factors", self.factors)
        self.factors.returnPressed.connect(self.run.click)
        for signal in (shared.growth.changed, shared.sizing.changed):
            signal.connect(self._show)

    def _run(self) -> None:
        self.shared.growth.start(self.shared.session.value.growth_factors)

    @Slot()
    def _show(self) -> None:
        found = self.shared.growth.found
        self.run.setEnabled(self.shared.sizing.count is not None)
        if status := self.shared.growth.status:
            self.note.say(str(status), "error" if isinstance(status, SmpError) else "")
        else:
            self.note.say(found.sentence if found else _ASK)
        if not self._last.differs(found):
            return
        if found:
            self.table.show(*found.table(self.shared.document.in_seconds))
            self.grid.resizeColumnsToContents()
        else:
            self.table.show([], [])
