"""The templates: models of events to start from, each with a sentence on what it shows."""

from functools import partial

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QDialog, QGridLayout, QWidget

from smp_gui.files.models.examples import Example, templates
from smp_gui.gui.widgets.cards import GAP, Card, Heading
from smp_gui.gui.widgets.controls import Note, button, column, row

_COLUMNS = 3
_WIDTH = 300  # pixels of a card


class Gallery(QDialog):
    chosen = Signal(object)

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("Start from a template")
        grid = QGridLayout(self)
        grid.setSpacing(GAP)
        self.buttons = {}
        for index, template in enumerate(templates()):
            self.buttons[template.path.stem] = opener = button("Open", template.title, partial(self._open, template))
            opener.setAccessibleName(f"Open {template.title}")
            card = Card(column(row(Heading(template.title), None, opener), Note(template.about), None))
            card.setMinimumWidth(_WIDTH)
            grid.addWidget(card, *divmod(index, _COLUMNS))
        self.finished.connect(self.deleteLater)

    def _open(self, template: Example) -> None:
        self.accept()
        self.chosen.emit(template)
