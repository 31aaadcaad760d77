"""The Diagram page: the live diagram and, for a model of events, the blocks that they make."""

from PySide6.QtCore import Qt, Signal, Slot
from PySide6.QtWidgets import QSplitter, QWidget

from smp_gui.events.diagram import Arrow, Diagram, Node
from smp_gui.events.editing import with_arrow
from smp_gui.gui.matrices.block_table import BlockTable
from smp_gui.gui.matrices.diagram.card import DiagramCard
from smp_gui.gui.matrices.diagram.painting import Scene
from smp_gui.gui.state.copier import copy_cells
from smp_gui.gui.state.shared import Shared
from smp_gui.gui.widgets.cards import GAP
from smp_gui.gui.widgets.controls import check_box, choose, column, combo, fill, row, spin
from smp_gui.gui.widgets.grid import Grid
from smp_gui.gui.widgets.lines import Lines
from smp_gui.jobs.findings import Generated
from smp_gui.model.chain import Chain
from smp_gui.model.editing import new_chain
from smp_gui.model.events import EventModel
from smp_gui.model.writing import Cell
from smp_gui.results.result import Result

_HOW = "Drag from one state to another to add {}, or click an arrow."
_HIGHEST_SHOWN = 19_999  # every level below the first one shown is explored
_TOO_LARGE = "The blocks are too large to show."


class DiagramPage(QWidget):
    place_wanted = Signal(object)
    """A field or a cell of the model that the keyboard should go to."""
    entry_wanted = Signal(object)
    """A cell that is to be typed into."""

    def __init__(self, shared: Shared) -> None:
        super().__init__()
        self._shared = shared
        self._document = shared.document
        self._generated: Generated | None = None
        self.card = DiagramCard()
        self.hint = Lines("How to use the diagram")
        tip = "Show the levels from this one on. Folded, they are the lowest and those that start to repeat."
        self.first_level = spin("First level shown", tip, -1, _HIGHEST_SHOWN, -1, "folded")
        self.first_level.setPrefix("from ")
        shared.session.mapper(self).bind("first_level", self.first_level, unset=-1)
        self.show_blocks = check_box("Blocks", "Show the blocks that the events make.")
        self.levels = combo("Row of blocks", "Whose blocks are shown: the repeating levels, or one below them.")
        self.table = BlockTable(self, new_chain(), None)
        self.grid = Grid(
            self.table, "Blocks of the events", "Click an entry to find the events that make it.", digits=11
        )
        self.grid.copier = lambda cells: copy_cells(self, cells, shared.noticed.emit)
        both = QSplitter(Qt.Orientation.Vertical, childrenCollapsible=False, handleWidth=GAP)
        both.addWidget(self.card)
        both.addWidget(self.grid)
        both.setSizes([1500, 1000])
        self.setLayout(
            column(both, row(self.hint, "Levels", self.first_level, self.levels, self.show_blocks), grow=both)
        )
        self.card.picked.connect(self._pick)
        self.card.drawn.connect(self._draw)
        self.show_blocks.toggled.connect(self.refresh)
        self.levels.activated.connect(self.refresh)
        self.grid.selectionModel().currentChanged.connect(self._choose_entry)

    @Slot()
    def refresh(self) -> None:
        """A model that cannot be read keeps its last diagram, greyed."""
        found = self._shared.inspector.inspection
        has_events = isinstance(self._document.draft, EventModel)
        lit = self._shared.lit()
        if diagram := found.diagram:
            arrows = (at for at, it in enumerate(diagram.arrows) if lit.holds(it.event, it.cell))
            self.card.show_scene(Scene(diagram, _shades(diagram, self._result()), frozenset(arrows)))
        self.card.setEnabled(bool(diagram))
        self._generated = found.generated if has_events else None
        is_wanted = has_events and self.show_blocks.isChecked()
        lacks_blocks = is_wanted and found.valid and not self._generated
        self.hint.say(_TOO_LARGE if lacks_blocks else _HOW.format("an event" if has_events else "an entry"))
        self.show_blocks.setVisible(has_events)
        for part in (self.levels, self.grid):
            part.setVisible(is_wanted and bool(self._generated))
        if is_wanted and self._generated:
            fill(self.levels, {-1 if level is None else level: it for level, it in self._generated.titles.items()})
            self._show_blocks(self._generated, lit.cells)

    def _show_blocks(self, generated: Generated, lit: frozenset[Cell]) -> None:
        """Entries that are newly lit are brought into view."""
        is_new = lit != self.table.lit
        self.table.lit = lit
        self.table.show(generated.chain, self._level, generated.names)
        self.table.span_titles(self.grid)
        own = [cell[1:] for cell in lit if cell[0] == self._level and cell[1] in self.table.blocks]
        if is_new and own:
            for cell in (max(own), min(own)):
                self.grid.scrollTo(self.table.cell(*cell))

    def forget(self) -> None:
        self.card.show_scene(None)

    def _result(self) -> Result | None:
        run = self._shared.runs.current_answer
        return run.result if run and not self._shared.inspector.runner.busy else None

    @property
    def _level(self) -> int | None:
        return None if self.levels.currentData() < 0 else self.levels.currentData()

    @Slot()
    def _choose_entry(self) -> None:
        index = self.grid.currentIndex()
        jump, i = self.table.locate(index.row())
        if index.isValid() and i >= 0:
            self._shared.session.edit(event=None, cell=(self._level, jump, i, index.column()))

    @Slot(object)
    def _pick(self, arrow: Arrow | None) -> None:
        cell = arrow.cell if arrow else None
        self._shared.session.edit(event=arrow.event if arrow else None, cell=cell)
        if cell and self._generated and cell[0] in self._generated.titles:
            choose(self.levels, -1 if cell[0] is None else cell[0])
            self.refresh()
        elif cell and isinstance(self._document.draft, Chain):
            self.place_wanted.emit(cell)

    @Slot(object, object)
    def _draw(self, source: Node, target: Node) -> None:
        model = self._document.draft
        diagram = self.card.placed.diagram
        if self._shared.inspector.runner.busy:  # the diagram may be that of other variables
            return
        if isinstance(model, EventModel):
            before, after = ({diagram.level_name: level, **diagram.values[phase]} for level, phase in (source, target))
            self._document.edit(with_arrow(model, before, after), "draw an event")
            self.place_wanted.emit(("events", len(model.events), "rate"))
        elif isinstance(model, Chain) and source in diagram.states and target in diagram.states:
            level = source[0] if source[0] < len(model.B) else None
            self.entry_wanted.emit((level, target[0] - source[0], source[1], target[1]))


def _shades(diagram: Diagram, result: Result | None) -> dict[Node, float]:
    """π of the states that are shown and listed. Events name their phases, and blocks count them."""
    if not result:
        return {}
    columns = {name: index for index, name in enumerate(result.phases or ())}
    first = min(diagram.lowest, 0)
    found = {}
    for level, phase in diagram.states:
        index = columns.get(diagram.phases[phase], phase)
        if level - first < len(result.pi) and index < len(result.pi[level - first]):
            found[level, phase] = float(result.pi[level - first][index])
    return found
