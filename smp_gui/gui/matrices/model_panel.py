"""The left of Matrices: a model's events or blocks and what is wrong with them, or the chain that a queue becomes."""

from functools import partial

from PySide6.QtCore import Signal, Slot
from PySide6.QtWidgets import QSizePolicy, QTabBar, QWidget

from smp_gui.errors import ModelError, SmpError
from smp_gui.files.models.parameters import with_parameters
from smp_gui.files.models.scripts.writing import as_scripted
from smp_gui.gui.matrices.chain_editor import ChainEditor
from smp_gui.gui.matrices.parameter_panel import ParameterPanel
from smp_gui.gui.matrices.rows.model_view import ModelView
from smp_gui.gui.matrices.script_editor import ScriptEditor
from smp_gui.gui.matrices.structure import Structure
from smp_gui.gui.matrices.tool_rows import tool
from smp_gui.gui.state.runner import Job, Runner
from smp_gui.gui.state.shared import Shared
from smp_gui.gui.widgets.cards import GAP, Card, Heading
from smp_gui.gui.widgets.controls import button, check_box, column, described, panel, row
from smp_gui.gui.widgets.lines import Lines
from smp_gui.jobs.findings import Inspection
from smp_gui.jobs.inspection import REMEDIES, as_chain, as_event_model
from smp_gui.model.chain import Chain
from smp_gui.model.editing import as_numbers
from smp_gui.model.events import EventModel
from smp_gui.model.fields import Place, abridged
from smp_gui.model.writing import SCRIPT, Cell

_LEAST_LINES = 16  # of text: the height under which the script and the grid would be of no use
_SCRIPT, _BLOCKS, _MODEL = range(3)
_MOST_NAMED = 4  # on a button
_TIPS = {
    "Rescale rows": "Divide each row by its sum.",
    "Fill diagonal": "Put what each row lacks on the diagonal of the block that keeps the level.",
    "Transpose": "Exchange the rows and columns of every block.",
}


