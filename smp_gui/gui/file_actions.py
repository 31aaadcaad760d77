"""New, open and save."""

from pathlib import Path

from PySide6.QtCore import QObject
from PySide6.QtWidgets import QMessageBox, QWidget

from smp_gui.errors import SmpError
from smp_gui.files import models
from smp_gui.files.json_format import Draft
from smp_gui.gui import widgets
from smp_gui.gui.document import Document

Answer = QMessageBox.StandardButton


class FileActions(QObject):
    def __init__(self, window: QWidget, document: Document) -> None:
        super().__init__(window)
        self.window, self.document = window, document

    def new(self, draft: Draft) -> bool:
        if allowed := self.may_discard():
            self.document.open(draft)
        return allowed

    def ask_open(self) -> None:
        if path := widgets.ask_open(self.window, "Open a model", "Models (*.json)"):
            self.open(path)

    def open(self, path: Path) -> None:
        try:
            draft = models.read_draft(path)
        except SmpError as error:
            QMessageBox.warning(self.window, "Cannot open the file", str(error))
            return
        if self.may_discard():
            self.document.open(draft, path)

    def save(self, ask: bool = False) -> bool:
        path = self.document.path
        if ask or not path:
            path = widgets.ask_save(self.window, "Save the model", "model", {".json": "Model"})
        if not path:
            return False
        try:
            models.save(self.document.draft, path)
        except SmpError as error:
            QMessageBox.warning(self.window, "Cannot save", str(error))
            return False
        self.document.path = path
        self.document.history.setClean()
        return True

    def may_discard(self) -> bool:
        if not self.document.modified:
            return True
        answer = QMessageBox.question(
            self.window, "Unsaved changes", "Save the model first?", Answer.Save | Answer.Discard | Answer.Cancel
        )
        return answer == Answer.Discard or (answer == Answer.Save and self.save())
