"""The main window: three workspaces that share one document, one Solve and one table of runs."""

from contextlib import suppress
from pathlib import Path

from PySide6.QtCore import Qt, Slot
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import QLineEdit, QMainWindow, QSplitter

from smp_gui.files.models.examples import Example, examples
from smp_gui.gui.matrices.gallery import Gallery
from smp_gui.gui.plots.base.card import PlotCard
from smp_gui.gui.shell.file_actions import FileActions
from smp_gui.gui.shell.job_guard import JobGuard
from smp_gui.gui.shell.menus import Commands, menus
from smp_gui.gui.shell.presenting import Presenting
from smp_gui.gui.shell.recovery import Recovery
from smp_gui.gui.shell.result_actions import ResultActions
from smp_gui.gui.shell.runs_panel import RunsPanel
from smp_gui.gui.shell.top_bar import TopBar
from smp_gui.gui.shell.tour import EXAMPLE, Stop, Tour
from smp_gui.gui.shell.workspaces import TIPS, Workspaces
from smp_gui.gui.state.runner import RunnerRegistry
from smp_gui.gui.state.shared import Shared
from smp_gui.gui.widgets import controls
from smp_gui.gui.widgets.cards import GAP
from smp_gui.gui.widgets.controls import NOTICE_MS, column, panel, settings
from smp_gui.gui.widgets.focus_ring import FocusFollower
from smp_gui.gui.widgets.menu_bar import add_menus
from smp_gui.gui.widgets.pacing import Soon
from smp_gui.queueing.queue import new_queue

_SIZE = 1340, 700


