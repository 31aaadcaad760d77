"""A check box for each feature, with the rows that its fields ask for. They are folded away until they are wanted."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import partial
from itertools import groupby
from typing import Any

from PySide6.QtCore import Signal, Slot
from PySide6.QtWidgets import QCheckBox, QWidget

from smp_gui.gui.capacity.forms.classes_form import with_the_first_class
from smp_gui.gui.capacity.forms.editors import CountEditor, Editor, editor_of, mark_editor
from smp_gui.gui.capacity.forms.law_form import LawForm, with_labels
from smp_gui.gui.capacity.forms.quantity import Quantity
from smp_gui.gui.state.document import Document
from smp_gui.gui.state.share_targets import with_share_targets
from smp_gui.gui.widgets.controls import Note, Part, check_box, column, panel, row
from smp_gui.gui.widgets.panes import Fold
from smp_gui.jobs.findings import Inspection
from smp_gui.model.fields import Place
from smp_gui.queueing.features.base import FeatureDefinition
from smp_gui.queueing.features.capacity import CAPACITY
from smp_gui.queueing.laws.stated import LawField
from smp_gui.queueing.queue import FEATURES, Queue
from smp_gui.queueing.schema import CountField, Field, RecordField, TimeScale
from smp_gui.results.measures import MEASURES
from smp_gui.results.paths import MeasurePath
from smp_gui.results.selection import needing


class FeaturesForm(Fold):
    edited = Signal(tuple, object)
    """A path in the queue, and its new value."""
    unit_stated = Signal(str)

    def __init__(self, document: Document, mean_service: Callable[[], float]) -> None:
        listed = [feature for feature in FEATURES if feature.title]
        layout = column()
        names = [feature.name for feature in listed]
        super().__init__("More features", f"{', '.join(names[:-1]).capitalize()} and {names[-1]}.", layout)
        self.document = document
        self._mean_service = mean_service
        self.boxes: dict[FeatureDefinition, QCheckBox] = {}
        self._bodies: dict[FeatureDefinition, QWidget] = {}
        self.editors: dict[Place, Editor] = {}
        self.laws: dict[Place, LawForm] = {}
        self.capacity = CountEditor(CAPACITY, CAPACITY.label)
        layout.addLayout(row(CAPACITY.caption, self.capacity, None))
        for feature in listed:
            self.boxes[feature] = check_box(feature.title, feature.tip)
            self.boxes[feature].clicked.connect(partial(self._switch, feature))
            self._bodies[feature] = panel(column(*self._rows(feature.form_fields, ())))
            layout.addWidget(self.boxes[feature])
            layout.addWidget(self._bodies[feature])
        self.fault = Note()
        layout.addWidget(self.fault)
        self.fault.say("")
        document.opened.connect(self._open_if_used)

    def _rows(self, fields: Iterable[Field], owner: Place) -> Iterator[Part]:
        """Counts that follow one another share a row, since they are short."""
        for are_counts, group in groupby(fields, lambda field: isinstance(field, CountField)):
            if are_counts:
                yield row(*(part for field in group for part in self._labelled(field, owner)), None)
            else:
                yield from (self._row(field, owner) for field in group)

    def _row(self, field: Field, owner: Place) -> Part:
        place = (*owner, field.key)
        if isinstance(field, RecordField):
            return column(*self._rows(field.inner_fields, place))
        if isinstance(field, LawField):
            form = self.laws[place] = LawForm(field, padding=0)
            form.edited.connect(self.edited)
            form.unit_stated.connect(self.unit_stated)
            self.document.opened.connect(form.forget)
            return form
        return row(*self._labelled(field, owner))

    def _labelled(self, field: Field, owner: Place) -> list[Part]:
        place = (*owner, field.key)
        editor = self.editors[place] = editor_of(field)
        editor.edited.connect(partial(self.edited.emit, place))
        if isinstance(editor, Quantity):
            editor.unit_stated.connect(self.unit_stated)
        return [editor] if isinstance(editor, QCheckBox) else [field.caption or field.label, editor]

    def shows(self, place: Place) -> bool:
        """Whether a fault at this place is shown here."""
        return any(place[:1] == own[:1] for own in (*self.editors, *self.laws))

    def show_queue(self, queue: Queue) -> None:
        for feature, box in self.boxes.items():
            box.setChecked(feature.is_switched_on(queue))
            box.setEnabled(feature.can_be_switched(queue))
            self._bodies[feature].setVisible(box.isChecked() and bool(feature.form_fields))
        values: dict[Place, Any] = {place: value for place, _, value in queue.walk()}
        in_seconds = self.document.in_seconds
        for place, editor in self.editors.items():
            editor.show_value(values.get(place), in_seconds)
        for place, form in self.laws.items():
            if law := values.get(place):
                form.show_law(place, law, in_seconds)
        self.capacity.show_value(queue.capacity)
        self.capacity.setEnabled(queue.waiting_room is None or queue.capacity is not None)
        count = sum(box.isChecked() for box in self.boxes.values()) + (queue.capacity is not None)
        self.toggle.setText(f"More features: {count} in use" if count else "More features")

    def show_inspection(self, found: Inspection) -> None:
        for form in self.laws.values():
            form.show_inspection(found)
        for place, editor in self.editors.items():
            mark_editor(editor, found.is_about(place))
        is_of_a_law = any(map(found.is_about, self.laws))  # whose form shows it
        self.fault.say(with_labels(found.message) if self.shows(found.place) and not is_of_a_law else "", "error")
        if self.shows(found.place):
            self.toggle.setChecked(True)

    @Slot()
    def _open_if_used(self) -> None:
        queue = self.document.queue
        in_use = queue and (
            queue.capacity or any(each.form_fields and each.is_switched_on(queue) for each in self.boxes)
        )
        self.toggle.setChecked(bool(in_use))

    def _switch(self, feature: FeatureDefinition) -> None:
        if not (queue := self.document.queue):
            return
        if self.boxes[feature].isChecked():
            self._add(feature, queue)
        else:
            self._remove(feature, queue)

    def _add(self, feature: FeatureDefinition, before: Queue) -> None:
        queue = feature.switched_on(before, TimeScale.of(self._mean_service(), self.document.in_seconds))
        sheds = any(MEASURES[key].fate for key in needing([field.key for field in feature.fields]))
        work = with_share_targets(queue, self.document.work) if sheds else self.document.work
        self.document.edit(queue, f"add {feature.title.lower()}", work=work)

    def _remove(self, feature: FeatureDefinition, before: Queue) -> None:
        """The targets that would have no meaning go with it."""
        queue = feature.switched_off(before)
        work = self.document.work
        if before.classes and not queue.classes:
            work = with_the_first_class(work)
        gone = needing([field.key for field in feature.fields])
        targets = tuple(bound for bound in work.targets if MeasurePath.at(bound.measure).key not in gone)
        self.document.edit(queue, f"remove {feature.title.lower()}", work=replace(work, targets=targets))
