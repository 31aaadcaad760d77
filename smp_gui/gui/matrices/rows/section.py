"""A list of rows that the user adds to, each of which is a few fields."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

from PySide6.QtCore import QRectF, Signal
from PySide6.QtGui import QPainter, QPaintEvent
from PySide6.QtWidgets import QLabel, QWidget

from smp_gui.errors import ModelError
from smp_gui.gui.matrices.rows.formula_field import FormulaField
from smp_gui.gui.matrices.tool_rows import tool
from smp_gui.gui.state.document import Document
from smp_gui.gui.widgets.cards import Heading
from smp_gui.gui.widgets.controls import colour, column, mark_fault, row

_STRIPE = 4  # pixels of the colour that an event has in the diagram
_LEAST_WIDTH = 28


@dataclass(frozen=True)
class Field:
    """A field that is `tucked` has a line of its own, which shows only when it is filled in or asked for.

    `share` is its width beside its neighbours, in characters. It grows with a longer text.
    """

    key: str
    label: str
    hint: str
    tip: str
    share: int = 1
    line: int = 0
    tucked: bool = False


@dataclass(frozen=True)
class RowKind:
    """How one kind of row is read from a model, and how it changes one. `names` are offered in its formulas."""

    noun: str
    about: str
    fields: tuple[Field, ...]
    texts: Callable[[Any], Sequence[Mapping[str, str]]]
    add: Callable[[Any], Any]
    remove: Callable[[Any, int], Any]
    change: Callable[[Any, int, str, str], Any]
    names: Callable[[Any], list[str]]
    coloured: bool = False


class _Row(QWidget):
    def __init__(self, kind: RowKind, index: int, names: Callable[[], list[str]], remove: Callable[[], object]) -> None:
        super().__init__()
        self.is_lit = False
        self._tint = index if kind.coloured else None
        own = f"{kind.noun} {index + 1}"
        self.fields = {
            it.key: FormulaField(f"{it.key.title()} of {own}", it.tip, it.hint, list if it.key == "name" else names)
            for it in kind.fields
        }
        self.remove = tool("−", f"Remove {own}", f"Remove this {kind.noun}.", remove)
        self._tucked: dict[str, QLabel] = {}
        self._specs = kind.fields
        self._lines = lines = [row() for _ in range(kind.fields[-1].line + 1)]
        for field in kind.fields:
            label = QLabel(field.label, self)
            label.setVisible(bool(field.label))
            self.fields[field.key].setMinimumWidth(_LEAST_WIDTH)
            lines[field.line].addWidget(label)
            lines[field.line].addWidget(self.fields[field.key], field.share)
            if field.tucked:
                self._tucked[field.key] = label
                lines[0].addWidget(tool("…", f"More of {own}", field.tip, partial(self._open, field.key)))
        lines[0].addWidget(self.remove)
        self.setLayout(layout := column(*lines))
        layout.setContentsMargins(2 * _STRIPE if kind.coloured else 0, 2, 0, 2)
        for each in (layout, *lines):
            each.setSpacing(3)

    def show_texts(self, texts: Mapping[str, str]) -> None:
        for spec in self._specs:
            self.fields[spec.key].show_value(texts[spec.key])
            self._lines[spec.line].setStretchFactor(self.fields[spec.key], max(spec.share, len(texts[spec.key]) + 2))
        for key, label in self._tucked.items():
            is_wanted = bool(self.fields[key].text()) or self.fields[key].hasFocus()
            label.setVisible(is_wanted)
            self.fields[key].setVisible(is_wanted)

    def _open(self, key: str) -> None:
        self._tucked[key].show()
        self.fields[key].show()
        self.fields[key].setFocus()

    def paintEvent(self, event: QPaintEvent) -> None:
        if self._tint is not None:
            with QPainter(self) as painter:
                painter.fillRect(self.rect(), colour(self._tint, 0.16 if self.is_lit else 0))
                painter.fillRect(QRectF(0, 2, _STRIPE, self.height() - 4), colour(self._tint))


class Section(QWidget):
    refused = Signal(str)
    chosen = Signal(int)
    """The row that the keyboard has entered."""

    def __init__(self, document: Document, kind: RowKind) -> None:
        super().__init__()
        self._document = document
        self._kind = kind
        self.rows: list[_Row] = []
        self.add = tool(f"+ {kind.noun.title()}", f"Add {kind.noun}", kind.about, self._add)
        heading = Heading(f"{kind.noun.title()}s", 1.0)
        heading.setToolTip(kind.about)
        self._list = column(row(heading, None, self.add))
        self._list.setSpacing(2)
        self.setLayout(self._list)
        document.rebased.connect(self._start_afresh)

    def show_model(self, model: object) -> None:
        texts = self._kind.texts(model)
        while len(self.rows) > len(texts):
            self.rows[-1].hide()
            self.rows.pop().deleteLater()
        for index in range(len(self.rows), len(texts)):
            self._append(index)
        for own, text in zip(self.rows, texts):
            own.show_texts(text)

    def _append(self, index: int) -> None:
        made = _Row(self._kind, index, lambda: self._kind.names(self._document.draft), partial(self._remove, index))
        before: QWidget = list(self.rows[-1].fields.values())[-1] if self.rows else self.add
        self.rows.append(made)
        self._list.addWidget(made)
        made.show()
        for key, field in made.fields.items():
            field.entered.connect(partial(self._enter, index, key))
            field.focused.connect(partial(self.chosen.emit, index))
            QWidget.setTabOrder(before, field)
            before = field

    def mark(self, index: object, key: object) -> None:
        """The one field that is at fault, if it is here. Text that was refused keeps its own mark."""
        for number, own in enumerate(self.rows):
            for name, field in own.fields.items():
                if not field.isModified():
                    mark_fault(field, (number, name) == (index, key))

    def light(self, indices: set[int]) -> None:
        for number, own in enumerate(self.rows):
            if own.is_lit != (number in indices):
                own.is_lit = number in indices
                own.update()

    def go_to(self, index: int, key: str) -> QWidget:
        field = self.rows[index].fields[key]
        field.setFocus()
        field.selectAll()
        return self.rows[index]

    def _start_afresh(self) -> None:
        for field in (field for own in self.rows for field in own.fields.values()):
            field.revert()

    def _add(self) -> None:
        self.add.setFocus()  # which enters whatever is being typed
        self._document.edit(self._kind.add(self._document.draft), f"add {self._kind.noun}")
        self.go_to(len(self.rows) - 1, "name")

    def _remove(self, index: int) -> None:
        self.add.setFocus()
        self._start_afresh()
        self._document.edit(self._kind.remove(self._document.draft, index), f"remove {self._kind.noun}")

    def _enter(self, index: int, key: str, text: str) -> None:
        field = self.rows[index].fields[key]
        try:
            self._document.edit(self._kind.change(self._document.draft, index, key, text), f"edit {self._kind.noun}")
        except ModelError as error:
            field.settle(False)
            self.refused.emit(str(error))
        else:
            field.settle(True)
