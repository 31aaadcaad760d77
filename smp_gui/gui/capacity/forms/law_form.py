"""The fields of one of a queue's laws, above a small picture of it."""

import re
from contextlib import suppress
from functools import partial
from itertools import pairwise
from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from smp_gui.errors import SmpError
from smp_gui.fitting.two_moments import Moments, law_like, moments_of
from smp_gui.gui.capacity.forms.editors import Editor, MatrixEditor, label_beside, mark_editor, text_editor_of
from smp_gui.gui.capacity.forms.law_picture import LawPicture
from smp_gui.gui.capacity.forms.quantity import Quantity
from smp_gui.gui.widgets.cards import PADDING, Card, Heading
from smp_gui.gui.widgets.controls import Note, button, check_box, choose, column, combo, fill, form, narrow, panel, row
from smp_gui.jobs.findings import Inspection
from smp_gui.model.fields import Place
from smp_gui.queueing.kendall import ARRIVALS
from smp_gui.queueing.laws.logged import log_name_of
from smp_gui.queueing.laws.stated import LOG, LawField, LawType, StatedLaw
from smp_gui.queueing.queue import FIELDS_BY_KEY
from smp_gui.queueing.schema import TimeScale


class LawForm(Card):
    edited = Signal(tuple, object)
    """A path in the queue, and its new value."""
    unit_stated = Signal(str)
    import_clicked = Signal(str)
    log_wanted = Signal()

    def __init__(self, field: LawField, padding: int = PADDING) -> None:
        is_traffic = field is ARRIVALS
        self.kind = narrow(combo(f"Type of {field.key}", field.tip))
        tip = "Replay a log, or change how it is read." if is_traffic else "Fit the service to a file of durations."
        self.load = button("From file…", tip, lambda: self.import_clicked.emit(field.key))
        self.source = Note()
        self.fault = Note()
        self.raw = check_box("Show the fitted matrices", "The rates between the phases of the fit.")
        self.form = form()
        self.picture = LawPicture(field.key, 2 if is_traffic else 1)
        self.body = panel(self.form)
        heading = row(Heading(field.label), self.kind, self.load)
        heading.setStretch(1, 1)
        super().__init__(column(heading, self.source, self.raw, self.body, self.fault, self.picture), padding)
        self.field = field
        self.law = StatedLaw()
        self.in_seconds = False
        self.place: Place = ()
        self._last_known: dict[Place, Moments] = {}
        self._is_inspected = False
        self._wanted = False
        """Whether a change of type waits for the log to be measured."""
        self.fields: dict[str, Editor] = {}
        self.fault.say("")
        self.kind.activated.connect(self._retype)
        self.raw.toggled.connect(self._show_source)

    def show_law(self, place: Place, law: StatedLaw, in_seconds: bool) -> None:
        if (place, law.type.name, in_seconds) != (self.place, self.law.type.name, self.in_seconds):
            self.place = place
            self.in_seconds = in_seconds
            self._offer_types(law)
            self._build_rows(law.type)
        self.law = law
        for key, editor in self.fields.items():
            editor.show_value(law.get(key), in_seconds)
        self._show_source()

    def show_inspection(self, found: Inspection) -> None:
        self.picture.show_sketch(found.sketches.get(self.place), self.in_seconds)
        self._last_known |= {place: sketch.moments for place, sketch in found.sketches.items()}
        self._is_inspected = True
        is_own = bool(self.place) and found.is_about(self.place)
        for key, editor in self.fields.items():
            mark_editor(editor, is_own and key in found.place)
        self.fault.say(with_labels(found.message) if is_own else "", "error")
        if self._wanted:
            self._retype()

    def await_inspection(self) -> None:
        """The model has changed, and with it maybe what its log measures."""
        self._is_inspected = False

    def forget(self) -> None:
        """Another model is open."""
        self._last_known = {}
        if self._wanted:
            self._wanted = False
            choose(self.kind, self.law.type.name)

    def like_this(self, kind: str) -> StatedLaw:
        """A law of that type, with this one's mean and cv."""
        mean, cv = self._moments()
        scale = TimeScale.of(mean, self.in_seconds)
        if scale.unit and self.field is ARRIVALS:
            scale = TimeScale(mean, "s")
        return law_like(self.field.types[kind], Moments(scale.time, cv)).with_unit(scale.unit)

    def _moments(self) -> Moments:
        """Those of a log, or of a law that is half typed, are the last that an inspection found."""
        with suppress(SmpError):
            return moments_of(self.law.built(self.place))
        return self._last_known.get(self.place, Moments(1, 1))

    def _show_source(self) -> None:
        """A fit is told by what it is like. Its matrices are there for whoever asks."""
        has_matrices = any(isinstance(editor, MatrixEditor) for editor in self.fields.values())
        may_hide = has_matrices and bool(self.law.fitted_to)
        self.source.say(_source_of(self.law))
        self.load.setText("Preview…" if self.law.is_log else "From file…")
        self.raw.setVisible(may_hide)
        self.body.setVisible(bool(self.fields) and (self.raw.isChecked() or not may_hide))

    def _offer_types(self, law: StatedLaw) -> None:
        """A class cannot be read from a log."""
        takes_logs = LOG in self.field.types and self.place == (self.field.key,)
        offered = (each for each in self.field.choices if each.name != LOG or takes_logs or law.is_log)
        fill(self.kind, {each.name: each.title for each in offered})
        choose(self.kind, law.type.name)
        self.load.setVisible(takes_logs)
        self._wanted = False

    def _build_rows(self, law_type: LawType) -> None:
        while self.form.rowCount():
            self.form.removeRow(0)
        self.fields = {}
        stops: list[QWidget] = [self.raw]
        for field in law_type.fields:
            editor = self.fields[field.key] = text_editor_of(field, f"{self.field.key.title()}: {field.label}")
            editor.edited.connect(partial(self._edit, field.key))
            self.form.addRow(label_beside(editor, field, self.in_seconds), editor)
            if isinstance(editor, Quantity):
                editor.unit_stated.connect(self.unit_stated)
                stops += [editor.amount, editor.unit]
            else:
                stops.append(editor)
        for before, after in pairwise(stops):
            self.setTabOrder(before, after)

    def _edit(self, key: str, value: Any) -> None:
        self.edited.emit((*self.place, key), value)

    def _retype(self) -> None:
        kind = self.kind.currentData()
        self._wanted = self.law.is_log and kind != LOG and not self._is_inspected
        if self._wanted:
            return
        if kind == LOG:
            choose(self.kind, self.law.type.name)  # until a log is chosen
            self.log_wanted.emit()
        elif kind != self.law.type.name:
            self.edited.emit(self.place, self.like_this(kind))


def with_labels(message: str) -> str:
    """The form's own words in place of the file's paths, and without the command line's flags."""
    message = re.sub(r"queue\.(?:classes\.\d+\.)?(?:\w+\.)?(\w+)", lambda path: _label_of(path[1]), message)
    return re.sub(r" \(--[\w -]+\)", "", message).replace("ran_on", _label_of("ran_on"))


def _label_of(key: str) -> str:
    field = FIELDS_BY_KEY.get(key)
    return (field.noun or field.label) if field else key.title()


def _source_of(law: StatedLaw) -> str:
    if not law.is_log:
        return f"Fitted to {law.fitted_to}." if law.fitted_to else ""
    if "*" in str(law.get("column")) and "file" not in law:
        return f"Each request takes {law['column']}."
    if "file" not in law:
        return "Each request's own duration, less its wait for the servers that it ran on."
    where = law.get("where")
    only = "".join(f", where {name} is {cell}" for name, cell in where.items()) if isinstance(where, dict) else ""
    return f"Replays {log_name_of(law)}{only}."
