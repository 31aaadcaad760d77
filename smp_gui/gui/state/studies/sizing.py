"""The fewest servers, found again whenever the queue or its targets have changed; and what builds on them."""

from PySide6.QtCore import Signal, Slot

from smp_gui.errors import SmpError
from smp_gui.gui.state.controller import RunController
from smp_gui.gui.state.inspector import Inspector
from smp_gui.gui.state.studies.study import Study, apart_from_servers
from smp_gui.numerics.thread_limits import on_one_core
from smp_gui.studies.sizing.growth import Growth, factors_of, servers_by_growth
from smp_gui.studies.sizing.outlook import Outlook, outlook
from smp_gui.studies.sizing.search import Sizing
from smp_gui.studies.sizing.traffic import most_traffic


class SizingStudy(Study[Outlook]):
    noticed = Signal(str)

    def __init__(self, controller: RunController, inspector: Inspector) -> None:
        super().__init__(controller.document)
        self._runs = controller.runs
        self._inspector = inspector
        self._pressed = False
        self._near: int | None = None
        """The last answer, from which the next search starts."""
        self.document.opened.connect(self._start_afresh)
        self.runner.busy_changed.connect(self.changed)
        for signal in (self.document.touched, inspector.inspected, controller.ended):
            signal.connect(self.follow)

    @property
    def count(self) -> int | None:
        """The fewest servers or replicas that meet the targets, if that is known."""
        return self.found.sizing.result.count if self.found and self.found.sizing else None

    def question(self) -> object:
        """The servers that the queue has now are no part of it, unless the curve is drawn around them."""
        document = self.document
        if not document.queue:
            return ()
        targets = document.targets
        queue = apart_from_servers(document.queue) if targets else document.queue.settings
        return queue, document.log, targets, document.search_options()

    def insist(self) -> None:
        """Also for a queue that is not cheap, or whose sizing was cancelled."""
        if not (self.found or self.runner.busy):
            self._asked = None
        self._pressed = True
        self.follow()

    def cancel(self) -> None:
        """The question counts as asked, so that the job does not start again by itself."""
        self._pressed = False
        if self.runner.busy or self._asked is None:
            self._asked = self.question()
            self.runner.cancel()

    @Slot()
    def follow(self) -> None:
        if self._asked == self.question():
            return
        if self._asked is not None:
            self._forget()
        if self._is_due():
            self._pressed = False
            self._start(on_one_core, outlook, self.document.queue, self.document.targets, self._options(), self._near)

    def _is_due(self) -> bool:
        """A simulation fills the cores, so the queue's own comes first."""
        inspection = self._inspector.inspection
        if not self.document.queue or self._inspector.runner.busy or inspection.likely_ran_on:
            return False
        if not inspection.valid:
            return inspection.overloaded
        is_unsolved = self._runs.active or not self._runs.current_answer
        return (inspection.cheap or self._pressed) and (inspection.exact or not is_unsolved)

    @Slot()
    def _start_afresh(self) -> None:
        self._near = None

    def _report(self, event: object) -> None:
        if isinstance(event, Outlook):
            self._finish(event)
        elif not self._inspector.inspection.exact:
            self.noticed.emit(f"Sizing: {event}")

    def _finish(self, found: Outlook) -> None:
        super()._finish(found)
        self._near = self.count

    def _fail(self, error: SmpError) -> None:
        self._finish(Outlook(obstacle=str(error)))


class TrafficStudy(Study[Sizing]):
    """The most traffic with which the queue's own servers meet the targets."""

    def __init__(self, sizing: SizingStudy) -> None:
        super().__init__(sizing.document)
        self._sizing = sizing
        self.document.touched.connect(self.follow)

    def question(self) -> object:
        return self.document.queue and self.document.queue.settings, self._sizing.question()

    def start(self) -> None:
        self._start(most_traffic, self.document.draft, self.document.targets, self._options())


class GrowthStudy(Study[Growth]):
    """The fewest servers with so many times the users."""

    def __init__(self, sizing: SizingStudy) -> None:
        super().__init__(sizing.document)
        self._sizing = sizing
        for signal in (self.document.touched, sizing.changed):
            signal.connect(self.follow)

    def question(self) -> object:
        return self._sizing.question()

    def start(self, typed_factors: str) -> None:
        """The queue must have been sized."""
        assert self._sizing.found
        try:
            factors = factors_of(typed_factors)
        except SmpError as error:
            self._fail(error)
            return
        now = self._sizing.found.sizing
        self._start(servers_by_growth, self.document.draft, self.document.targets, factors, self._options(), now)
