"""New, open, import, save and export."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtCore import QEventLoop, QObject, Signal, Slot
from PySide6.QtWidgets import QApplication, QMainWindow

from smp_gui.errors import SmpError
from smp_gui.files.logs.readers import SUFFIXES as LOG_SUFFIXES
from smp_gui.files.models import loading
from smp_gui.files.models.json_format import Draft
from smp_gui.files.models.readers import SUFFIXES as MODEL_SUFFIXES
from smp_gui.files.models.saved.work_format import Project
from smp_gui.files.results import export
from smp_gui.gui.matrices.convention_dialog import ConventionDialog
from smp_gui.gui.state.runner import Job, Runner
from smp_gui.gui.state.shared import Shared
from smp_gui.gui.widgets import controls
from smp_gui.gui.widgets.controls import NOTICE_MS, Answer, ask, settings
from smp_gui.jobs import exporting, opening, saving
from smp_gui.jobs.opening import Opened
from smp_gui.results.result import Result

_RECENT = 8
_OVER_A_CHANGE = {Answer.Save: "Save as…", Answer.Yes: "Replace it"}


class FileActions(QObject):
    log_found = Signal(list)
    loaded = Signal()

    def __init__(self, window: QMainWindow, shared: Shared) -> None:
        super().__init__(window)
        self.window = window
        self.shared = shared
        self.document = shared.document
        self.reader = Runner(self)
        self.writer = Runner(self)
        self.saver = Runner(self)
        self._source: Path | None = None
        self._others: tuple[Path, ...] = ()
        self._digest = ""
        self.reader.finished.connect(self._read)
        self.reader.failed.connect(self._unread)
        self.writer.finished.connect(self._written)
        for runner in (self.writer, self.saver):
            runner.failed.connect(self._unwritten)

    @property
    def recent(self) -> list[str]:
        return str(settings().value("recent", "")).splitlines()

    def new(self, draft: Draft | Project) -> bool:
        if allowed := self.may_discard():
            self.document.open(draft)
        return allowed

    def open_example(self, path: Path) -> bool:
        project = loading.read_project(path)
        assert isinstance(project, Project)
        return self.new(project)

    def ask_open(self) -> None:
        patterns = " ".join(f"*{suffix}" for suffix in dict.fromkeys((*MODEL_SUFFIXES, *LOG_SUFFIXES)))
        if path := controls.ask_open(self.window, "Open or import a model", f"Models and logs ({patterns})"):
            self.open(path)

    def open(self, path: Path, *others: Path) -> None:
        """The `others` count only if this is a log, and are then the rest of it."""
        self._source = path.absolute()
        self._others = others
        self.window.statusBar().showMessage(f"Reading {path.name}…")
        self.reader.start(saving.open_with_digest, self._source, then=self._read_file)

    @Slot(str)
    def paste_model(self, text: str) -> None:
        """Labelled blocks from the clipboard replace the model, as one change that can be undone."""
        self._source = None
        self.reader.start(opening.open_text, text)

    def save(self, ask_name: bool = False) -> None:
        """Off the window's thread, since a large model takes seconds."""
        self.finish_typing()
        self._wait_until_saved()
        path = self.document.path
        if ask_name or not path:
            path = controls.ask_save(
                self.window, "Save the model", path.stem if path else "model", {".json": "Model"}, path
            )
        if path:
            self._write(path, self.document.digest if path == self.document.path else None)

    def _write(self, path: Path, known: str | None) -> None:
        self.window.statusBar().showMessage(f"Writing {path.name}…")
        saved = partial(self._saved, path, self.document.saver(path))
        self.saver.start(saving.save, self.shared.project(), path, known, then=saved)

    def _ask_to_replace(self, change: saving.ChangedOnDisk) -> None:
        text = f"{change} Replacing it would lose that change."
        buttons = Answer.Save | Answer.Yes | Answer.Cancel
        answer = ask(self.window, "The file has changed", text, buttons, Answer.Save, _OVER_A_CHANGE)
        found: tuple[Any, ...] = change.place
        if answer == Answer.Save:
            self.save(ask_name=True)
        elif answer == Answer.Yes and found[0] == self.document.path:
            self._write(*found)

    def _saved(self, path: Path, tell_the_document: Callable[[str], None], digest: str) -> None:
        tell_the_document(digest)
        self._remember(path)
        self._written(path)

    def _wait_until_saved(self) -> None:
        """The window is drawn meanwhile, but takes no input."""
        while self.saver.busy:
            QApplication.processEvents(
                QEventLoop.ProcessEventsFlag.ExcludeUserInputEvents | QEventLoop.ProcessEventsFlag.WaitForMoreEvents
            )

    def export(self, result: Result, name: str) -> None:
        if path := controls.ask_save(self.window, "Export the result", "result", export.KINDS):
            self.window.statusBar().showMessage(f"Writing {path.name}…")
            self.writer.start(export.export_result, result, name, path)

    def export_script(self) -> None:
        self._export_blocks(exporting.export_as_script, {".m": "MATLAB script"})

    def export_latex(self) -> None:
        self._export_blocks(exporting.export_as_latex, {".tex": "LaTeX"})

    def _export_blocks(self, job: Job, kinds: dict[str, str]) -> None:
        self.finish_typing()
        if self.document.queue:
            self.shared.noticed.emit("Such a file holds blocks: press Edit as blocks in Matrices first.")
        elif path := controls.ask_save(self.window, "Export the chain", "model", kinds):
            self.writer.start(job, self.document.draft, path)

    def may_discard(self) -> bool:
        self.finish_typing()
        self._wait_until_saved()
        return self._may_discard_displaced() and self._may_discard_open()

    def _may_discard_displaced(self) -> bool:
        if not (names := " and ".join(path.name for path in self.document.left_unsaved)):
            return True
        text = f"Changes to {names} were not saved before another model was put in its place. Undo brings them back."
        return (
            ask(self.window, "Unsaved changes", text, Answer.Discard | Answer.Cancel, Answer.Cancel) == Answer.Discard
        )

    def _may_discard_open(self) -> bool:
        if not self.document.modified:
            return True
        buttons = Answer.Save | Answer.Discard | Answer.Cancel
        answer = ask(self.window, "Unsaved changes", "Save the model first?", buttons, Answer.Save)
        if answer == Answer.Save:
            self.save()
            self._wait_until_saved()
        return answer == Answer.Discard or not self.document.modified

    @staticmethod
    def finish_typing() -> None:
        """A cell or a spin box gives up its text only when it loses the focus."""
        if (field := QApplication.focusWidget()) and (field.inherits("QLineEdit") or field.inherits("QSpinBox")):
            field.clearFocus()
            if field.isVisible():
                field.setFocus()

    def _read_file(self, found: tuple[Opened, str]) -> None:
        opened, self._digest = found
        self._read(opened)

    @Slot(object)
    def _read(self, found: Opened) -> None:
        self.window.statusBar().clearMessage()
        if found.is_log:
            self.log_found.emit([self._source, *self._others])
        elif found.project:
            self._use(found.project, found.whole)
        else:
            dialog = ConventionDialog(self.window, found.readings)
            dialog.chosen.connect(lambda chain: self._use(Project(chain), whole=False))
            dialog.open()
        if found.problem:
            ask(self.window, "Opened in part", f"{found.problem}\n\nOnly the model was opened, as a copy.")

    def _use(self, project: Project, whole: bool) -> None:
        if not (path := self._source):
            self.document.replace_model(project.draft, "paste blocks")
            self.document.explained.emit("")
        elif self.may_discard():
            # Save must never write over an imported sheet, or over work that could not be read.
            named = project if whole else Project(replace(project.draft, name=project.draft.name or path.stem))
            self.document.open(named, path if whole else None, path, self._digest)
            self._remember(path)
            self.loaded.emit()

    @Slot(object)
    def _unread(self, error: SmpError) -> None:
        self.window.statusBar().clearMessage()
        ask(self.window, "Cannot read this", f"{error}\n\nThe open model is unchanged.")

    @Slot(object)
    def _written(self, path: Path) -> None:
        self.window.statusBar().showMessage(f"Saved {path}.", NOTICE_MS)

    @Slot(object)
    def _unwritten(self, error: SmpError) -> None:
        self.window.statusBar().clearMessage()
        if isinstance(error, saving.ChangedOnDisk):
            self._ask_to_replace(error)
        else:
            ask(self.window, "Cannot save", str(error))

    def _remember(self, path: Path) -> None:
        settings().setValue("recent", "\n".join(list(dict.fromkeys([str(path), *self.recent]))[:_RECENT]))
