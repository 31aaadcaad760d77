"""What is known about the open model as it is typed, short of solving it."""

from dataclasses import replace
from functools import partial

from PySide6.QtCore import QObject, Signal, Slot

from smp_gui.errors import SmpError
from smp_gui.gui.state.document import Document
from smp_gui.gui.state.runner import Runner
from smp_gui.gui.state.settings import SessionSettings, Store
from smp_gui.jobs.findings import Inspection
from smp_gui.jobs.inspection import inspect, with_its_script_run
from smp_gui.model.chain import Chain
from smp_gui.numerics.thread_limits import on_one_core


class Inspector(QObject):
    inspected = Signal(object)

    def __init__(self, document: Document, session: Store[SessionSettings]) -> None:
        super().__init__(document)
        self.document = document
        self._session = session
        self.runner = Runner(self)
        self.inspection = Inspection("")
        """Of an earlier model while the runner is busy."""
        self.runner.finished.connect(self._show)
        self.runner.failed.connect(self._fail)
        document.changed.connect(self._start)
        session.watch("first_level", self._start)

    @Slot()
    def _start(self) -> None:
        draft = self.document.draft
        if isinstance(draft, Chain) and draft.script and draft.script.pending:
            self.runner.start(on_one_core, with_its_script_run, draft, then=self._amend)
        else:
            self.runner.start(on_one_core, partial(inspect, first_level=self._session.value.first_level), draft)

    def _amend(self, chain: Chain) -> None:
        self.document.amend(replace(chain, name=self.document.draft.name))

    @Slot(object)
    def _show(self, inspection: Inspection) -> None:
        self.inspection = inspection
        self.inspected.emit(inspection)

    @Slot(object)
    def _fail(self, error: SmpError) -> None:
        self._show(Inspection(str(error)))
