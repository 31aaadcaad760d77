"""The model through an incident: a sentence, a timeline, a measure and the levels, beside what is asked."""

from contextlib import suppress

from PySide6.QtCore import QPoint, Signal, Slot
from PySide6.QtGui import QHideEvent, QShowEvent
from PySide6.QtWidgets import QWidget

from smp_gui.errors import SmpError
from smp_gui.files.results import export, time_summary
from smp_gui.gui.pages.over_time import charts
from smp_gui.gui.pages.over_time.changes_form import ChangesForm
from smp_gui.gui.pages.over_time.pins import moments_of, pins_of
from smp_gui.gui.pages.over_time.question_form import QuestionForm, ReachForm
from smp_gui.gui.pages.over_time.timeline import Timeline
from smp_gui.gui.pages.verdict_card import STANDING_TONES, VerdictCard
from smp_gui.gui.plots.base.scales import Span
from smp_gui.gui.plots.heat.level_map import LevelMap
from smp_gui.gui.plots.lines.strip import Strip
from smp_gui.gui.state.shared import Shared
from smp_gui.gui.state.studies.over_time import CANCELLED, WORKING
from smp_gui.gui.widgets import controls
from smp_gui.gui.widgets.cards import GAP, PADDING
from smp_gui.gui.widgets.controls import Note, button, column, panel, row
from smp_gui.gui.widgets.lines import Lines
from smp_gui.gui.widgets.pacing import Last, Soon
from smp_gui.gui.widgets.panes import Fold, Side, Veil
from smp_gui.model import units
from smp_gui.model.caveats import Kind
from smp_gui.model.work import Incident
from smp_gui.queueing.station import NotTaken
from smp_gui.results.transient import TimeResult
from smp_gui.studies.time.clock import Clock
from smp_gui.studies.time.incident import first_end, stated_end
from smp_gui.studies.time.outcome import Outcome

ABOUT = "What a burst, a lost server or a backlog does, and how long the recovery takes."
_FORM_WIDTH = 24  # lines of text
_LASTS = 0.2  # of the time that is shown: the length of what is added
_FIELDS = [("changes",), ("start",), ("times",), ("limit",)]
_MEND = "Mend the field with the red border."
_READY = "Press Run to follow the model through this incident."
_BLEND = "There are two regimes: give a start to begin in one."
_MORE = "See the notes under “What it rests on”."


