"""Every method on the open model."""

from smp_gui.gui.state.document import Document
from smp_gui.gui.state.studies.study import Study
from smp_gui.jobs.comparing import Trial, compare_methods


class ComparisonStudy(Study[None]):
    """Its trials arrive one by one, and go when the model changes."""

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.trials: list[Trial] = []
        document.changed.connect(self.follow)

    def question(self) -> object:
        return self.document.draft

    def start(self) -> None:
        self._forget()
        self._start(compare_methods, self.document.draft)

    def cancel(self) -> None:
        """The trials so far stay: the slow methods come last."""
        self.runner.drop()

    def _forget(self) -> None:
        self.trials = []
        super()._forget()

    def _report(self, event: object) -> None:
        if isinstance(event, Trial):
            self.trials.append(event)
            self.changed.emit()
