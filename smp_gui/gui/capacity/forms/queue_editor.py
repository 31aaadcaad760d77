"""The form of a queue: its traffic, service, servers and targets."""

from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtCore import Signal, Slot
from PySide6.QtWidgets import QWidget

from smp_gui.gui.capacity.forms.classes_form import ClassesForm, without_classes
from smp_gui.gui.capacity.forms.features_form import FeaturesForm
from smp_gui.gui.capacity.forms.law_form import LawForm, with_labels
from smp_gui.gui.capacity.forms.servers_form import ServersForm
from smp_gui.gui.capacity.forms.targets_form import TargetsForm
from smp_gui.gui.capacity.logs.fit_dialog import FitDialog
from smp_gui.gui.capacity.logs.log_dialog import LOGS, LogDialog, ask_logs, named
from smp_gui.gui.capacity.logs.log_use import queue_with
from smp_gui.gui.state.document import Document
from smp_gui.gui.state.share_targets import with_share_targets
from smp_gui.gui.widgets import controls
from smp_gui.gui.widgets.cards import GAP
from smp_gui.gui.widgets.controls import column
from smp_gui.jobs.findings import Inspection
from smp_gui.model import units
from smp_gui.model.fields import Place
from smp_gui.model.work import Bound, Work
from smp_gui.queueing.features.capacity import CAPACITY
from smp_gui.queueing.kendall import PARTS
from smp_gui.queueing.laws.logged import log_files_of
from smp_gui.queueing.queue import new_queue
from smp_gui.results.paths import MeasurePath, is_time


