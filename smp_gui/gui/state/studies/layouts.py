"""The open queue's servers as replicas of each size, under each routing."""

from smp_gui.gui.state.document import Document
from smp_gui.gui.state.studies.study import Study
from smp_gui.studies.layouts import Layouts, arranged, compared_layouts
from smp_gui.studies.targets import asking


class LayoutsStudy(Study[Layouts]):
    """Its points arrive one by one."""

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        document.touched.connect(self.follow)

    def question(self) -> object:
        """The layout that the queue has now is no part of it."""
        if not (queue := self.document.queue):
            return ()
        shared = arranged(queue.changed(("price",), None), 1, "")
        return shared.settings, self.document.log, asking(self._options(), self.document.targets)

    def start(self) -> None:
        self._forget()
        self._start(compared_layouts, self.document.draft, asking(self._options(), self.document.targets))

    def _report(self, event: object) -> None:
        if isinstance(event, Layouts):
            self.found = event
            self._set_status(f"Solved {len(event.points)} of them…")
