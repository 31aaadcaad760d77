"""The open model, the work around it, its file, and its history of changes."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from PySide6.QtCore import QObject, Signal
from PySide6.QtGui import QUndoCommand, QUndoStack

from smp_gui.errors import SmpError
from smp_gui.files.models.json_format import Draft, same_model
from smp_gui.files.models.loading import logs_of
from smp_gui.files.models.saved.log_versions import version_of
from smp_gui.files.models.saved.work_format import KeptSweep, Project
from smp_gui.files.models.solver_settings import SolverSettings
from smp_gui.gui.state.share_targets import with_share_targets
from smp_gui.model import units
from smp_gui.model.events import EventModel
from smp_gui.model.options import Options
from smp_gui.model.work import LogVersion, Work
from smp_gui.queueing.queue import Queue, class_names_of, new_queue
from smp_gui.results.paths import MeasurePath
from smp_gui.studies.targets import Target, asking, stated

MODEL_CHANGED = "The model has changed."
SETTINGS_CHANGED = "The settings have changed."
LOG_CHANGED = "The log has changed since it was read. Press Solve."


@dataclass(eq=False)
class _Home:
    """The file of one line of edits. Another model starts another, so Save never puts it in this one's file.

    `digest` is that of the file as this window last read or wrote it, if that is known.
    """

    path: Path | None = None
    digest: str = ""


@dataclass(frozen=True)
class _State:
    draft: Draft
    work: Work
    home: _Home
    solver: SolverSettings = field(default_factory=SolverSettings)
    swept: KeptSweep | None = None
    lineage: object = field(default_factory=object)


class Document(QObject):
    changed = Signal()
    """The model has, and not just its name; or its log has, and is now to be read again."""
    solver_changed = Signal()
    rebased = Signal()
    """Another model, or another version of its log, has taken the place of the one that jobs were started on."""
    log_looked_at = Signal()
    touched = Signal()
    """Anything has: the model, its name, or the work."""
    opened = Signal(object)
    saved = Signal()
    explained = Signal(str)
    """What there is to say about the model that was just opened."""

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._state = _State(new_queue(), Work(), _Home())
        self.source: Path | None = None
        """The file that was opened or imported."""
        self.log = LogVersion()
        """The version of the model's log that the results on screen are read from."""
        self.log_changed = False
        """Whether that on the disk is another. Taking it up waits for the user, since a live log never holds still."""
        self._came_with_settings = False
        self._left_unsaved: set[_Home] = set()
        self.history = QUndoStack(self)
        self.history.setUndoLimit(500)

    @property
    def draft(self) -> Draft:
        return self._state.draft

    @property
    def queue(self) -> Queue | None:
        return self.draft if isinstance(self.draft, Queue) else None

    @property
    def work(self) -> Work:
        return self._state.work

    @property
    def solver(self) -> SolverSettings:
        return self._state.solver

    @property
    def swept(self) -> KeptSweep | None:
        return self._state.swept

    @property
    def lineage(self) -> object:
        """The same through all edits of one model, and another once that is replaced."""
        return self._state.lineage

    @property
    def digest(self) -> str:
        return self._state.home.digest

    @property
    def left_unsaved(self) -> list[Path]:
        """The files whose edits were not saved before another model took their place."""
        return sorted(home.path for home in self._left_unsaved if home.path and home is not self._state.home)

    @property
    def path(self) -> Path | None:
        """Where Save may write unasked."""
        return self._state.home.path

    @property
    def inputs(self) -> list[Path]:
        return [*filter(None, (self.path, self.source)), *logs_of(self.draft, self.work)]

    @property
    def modified(self) -> bool:
        return not self.history.isClean()

    @property
    def in_seconds(self) -> bool:
        """Whether times have a unit. A target can give them one where the laws are all matrices and samples."""
        timed = any(
            units.split(text)[1] for it in self.work.targets for text in (it.limit, MeasurePath.at(it.measure).part)
        )
        return bool(self.queue and (timed or self.queue.has_units))

    @property
    def targets(self) -> list[Target]:
        try:
            return stated(self.work.targets, class_names_of(self.queue))
        except SmpError:  # the form says what is wrong with them
            return []

    def solver_options(self) -> Options:
        """Those of a classical solve. Raises ModelError where the settings are faulty."""
        return asking(self.solver.options(self.draft), self.targets if self.queue else [])

    def search_options(self) -> Options:
        """Those of a search, which takes the fastest method."""
        return asking(self.solver.simulating(self.draft), self.targets if self.queue else [])

    def open(
        self, project: Project | Draft, path: Path | None = None, source: Path | None = None, digest: str = ""
    ) -> None:
        """The solver's settings stay, unless the project has its own, or they came with the one before."""
        project = project if isinstance(project, Project) else Project(project)
        work = with_share_targets(project.draft, project.work) if project.work.targets else project.work
        solver = project.solver or (SolverSettings() if self._came_with_settings else self.solver)
        self._came_with_settings = project.solver is not None
        self._state = _State(project.draft, work, _Home(path, digest), solver, project.swept)
        self.source = source
        self._left_unsaved.clear()
        self._take_up_log()
        self.history.clear()
        self.explained.emit("")
        self.rebased.emit()
        self.opened.emit(project)
        self.changed.emit()
        self.touched.emit()

    def saver(self, path: Path) -> Callable[[str], None]:
        """What to call with the file's digest, once it holds the document as it is now. Edits may come between."""
        state = self._state
        step = self.history.index()

        def done(digest: str) -> None:
            state.home.path = path
            state.home.digest = digest
            self._left_unsaved.discard(state.home)
            if self._state is state and self.history.index() == step:
                self.history.setClean()
            elif self._state.home is state.home:
                self.history.resetClean()
            self.saved.emit()

        return done

    def edit(self, draft: Draft, description: str, field: object = None, work: Work | None = None) -> None:
        """Successive edits of one `field` are undone as one, like the letters of a typed number."""
        self._push(replace(self._with_draft(draft), work=work or self.work), description, field)

    def amend(self, draft: Draft) -> None:
        """The same edit, with what has been worked out from it. Undo has no step for that."""
        self._show(replace(self._state, draft=draft))

    def edit_work(self, work: Work, description: str, field: object = None) -> None:
        if work != self.work:
            self._push(replace(self._state, work=work), description, field)

    def edit_solver(self, **changes: Any) -> None:
        if (solver := replace(self.solver, **changes)) != self.solver:
            self._push(replace(self._state, solver=solver), "change the solver's settings", None)

    def keep_sweep(self, swept: KeptSweep) -> None:
        self._push(replace(self._state, swept=swept), "run the sweep", None)

    def return_to(self, draft: Draft, solver: SolverSettings, lineage: object) -> None:
        """To what a run was made with."""
        if same_model(draft, self.draft):
            state = self._state
        elif lineage is self.lineage:
            state = self._with_draft(replace(draft, name=self.draft.name))
        else:
            state = _State(draft, self.work, _Home(), lineage=lineage)
        if state is not self._state or solver != self.solver:
            self._push(replace(state, solver=solver), "reopen a run", None)

    def replace_model(self, draft: Draft, description: str, work: Work | None = None) -> None:
        """Another model takes this one's place, but not its file. Undo brings both back."""
        self._push(_State(draft, work or self.work, _Home(), self.solver), description, None)

    def record(self, description: str, redo: Callable[[], object], undo: Callable[[], object]) -> None:
        """Make a change to something else that the file keeps."""
        self.history.push(_Change(description, redo, undo, None))

    def change_since(self, log: LogVersion, options: Options) -> str:
        """What, short of the model itself, is no longer as it was for a result of it. Empty if nothing."""
        if not log.includes(self.log):
            return "The log may have changed." if log.is_unknown else "The log has changed."
        if options.is_plain and not self.solver.agree_with(options, self.draft):
            return SETTINGS_CHANGED
        return ""

    def look_at_log(self) -> None:
        self.log_changed = version_of(self.draft) != self.log
        self.log_looked_at.emit()

    def follow_log(self) -> None:
        """From now on, results are to be those of the log as it is on the disk."""
        if self._take_up_log():
            self.rebased.emit()
            self.changed.emit()
            self.touched.emit()

    def _take_up_log(self) -> bool:
        """Whether it is another."""
        before = self.log
        self.log = version_of(self.draft)
        self.log_changed = False
        self.log_looked_at.emit()
        return self.log != before

    def _with_draft(self, draft: Draft) -> _State:
        if type(draft) is type(self.draft):
            return replace(self._state, draft=draft)
        return replace(self._state, draft=draft, home=_Home(), swept=None)

    def _push(self, after: _State, description: str, field: object) -> None:
        before = self._state
        if after.home is not before.home:
            self._left_unsaved.discard(before.home)
            if self.modified:
                self._left_unsaved.add(before.home)
        self.history.push(_Change(description, lambda: self._show(after), lambda: self._show(before), field))

    def _show(self, state: _State) -> None:
        before = self._state
        self._state = state
        if not same_model(before.draft, state.draft):
            if self._take_up_log() or state.lineage is not before.lineage:
                self.rebased.emit()
            if not _have_the_same_events(before.draft, state.draft):  # a template's sentence is about its sliders
                self.explained.emit("")  # what was said of the model no longer holds
            self.changed.emit()
        if state.solver != before.solver:
            self.solver_changed.emit()
        self.touched.emit()


def _have_the_same_events(one: Draft, other: Draft) -> bool:
    return isinstance(one, EventModel) and isinstance(other, EventModel) and one.events is other.events


class _Change(QUndoCommand):
    def __init__(self, text: str, forward: Callable[[], object], back: Callable[[], object], field: object) -> None:
        super().__init__(text)
        self.forward = forward
        self.back = back
        self.field = field

    def id(self) -> int:
        return -1 if self.field is None else 1

    def mergeWith(self, other: QUndoCommand) -> bool:
        if not isinstance(other, _Change) or other.field != self.field:
            return False
        self.forward = other.forward
        return True

    def redo(self) -> None:
        self.forward()

    def undo(self) -> None:
        self.back()