class QueueEditor(QWidget):
    log_used = Signal()

    def __init__(self, document: Document) -> None:
        super().__init__()
        self.document = document
        self.pool = ServersForm()
        self.fault = self.pool.fault
        self.servers = self.pool.servers
        self.forms = {part: LawForm(field) for part, field in PARTS.items()}
        self.targets = TargetsForm(document)
        self.classes = ClassesForm(document)
        self.features = FeaturesForm(document, self._mean_service)
        self._inspection = Inspection("")
        layout = column(self.targets, self.pool, self.classes, *self.forms.values(), self.features)
        layout.setSpacing(GAP)
        self.setLayout(layout)
        self.pool.edited.connect(self._edit_the_pool)
        self.features.capacity.edited.connect(self._limit)
        for part, form in self.forms.items():
            form.edited.connect(self._edit)
            form.import_clicked.connect(self._from_file)
            form.log_wanted.connect(partial(self._from_log, part))
            form.unit_stated.connect(self._state_unit)
            document.changed.connect(form.await_inspection)
            document.opened.connect(form.forget)
        self.features.edited.connect(self._edit)
        self.features.unit_stated.connect(self._state_unit)
        self.targets.unit_stated.connect(self._state_unit)
        self.classes.chosen.connect(self._show_class)
        document.touched.connect(self._show)

    def show_inspection(self, found: Inspection) -> None:
        self._inspection = found
        for form in self.forms.values():
            form.show_inspection(found)
        self.features.show_inspection(found)
        self.targets.offer_groups(found.groups)
        is_shown = self.features.shows(found.place) or any(found.is_about(form.place) for form in self.forms.values())
        if found.valid or is_shown or not self.document.queue:
            self.fault.say(found.load)
            return
        names = self.document.queue.class_names
        owner = next((name for index, name in enumerate(names) if found.is_about(("classes", index))), "")
        message = with_labels(found.message)
        self.fault.say(f"In {owner}: {message}" if owner else message, "error")

    @Slot()
    def _show_class(self) -> None:
        self._show()
        self.show_inspection(self._inspection)

    def _mean_service(self) -> float:
        sketch = self.forms["service"].picture.sketch
        return sketch.mean if sketch else 1.0

    def ask_trace(self, part: str) -> None:
        title = "Open time stamps" if part == "arrivals" else "Open durations"
        if path := controls.ask_open(self, title, LOGS):
            self.import_trace(path, part)

    def ask_log(self) -> None:
        if paths := ask_logs(self, "Open a log, in one file or several"):
            self.import_log(*paths)

    def import_log(self, *paths: Path) -> None:
        self._preview({"type": "log", "file": named(list(paths))}, {"type": "log"})

    @Slot(str)
    def _from_file(self, part: str) -> None:
        queue = self.document.queue
        if queue and queue.log_files and queue.laws[part,].is_log:
            self._preview(dict(queue.arrivals), dict(queue.service) if queue.service.is_log else None)
        elif part == "arrivals":
            self.ask_log()
        else:
            self.ask_trace(part)

    def _from_log(self, part: str) -> None:
        if part == "service" and (queue := self.document.queue) and queue.log_files:
            self._preview(dict(queue.arrivals), {"type": "log"})
        else:
            self.ask_log()

    def _preview(self, arrivals: dict[str, Any], service: dict[str, Any] | None) -> None:
        dialog = LogDialog(self, arrivals, service)
        dialog.accepted.connect(partial(self._use_log, dialog))
        dialog.open()

    def _use_log(self, dialog: LogDialog) -> None:
        """Another log makes another model, which must not be saved over the open one's file."""
        before, work = without_classes(self.document.queue or new_queue(), self.document.work)
        is_new = not set(before.log_files) & set(log_files_of(dialog.arrivals))
        if is_new and before.log_files:  # it was that of the other log's servers
            before = before.changed(("slowdown",), None)
        if is_new and dialog.has_durations:  # each is that of one request, and not of the earlier model's batch
            before = before.changed(("batch",), None)
        service = dialog.service if dialog.has_durations else None
        queue = queue_with(before, dialog.arrivals, service, dialog.seen if is_new else None)
        if is_new:
            self.document.replace_model(replace(queue, name=queue.log_name), "replay a log", work)
        else:
            self.document.edit(queue, "change the log", work=work)
        self.log_used.emit()

    def import_trace(self, path: Path, part: str) -> None:
        dialog = FitDialog(self, path, durations=part == "service")
        dialog.accepted.connect(partial(self._use_fit, dialog, part))
        dialog.open()

    @Slot()
    def _show(self) -> None:
        if not (queue := self.document.queue):
            return
        self.pool.show_queue(queue)
        self.classes.show_queue(queue)
        self.features.show_queue(queue)
        for part, form in self.forms.items():
            place = (*self.classes.owner(queue), part)
            form.show_law(place, queue.laws[place], self.document.in_seconds)

    def _use_fit(self, dialog: FitDialog, part: str) -> None:
        assert dialog.found
        fit, _, link = dialog.found
        queue = self.document.queue or new_queue()
        work = self.document.work
        law = PARTS[part].law(fit.law).with_unit("s" if queue.has_units else "")
        work = replace(work, trace=replace(link, arrivals=dict(law))) if part == "arrivals" else work
        owner = self.classes.owner(queue)
        if part == "arrivals" and queue.laws[*owner, "service"].is_log:
            queue = queue.changed((*owner, "service"), self.forms["service"].like_this("lognormal"))
        self.document.edit(queue.changed((*owner, part), law), f"fit {part}", work=work)

    def use_count(self, count: int) -> None:
        """Of the replicas if there are any, and else of the servers."""
        has_replicas = self.document.queue and self.document.queue.replicas is not None
        (self.pool.replicas if has_replicas else self.servers).setValue(count)

    def _edit_the_pool(self, path: Place, value: Any) -> None:
        """The routing goes with the last replica."""
        if value is None and (queue := self.document.queue):
            self.document.edit(queue.with_values({"replicas": None, "routing": None}), "change replicas", tuple(path))
        else:
            self._edit(path, value)

    def _limit(self, capacity: int | None) -> None:
        """A new capacity brings a target on those who are turned away."""
        queue = self.document.queue
        place = (CAPACITY.key,)
        if queue and queue.capacity is None:
            limited = queue.changed(place, capacity)
            self.document.edit(limited, "change capacity", place, with_share_targets(limited, self.document.work))
        else:
            self._edit(place, capacity)

    def _edit(self, path: Place, value: Any) -> None:
        if queue := self.document.queue:
            field = None if isinstance(value, dict) else tuple(path)
            self.document.edit(queue.changed(tuple(path), value), f"change {path[-1]}", field)

    @Slot(str)
    def _state_unit(self, unit: str) -> None:
        """A model without units has one unit throughout, so stating it for one number states it for all."""
        if queue := self.document.queue:
            self.document.edit(queue.with_unit(unit), "state the unit", work=_work_in(self.document.work, unit))


def _work_in(work: Work, unit: str) -> Work:
    return replace(work, targets=tuple(_bound_in(bound, unit) for bound in work.targets))


def _bound_in(bound: Bound, unit: str) -> Bound:
    if (measure := MeasurePath.at(bound.measure)).has_deadline:
        return replace(bound, measure=measure._replace(part=units.joined(measure.part, unit)).path)
    return replace(bound, limit=units.joined(bound.limit, unit)) if is_time(bound.measure) else bound