class ModelPanel(QWidget):
    gallery_wanted = Signal()

    def __init__(self, shared: Shared) -> None:
        super().__init__()
        self.shared = shared
        self.document = shared.document
        self.runner = Runner(self)
        self.editor = ChainEditor(self.document)
        self.structure = Structure()
        self.status = Lines("The model's state", 2)
        self.remedies = {name: button(name, _TIPS[name], partial(self._remedy, name)) for name in REMEDIES}
        self.locate = button("Show me", "Go to the cell or the line that the message is about.", self._locate)
        tip = "Turn the queue into its chain, in the block editor. Undo brings the queue back."
        self.expand = button("Edit as blocks", tip, partial(self._convert, as_chain, "edit as blocks"))
        tip = "Write the queue as variables and events, where its laws are rates. Undo brings the queue back."
        self.to_events = button("Edit as events", tip, partial(self._convert, as_event_model, "edit as events"))
        self.gallery = button("Templates…", "Start from a ready model of events.", self.gallery_wanted.emit)
        self.define = button("Add parameters", "Each starts at 1, and gets a slider.", self._define)
        self.model = ModelView(shared)
        self.views = described(
            QTabBar(drawBase=False), "Views of the chain", "Its script, its entries, or all else about it."
        )
        for title in ("Script", "Blocks", "Model"):
            self.views.addTab(title)
        self.whole = check_box("Whole matrix", "Show a picture of the whole transition matrix under the blocks.")
        self.script = ScriptEditor(self.document)
        self.parameters = ParameterPanel(shared)
        self.to_script = tool("As a script", "As a script", "Write the blocks as MATLAB, to edit here.", self._write)
        tip = "Drop the script and its parameters, and edit the cells. Undo brings them back."
        self.to_numbers = tool("Keep the numbers", "Keep the numbers", tip, self._keep_numbers)
        views = panel(column(self.script, self.editor, self.model))
        views.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Ignored)  # it takes what room is left
        views.setMinimumHeight(_LEAST_LINES * self.fontMetrics().height())
        self.title = Heading()
        self.blocks = Card(column(views), GAP)
        self._had_script = False
        self.helps = panel(row(self.locate, self.define, *self.remedies.values(), None))
        heading = row(
            self.title,
            self.views,
            None,
            self.to_script,
            self.to_numbers,
            self.whole,
            self.gallery,
            self.to_events,
            self.expand,
        )
        layout = column(heading, self.blocks, self.status, self.helps, self.parameters, self.structure)
        layout.setStretchFactor(self.blocks, 2)
        layout.setStretchFactor(self.structure, 1)
        self.setLayout(layout)
        self.editor.refused.connect(self._refuse)
        self.parameters.refused.connect(self._refuse)
        self.model.refused.connect(self._refuse)
        self.views.currentChanged.connect(self._arrange)
        self.editor.cell_chosen.connect(self._choose_cell)
        self.editor.noticed.connect(shared.noticed)
        self.editor.block_chosen.connect(self.structure.picture.highlight)
        self.structure.block_chosen.connect(self._select)
        self.whole.toggled.connect(self._arrange)
        self.runner.failed.connect(self._fail)
        self.document.changed.connect(self._changed)
        self.document.opened.connect(self.structure.picture.clear_highlight)
        shared.inspector.inspected.connect(self._show)
        self.document.opened.connect(self._show_how_it_is_written)
        self._show_how_it_is_written()
        self._arrange()
        self._show(shared.inspector.inspection)

    @Slot()
    def _show_how_it_is_written(self) -> None:
        """Its script if it has one, and else its blocks. They take turns, so that each has the room that it needs."""
        model = self.document.draft
        self._had_script = isinstance(model, Chain) and bool(model.script)
        self.views.setTabVisible(_SCRIPT, self._had_script)
        self.views.setCurrentIndex(_SCRIPT if self._had_script else _BLOCKS)

    @Slot()
    def _changed(self) -> None:
        self.runner.drop()
        model = self.document.draft
        if isinstance(model, Chain):
            self.editor.show_chain(model)
            if model.script:
                self.script.show_script(model.script)
            if bool(model.script) != self._had_script:
                self._show_how_it_is_written()
        if isinstance(model, Chain | EventModel):
            self.parameters.show_chain(model)
            self.model.show_model(model)
        self._arrange()

    @Slot()
    def _arrange(self) -> None:
        model = self.document.draft
        is_queue = bool(self.document.queue)
        has_events = isinstance(model, EventModel)
        has_script = isinstance(model, Chain) and bool(model.script)
        view = self.views.currentIndex() if isinstance(model, Chain) else _MODEL
        shows_blocks = view == _BLOCKS
        self.title.setText("The queue's chain" if is_queue else "Model")
        for parts, shown in (
            ((self.title,), is_queue or has_events),
            ((self.views,), isinstance(model, Chain)),
            ((self.blocks,), not is_queue),
            ((self.editor, self.whole), shows_blocks),
            ((self.model,), view == _MODEL),
            ((self.parameters,), not is_queue and (not has_script or bool(self.editor.chain.parameters))),
            ((self.expand, self.to_events), is_queue),
            ((self.gallery,), has_events),
            ((self.script,), view == _SCRIPT),
            ((self.to_numbers,), has_script and view != _MODEL),
            ((self.to_script,), shows_blocks and not has_script),
        ):
            for part in parts:
                part.setVisible(shown)
        self.structure.setVisible(is_queue or (shows_blocks and self.whole.isChecked()))
        self.structure.stack(upright=is_queue)

    @Slot(object)
    def _show(self, found: Inspection) -> None:
        self.status.say(found.message, "good" if found.valid else "" if found.is_blank else "error")
        self.structure.show_picture(found.picture)
        self.editor.mark(found.place)
        self.model.show_inspection(found)
        if isinstance(chain := self.document.draft, Chain) and chain.servers:
            self.editor.show_expansion(found.generated.chain if found.generated else None)
        self.expand.setEnabled(found.valid and bool(found.picture))
        in_blocks = isinstance(self.document.draft, Chain) and len(found.place) > 1 and found.place != (SCRIPT, 0)
        located = not self.document.queue and (in_blocks or self.model.holds(found.place))
        self.locate.setVisible(located)
        self.define.setText(
            f"Make {abridged(found.unknown, _MOST_NAMED)} {'parameters' if found.unknown[1:] else 'a parameter'}"
        )
        self.define.setVisible(bool(found.unknown))
        for name, remedy in self.remedies.items():
            remedy.setVisible(name in found.remedies)
        self.helps.setVisible(located or bool(found.remedies or found.unknown))

    def _convert(self, job: Job, description: str) -> None:
        self.runner.start(job, self.document.draft, then=partial(self._converted, description))

    def _converted(self, description: str, found: tuple[Chain | EventModel, str]) -> None:
        self.document.edit(found[0], description)
        self.document.explained.emit(found[1])

    def _define(self) -> None:
        model = self.document.draft
        assert isinstance(model, EventModel)
        names = [name for name in self.shared.inspector.inspection.unknown if name not in model.parameters]
        try:
            self.document.edit(with_parameters(model, dict.fromkeys(names, 1)), "add parameters")
        except ModelError as error:
            self._refuse(str(error))

    @Slot(object)
    def _choose_cell(self, cell: Cell) -> None:
        self.shared.session.edit(event=None, cell=cell)

    @Slot(object)
    def _fail(self, error: SmpError) -> None:
        self._refuse(str(error))

    @Slot(str)
    def _refuse(self, message: str) -> None:
        self.status.say(f"{message} Nothing was changed.", "error")

    def _remedy(self, name: str) -> None:
        self.document.edit(REMEDIES[name](self.editor.chain), name.lower())

    def _locate(self) -> None:
        self.go_to(self.shared.inspector.inspection.place)

    @Slot(object)
    def go_to(self, place: Place) -> None:
        """A field, a line of the script or a cell."""
        if self.model.holds(place):
            self.views.setCurrentIndex(_MODEL)
            self.model.go_to(place)
        elif place[0] == SCRIPT:
            self.views.setCurrentIndex(_SCRIPT)
            self.script.text.go_to(place[1])
        else:
            self.views.setCurrentIndex(_BLOCKS)
            self.editor.select(*place)

    @Slot(object)
    def type_into(self, cell: Cell) -> None:
        self.views.setCurrentIndex(_BLOCKS)
        self.editor.type_into(*cell)

    def _write(self) -> None:
        try:
            self.document.edit(as_scripted(self.editor.chain), "write as a script")
            self.script.text.setFocus()
        except ModelError as error:
            self._refuse(str(error))

    def _keep_numbers(self) -> None:
        self.document.edit(as_numbers(self.editor.chain), "keep the numbers")

    @Slot(object, int)
    def _select(self, level: int | None, jump: int) -> None:
        if not self.document.queue:
            self.editor.select(level, jump)