class Window(QMainWindow):
    def __init__(self) -> None:
        super().__init__()
        self.presenting = Presenting(self)
        self.jobs = RunnerRegistry(self)
        self.shared = Shared(self)
        self.shared.warm_up()
        self.document = self.shared.document
        self.runs = self.shared.runs
        self.files = FileActions(self, self.shared)
        self.results = ResultActions(self, self.shared, self.files, lambda: self.workspaces.shown_run())
        self.recovery = Recovery(self, self.shared)
        self.job_guard = JobGuard(self, self.shared.controller)
        self.workspaces: Workspaces = Workspaces(self.shared, self.results.export)
        self.capacity = self.workspaces.capacity
        self.matrices = self.workspaces.matrices
        self.quantum = self.workspaces.quantum
        self._lay_out()
        self._add_menus()
        self._connect()
        self._restore_layout()
        FocusFollower(self)

    def _lay_out(self) -> None:
        self.bar = TopBar(self.document, TIPS, self.solve, self.jobs.cancel)
        self.runs_panel = RunsPanel(self.runs, self.shared.reopen)
        self.tour = Tour(self.shared)
        above_runs = QSplitter(Qt.Orientation.Vertical, childrenCollapsible=False, handleWidth=GAP)
        above_runs.addWidget(self.workspaces)
        above_runs.addWidget(self.runs_panel)
        above_runs.setStretchFactor(0, 1)
        above_runs.setSizes([1000, 170])
        self.runs_panel.hide()
        self.setCentralWidget(central := panel(column(self.bar, above_runs, self.tour, grow=above_runs)))
        central.setContentsMargins(GAP, GAP // 2, GAP, 0)
        self.statusBar().setSizeGripEnabled(False)  # made now, or the first message would move everything
        self.setAcceptDrops(True)
        for field in self.findChildren(QLineEdit):
            field.setAcceptDrops(False)  # or a dropped file would become text in it
        central.setFocus()  # no control starts with a ring, and the first Tab reaches the switch

    def _restore_layout(self) -> None:
        room = self.screen().availableGeometry()
        self.resize(min(_SIZE[0], room.width()), min(_SIZE[1], room.height()))
        with suppress(TypeError):  # the settings file is plain text, and may have been edited
            self.restoreGeometry(settings().value("geometry"))
        self.workspaces.restore_splitters()

    def _add_menus(self) -> None:
        commands = Commands(
            open_example=self.open_example,
            ask_template=self.ask_template,
            ask_log=self.capacity.editor.ask_log,
            ask_trace=self.capacity.editor.ask_trace,
            export=self.results.export,
            save_report=self.results.save_report,
            solve=self.solve,
            check=self._check,
            keep=self.keep,
            cancel=self._escape,
            ask_device=self._ask_device,
            show_workspace=self.show_workspace,
            turn_page=lambda pages: self.workspaces.current.turn_page(pages),
            switch_side=lambda: self.workspaces.current.switch_side(),
            toggle_runs=self.bar.runs.toggle,
            start_tour=self.start_tour,
        )
        self.menu_actions = add_menus(self.menuBar(), menus(self, self.files, self.presenting, commands))

    def _connect(self) -> None:
        self.refresh = Soon(self, self._show_busy)
        self.refresh.follow(self.runs.changed, self.jobs.busy_changed)
        for signal in (self.document.touched, self.document.saved, self.document.history.cleanChanged):
            signal.connect(self._show_title)
        for signal in (self.shared.noticed, *(card.noticed for card in self.findChildren(PlotCard))):
            signal.connect(self._notice)
        self.bar.switch.currentChanged.connect(self.workspaces.setCurrentIndex)
        self.workspaces.currentChanged.connect(self.bar.switch.setCurrentIndex)
        self.bar.runs.toggled.connect(self._show_runs)
        self.capacity.queue_wanted.connect(lambda: self.files.new(new_queue()))
        self.quantum.tour_wanted.connect(self.start_tour)
        self.tour.arrived.connect(self._visit)
        self.files.log_found.connect(lambda paths: self.capacity.editor.import_log(*paths))
        self.capacity.editor.log_used.connect(self._replay)
        self.capacity.log.fitted.connect(self._compare)
        self.matrices.model_panel.gallery_wanted.connect(self.ask_template)
        self.matrices.model_panel.editor.model_pasted.connect(self.files.paste_model)

    # Commands that reach more than one part

    def show_workspace(self, title: str, page: str = "") -> None:
        self.workspaces.go_to(title, page)

    def open_example(self, example: Example) -> bool:
        if opened := self.files.open_example(example.path):
            self.document.explained.emit(example.about)
        return opened

    @Slot()
    def ask_template(self) -> None:
        gallery = Gallery(self)
        gallery.chosen.connect(self.open_example)
        gallery.open()

    @Slot()
    def solve(self) -> None:
        self.files.finish_typing()
        self.document.follow_log()
        if self.workspaces.current is self.quantum:
            self.shared.solving.solve_by_circuits(self.shared.quantum.value)
        else:
            self.shared.solving.solve()
            for study in (self.shared.sizing, self.shared.incident, self.shared.reach):
                study.insist()

    def keep(self) -> None:
        if (run := self.workspaces.shown_run()) and run.result:
            self.runs.keep(run)
            self.bar.runs.setChecked(True)
            self.runs_panel.select(run)

    def start_tour(self) -> None:
        if self.open_example(next(example for example in examples() if example.path.stem == EXAMPLE)):
            self.tour.go(0)
            self.tour.next.setFocus()

    @Slot(object)
    def _visit(self, stop: Stop) -> None:
        self.show_workspace(stop.workspace, stop.page)
        if stop.stage:
            self.quantum.show_stage(stop.stage)

    @Slot()
    def _replay(self) -> None:
        self.show_workspace("Capacity", "Overview")
        self.solve()

    @Slot()
    def _compare(self) -> None:
        """Every other run, with its change from the open model's."""
        self.bar.runs.setChecked(True)
        if self.runs.answer:
            self.runs_panel.compare_with(self.runs.answer)

    def _escape(self) -> None:
        if self.jobs.busy or not self.isFullScreen():
            self.jobs.cancel()
        else:
            self.presenting.toggle_full_screen()

    def _check(self) -> None:
        self.show_workspace("Capacity")
        self.capacity.start_check()

    def _ask_device(self) -> None:
        self.show_workspace("Quantum")
        self.quantum.settings.ask_device()

    # Showing the state

    @Slot(bool)
    def _show_runs(self, shown: bool) -> None:
        self.runs_panel.setVisible(shown)
        if shown:
            self.runs_panel.grid.setFocus()

    @Slot(str)
    def _notice(self, text: str) -> None:
        self.statusBar().showMessage(text, 0 if self.runs.active else NOTICE_MS)

    @Slot()
    def _show_busy(self) -> None:
        if not self.jobs.busy and self.bar.cancel.isEnabled():
            self.statusBar().clearMessage()
        self.bar.show_busy(self.jobs.busy)
        self.menu_actions[self._check].setEnabled(not self.shared.controller.check_obstacle())

    @Slot()
    def _show_title(self) -> None:
        name = self.document.path.name if self.document.path else self.document.draft.name or "Untitled"
        self.setWindowTitle(f"{name.replace('[*]', '')}[*] – smp-gui")
        self.setWindowModified(self.document.modified)
        controls.protect(self, self.document.inputs)

    # Qt's events

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if any(url.isLocalFile() for url in event.mimeData().urls()):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent) -> None:
        first, *others = (Path(url.toLocalFile()) for url in event.mimeData().urls() if url.isLocalFile())
        self.files.open(first, *others)

    def closeEvent(self, event: QCloseEvent) -> None:
        if not (self.job_guard.may_close() and self.files.may_discard()):
            event.ignore()
            return
        self.job_guard.release_interrupts()
        settings().setValue("geometry", self.saveGeometry())
        self.workspaces.save_splitters()
        self.jobs.close()
        self.recovery.close()
        event.accept()
