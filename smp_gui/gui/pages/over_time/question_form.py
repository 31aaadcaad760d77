"""What is asked besides the changes: the start, the end, the measure and its limit, and the time until a condition."""

from dataclasses import replace

from PySide6.QtCore import SignalInstance, Slot

from smp_gui.errors import SmpError
from smp_gui.gui.state.studies.over_time import CANCELLED, WORKING, IncidentStudy, ReachStudy
from smp_gui.gui.widgets.cards import GAP, Card, Heading
from smp_gui.gui.widgets.controls import choose, column, combo, fill, form, line_edit, mark_fault, narrow, row
from smp_gui.gui.widgets.entries import Entry, Escape
from smp_gui.gui.widgets.lines import Lines
from smp_gui.gui.widgets.mapper import SettingsMapper
from smp_gui.gui.widgets.pacing import Last
from smp_gui.gui.widgets.undo import leave_undo_to_the_document
from smp_gui.model.fields import Place
from smp_gui.queueing.queue import class_names_of
from smp_gui.results.paths import words
from smp_gui.studies.time.clock import Clock
from smp_gui.studies.time.levers import level_name
from smp_gui.studies.time.presets import backlog
from smp_gui.studies.time.report import time_until
from smp_gui.studies.time.watching import measures_of

_START = "The values at time 0, such as level=120. A queue's level is the number in the system."
_END = "The last time that is shown. Leave it empty to go on until the model has settled."
_LIMIT = "A target on this measure: the most that it may be, or with >= the least."
_UNTIL = "A condition, such as level >= 100. A queue's level is the number in the system. Press Enter."
_ABOUT_UNTIL = "Type a condition for the chance that it is ever met, and the time until then, without the changes."


class QuestionForm(Card):
    def __init__(self, study: IncidentStudy, changed: SignalInstance) -> None:
        """`changed` is the signal on which the fields are read again."""
        self.study = study
        self.kind = combo("Kind of start", "Begin in the steady state before any change, or with given values.")
        self.start = line_edit("Start", _START)
        self.end = line_edit("End", _END)
        self.measure = narrow(combo("Measure over time", "What is drawn."), 8)
        self.limit = line_edit("Limit", _LIMIT, hint="limit", width=6)
        drawn = row(self.measure, self.limit)
        drawn.setStretchFactor(self.measure, 1)
        start = row(self.kind, self.start)
        for line in (drawn, start):
            line.setSpacing(GAP // 2)
        rows = form(("Start", start), ("Until", self.end), ("Draw", drawn))
        rows.setVerticalSpacing(GAP // 2)
        super().__init__(rows, GAP)
        self._offered = Last()
        of_the_incident = SettingsMapper(self, lambda: study.incident, self._edit_incident, changed)
        of_the_incident.bind("start", self.start)
        of_the_incident.bind("end", self.end)
        SettingsMapper(self, lambda: study.settings, self._edit_limit, changed).bind("limit", self.limit)
        self.kind.activated.connect(self._pick_start)
        self.measure.activated.connect(self._pick_measure)
        for field in (self.start, self.end, self.limit):
            leave_undo_to_the_document(field)
            Escape(field, field.textEdited)

    def show_question(self, fault: Place) -> None:
        document = self.study.document
        model = document.draft
        work = document.work if document.targets else replace(document.work, targets=())
        names = {path: words(path, class_names_of(model)) for path in measures_of(model, work)}
        is_replayed = bool(document.queue and document.queue.is_replayed)
        if self._offered.differs(list(names.items()), is_replayed):
            fill(self.measure, names)
            fill(self.kind, {False: "empty" if is_replayed else "steady", True: "given"})
            self.end.setPlaceholderText("the traffic ends" if is_replayed else "it has settled")
        choose(self.measure, self.study.measure)
        choose(self.kind, bool(self.study.incident.start.strip()))
        self.start.setPlaceholderText(f"or {backlog(model)}")
        self.limit.setVisible(not document.queue)
        for key, field in {"start": self.start, "times": self.end, "limit": self.limit}.items():
            mark_fault(field, fault[:1] == (key,))

    def _edit_incident(self, **typed: str) -> None:
        self.study.edit_incident("change the incident", ("incident", *typed), **typed)

    def _edit_limit(self, limit: str) -> None:
        """With its measure, or it would pass to another that came first."""
        self.study.edit("change the limit", "limit", limit=limit, measure=self.study.measure)

    @Slot()
    def _pick_start(self) -> None:
        start = self.study.incident.start.strip() or backlog(self.study.document.draft)
        self.study.edit_incident("change the start", start=start if self.kind.currentData() else "")

    @Slot()
    def _pick_measure(self) -> None:
        """A limit was that of the measure before."""
        if self.measure.currentData() != self.study.measure:
            self.study.edit("draw another measure", measure=self.measure.currentData(), limit="")


class ReachForm(Card):
    def __init__(self, study: ReachStudy) -> None:
        self.study = study
        self.until = Entry("Time until", _UNTIL)
        self.answer = Lines("The time until then", 4, shrinks=True)
        super().__init__(column(row(Heading("Time until"), self.until), self.answer), GAP)
        self.until.entered.connect(self._enter)
        self.until.returnPressed.connect(study.insist)
        Escape(self.until, self.until.entered)

    @Slot(str)
    def _enter(self, text: str) -> None:
        self.until.setModified(False)
        self.study.edit("change the condition", until=text.strip())
        self.study.insist()

    def show_answer(self) -> None:
        study = self.study
        self.until.setPlaceholderText(f"{level_name(study.document.draft)} >= 50")
        self.until.show_value(study.settings.until)
        mark_fault(self.until, isinstance(study.status, SmpError) and study.status.place[:1] == ("until",))
        self.answer.say(*self._words())

    def _words(self) -> tuple[str, str]:
        """With their tone."""
        study = self.study
        if not study.settings.until:
            return _ABOUT_UNTIL, ""
        if isinstance(study.status, SmpError):
            return str(study.status), "error"
        if found := study.current:
            sentences = [time_until(found, Clock.of(study.document.draft)), *found.warnings]
            return " ".join(sentences), "warning" if found.warnings else "good"
        if study.is_coming and study.status != CANCELLED:
            return study.status or WORKING, ""
        return "Press Enter in the field to find it.", ""
