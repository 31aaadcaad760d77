"""The title and the size of an exported picture."""

from typing import NamedTuple

from PySide6.QtCore import QSize
from PySide6.QtWidgets import QDialog, QDialogButtonBox, QWidget

from smp_gui.gui.widgets.controls import check_box, column, form, line_edit, row, spin

SMALLEST = QSize(240, 160)  # pixels: a smaller picture would lack its labels
_LARGEST = 8_000


class Format(NamedTuple):
    title: str
    size: QSize
    on_white: bool = False


class PictureDialog(QDialog):
    def __init__(self, parent: QWidget, usual: Format) -> None:
        super().__init__(parent)
        self.setWindowTitle("Title and size")
        self.title = line_edit("Title", "It stands above the picture. Leave it empty for none.", usual.title)
        tip = "In pixels, of which 96 make an inch."
        self.wide = spin("Width", tip, SMALLEST.width(), _LARGEST, usual.size.width())
        self.high = spin("Height", tip, SMALLEST.height(), _LARGEST, usual.size.height())
        self.on_white = check_box("Black on white", "For paper, whatever the window's colours.", usual.on_white)
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Save | QDialogButtonBox.StandardButton.Cancel)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        rows = form(
            ("Title", self.title), ("Size", row(self.wide, "×", self.high, "pixels", None)), ("", self.on_white)
        )
        self.setLayout(column(rows, buttons, margin=12))

    @property
    def format(self) -> Format:
        return Format(self.title.text(), QSize(self.wide.value(), self.high.value()), self.on_white.isChecked())


def ask_format(parent: QWidget, usual: Format) -> Format | None:
    dialog = PictureDialog(parent, usual)
    chosen = dialog.format if dialog.exec() else None
    dialog.deleteLater()
    return chosen
