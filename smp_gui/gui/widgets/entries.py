"""Text that counts once it is entered. Until it is accepted, nothing writes over it, and Esc gives it up."""

from PySide6.QtCore import QEvent, QObject, Qt, Signal, SignalInstance, Slot
from PySide6.QtGui import QFocusEvent, QKeyEvent
from PySide6.QtWidgets import QLineEdit

from smp_gui.gui.widgets.controls import dressed, has_fault, mark_fault


class Entry(QLineEdit):
    entered = Signal(str)
    """Whoever takes the text answers with `settle`."""

    def __init__(self, name: str, tip: str, hint: str = "", width: int = 0) -> None:
        super().__init__()
        dressed(self, name, tip, hint, width)
        self._held = ""
        self.editingFinished.connect(self._enter)

    def show_value(self, text: str) -> None:
        """The value that the model holds."""
        self._held = text
        if not self.isModified():
            self.revert()

    def settle(self, accepted: bool) -> None:
        if accepted:
            self.revert()
        else:
            mark_fault(self, True)

    def revert(self) -> None:
        if self.text() != self._held:
            self.setText(self._held)
            self.setCursorPosition(0)
        self.setModified(False)
        mark_fault(self, False)

    def event(self, event: QEvent) -> bool:
        is_escape = isinstance(event, QKeyEvent) and event.key() == Qt.Key.Key_Escape
        if not (is_escape and self.isModified()):
            return super().event(event)
        if event.type() == QEvent.Type.KeyPress:
            self.revert()
        event.accept()  # ahead of the window's own Esc
        return True

    @Slot()
    def _enter(self) -> None:
        if self.isModified():
            self.entered.emit(self.text())


class Escape(QObject):
    """For a field whose text is taken even if it is faulty. Esc then brings back what it held before the typing."""

    def __init__(self, field: QLineEdit, edited: SignalInstance) -> None:
        """`edited` is the field's signal by which its text is taken."""
        super().__init__(field)
        self._edited = edited
        self._sound: str | None = None
        field.installEventFilter(self)

    def eventFilter(self, field: QObject, event: QEvent) -> bool:
        if not (isinstance(field, QLineEdit) and isinstance(event, QKeyEvent | QFocusEvent)):
            return False
        if not has_fault(field):
            if event.type() == QEvent.Type.FocusIn or (event.type() == QEvent.Type.KeyPress and not field.isModified()):
                self._sound = field.text()
            return False
        if self._sound is None or not (isinstance(event, QKeyEvent) and event.key() == Qt.Key.Key_Escape):
            return False
        if event.type() == QEvent.Type.KeyPress:
            field.setText(self._sound)
            self._edited.emit(self._sound)
        event.accept()  # ahead of the window's own Esc
        return True
