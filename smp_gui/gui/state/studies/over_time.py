"""The open model through an incident, and the time until a condition is met."""

from dataclasses import replace
from time import monotonic
from typing import Any, TypeVar

from PySide6.QtCore import Slot

from smp_gui.errors import SmpError
from smp_gui.gui.state.inspector import Inspector
from smp_gui.gui.state.studies.study import Study
from smp_gui.gui.widgets.pacing import Soon
from smp_gui.model.options import Options
from smp_gui.model.work import Incident, TimeSettings
from smp_gui.results.transient import HittingTime
from smp_gui.studies.targets import Target
from smp_gui.studies.time.incident import blamed, changes_in, start_texts, stated_end
from smp_gui.studies.time.outcome import Outcome
from smp_gui.studies.time.presets import suggested
from smp_gui.studies.time.watching import chosen_measure, own_targets

T = TypeVar("T")
WORKING = "Working…"
CANCELLED = "Cancelled."
_PAUSE_MS = 250  # after a key: the next one usually comes sooner
_QUICK_SECONDS = 8  # after a longer job, the next waits to be asked for


class _WatchedStudy(Study[T]):
    """While a page shows it, it follows each edit, unless that takes long. `found` outlasts its question."""

    def __init__(self, inspector: Inspector) -> None:
        super().__init__(inspector.document)
        self._inspector = inspector
        self._watchers: set[object] = set()
        self._edition = 0
        """Goes up whenever the model has changed."""
        self._answered: object = None
        self._began = 0.0
        self._is_quick = True
        self._pause = Soon(self, self._start_unasked)
        self._pause.setInterval(_PAUSE_MS)
        self.document.changed.connect(self._count_edition)
        self.document.rebased.connect(self._start_afresh)
        self.document.touched.connect(self.follow)
        inspector.inspected.connect(self.follow)

    @property
    def settings(self) -> TimeSettings:
        return self.document.work.over_time

    @property
    def incident(self) -> Incident:
        """The user's own, or else the one that is suggested."""
        return self.settings.incident or suggested(self.document.draft)

    @property
    def current(self) -> T | None:
        return self.found if self.found and self._answered == self.question() else None

    @property
    def is_coming(self) -> bool:
        return self.runner.busy or self._pause.isActive() or self._inspector.runner.busy

    def edit(self, description: str, field: object = None, **typed: Any) -> None:
        self.document.edit_work(
            replace(self.document.work, over_time=replace(self.settings, **typed)), description, field
        )

    def watch(self, page: object, is_shown: bool) -> None:
        self._watchers = self._watchers | {page} if is_shown else self._watchers - {page}
        self.follow()

    def start(self) -> None:
        self._pause.stop()
        self._began = monotonic()
        try:
            self._start(*self._job())
        except SmpError as error:
            self._asked = self.question()
            self._fail(error)
        else:
            self._set_status(WORKING)

    def insist(self) -> None:
        """Start, if a page waits for an answer."""
        if self._watchers and self._is_wanted() and not (self.current or self.runner.busy):
            self.start()

    def cancel(self) -> None:
        if self.runner.busy:
            self.runner.cancel()
            self._is_quick = False
            self._set_status(CANCELLED)

    @Slot()
    def follow(self) -> None:
        if not (self._watchers or self.runner.busy) or self._asked == self.question():
            return
        if self._watchers and self._is_wanted() and not self.current:
            self._pause.start()
        self._forget()

    def _is_wanted(self) -> bool:
        return True

    def _job(self) -> tuple[Any, ...]:
        """With its arguments. Raises SmpError for a mistake that shows without it."""
        raise NotImplementedError

    def _is_cheap(self) -> bool:
        """A model without a steady state may well be followed, and a faulty one is refused at once."""
        inspection = self._inspector.inspection
        return self._is_quick and (inspection.cheap or not (inspection.valid or inspection.is_blank))

    @Slot()
    def _start_unasked(self) -> None:
        if self._watchers and self._is_wanted() and self._is_cheap() and not self._inspector.runner.busy:
            self.start()
        else:
            self.changed.emit()

    @Slot()
    def _count_edition(self) -> None:
        self._edition += 1

    @Slot()
    def _start_afresh(self) -> None:
        self.found = None
        self._is_quick = True
        self._forget()

    def _forget(self) -> None:
        self._asked = None
        if self.runner.busy:
            self.runner.drop()
        self._set_status("")

    def _report(self, event: object) -> None:
        if isinstance(event, str):
            self._set_status(f"{WORKING} {event}")

    def _finish(self, found: T) -> None:
        self._answered = self._asked
        self._is_quick = self._seconds_for(found) <= _QUICK_SECONDS
        super()._finish(found)

    def _seconds_for(self, found: T) -> float:
        return monotonic() - self._began


class IncidentStudy(_WatchedStudy[Outcome]):
    @property
    def measure(self) -> str:
        """The path of the figure that is drawn."""
        work = self.document.work
        try:
            return chosen_measure(self.document.draft, work)
        except SmpError:
            return chosen_measure(self.document.draft, replace(work, targets=()))

    @property
    def targets(self) -> list[Target]:
        try:
            return own_targets(self.document.draft, self.document.work)
        except SmpError:
            return []

    def fault(self) -> SmpError | None:
        """A mistake in what was typed, or else why the job failed."""
        model = self.document.draft
        try:
            changes = changes_in(model, self.incident)
            stated_end(model, self.incident)
            own_targets(model, self.document.work)
        except SmpError as error:
            return error
        if not isinstance(self.status, SmpError):
            return None
        return blamed(self.status, model, changes) if self._inspector.inspection.valid else self.status

    def question(self) -> tuple[object, object]:
        """What the evolution depends on, and what its verdict does besides."""
        document = self.document
        evolved = self._edition, self.incident, document.solver, document.search_options().asked
        limit = "" if document.queue else self.settings.limit
        return evolved, (self.targets or self.measure, limit)

    def edit_incident(self, description: str, field: object = None, **typed: Any) -> None:
        """A suggestion becomes the user's own by that."""
        self.edit(description, field, incident=replace(self.incident, **typed))

    def _known(self) -> Outcome | None:
        """The last outcome, if only its verdict is out of date."""
        return self.found if isinstance(self._answered, tuple) and self._answered[0] == self.question()[0] else None

    def _is_cheap(self) -> bool:
        return bool(self._known()) or super()._is_cheap()

    def _job(self) -> tuple[Any, ...]:
        self.status = ""
        if fault := self.fault():
            raise fault
        document = self.document
        options = replace(document.solver.options(document.draft), method=Options.method, shift=Options.shift)
        asked = document.draft, self.incident, self.targets, options, self.measure
        return "smp_gui.studies.time.inquiry:outcome_of", *asked, self._known()

    def _seconds_for(self, found: Outcome) -> float:
        """Without the start of the process, and also where it was only judged anew."""
        return found.seconds


class ReachStudy(_WatchedStudy[HittingTime]):
    """From the incident's start, or else the model's own, and without the changes."""

    def question(self) -> object:
        return self._edition, self.incident.start, self.settings.until, self.document.solver

    def _is_wanted(self) -> bool:
        return bool(self.settings.until.strip())

    def _job(self) -> tuple[Any, ...]:
        model = self.document.draft
        options = self.document.solver.simulating(model)
        return (
            "smp_gui.studies.time.reach:reach",
            model,
            self.settings.until,
            start_texts(model, self.incident),
            options,
        )
