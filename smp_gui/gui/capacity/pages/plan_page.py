"""The servers for each interval of a day, drawn over the traffic."""

from PySide6.QtCore import Slot
from PySide6.QtWidgets import QStackedWidget, QWidget

from smp_gui.errors import SmpError
from smp_gui.files.results import export
from smp_gui.gui.capacity.pages import plan_view
from smp_gui.gui.plots.lines.plot import Plot
from smp_gui.gui.state.studies.plan import PLANNING, PlanStudy
from smp_gui.gui.widgets import controls
from smp_gui.gui.widgets.cards import GAP, Card
from smp_gui.gui.widgets.controls import Part, button, check_box, column, line_edit, mark_fault, panel, row
from smp_gui.gui.widgets.grid import Grid
from smp_gui.gui.widgets.lines import Lines
from smp_gui.gui.widgets.mapper import SettingsMapper
from smp_gui.gui.widgets.panes import Veil
from smp_gui.gui.widgets.tables import TableModel
from smp_gui.gui.widgets.undo import leave_undo_to_the_document
from smp_gui.studies.plan.day_plan import Plan

_FIELDS = {
    "interval": ("Interval", "How long each number of servers holds, such as 30 min.", "automatic"),
    "shrinkage": ("Shrinkage", "The share of paid time that goes to breaks and the like, such as 30%.", "none"),
    "occupancy": ("Busy, at most", "A ceiling on the occupancy in each interval, such as 85%.", "any"),
}
_OUTDATED = "The model, its log or the seed has changed. Press Plan."
_NO_PLAN = "There is no plan for this model."
_READY = "Press Plan for the fewest servers or replicas in each interval, backlog and all. It takes up to a minute."


class PlanPage(QWidget):
    def __init__(self, study: PlanStudy) -> None:
        super().__init__()
        self.study = study
        self._drawn: Plan | None = None
        self.run = button("Plan", "Find the servers for each interval.", study.start)
        self.export = button("Export…", "Save the plan as a sheet.", self._export)
        self.as_table = check_box("Table", "Show the plan's numbers in place of its plots.")
        self.note = Lines("The plan's verdict", 3, 1)
        self.servers = Plot.of(plan_view.SERVERS)
        self.measure = Plot.of(plan_view.MEASURE)
        self.table = TableModel(self)
        self.grid = Grid(self.table, "The plan", "The servers and the targets' measures in each interval.")
        self.grid.verticalHeader().hide()
        self.stack = QStackedWidget()
        for view in (panel(row(self.servers, self.measure)), self.grid):
            self.stack.addWidget(view)
        self.veil = Veil(self.stack)
        tools = Card(row(*self._labelled_fields(), None, self.as_table, self.run, self.export), GAP)
        self.setLayout(column(tools, self.note, self.stack, grow=self.stack))
        self.as_table.toggled.connect(self.stack.setCurrentIndex)
        study.changed.connect(self._show)

    def _labelled_fields(self) -> list[Part]:
        document = self.study.document
        mapper = SettingsMapper(self, lambda: document.work.plan, self.study.edit, document.touched)
        self.fields = mapper.controls
        parts: list[Part] = []
        for key, (name, tip, hint) in _FIELDS.items():
            field = mapper.bind(key, line_edit(name, tip, hint=hint, width=8))
            field.returnPressed.connect(self.run.click)
            leave_undo_to_the_document(field)
            parts += [name, field]
        return parts

    @Slot()
    def _show(self) -> None:
        status = self.study.status
        current = self.study.current
        self.run.setEnabled(not self.study.obstacle())
        self.export.setEnabled(bool(current) and not status)
        self.note.say(*self._words(current))
        self.veil.cover(self._staleness(current))
        for key, field in self.fields.items():
            mark_fault(field, isinstance(status, SmpError) and status.place == ("plan", key))
        if self.study.found is not self._drawn:
            self._draw(self.study.found)

    def _words(self, current: Plan | None) -> tuple[str, str]:
        """With their tone."""
        if status := self.study.status:
            return str(status), "error" if isinstance(status, SmpError) else ""
        if current:
            text = " ".join([current.verdict, *current.warnings, *current.approximations])
            return text, "warning" if current.unmet else "good"
        return self.study.obstacle() or _READY, ""

    def _staleness(self, current: Plan | None) -> str:
        if not self.study.found:
            return ""
        if isinstance(self.study.status, SmpError):
            return "" if current else _NO_PLAN
        if self.study.status:
            return PLANNING
        return "" if current else _OUTDATED

    def _draw(self, plan: Plan | None) -> None:
        self._drawn = plan
        counts = plan_view.servers_chart(plan) if plan else plan_view.SERVERS
        self.servers.heading = counts.title
        self.servers.show_chart(counts)
        self.measure.show_chart(plan_view.measure_chart(plan) if plan else plan_view.MEASURE)
        self.table.show(*(plan_view.plan_table(plan) if plan else ([], [])))
        self.grid.resizeColumnsToContents()

    def _export(self) -> None:
        if (plan := self.study.found) and (path := controls.ask_save(self, "Export the plan", "plan", export.SHEETS)):
            try:
                export.export_sheet("Plan", plan.table(), path)
            except SmpError as error:
                self.note.say(str(error), "error")