class OverTimePage(QWidget):
    """While it is hidden it does nothing, and neither do its studies."""

    _refreshed = Signal()

    def __init__(self, shared: Shared) -> None:
        super().__init__()
        self.document = shared.document
        self.study = shared.incident
        self.reach = shared.reach
        self._noticed = shared.noticed
        self._drawn = Last()
        self._axis = Last()
        self._unit = ""
        self._whole: Span = (0.0, 1.0)
        parts = row(plots := self._plots(), self._forms())
        parts.setStretchFactor(plots, 1)
        parts.setSpacing(GAP)
        self.setLayout(column(self._verdict(), parts, grow=parts))
        self.redraw = Soon(self, self._show)
        self.redraw.follow(self.document.touched, self.study.changed, self.reach.changed)
        self.timeline.moved.connect(self._move)
        self.timeline.removed.connect(self.changes.remove)
        self.timeline.clicked.connect(self._offer)
        for strip in (self.measure, self.levels):
            strip.viewed.connect(self._look_at)

    def _verdict(self) -> VerdictCard:
        self.headline = Lines("Verdict over time", 1, 1.2, bold=True, shrinks=True)
        self.detail = Lines("More of the verdict over time", 2, 1, shrinks=True)
        self.run = button("Run", "Follow the model through the incident.", self.study.start)
        self.export = button("Export…", "Save every figure at every time as a sheet.", self._export)
        lines = column(self.headline, self.detail)
        lines.setSpacing(0)
        self.verdict = VerdictCard(layout := row(lines, self.run, self.export))
        layout.setContentsMargins(PADDING, GAP // 2, PADDING, GAP // 4)
        return self.verdict

    def _plots(self) -> QWidget:
        self.measure = Strip.of(charts.MEASURE)
        self.levels = LevelMap.of(charts.LEVELS)
        self.timeline = Timeline(lambda: self.measure.edges)
        strips = column(self.measure, self.levels)
        self.veil = Veil(veiled := panel(strips))
        whole = column(self.timeline, veiled, grow=veiled)
        for layout in (strips, whole):
            layout.setSpacing(GAP // 2)
        return Side("The course of the incident", whole, grow=whole)

    def _forms(self) -> Side:
        self.changes = ChangesForm(self.study, lambda: self._for_a_while(self.timeline.rounded(self._whole[1] / 2)))
        self.question = QuestionForm(self.study, self._refreshed)
        self.until = ReachForm(self.reach)
        self.basis = Note()
        fold = Fold("What it rests on", "The start, the method, the cut-off and any caveats.", column(self.basis))
        side = Side("The incident", self.changes, self.question, self.until, fold)
        side.setFixedWidth(_FORM_WIDTH * self.fontMetrics().height())
        return side

    def showEvent(self, event: QShowEvent) -> None:
        for study in (self.study, self.reach):
            study.watch(self, True)
        self._show()

    def hideEvent(self, event: QHideEvent) -> None:
        for study in (self.study, self.reach):
            study.watch(self, False)

    # Editing

    def _typed(self, time: float) -> str:
        """From the unit of the axis."""
        return f"{time:.10g} {self._unit}".strip()

    def _for_a_while(self, begin: float) -> tuple[str, str]:
        length = self.timeline.rounded(_LASTS * (self.timeline.span[1] - self.timeline.span[0])) or 1
        return self._typed(begin), self._typed(begin + length)

    @Slot(int, float)
    def _move(self, index: int, time: float) -> None:
        self.changes.edit(index, time=self._typed(time))
        self._show()

    @Slot(float, QPoint)
    def _offer(self, time: float, place: QPoint) -> None:
        self.changes.offer(*self._for_a_while(time), place)

    @Slot(object)
    def _look_at(self, span: Span | None) -> None:
        self.timeline.show_span(span or self._whole)
        for strip in (self.measure, self.levels):
            if strip is not self.sender():
                strip.follow(span)

    def _export(self) -> None:
        found = self.study.current
        if found and (path := controls.ask_save(self, "Export the figures over time", "over time", export.SHEETS)):
            try:
                export.export_sheet("Over time", time_summary.evolution_table(found.evolution), path)
                self._noticed.emit(f"Saved {path}.")
            except SmpError as error:
                controls.ask(self, "Cannot save", str(error))

    # Showing the state

    @Slot()
    def _show(self) -> None:
        if not self.isVisible():
            return
        fault = self.study.fault()
        self._refreshed.emit()
        self.changes.show_changes(fault.place if fault else ())
        self.question.show_question(fault.place if fault else ())
        self.until.show_answer()
        self._show_axis()
        self._draw()
        self._show_verdict(fault)
        self.veil.cover(self._staleness(fault))
        self._offer_questions(not isinstance(fault, NotTaken))
        self.export.setEnabled(bool(self.study.current))
        current = self.study.current
        self.basis.say(_basis(current.evolution) if current else "There is no result yet.")

    def _offer_questions(self, is_taken: bool) -> None:
        """The user's own changes stay open, since one of them may have brought in what is not taken."""
        self.timeline.setVisible(is_taken)
        self.changes.setEnabled(is_taken or bool(self.study.settings.incident))
        for part in (self.run, self.question, self.until):
            part.setEnabled(is_taken)

    def _end(self) -> float:
        """That of the last result stays while another is coming, so that the axis holds still."""
        model = self.document.draft
        with suppress(SmpError):  # its field says what is wrong
            if end := stated_end(model, self.study.incident):
                return end
        moments = list(moments_of(model, self.study.incident).values())
        shown = float(self.study.found.evolution.times.max()) if self.study.found else 0
        return shown if shown > max(moments, default=0) or self.study.current else first_end(model, moments)

    def _show_axis(self) -> None:
        model = self.document.draft
        clock = Clock.of(model)
        end = self._end()
        self._unit = clock.unit(end)
        self._whole = (0.0, end / units.factor(self._unit))
        if self._axis.differs(self._whole, self.study.found):
            for part in (self.timeline, self.measure, self.levels):
                part.show_span(self._whole)
        heading = self._heading()
        scale = "steps" if clock.in_steps else self._unit
        pins = pins_of(model, self.study.incident, self._unit)
        self.timeline.show_pins(f"{heading} (time in {scale})" if scale else heading, pins, self._unit, clock.in_steps)

    def _heading(self) -> str:
        if self.study.incident == Incident():
            return "The model as it is"
        return "The incident" if self.study.settings.incident else "A suggested incident"

    def _draw(self) -> None:
        study = self.study
        found = study.found
        if not self._drawn.differs(found, study.measure, study.targets, self._unit):
            return
        model = self.document.draft
        measure = (
            charts.measure_chart(model, found, study.measure, study.targets, self._unit) if found else charts.MEASURE
        )
        levels = charts.levels_chart(model, found, self._unit) if found else charts.LEVELS
        self.levels.show_levels(found.evolution.levels if found else None)
        for strip, chart in ((self.measure, measure), (self.levels, levels)):
            strip.heading = chart.title
            strip.show_chart(chart)
        self._look_at(None)

    def _show_verdict(self, fault: SmpError | None) -> None:
        """An outdated one stays, greyed."""
        found = self.study.found
        is_current = bool(self.study.current)
        if fault:
            self.headline.say(_MEND if fault.place[:1] in _FIELDS else "This model cannot be followed in time.")
            self.detail.say(str(fault))
            self.verdict.show_tone("error")
        else:
            self.headline.say(found.verdict.headline if found else "")
            self.detail.say(_detail(found) if found else ABOUT)
            self.verdict.show_tone(STANDING_TONES[found.verdict.standing] if found and is_current else "")
        for lines in (self.headline, self.detail):
            lines.setEnabled(bool(fault or is_current or not found))

    def _staleness(self, fault: SmpError | None) -> str:
        study = self.study
        if fault:
            return "No results: see the message above."
        if study.status == CANCELLED:
            return f"{CANCELLED} Press Run."
        if study.current and not study.runner.busy:
            return ""
        if study.is_coming:
            return str(study.status) or WORKING
        return "The model or the incident has changed. Press Run." if study.found else _READY


def _detail(found: Outcome) -> str:
    """A warning that cannot overturn the verdict is left to the fold."""
    evolution = found.evolution
    grave = [_BLEND if it.kind is Kind.TWO_REGIMES else it.sentence for it in evolution.caveats if it.is_grave]
    simulated = "Simulated, with 95% intervals." if evolution.intervals else ""
    more = _MORE if set(evolution.warnings) - set(found.verdict.caveats) else ""
    return " ".join(filter(None, [found.verdict.detail, *dict.fromkeys(grave), simulated, more]))


def _basis(found: TimeResult) -> str:
    rows = [f"{name}: {text}" for name, text in time_summary.workings(found)]
    return "\n".join([*rows, *found.approximations, *found.warnings])
