"""Any measure against any number of the model, drawn as the points arrive."""

from functools import partial
from itertools import zip_longest

from PySide6.QtCore import Slot
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QFormLayout, QWidget

from smp_gui.errors import SmpError
from smp_gui.files.disk import write_atomically
from smp_gui.files.results.csv_text import csv_file
from smp_gui.gui.pages import sweep_view
from smp_gui.gui.pages.axis_form import AxisForm, as_axis, as_search_axis
from smp_gui.gui.plots.lines.plot import Plot
from smp_gui.gui.state.shared import Shared
from smp_gui.gui.widgets import controls
from smp_gui.gui.widgets.cards import GAP, Card
from smp_gui.gui.widgets.controls import button, check_box, choose, column, combo, fill, form, line_edit, narrow, row
from smp_gui.gui.widgets.lines import Lines
from smp_gui.gui.widgets.pacing import Last
from smp_gui.gui.widgets.panes import Veil
from smp_gui.model.caveats import Kind
from smp_gui.model.work import SweepSettings
from smp_gui.studies.optimum import Goal
from smp_gui.studies.points import Point, as_table

_SCHEDULER = "The address of a Dask scheduler, such as tcp://host:8786. Leave it empty to use this computer's cores."


class SweepPage(QWidget):
    """While it is hidden it does nothing, or it would slow down every key."""

    def __init__(self, shared: Shared) -> None:
        super().__init__()
        self.document = shared.document
        self.study = shared.sweep
        self.optimum = shared.optimum
        self._session = shared.session
        self._last = Last()
        self._points_by_curve: list[list[int]] = []
        self.note = Lines("Sweep's progress")
        self.plot = Plot.of(sweep_view.BLANK)
        self.veil = Veil(self.plot)
        self.setLayout(column(Card(self._form(), GAP), self.plot, self.note, grow=self.plot))
        for edited in (self.first.edited, self.second.edited, self.measure.activated, self.log.clicked):
            edited.connect(self._keep_settings)
        self.document.touched.connect(self._show)
        self.study.changed.connect(self._draw)
        self.study.failed.connect(self._fail)
        self.optimum.changed.connect(self._show_best)
        self.plot.picked.connect(self._pick)

    def _form(self) -> QFormLayout:
        self.first = AxisForm("Vary", False)
        self.second = AxisForm("For each", True)
        self.measure = narrow(combo("Measure", "What is drawn. Changing it needs no new run."), 12)
        self.log = check_box("Log axis", "Draw the measure on a logarithmic axis.")
        self.more = check_box("More", "Vary a second number, or use a cluster.")
        self.run = button("Run sweep", "Solve the model classically at every point.", self._run)
        self.export = button("Export…", "Save every measure of every point as CSV.", self._export)
        tip = "Find the setting in this range at which the measure is {}, and give it to the model."
        self.lowest = button("Find lowest", tip.format("lowest"), partial(self._optimize, False))
        self.highest = button("Find highest", tip.format("highest"), partial(self._optimize, True))
        self.best = Lines("The best setting", 2, shrinks=True)
        bind = self._session.mapper(self).bind
        self.scheduler = bind("scheduler", line_edit("Scheduler", _SCHEDULER, hint="this computer"))
        tools = row(self.measure, self.log, self.more, None, self.run, self.export)
        rows = form(
            ("Vary", self.first),
            ("Draw", tools),
            ("Best", row(self.lowest, self.highest, self.best)),
            ("For each", self.second),
            ("Dask", self.scheduler),
        )
        for control in (self.second, self.scheduler):
            rows.setRowVisible(control, False)
            self.more.toggled.connect(partial(rows.setRowVisible, control))
        return rows

    def showEvent(self, event: QShowEvent) -> None:
        self._show()

    @Slot()
    def _show(self) -> None:
        if not self.isVisible():
            return
        saved = self.document.work.sweep
        for axis_form, span in zip_longest((self.first, self.second), saved.ranges[:2]):
            axis_form.show_model(self.document.draft, span, self.document.in_seconds)
        fill(self.measure, sweep_view.measures(self.study))
        choose(self.measure, sweep_view.chosen_measure(self.study))
        self.log.setChecked(saved.log)
        if self.second.range() or self._session.value.scheduler:
            self.more.setChecked(True)
        change = self.study.change()
        self.veil.cover(f"{change} Press Run sweep." if change else "")
        self._draw()

    @Slot()
    def _draw(self) -> None:
        study = self.study
        if not self.isVisible():
            return
        log = self.document.work.sweep.log
        if not self._last.differs(study.revision, sweep_view.chosen_measure(study), log, self.document.targets):
            return
        self.plot.show_chart(sweep_view.sweep_chart(study))
        self._points_by_curve = sweep_view.points_by_curve(study) if study.axes else []
        self.export.setEnabled(bool(study.points))
        sentences = sweep_view.progress(study)
        self.note.say(" ".join(sentences), "warning" if len(sentences) > 1 else "")

    @Slot()
    def _keep_settings(self) -> None:
        ranges = tuple(filter(None, (self.first.range(), self.second.range())))
        self.study.edit(SweepSettings(ranges, self.measure.currentData(), self.log.isChecked()))

    def _run(self) -> None:
        self._keep_settings()  # a range that was only suggested becomes the model's
        if not self.document.work.sweep.ranges:
            self.note.say("The model has no parameter to vary; give one of its numbers a name.", "error")
            return
        scheduler = self._session.value.scheduler.strip()
        try:
            self.study.start([as_axis(self.document.draft, it) for it in self.document.work.sweep.ranges], scheduler)
        except SmpError as error:
            self._fail(error)
            return
        controls.settings().setValue("scheduler", scheduler)
        self._show()

    def _optimize(self, greatest: bool) -> None:
        """A sweep of the same range is drawn too, so that the best point is seen among its neighbours."""
        self._run()
        draft = self.document.draft
        try:
            axes = [as_search_axis(draft, it) for it in self.document.work.sweep.ranges]
        except SmpError:  # the sweep has said why
            return
        if axes:
            self.optimum.start(axes, Goal(self.measure.currentData(), greatest))

    @Slot()
    def _show_best(self) -> None:
        if found := self.optimum.found:
            doubts = [it.sentence for it in found.result.caveats if it.kind is Kind.SEARCH]
            self.best.say(
                " ".join([found.sentence, "The model now has this setting.", *doubts]), "warning" if doubts else "good"
            )
        else:
            self.best.say(str(self.optimum.status), "error" if isinstance(self.optimum.status, SmpError) else "")

    @Slot(int, int)
    def _pick(self, curve: int, point: int) -> None:
        try:
            self.study.open_point(self._points_by_curve[curve][point])
        except SmpError as error:
            self._fail(error)

    def _export(self) -> None:
        if not (path := controls.ask_save(self, "Export the sweep", "sweep", {".csv": "CSV"})):
            return
        settings = enumerate(self.study.settings)
        header, rows = as_table([self.study.points.get(i, Point(it, error="Not solved.")) for i, it in settings])
        try:
            write_atomically(path, csv_file([header, *rows]))
        except SmpError as error:
            self._fail(error)

    @Slot(object)
    def _fail(self, error: SmpError) -> None:
        self.note.say(str(error), "error")
