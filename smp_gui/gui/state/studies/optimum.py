"""The best setting of the numbers that the sweep varies."""

from smp_gui.gui.state.document import Document
from smp_gui.gui.state.studies.study import Study
from smp_gui.studies.optimum import Goal, Optimum, optimum
from smp_gui.studies.parameters import Axis, varied


class OptimumStudy(Study[Optimum]):
    """The model takes the best setting once it is found, as one change that can be undone."""

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        document.changed.connect(self.follow)

    def question(self) -> object:
        return self.document.draft

    def start(self, axes: list[Axis], goal: Goal) -> None:
        self._forget()
        self._start(optimum, self.document.draft, axes, goal, self._options())

    def _finish(self, found: Optimum) -> None:
        self._asked = best = varied(self.document.draft, found.setting)
        self.document.edit(best, "take the best setting")
        super()._finish(found)
