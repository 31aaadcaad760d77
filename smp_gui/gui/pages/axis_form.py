"""The number that a sweep varies, and its range."""

from math import inf

from PySide6.QtCore import QSignalBlocker, Signal, Slot
from PySide6.QtWidgets import QWidget

from smp_gui.files.models.json_format import Draft
from smp_gui.gui.widgets.controls import choose, combo, fill, line_edit, narrow, row, spin
from smp_gui.gui.widgets.undo import leave_undo_to_the_document
from smp_gui.model import limits, units
from smp_gui.model.work import Range
from smp_gui.studies.parameters import NAMED, Axis, amount_of, dimension_of, in_words, is_whole, parameters

_MOST_CURVES = 12


def with_its_unit(path: str, in_seconds: bool) -> str:
    dimension = dimension_of(path)
    return in_words(path) + (f" ({units.of_dimension('s', dimension)})" if dimension and in_seconds else "")


def as_axis(model: Draft, span: Range) -> Axis:
    ends = {"first": span.first, "last": span.last}
    first, last = (
        amount_of(span.path, text, f"The {end} value of {in_words(span.path)}") for end, text in ends.items()
    )
    return Axis.of(model, span.path, first, last, span.count)


def as_search_axis(model: Draft, span: Range) -> Axis:
    """Every whole number of a count, or else the sweep's own points."""
    axis = as_axis(model, span)
    return Axis.of(model, axis.path, axis.values[0], axis.values[-1]) if is_whole(model, axis.path) else axis


def _range_around(path: str, value: float, whole: bool) -> tuple[float, float]:
    if path.startswith(NAMED):
        return (1, 2 * value + 6) if whole else (value / 2, 1.5 * value)
    if path == "utilization":
        return 0.1, 0.95
    if path.endswith((".size", ".most")):
        return 1, 2 * value + 2
    if path.endswith(".waiting_room"):
        return 0, 20
    if path.endswith(".least"):
        return 1, value + 3
    if whole:
        return value, 2 * value + 2
    return value / 2, 1.5 * value


class AxisForm(QWidget):
    edited = Signal()

    def __init__(self, label: str, optional: bool) -> None:
        super().__init__()
        self.optional = optional
        self.known = dict[str, float | None]()
        self._whole: set[str] = set()
        self.path = narrow(
            combo(
                label,
                "A second number, with one curve for each of its values."
                if optional
                else "The number along the x axis.",
            ),
            14,
        )
        self.start, self.end = (
            line_edit(f"{label}: {name}", f"The {name} value.", width=7) for name in ("first", "last")
        )
        most = _MOST_CURVES if optional else limits.POINTS
        self.count = spin(
            f"{label}: points",
            "How many evenly spaced values. Whole numbers are not repeated.",
            1,
            most,
            3 if optional else 25,
        )
        self.setLayout(row(self.path, "from", self.start, "to", self.end, "in", self.count, "points", None))
        self.path.activated.connect(self._picked)
        self.count.valueChanged.connect(self.edited)
        for field in (self.start, self.end):
            field.textEdited.connect(self.edited)
        for control in (self.start, self.end, self.count):
            leave_undo_to_the_document(control)

    def show_model(self, model: Draft, saved: Range | None, in_seconds: bool) -> None:
        """Without a saved range that this model has, one around the model's own value is suggested."""
        self.known = parameters(model)
        self._whole = {path for path in self.known if is_whole(model, path)}
        names = {path: with_its_unit(path, in_seconds) for path in self.known}
        fill(self.path, ({"": "nothing"} if self.optional else {}) | names)
        if not saved or saved.path not in self.known:
            self.path.setCurrentIndex(0)
            self._suggest()
        elif saved != self.range():
            choose(self.path, saved.path)
            self._suggest()
            self.start.setText(saved.first)
            self.end.setText(saved.last)
            with QSignalBlocker(self.count):
                self.count.setValue(min(max(saved.count, 1), self.count.maximum()))

    def range(self) -> Range | None:
        path = self.path.currentData()
        return Range(path, self.start.text(), self.end.text(), self.count.value()) if path else None

    @Slot()
    def _picked(self) -> None:
        self._suggest()
        self.edited.emit()

    def _suggest(self) -> None:
        path = self.path.currentData() or ""
        value = self.known.get(path) or self.known.get("queue.servers") or 1
        most = (path == "queue.servers" and self.known.get("queue.capacity")) or inf
        for field, end in zip((self.start, self.end), _range_around(path, value, path in self._whole)):
            field.setText(f"{min(end, most):g}" if path else "")
        for control in (self.start, self.end, self.count):
            control.setEnabled(bool(path))
