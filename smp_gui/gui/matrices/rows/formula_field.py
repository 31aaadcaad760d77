"""A field for a formula, which completes the name that is being typed."""

import re
from collections.abc import Callable

from PySide6.QtCore import QEvent, QStringListModel, Qt, Signal, Slot
from PySide6.QtGui import QFocusEvent, QKeyEvent
from PySide6.QtWidgets import QCompleter

from smp_gui.gui.widgets.entries import Entry
from smp_gui.gui.widgets.undo import claims_undo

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
        """Nothing is offered for a whole name, or for one letter, which may be a parameter that is yet to be added."""
        word = self._word
        names = self._names()
        offered = [name for name in names if name.startswith(word)] if word[1:] and word not in names else []
        self._offered.setStringList(offered)
        if offered:
            self.suggestions.complete()
        else:
            self._close_suggestions()

    @Slot(str)
    def _take(self, name: str) -> None:
        self.setSelection(self.cursorPosition() - len(self._word), len(self._word))
        self.insert(name)

    def event(self, event: QEvent) -> bool:
        """Esc closes the suggestions first. Until something is typed, Undo is the model's."""
        if isinstance(event, QKeyEvent) and event.key() == Qt.Key.Key_Escape and self._is_suggesting:
            if event.type() == QEvent.Type.KeyPress:
                self._close_suggestions()
            event.accept()
            return True
        return (claims_undo(event) and not self.isModified()) or super().event(event)

    @property
    def _is_suggesting(self) -> bool:
        popup = self.suggestions.popup()
        return bool(popup and popup.isVisible())

    def _close_suggestions(self) -> str:
        """Returns the one that was chosen with the arrows, if any."""
        popup = self.suggestions.popup()
        assert popup
        chosen = popup.currentIndex().data() if popup.isVisible() else ""
        popup.hide()
        return chosen or ""

    def keyPressEvent(self, event: QKeyEvent) -> None:
        """Tab takes the first suggestion, and Enter only one that was chosen with the arrows."""
        if event.key() in _TAKING and self._is_suggesting:
            chosen = self._close_suggestions()
            if chosen or event.key() == Qt.Key.Key_Tab:
                self._take(chosen or self._offered.stringList()[0])
                return
        super().keyPressEvent(event)

    def focusNextPrevChild(self, forward: bool) -> bool:
        return not self._is_suggesting and super().focusNextPrevChild(forward)

    def focusInEvent(self, event: QFocusEvent) -> None:
        super().focusInEvent(event)
        self.focused.emit()
