"""The three workspaces, of which one is shown."""

from collections.abc import Callable
from contextlib import suppress

from PySide6.QtCore import Slot
from PySide6.QtWidgets import QStackedWidget

from smp_gui.gui.capacity.workspace import CapacityWorkspace
from smp_gui.gui.matrices.workspace import MatricesWorkspace
from smp_gui.gui.quantum.workspace import QuantumWorkspace
from smp_gui.gui.state.document import LOG_CHANGED
from smp_gui.gui.state.run import Run
from smp_gui.gui.state.shared import Shared
from smp_gui.gui.widgets.controls import settings
from smp_gui.gui.widgets.panes import Veil

TIPS = {
    "Capacity": "How many servers a queue needs (Ctrl+1).",
    "Matrices": "A chain by its events or its blocks: the diagram, G, R and π (Ctrl+2).",
    "Quantum": "Cyclic reduction as circuits (Ctrl+3).",
}
"""Of each workspace by its title, in their order."""

AnyWorkspace = CapacityWorkspace | MatricesWorkspace | QuantumWorkspace


class Workspaces(QStackedWidget):
    def __init__(self, shared: Shared, export: Callable[[], object]) -> None:
        super().__init__()
        self._shared = shared
        self._had_queue = True
        self.capacity = CapacityWorkspace(shared)
        self.matrices = MatricesWorkspace(shared, export)
        self.quantum = QuantumWorkspace(shared)
        in_order: list[AnyWorkspace] = [self.capacity, self.matrices, self.quantum]
        self.by_title = dict(zip(TIPS, in_order))
        for workspace in in_order:
            self.addWidget(workspace)
        self.log_veils = [Veil(workspace.results) for workspace in in_order]
        self.capacity.chain_wanted.connect(lambda: self.go_to("Matrices", "Plots"))
        shared.document.log_looked_at.connect(self._show_log)
        shared.document.opened.connect(self._forget_kind)
        shared.document.changed.connect(self._follow_kind)
        shared.solving.refused.connect(self._refuse)

    @property
    def current(self) -> AnyWorkspace:
        return list(self.by_title.values())[self.currentIndex()]

    def go_to(self, title: str, page: str = "") -> None:
        self.setCurrentWidget(self.by_title[title])
        self.current.show_page(page)

    def shown_run(self) -> Run | None:
        """The one whose figures are on screen."""
        return self.current.shown_run or self._shared.runs.latest()

    def save_splitters(self) -> None:
        for title, workspace in self.by_title.items():
            settings().setValue(f"splitter {title}", workspace.saveState())

    def restore_splitters(self) -> None:
        with suppress(TypeError):  # the settings file is plain text, and may have been edited
            for title, workspace in self.by_title.items():
                workspace.restoreState(settings().value(f"splitter {title}"))

    @Slot()
    def _show_log(self) -> None:
        for veil in self.log_veils:
            veil.cover(LOG_CHANGED if self._shared.document.log_changed else "")

    @Slot()
    def _forget_kind(self) -> None:
        """A model that is opened counts as one of another kind."""
        self._had_queue = not self._shared.document.queue

    @Slot()
    def _follow_kind(self) -> None:
        """A queue is edited in Capacity and a chain in Matrices. Quantum takes either."""
        has_queue = bool(self._shared.document.queue)
        if has_queue != self._had_queue and self.current is not self.quantum:
            self.go_to("Capacity" if has_queue else "Matrices")
        self._had_queue = has_queue

    @Slot(str)
    def _refuse(self, text: str) -> None:
        for workspace in self.by_title.values():
            workspace.method.footer.say(text, "error")
