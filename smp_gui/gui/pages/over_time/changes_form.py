"""An incident's changes, one to a row: when, what, and to which value."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from math import inf

from PySide6.QtCore import QPoint
from PySide6.QtWidgets import QMenu, QToolButton, QWidget

from smp_gui.files.models.loading import Model
from smp_gui.gui.pages.axis_form import with_its_unit
from smp_gui.gui.pages.over_time.pins import moments_of, short_name
from smp_gui.gui.state.studies.over_time import IncidentStudy
from smp_gui.gui.widgets.cards import GAP, Card, Heading
from smp_gui.gui.widgets.controls import (
    Note,
    button,
    choose,
    column,
    combo,
    described,
    fill,
    line_edit,
    mark_fault,
    narrow,
    row,
)
from smp_gui.gui.widgets.entries import Escape
from smp_gui.gui.widgets.pacing import Last
from smp_gui.gui.widgets.undo import leave_undo_to_the_document
from smp_gui.model import limits
from smp_gui.model.fields import Place
from smp_gui.model.work import TypedChange
from smp_gui.studies.parameters import dimension_of, in_words
from smp_gui.studies.time.clock import Clock
from smp_gui.studies.time.incident import with_a_spell
from smp_gui.studies.time.levers import levers_of
from smp_gui.studies.time.presets import presets, typed_value

Offer = Callable[[], tuple[str, str]]
_VALUE = "What it becomes, with any unit. Leave it empty to return to the model's own value."
_NONE = "None. Press Add, or click on the timeline."
_NOTHING_TO_CHANGE = "To change a number, give it a name as a parameter."


class ChangeRow(QWidget):
    def __init__(self, number: int, edit: Callable[..., object], remove: Callable[[], object]) -> None:
        super().__init__()
        self.time = line_edit(f"Time of change {number}", "From when it holds.", hint="when", width=6)
        self.path = narrow(combo(f"What change {number} changes", "The number of the model that changes."), 6)
        self.value = line_edit(f"Value of change {number}", _VALUE, width=6)
        self.remove = described(QToolButton(autoRaise=True), f"Remove change {number}", "Remove this change.")
        self.remove.setText("✕")
        self._offered = Last()
        layout = row(self.time, self.path, "→", self.value, self.remove)
        layout.setSpacing(GAP // 2)
        layout.setStretchFactor(self.path, 1)
        self.setLayout(layout)
        self.time.textEdited.connect(lambda text: edit(time=text))
        self.value.textEdited.connect(lambda text: edit(value=text))
        self.path.activated.connect(lambda: edit(path=self.path.currentData()))
        self.remove.clicked.connect(lambda: remove())
        for field in (self.time, self.value):
            field.setMinimumWidth(field.maximumWidth())
            leave_undo_to_the_document(field)
            Escape(field, field.textEdited)

    def show_change(self, model: Model, change: TypedChange) -> None:
        own = levers_of(model).own
        names = {path: with_its_unit(path, Clock.of(model).in_seconds) for path in own}
        names |= {path: short_name(path) for path in own if not dimension_of(path)}
        names.setdefault(change.path, in_words(change.path))
        if self._offered.differs(names):
            fill(self.path, names)
            self.path.view().setMinimumWidth(self.path.view().sizeHintForColumn(0) + 3 * GAP)
        choose(self.path, change.path)
        usual = own.get(change.path)
        self.value.setPlaceholderText("value" if usual is None else typed_value(model, change.path, usual, 3))
        for field, text in ((self.time, change.time), (self.value, change.value)):
            if text != field.text():  # or the cursor would jump
                field.setText(text)
                field.setCursorPosition(0)

    def mark(self, key: object) -> None:
        for name, field in {"time": self.time, "path": self.path, "value": self.value}.items():
            mark_fault(field, name == key)


class ChangesForm(Card):
    def __init__(self, study: IncidentStudy, usual_times: Offer) -> None:
        """`usual_times` are those at which the button begins and ends something."""
        self.study = study
        self.heading = Heading("Changes")
        self.add = button("Add…", "Add a burst, lost servers, an outage or any other change.", self._offer_below)
        self.none = Note()
        self.rows: list[ChangeRow] = []
        self._usual_times = usual_times
        self._sorted = Last()
        self._list = column()
        self._list.setSpacing(GAP // 2)
        super().__init__(column(row(self.heading, None, self.add), self._list, self.none), GAP)
        self.menu = QMenu(self)

    def show_changes(self, fault: Place) -> None:
        model = self.study.document.draft
        changes = self.study.incident.changes
        can_change = bool(levers_of(model).own)
        self._make_rows(len(changes))
        self.heading.setText("Changes" if self.study.settings.incident or not changes else "Suggested changes")
        self.none.say("" if changes else _NONE if can_change else _NOTHING_TO_CHANGE)
        self.add.setEnabled(can_change)
        for index, (shown, change) in enumerate(zip(self.rows, changes)):
            shown.show_change(model, change)
            shown.mark((*fault, "value")[2] if fault[:2] == ("changes", index) else None)
        if not any(it.time.hasFocus() and it.time.isModified() for it in self.rows):
            self._sort()

    def _sort(self) -> None:
        """On the screen alone, so that each row keeps its change and the focus. One without a time comes last."""
        moments = moments_of(self.study.document.draft, self.study.incident)
        order = sorted(range(len(self.rows)), key=lambda index: moments.get(index, inf))
        if self._sorted.differs(order):
            before: QWidget = self.add
            for shown in (self.rows[index] for index in order):
                self._list.removeWidget(shown)
                self._list.addWidget(shown)
                for control in (shown.time, shown.path, shown.value, shown.remove):
                    QWidget.setTabOrder(before, before := control)

    def _make_rows(self, count: int) -> None:
        while len(self.rows) < count:
            index = len(self.rows)
            made = ChangeRow(index + 1, partial(self.edit, index), partial(self.remove, index))
            self._list.addWidget(made)
            made.time.editingFinished.connect(self._sort)
            self.rows.append(made)
        for index, shown in enumerate(self.rows):
            shown.setVisible(index < count)

    def edit(self, index: int, **typed: str) -> None:
        changes = list(self.study.incident.changes)
        changes[index] = replace(changes[index], **typed)
        self.study.edit_incident("edit a change", ("change", index, *typed), changes=tuple(changes))

    def remove(self, index: int) -> None:
        changes = self.study.incident.changes
        self.study.edit_incident("remove a change", changes=changes[:index] + changes[index + 1 :])

    # Adding

    def offer(self, begin: str, end: str, place: QPoint) -> None:
        """A menu of what may begin then."""
        model = self.study.document.draft
        self.menu.clear()
        for name, (path, value) in presets(model).items():
            changes = with_a_spell(model, self.study.incident, TypedChange(begin, path, value), end)
            self.menu.addAction(
                f"{name}: {short_name(path)} {value}, from {begin} to {end}", partial(self._take, changes)
            )
        if path := next(iter(levers_of(model).own), ""):
            self.menu.addAction(f"Another change, at {begin}", partial(self._add_one, TypedChange(begin, path)))
        for action in self.menu.actions():
            action.setEnabled(len(self.study.incident.changes) + 2 <= limits.CHANGES)
        if self.study.settings.incident:
            self.menu.addSeparator()
            self.menu.addAction(
                "Back to the suggestion", partial(self.study.edit, "take the suggestion", incident=None)
            )
        self.menu.popup(place)

    def _offer_below(self) -> None:
        self.offer(*self._usual_times(), self.add.mapToGlobal(self.add.rect().bottomLeft()))

    def _take(self, changes: tuple[TypedChange, ...]) -> None:
        self.study.edit_incident("add a change", changes=changes)

    def _add_one(self, change: TypedChange) -> None:
        self._take((*self.study.incident.changes, change))
        self.show_changes(())
        self.rows[len(self.study.incident.changes) - 1].path.setFocus()
