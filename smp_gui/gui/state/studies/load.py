"""The same servers under less and more traffic, as a load test would try them."""

from PySide6.QtCore import Slot

from smp_gui.gui.state.controller import RunController
from smp_gui.gui.state.inspector import Inspector
from smp_gui.gui.state.studies.study import Study
from smp_gui.numerics.thread_limits import on_one_core
from smp_gui.results.result import Result
from smp_gui.studies.points import Point
from smp_gui.studies.sizing.outlook import has_traffic_curve, traffic_curve


class LoadStudy(Study[list[Point]]):
    """It starts by itself, once the open queue has its own answer."""

    def __init__(self, controller: RunController, inspector: Inspector) -> None:
        super().__init__(controller.document)
        self._controller = controller
        self._inspector = inspector
        for signal in (controller.runs.changed, inspector.inspected):
            signal.connect(self.follow)

    @property
    def applies(self) -> bool:
        return bool(self.document.queue and has_traffic_curve(self.document.queue))

    def question(self) -> Result | None:
        """The open queue's finished result."""
        if not self.applies or self._inspector.inspection.likely_ran_on:
            return None
        run = self._controller.runs.current_answer
        return run.result if run and not self._controller.is_solving(run) else None

    def cancel(self) -> None:
        if self.runner.busy:
            self.runner.cancel()
            self._set_status("Cancelled.")

    @Slot()
    def follow(self) -> None:
        if (own := self.question()) is self._asked:
            return
        self._forget()
        if own:
            self._start(on_one_core, traffic_curve, self.document.queue, self._options())

    def _report(self, event: object) -> None:
        """Its points are drawn all at once."""
