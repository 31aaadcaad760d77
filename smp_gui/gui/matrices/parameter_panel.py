"""A model's named parameters, each with a field and a slider."""

from collections.abc import Callable
from math import ceil, floor, log10
from typing import Any

from PySide6.QtCore import QObject, QSignalBlocker, Qt, Signal, Slot
from PySide6.QtWidgets import QGridLayout, QLabel, QScrollArea, QSlider, QWidget

from smp_gui.errors import ModelError
from smp_gui.files.models.parameters import with_parameters, without_parameter
from smp_gui.gui.matrices.tool_rows import tool
from smp_gui.gui.state.shared import Shared
from smp_gui.gui.widgets.controls import column, described, line_edit, panel
from smp_gui.gui.widgets.entries import Entry
from smp_gui.gui.widgets.pacing import Soon
from smp_gui.gui.widgets.panes import Fold
from smp_gui.model.chain import Chain
from smp_gui.model.events import EventModel
from smp_gui.model.writing import typed
from smp_gui.studies.parameters import NAMED, is_whole

_ROWS_IN_VIEW = 4
_LEAST_WHOLE_RANGE = 10
_MOST_DECADES = 300  # a slider's step must be a float


class _ParameterRow(QObject):
    """The slider runs from 0 to twice the value that was last set by other means, in round steps."""

    slid = Signal(str, float)
    entered = Signal(str, str)
    removed = Signal(str)

    def __init__(self, parent: QWidget, name: str) -> None:
        super().__init__(parent)
        self.name = name
        self.step = 1.0
        self.label = QLabel(name)
        self.field = Entry(name, f"The value of {name}, or a formula of other parameters.", width=8)
        self.slider = described(QSlider(Qt.Orientation.Horizontal), f"Slider of {name}", f"Drag to vary {name}.")
        self.remove = tool("−", f"Remove {name}", "Remove this parameter.", lambda: self.removed.emit(name))
        self.field.entered.connect(self._enter)
        self.slider.valueChanged.connect(self._slide)
        self._slid_to: set[float] = set()

    def show(self, value: float, whole: bool, formula: str) -> None:
        """One that follows from others shows its formula, and its value beside its name."""
        self.field.show_value(formula or typed(value))
        self.label.setText(f"{self.name} ({value:.4g})" if formula else self.name)
        self.slider.setEnabled(not formula)
        with QSignalBlocker(self.slider):
            if value not in self._slid_to:
                self._span(value, whole)
            self.slider.setValue(round(value / self.step))

    def _span(self, value: float, whole: bool) -> None:
        size = min(max(abs(value) or 0.5, 10.0**-_MOST_DECADES), 10.0**_MOST_DECADES)
        self.step = max(10.0 ** (floor(log10(size)) - 2), whole)
        ticks = max(ceil(2 * size / self.step), _LEAST_WHOLE_RANGE)
        self.slider.setRange(*((-ticks, 0) if value < 0 else (int(whole and value > 0), ticks)))
        self.slider.setSingleStep(10 if ticks > 500 else 1)
        self.slider.setPageStep(max(ticks // 10, 1))
        self._slid_to = set()

    @Slot(int)
    def _slide(self, tick: int) -> None:
        self._slid_to.add(value := float(f"{tick * self.step:.6g}"))
        self.field.show_value(typed(value))
        self.field.revert()
        self.slid.emit(self.name, value)

    @Slot(str)
    def _enter(self, text: str) -> None:
        self._slid_to = set()
        self.entered.emit(self.name, text)


class ParameterPanel(Fold):
    refused = Signal(str)

    def __init__(self, shared: Shared) -> None:
        self.area = QScrollArea(widgetResizable=True)
        tip = "A name and its value. A formula may then hold arithmetic on it, such as -(lambda + mu)."
        self.new = line_edit("New parameter", tip, hint="Add one, such as lambda = 3")
        super().__init__("Parameters", "Named numbers that the model follows.", column(self.area, self.new))
        self.shared = shared
        self.document = shared.document
        self.rows: dict[str, _ParameterRow] = {}
        self._waiting: dict[str, object] = {}
        self._pace = Soon(self, self._catch_up)
        self.area.setFrameShape(QScrollArea.Shape.NoFrame)
        self.area.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.area.hide()
        self.new.returnPressed.connect(self._add)
        self.document.rebased.connect(self._start_afresh)

    def show_chain(self, chain: Chain | EventModel) -> None:
        if list(chain.parameters) != list(self.rows):
            self._rebuild(list(chain.parameters))
        script = chain.script if isinstance(chain, Chain) else None
        self.new.setVisible(not script)
        self.area.setEnabled(not (script and script.problem and not script.scalars))
        for name, row in self.rows.items():
            row.remove.setVisible(not script)
            if name not in self._waiting:
                row.show(chain.parameters[name], is_whole(chain, NAMED + name), chain.derived.get(name, ""))

    def _rebuild(self, names: list[str]) -> None:
        grid = QGridLayout()
        grid.setVerticalSpacing(2)
        grid.setColumnStretch(2, 1)
        holder = panel(grid)
        self.rows = {name: _ParameterRow(holder, name) for name in names}
        for index, row in enumerate(self.rows.values()):
            for position, part in enumerate((row.label, row.field, row.slider, row.remove)):
                grid.addWidget(part, index, position)
            row.slid.connect(self._set)
            row.entered.connect(self._enter)
            row.removed.connect(self._remove)
        if old := self.area.takeWidget():
            old.deleteLater()  # one of its buttons may be the caller
        self.area.setWidget(holder)
        holder.setAutoFillBackground(False)  # or it would be a grey patch on the card
        self.area.viewport().setAutoFillBackground(False)
        self.area.setFixedHeight(ceil(holder.sizeHint().height() * min(_ROWS_IN_VIEW / (len(names) or 1), 1)))
        self.area.setVisible(bool(names))
        self.toggle.setChecked(bool(names) or self.toggle.isChecked())

    @Slot(str, str)
    def _enter(self, name: str, text: str) -> None:
        """Unlike a drag, it must not wait: Save or Close may be next."""
        field = self.rows[name].field
        self._waiting.pop(name, None)
        field.settle(self._apply(f"set {name}", lambda chain: with_parameters(chain, {name: text})))

    @Slot()
    def _start_afresh(self) -> None:
        self._forget()
        for row in self.rows.values():
            row.field.revert()

    @Slot(str, float)
    def _set(self, name: str, value: object) -> None:
        self._waiting[name] = value
        self._catch_up()

    @Slot()
    def _catch_up(self) -> None:
        """An edit stops the solve before it. So a drag waits for each answer, or no plot would move until it ends."""
        runs = self.shared.runs
        inspector = self.shared.inspector
        if inspector.runner.busy or (runs.active and runs.active.plain and inspector.inspection.cheap):
            self._pace.request()
            return
        values = {name: value for name, value in self._waiting.items() if name in self.rows}
        self._forget()
        if values:
            names = ", ".join(values)
            self._apply(f"set {names}", lambda chain: with_parameters(chain, values), ("parameter", names))

    @Slot()
    def _forget(self) -> None:
        self._waiting = {}
        self._pace.stop()

    @Slot()
    def _add(self) -> None:
        name, _, value = (part.strip() for part in self.new.text().rstrip("; ").partition("="))
        if name and self._apply(f"add {name}", lambda chain: with_parameters(chain, {name: value or 1})):
            self.new.clear()

    @Slot(str)
    def _remove(self, name: str) -> None:
        self._apply(f"remove {name}", lambda chain: without_parameter(chain, name))

    def _apply(self, description: str, change: Callable[[Any], Chain | EventModel], field: object = None) -> bool:
        if not isinstance(chain := self.document.draft, Chain | EventModel):
            return False
        try:
            self.document.edit(change(chain), description, field)
        except ModelError as error:
            self.show_chain(chain)
            self.refused.emit(str(error))
            return False
        return True
