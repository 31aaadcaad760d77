"""A field for a formula, which completes the name that is being typed."""

import re
from collections.abc import Callable

from PySide6.QtCore import QStringListModel, Qt, Signal, Slot
from PySide6.QtGui import QFocusEvent, QKeyEvent
from PySide6.QtWidgets import QCompleter

from smp_gui.gui.widgets.entries import Entry

_LAST_WORD = re.compile(r"[^\W\d]\w*$")
_TAKING = (Qt.Key.Key_Tab, Qt.Key.Key_Return, Qt.Key.Key_Enter)


class FormulaField(Entry):
    focused = Signal()

    def __init__(self, name: str, tip: str, hint: str, names: Callable[[], list[str]]) -> None:
        """A name that ends in a bracket is a function."""
        super().__init__(name, tip, hint)
        self._names = names
        self._offered = QStringListModel(self)
        self.suggestions = QCompleter(self._offered, self)
        self.suggestions.setWidget(self)
        self.suggestions.activated.connect(self._take)
        self.textEdited.connect(self._suggest)

    @property
    def _word(self) -> str:
        found = _LAST_WORD.search(self.text()[: self.cursorPosition()])
        return found[0] if found else ""

    @Slot()
    def _suggest(self) -> None:
        """Nothing is offered for a whole name, so that Enter after one enters the formula."""
        word = self._word
        names = self._names()
        offered = [name for name in names if name.startswith(word)] if word and word not in names else []
        self._offered.setStringList(offered)
        popup = self.suggestions.popup()
        if offered and popup:
            self.suggestions.complete()
        elif popup:
            popup.hide()

    @Slot(str)
    def _take(self, name: str) -> None:
        self.setSelection(self.cursorPosition() - len(self._word), len(self._word))
        self.insert(name)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        """Tab takes the first suggestion, and Enter only one that was chosen with the arrows."""
        popup = self.suggestions.popup()
        if popup and popup.isVisible() and event.key() in _TAKING:
            chosen = popup.currentIndex().data()
            popup.hide()
            if chosen or event.key() == Qt.Key.Key_Tab:
                self._take(chosen or self._offered.stringList()[0])
                return
        super().keyPressEvent(event)

    def focusNextPrevChild(self, forward: bool) -> bool:
        popup = self.suggestions.popup()
        return not (popup and popup.isVisible()) and super().focusNextPrevChild(forward)

    def focusInEvent(self, event: QFocusEvent) -> None:
        super().focusInEvent(event)
        self.focused.emit()
