"""All of the window's state. Widgets show it and edit it, and keep none of it."""

from PySide6.QtCore import QObject, QTimer, Signal

from smp_gui.files.models.saved.work_format import Project
from smp_gui.gui.state.controller import RunController
from smp_gui.gui.state.document import Document
from smp_gui.gui.state.inspector import Inspector
from smp_gui.gui.state.lighting import Lit
from smp_gui.gui.state.run import Run
from smp_gui.gui.state.runs import Runs
from smp_gui.gui.state.settings import QuantumSettings, SessionSettings, Store
from smp_gui.gui.state.solving import SolvePolicy
from smp_gui.gui.state.studies.comparison import ComparisonStudy
from smp_gui.gui.state.studies.layouts import LayoutsStudy
from smp_gui.gui.state.studies.load import LoadStudy
from smp_gui.gui.state.studies.optimum import OptimumStudy
from smp_gui.gui.state.studies.over_time import IncidentStudy, ReachStudy
from smp_gui.gui.state.studies.plan import PlanStudy
from smp_gui.gui.state.studies.sizing import GrowthStudy, SizingStudy, TrafficStudy
from smp_gui.gui.state.studies.sweep import SweepStudy
from smp_gui.gui.widgets.controls import settings

_LOOK_MS = 1000  # between two looks at a log. A file watcher would miss a network drive, and a file that is replaced.


class Shared(QObject):
    noticed = Signal(str)
    """A passing message."""

    def __init__(self, parent: QObject | None) -> None:
        super().__init__(parent)
        self.document = Document(self)
        self.quantum = Store(self, QuantumSettings())
        self.session = Store(self, SessionSettings(scheduler=str(settings().value("scheduler", ""))))

        self.inspector = Inspector(self.document, self.session)
        self.runs = Runs(self.document)
        self.controller = RunController(self.runs, self.inspector)
        self.solving = SolvePolicy(self.controller, self.inspector)

        self.sizing = SizingStudy(self.controller, self.inspector)
        self.traffic = TrafficStudy(self.sizing)
        self.growth = GrowthStudy(self.sizing)
        self.load = LoadStudy(self.controller, self.inspector)
        self.layouts = LayoutsStudy(self.document)
        self.plan = PlanStudy(self.document)
        self.sweep = SweepStudy(self.document)
        self.optimum = OptimumStudy(self.document)
        self.incident = IncidentStudy(self.inspector)
        self.reach = ReachStudy(self.inspector)
        self.comparison = ComparisonStudy(self.document)

        for part in (self.controller, self.solving, self.sizing):
            part.noticed.connect(self.noticed)
        self.document.opened.connect(self._take_up_quantum_run)
        self.document.rebased.connect(self._select_nothing)
        watch = QTimer(self, interval=_LOOK_MS)
        watch.timeout.connect(self.document.look_at_log)
        watch.start()

    @property
    def is_answering(self) -> bool:
        """Whether a run, the sizing or an incident is under way."""
        return self.runs.active is not None or self.sizing.runner.busy or self.incident.runner.busy

    def warm_up(self) -> None:
        """Start the processes that the first model will need."""
        for part in (self.inspector, self.controller, self.sizing):
            part.runner.warm_up()

    def project(self) -> Project:
        document = self.document
        return Project(document.draft, document.work, self.runs.kept(), document.solver, document.swept)

    def reopen(self, run: Run) -> None:
        """Return to its model and its settings, so that Solve would repeat it."""
        self.runs.reopen(run)
        if run.is_quantum:
            self.quantum.set(self.quantum.value.repeating(run.options))
        elif not run.result:
            self.controller.solve_again(run)

    def staleness(self, run: Run | None) -> str:
        """Why the figures of this run should be greyed; empty if they are the open model's."""
        if run and self.runs.is_current(run):
            return "Solving…" if self.runs.is_awaited(run) else ""
        if self.inspector.runner.busy:
            return "Reading the model…"
        if self.inspector.inspection.is_blank:
            return "No results yet."
        if not self.inspector.inspection.valid:
            return "No results: see the message beside the model."
        return f"{self.runs.change_since(run)} Press Solve." if run else "Press Solve."

    def lit(self) -> Lit:
        return Lit.of(self.session.value.event, self.session.value.cell, self.inspector.inspection.generated)

    def _select_nothing(self) -> None:
        self.session.edit(event=None, cell=None, first_level=None)

    def _take_up_quantum_run(self) -> None:
        if run := self.runs.latest_quantum:
            self.quantum.set(self.quantum.value.repeating(run.options))
