"""The open model, the work around it, its file, and its history of changes."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

from PySide6.QtCore import QObject, Signal
from PySide6.QtGui import QUndoCommand, QUndoStack

from smp_gui.files.models.json_format import Draft, same_model
from smp_gui.files.models.loading import logs_of
from smp_gui.files.models.work_format import Project
from smp_gui.gui.state.share_targets import with_share_targets
from smp_gui.model import units
from smp_gui.model.measures import Measure
from smp_gui.model.queue import Queue, new_queue
from smp_gui.model.work import Work


@dataclass(eq=False)
class _Home:
    """The file of one line of edits. Another model starts another, so Save never puts it in this one's file."""

    path: Path | None = None


@dataclass(frozen=True)
class _State:
    draft: Draft
    work: Work
    home: _Home


class Document(QObject):
    changed = Signal()
    """The model has, and not just its name."""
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
            units.split(text)[1] for it in self.work.targets for text in (it.limit, Measure.at(it.measure).part)
        )
        return bool(self.queue and (timed or self.queue.has_units))

    def open(self, project: Project | Draft, path: Path | None = None, source: Path | None = None) -> None:
        project = project if isinstance(project, Project) else Project(project)
        work = with_share_targets(project.draft, project.work) if project.work.targets else project.work
        self._state, self.source = _State(project.draft, work, _Home(path)), source
        self.history.clear()
        self.explained.emit("")
        self.opened.emit(project)
        self.changed.emit()
        self.touched.emit()

    def saver(self, path: Path) -> Callable[[], None]:
        """What to call once the document, as it is now, is in this file. It may have been edited by then."""
        state, step = self._state, self.history.index()

        def done() -> None:
            state.home.path = path
            if self._state is state and self.history.index() == step:
                self.history.setClean()
            elif self._state.home is state.home:
                self.history.resetClean()
            self.saved.emit()

        return done

    def edit(self, draft: Draft, description: str, field: object = None, work: Work | None = None) -> None:
        """Successive edits of one `field` are undone as one, like the letters of a typed number."""
        home = self._state.home if type(draft) is type(self.draft) else _Home()
        self._push(_State(draft, work or self.work, home), description, field)

    def amend(self, draft: Draft) -> None:
        """The same edit, with what has been worked out from it. Undo has no step for that."""
        self._show(replace(self._state, draft=draft))

    def edit_work(self, work: Work, description: str, field: object = None) -> None:
        if work != self.work:
            self._push(replace(self._state, work=work), description, field)

    def replace_model(self, draft: Draft, description: str, work: Work | None = None) -> None:
        """Another model takes this one's place, but not its file. Undo brings both back."""
        self._push(_State(draft, work or self.work, _Home()), description, None)

    def record(self, description: str, redo: Callable[[], object], undo: Callable[[], object]) -> None:
        """Make a change to something else that the file keeps."""
        self.history.push(_Change(description, redo, undo, None))

    def _push(self, after: _State, description: str, field: object) -> None:
        before = self._state
        self.history.push(_Change(description, lambda: self._show(after), lambda: self._show(before), field))

    def _show(self, state: _State) -> None:
        before, self._state = self._state, state
        if not same_model(before.draft, state.draft):
            self.explained.emit("")  # what was said of the model no longer holds
            self.changed.emit()
        self.touched.emit()


class _Change(QUndoCommand):
    def __init__(self, text: str, forward: Callable[[], object], back: Callable[[], object], field: object) -> None:
        super().__init__(text)
        self.forward, self.back, self.field = forward, back, field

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
