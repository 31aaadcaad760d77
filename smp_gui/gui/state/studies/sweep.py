"""The open model solved at every point of a grid. The model's file keeps the last sweep."""

from dataclasses import replace

from PySide6.QtCore import QObject, QTimer, Signal, Slot

from smp_gui.errors import SmpError
from smp_gui.files.models.json_format import Draft, same_model
from smp_gui.files.models.saved.work_format import KeptSweep
from smp_gui.files.results.swept import PointOutcome, brief
from smp_gui.gui.state.document import MODEL_CHANGED, Document
from smp_gui.gui.state.runner import Runner
from smp_gui.model.chain import Chain
from smp_gui.model.events import EventModel
from smp_gui.model.work import SweepSettings
from smp_gui.queueing.queue import Queue
from smp_gui.studies.parameters import NAMED, Axis, Setting, grid, varied
from smp_gui.studies.points import Point

_POINTS_MS = 150  # between two drawings of the points that have arrived


class SweepStudy(QObject):
    """Its points arrive one by one, and stay when the model changes: see `change`."""

    changed = Signal()
    failed = Signal(object)

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.document = document
        self.base: KeptSweep | None = None
        """What the points rest on."""
        self.axes: list[Axis] = []
        self.settings: list[Setting] = []
        self.points: dict[int, Point] = {}
        """By the index of their setting."""
        self.in_seconds = False
        self.revision = 0
        """Goes up whenever the points have changed."""
        self._kept: KeptSweep | None = None
        """The document's sweep, as it was last seen."""
        self._running = False
        self._arrived = QTimer(self, singleShot=True, interval=_POINTS_MS)
        self._arrived.timeout.connect(self._announce)
        self.runner = Runner(self, foreground=True)
        self.runner.reported.connect(self._add)
        self.runner.failed.connect(self.failed)
        self.runner.busy_changed.connect(self._keep_points)
        document.touched.connect(self._follow)
        document.rebased.connect(self._stop)

    def edit(self, settings: SweepSettings) -> None:
        self.document.edit_work(replace(self.document.work, sweep=settings), "change the sweep", "sweep")

    def start(self, axes: list[Axis], scheduler: str) -> None:
        """Raises SmpError where the points are too many, or the solver's settings are faulty."""
        document = self.document
        options = replace(document.solver_options(), levels=1)
        self._take(KeptSweep(document.draft, options, document.log, [(it.path, it.values) for it in axes], {}))
        self._running = True
        self.runner.start("smp_gui.studies.sweep.running:sweep", document.draft, self.settings, options, scheduler)

    def change(self) -> str:
        """Why another run would not give these points again. Empty if it would."""
        if not self.base:
            return ""
        if self._differs(self.base.draft):
            return MODEL_CHANGED
        return self.document.change_since(self.base.log, self.base.options)

    def open_point(self, index: int) -> None:
        """Make its model the open one. Raises SmpError where it has none."""
        assert self.base
        self.document.edit(varied(self.base.draft, self.settings[index]), "open a point")

    def _differs(self, swept: Draft) -> bool:
        """A change to a number that is swept leaves the sweep as it is."""
        draft = self.document.draft
        if same_model(swept, draft):
            return False
        if type(swept) is not type(draft) or isinstance(draft, Chain):
            return True
        try:
            return any(_at(swept, setting) != _at(draft, setting) for setting in self.settings[:1])
        except (SmpError, LookupError):
            return True

    def _take(self, swept: KeptSweep | None) -> None:
        axes = [Axis(*axis) for axis in swept.axes] if swept else []
        self.settings = grid(axes) if swept else []  # first, since it may refuse
        self.axes = axes
        self.base = swept
        self.in_seconds = self.document.in_seconds
        outcomes = swept.outcomes if swept else {}
        self.points = {index: Point(self.settings[index], *outcome) for index, outcome in outcomes.items()}
        self._announce()

    @Slot()
    def _follow(self) -> None:
        if self.document.swept is not self._kept and not self._running:
            self._kept = self.document.swept
            self._take(self._kept)

    @Slot()
    def _stop(self) -> None:
        """Its points are of what is no longer open."""
        if self._running:
            self._running = False
            self.runner.cancel()
            self._kept = self.base  # unlike the document's, which is therefore taken next

    @Slot(object)
    def _add(self, found: tuple[int, Point]) -> None:
        index, point = found
        self.points[index] = point
        if not self._arrived.isActive():
            self._arrived.start()

    @Slot()
    def _announce(self) -> None:
        self._arrived.stop()
        self.revision += 1
        self.changed.emit()

    @Slot(bool)
    def _keep_points(self, busy: bool) -> None:
        """Also those of a sweep that was cancelled."""
        if busy or not (self._running and self.base):
            return
        self._running = False
        self._announce()
        outcomes = {
            index: PointOutcome(it.result and brief(it.result), it.error, it.status, it.pending)
            for index, it in self.points.items()
        }
        self._kept = replace(self.base, outcomes=outcomes)
        self.document.keep_sweep(self._kept)


def _at(model: Draft, setting: Setting) -> object:
    """What tells it from other models at that setting."""
    if isinstance(model, Queue):
        return getattr(varied(model, setting), "settings", None)
    assert isinstance(model, EventModel)
    stated = {name: it for name, it in {**model.parameters, **model.derived}.items() if NAMED + name not in setting}
    return stated, model.variables, model.events, model.measures
