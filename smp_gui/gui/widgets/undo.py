"""Ctrl+Z in a field of the model."""

from PySide6.QtCore import QEvent, QObject
from PySide6.QtGui import QKeyEvent, QKeySequence
from PySide6.QtWidgets import QWidget


def claims_undo(event: QEvent) -> bool:
    """Whether Qt asks a field if it wants Undo or Redo for itself."""
    keys = (QKeySequence.StandardKey.Undo, QKeySequence.StandardKey.Redo)
    return (
        event.type() == QEvent.Type.ShortcutOverride and isinstance(event, QKeyEvent) and any(map(event.matches, keys))
    )


class _LeavesUndo(QObject):
    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        return claims_undo(event)


def leave_undo_to_the_document(field: QWidget) -> None:
    """A field whose every change is an edit must not keep Ctrl+Z for its own text."""
    field.installEventFilter(_LeavesUndo(field))
