"""The counts of servers around the answer as a table, the servers at each growth, and the most traffic."""

from PySide6.QtCore import Slot
from PySide6.QtWidgets import QWidget

from smp_gui.errors import SmpError
from smp_gui.gui.capacity.pages.growth_table import GrowthTable
from smp_gui.gui.capacity.verdict import about_the_most_traffic
from smp_gui.gui.state.shared import Shared
from smp_gui.gui.widgets.cards import GAP, Card
from smp_gui.gui.widgets.controls import button, column, row
from smp_gui.gui.widgets.grid import Grid
from smp_gui.gui.widgets.lines import Lines
from smp_gui.gui.widgets.tables import TableModel
from smp_gui.studies.parameters import varied
from smp_gui.studies.report import counts_table
from smp_gui.studies.sizing.outlook import Outlook

_ASK = "How much more traffic could these servers take, and still meet the targets?"


class SizePage(QWidget):
    def __init__(self, shared: Shared) -> None:
        super().__init__()
        self.document = shared.document
        self.traffic = shared.traffic
        self.table = TableModel(self)
        self.note = Lines("The most traffic", 3, 1)
        tip = "Keep the servers, and speed up the arrivals."
        self.find_traffic = button("Find the most traffic", tip, self.traffic.start)
        self.use = button("Use it", "Give the queue that traffic.", self._use)
        self.grid = Grid(self.table, "Counts of servers", "The answer and the counts around it.", digits=17)
        self.grid.verticalHeader().hide()
        self.grid.horizontalHeader().setStretchLastSection(True)
        self.grid.setSelectionBehavior(Grid.SelectionBehavior.SelectRows)
        self.growth = GrowthTable(shared)
        tables = row(self.grid, self.growth)
        tables.setStretch(0, 3)
        tables.setStretch(1, 2)
        self.setLayout(column(tables, Card(row(self.note, self.find_traffic, self.use), GAP), grow=tables))
        self.traffic.changed.connect(self._show_traffic)

    def show_outlook(self, outlook: Outlook) -> None:
        self.table.show(*counts_table(outlook, self.document.targets, self.document.in_seconds))
        self.grid.resizeColumnsToContents()
        if outlook.sizing:
            self.grid.selectRow(list(outlook.points).index(outlook.sizing.result.count))

    @Slot()
    def _show_traffic(self) -> None:
        found = self.traffic.found
        self.find_traffic.setEnabled(bool(self.document.targets))
        self.use.setEnabled(bool(found))
        if status := self.traffic.status:
            self.note.say(str(status), "error" if isinstance(status, SmpError) else "")
        elif found:
            tone = "warning" if found.reservations() else "good"
            self.note.say(about_the_most_traffic(found, self.document.in_seconds), tone)
        else:
            self.note.say(_ASK)

    def _use(self) -> None:
        assert self.traffic.found
        self.document.edit(varied(self.document.draft, self.traffic.found.answer.setting), "use the most traffic")
