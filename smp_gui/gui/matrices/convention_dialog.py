"""Asking in which order blocks numbered from zero are meant, with what each answer would give."""

from functools import partial

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QDialog, QWidget

from smp_gui.files.models.blocks import CONVENTIONS
from smp_gui.gui.matrices.matrix_picture import MatrixPicture
from smp_gui.gui.widgets.controls import Note, button, column, row
from smp_gui.jobs.findings import Inspection
from smp_gui.model.chain import Chain


class ConventionDialog(QDialog):
    chosen = Signal(object)

    def __init__(self, parent: QWidget, readings: dict[str, tuple[Chain, Inspection]]) -> None:
        super().__init__(parent)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setWindowTitle("Which way are the blocks numbered?")
        self.buttons = {}
        sides = []
        for name, (chain, found) in readings.items():
            picture = MatrixPicture()
            verdict = Note()
            picture.setFixedSize(picture.sizeHint())
            picture.show_picture(found.picture)
            picture.setFocusPolicy(Qt.FocusPolicy.NoFocus)
            verdict.say(found.message, "good" if found.valid else "error")
            self.buttons[name] = button(CONVENTIONS[name], f"Read the blocks {name}.", partial(self._choose, chain))
            self.buttons[name].setAutoDefault(False)  # the order is never guessed, not even by Enter
            sides.append(column(row(None, picture, None), verdict, None, self.buttons[name]))
        about = Note(
            "The blocks are numbered from zero, which the literature does in two opposite orders. "
            "Each gives this chain:"
        )
        cancel = button("Cancel", "Import nothing.", self.reject)
        cancel.setAutoDefault(False)  # or it would look as if it had the focus
        self.setLayout(column(about, row(*sides), row(None, cancel), margin=8))
        self.resize(640, 400)

    def _choose(self, chain: Chain) -> None:
        self.accept()
        self.chosen.emit(chain)
