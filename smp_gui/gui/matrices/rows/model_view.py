"""The Model view: variables and events, or the settings of typed blocks; and under either, the measures."""

from PySide6.QtCore import QTimer, Signal, Slot
from PySide6.QtWidgets import QApplication, QScrollArea, QWidget

from smp_gui.gui.matrices.rows import kinds
from smp_gui.gui.matrices.rows.block_settings import BlockSettings
from smp_gui.gui.matrices.rows.section import Section
from smp_gui.gui.state.shared import Shared
from smp_gui.gui.widgets.cards import GAP
from smp_gui.gui.widgets.controls import column, panel
from smp_gui.jobs.findings import Inspection
from smp_gui.model.chain import Chain
from smp_gui.model.events import EventModel
from smp_gui.model.fields import Place


class ModelView(QScrollArea):
    refused = Signal(str)

    def __init__(self, shared: Shared) -> None:
        super().__init__(widgetResizable=True)
        self._shared = shared
        self._document = document = shared.document
        self.settings = BlockSettings(document)
        self.variables = Section(document, kinds.VARIABLES)
        self.events = Section(document, kinds.EVENTS)
        self.measures = Section(document, kinds.MEASURES)
        self._sections = {"variables": self.variables, "events": self.events, "measures": self.measures}
        layout = column(self.settings, *self._sections.values(), None)
        layout.setSpacing(GAP)
        self.setWidget(content := panel(layout))
        self.setAccessibleName("Model")
        self.setFrameShape(QScrollArea.Shape.NoFrame)
        content.setAutoFillBackground(False)  # or it would be a grey patch on the card
        self.viewport().setAutoFillBackground(False)
        self.settings.refused.connect(self.refused)
        for section in self._sections.values():
            section.refused.connect(self.refused)
            section.chosen.connect(self._keep_in_view)
        self.events.chosen.connect(self._choose_event)
        for signal in (shared.session.changed, shared.inspector.inspected):
            signal.connect(self._light)

    def show_model(self, model: Chain | EventModel) -> None:
        has_events = isinstance(model, EventModel)
        self.settings.setVisible(not has_events)
        if isinstance(model, Chain):
            self.settings.show_chain(model)
        for section in (self.variables, self.events):
            section.setVisible(has_events)
            section.show_model(model if has_events else EventModel(()))
        self.measures.show_model(model)

    def show_inspection(self, found: Inspection) -> None:
        self.settings.show_inspection(found)
        name, index, key = self._field_at(found.place) or ("", 0, "")
        for own, section in self._sections.items():
            section.mark(index if own == name else None, key)

    def holds(self, place: Place) -> bool:
        return bool(self._field_at(place)) or place in (("servers",), ("phases",))

    def go_to(self, place: Place) -> None:
        if found := self._field_at(place):
            self._sections[found[0]].go_to(*found[1:])
        else:
            (self.settings.servers if place == ("servers",) else self.settings.names).setFocus()

    def _field_at(self, place: Place) -> tuple[str, int, str] | None:
        """The section, the row and the key. The place may be one in an earlier model."""
        names = list(getattr(self._document.draft, "measures", ()))
        match place:
            case ("measures", name) if name in names:
                return "measures", names.index(name), "formula"
            case ("variables" | "events" as section, index, key) if index < len(self._sections[section].rows):
                return section, index, "max" if key == "values" else key
        return None

    @Slot(int)
    def _choose_event(self, index: int) -> None:
        self._shared.session.edit(event=index, cell=None)

    @Slot()
    def _light(self) -> None:
        lit = self._shared.lit().events
        rows = [self.events.rows[index] for index in sorted(lit) if index < len(self.events.rows)]
        is_new = any(not row.is_lit for row in rows)
        self.events.light(set(lit))
        if is_new:
            self.ensureWidgetVisible(rows[0], 0, 0)

    @Slot()
    def _keep_in_view(self) -> None:
        """A row that was just added has no place until the layout has run."""
        QTimer.singleShot(0, self, self._scroll_to_focus)

    def _scroll_to_focus(self) -> None:
        field: QWidget | None = QApplication.focusWidget()
        if field and self.isAncestorOf(field):
            self.ensureWidgetVisible(field, 0, field.height())
