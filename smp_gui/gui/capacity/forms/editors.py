"""A widget for each kind of field. Each shows a value by `show_value`, and sends what the user enters by `edited`."""

from typing import Any

from PySide6.QtCore import QSignalBlocker, Signal, Slot
from PySide6.QtWidgets import QComboBox, QLineEdit, QPlainTextEdit, QSpinBox

from smp_gui.errors import ModelError
from smp_gui.gui.capacity.forms.quantity import UNSTATED, Quantities, Quantity
from smp_gui.gui.capacity.forms.typed_values import ANY_LENGTH, as_text, as_value
from smp_gui.gui.widgets.controls import CheckBox, choose, described, fill, mark_fault
from smp_gui.gui.widgets.undo import leave_undo_to_the_document
from smp_gui.model import units
from smp_gui.model.fields import choice
from smp_gui.queueing.schema import BooleanField, ChoiceField, CountField, Field, NumberField

_MOST_SHOWN = 500  # numbers of a law's list: a line of more is slow to draw, and nobody reads it
_MATRIX_LINES = 4


class CountEditor(QSpinBox):
    """Where the field has a hint, the step below its least count shows that, and stands for none."""

    edited = Signal(object)

    def __init__(self, field: CountField, name: str) -> None:
        super().__init__()
        self.field = field
        described(self, name, field.tip)
        self.setRange(field.least - 1 if field.hint else field.least, field.limit)
        self.setSpecialValueText(field.hint)
        leave_undo_to_the_document(self)
        self.valueChanged.connect(self._counted)

    def show_value(self, value: Any, in_seconds: bool = False) -> None:
        count = max(self.field.nearest(value), self.minimum())
        if count != self.value():
            with QSignalBlocker(self):
                self.setValue(count)

    @Slot(int)
    def _counted(self, count: int) -> None:
        self.edited.emit(count if count >= self.field.least else None)


class NumbersEditor(QLineEdit):
    """A number, or a list of them."""

    edited = Signal(object)

    def __init__(self, field: NumberField, name: str, most_shown: int = ANY_LENGTH) -> None:
        super().__init__()
        self.field = field
        self._most_shown = most_shown
        self._value: Any = None
        described(self, name, field.tip)
        self.setPlaceholderText(field.hint)
        self.setMaxLength(ANY_LENGTH)
        leave_undo_to_the_document(self)
        self.textEdited.connect(self._typed)

    def show_value(self, value: Any, in_seconds: bool = False) -> None:
        if value is self._value:  # it may be being typed in
            return
        self._value = value
        is_long = isinstance(value, list) and len(value) > self._most_shown
        self.setPlaceholderText(f"{len(value):,} values" if is_long else self.field.hint)
        self.setText("" if is_long else as_text(value, self.field.dimension))
        self.setCursorPosition(0)

    @Slot(str)
    def _typed(self, text: str) -> None:
        self._value = as_value(text, self.field.axes)
        self.edited.emit(self._value)


class MatrixEditor(QPlainTextEdit):
    edited = Signal(object)

    def __init__(self, field: NumberField, name: str) -> None:
        super().__init__(tabChangesFocus=True)
        self.field = field
        self._value: Any = None
        described(self, name, field.tip)
        self.setLineWrapMode(QPlainTextEdit.LineWrapMode.NoWrap)
        self.setFixedHeight(_MATRIX_LINES * self.fontMetrics().height())
        leave_undo_to_the_document(self)
        self.textChanged.connect(self._typed)

    def show_value(self, value: Any, in_seconds: bool = False) -> None:
        if value is self._value:  # it may be being typed in
            return
        self._value = value
        with QSignalBlocker(self):
            self.setPlainText(as_text(value, self.field.dimension))

    @Slot()
    def _typed(self) -> None:
        self._value = as_value(self.toPlainText(), self.field.axes)
        self.edited.emit(self._value)


class ChoiceEditor(QComboBox):
    """It is blank while the queue states none of the choices, and there is no default."""

    edited = Signal(object)

    def __init__(self, field: ChoiceField, name: str) -> None:
        super().__init__()
        self.field = field
        described(self, name, field.tip)
        fill(self, field.titles)
        self.activated.connect(self._picked)

    def show_value(self, value: Any, in_seconds: bool = False) -> None:
        try:
            choose(self, choice(value or self.field.default, self.field.titles, self.field.key))
        except ModelError:
            choose(self, None)

    @Slot()
    def _picked(self) -> None:
        self.edited.emit(self.currentData())


class BooleanEditor(CheckBox):
    edited = Signal(object)

    def __init__(self, field: BooleanField, name: str) -> None:
        super().__init__(field.label)
        described(self, name, field.tip)
        self.clicked.connect(self._clicked)

    def show_value(self, value: Any, in_seconds: bool = False) -> None:
        self.setChecked(value is True)

    @Slot()
    def _clicked(self) -> None:
        self.edited.emit(self.isChecked() or None)


Editor = CountEditor | NumbersEditor | MatrixEditor | Quantity | ChoiceEditor | BooleanEditor


def editor_of(field: Field) -> Editor:
    match field:
        case CountField():
            return CountEditor(field, field.label)
        case NumberField():
            return text_editor_of(field, field.label, ANY_LENGTH)
        case ChoiceField():
            return ChoiceEditor(field, field.label)
        case BooleanField():
            return BooleanEditor(field, field.label)
    raise TypeError(f"There is no editor for the {type(field).__name__} {field.key!r}.")


def text_editor_of(field: NumberField, name: str, most_shown: int = _MOST_SHOWN) -> Editor:
    """One that takes any text, also for a count."""
    if field.dimension and (not field.axes or field.has_one_unit):
        quantity = (Quantities if field.axes else Quantity)(name, field.tip, field.dimension)
        quantity.amount.setPlaceholderText(field.hint)
        return quantity
    return NumbersEditor(field, name, most_shown) if field.axes < 2 else MatrixEditor(field, name)


def label_beside(editor: Editor, field: NumberField, in_seconds: bool) -> str:
    """With the unit, where the editor shows none."""
    if not field.dimension or isinstance(editor, Quantity):
        return field.label
    unit = units.of_dimension("s", field.dimension) if in_seconds else UNSTATED[field.dimension]
    return f"{field.label} ({unit})"


def mark_editor(editor: Editor, is_faulty: bool) -> None:
    mark_fault(editor.amount if isinstance(editor, Quantity) else editor, is_faulty)
