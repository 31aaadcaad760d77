"""What the studies have in common."""

from dataclasses import replace
from typing import Generic, TypeVar

from PySide6.QtCore import QObject, Signal, Slot

from smp_gui.errors import SmpError
from smp_gui.gui.state.document import Document
from smp_gui.gui.state.runner import Job, Runner
from smp_gui.model.options import Options
from smp_gui.queueing.queue import Queue

T = TypeVar("T")


class Study(QObject, Generic[T]):
    """A job, and its answer for as long as the question stays the same."""

    changed = Signal()

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.document = document
        self.found: T | None = None
        self.status: str | SmpError = ""
        """What the job last reported while it runs, or why it failed."""
        self._asked: object = None
        self.runner = Runner(self, foreground=True, on_cancel=self.cancel)
        self.runner.reported.connect(self._report)
        self.runner.finished.connect(self._finish)
        self.runner.failed.connect(self._fail)

    def question(self) -> object:
        """All that the answer depends on, to be compared with what was asked."""
        raise NotImplementedError

    def cancel(self) -> None:
        if self.runner.busy:
            self._forget()

    @Slot()
    def follow(self) -> None:
        if self._asked != self.question():
            self._forget()

    def _options(self) -> Options:
        """A study reads measures alone, so its points need no more of π than one level."""
        return replace(self.document.search_options(), levels=1)

    def _start(self, job: Job, *arguments: object) -> None:
        self._asked = self.question()
        self.runner.start(job, *arguments)

    def _forget(self) -> None:
        self._asked = None
        self.found = None
        if self.runner.busy:
            self.runner.drop()
        self._set_status("")

    def _set_status(self, status: str | SmpError) -> None:
        self.status = status
        self.changed.emit()

    def _report(self, event: object) -> None:
        self._set_status(str(event))

    def _finish(self, found: T) -> None:
        self.found = found
        self._set_status("")

    def _fail(self, error: SmpError) -> None:
        self._set_status(error)


def apart_from_servers(queue: Queue) -> object:
    """For the question of a study that chooses the servers, or the replicas, itself."""
    return queue.changed((queue.sized.key,), None).settings
