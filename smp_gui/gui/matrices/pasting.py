"""Text from the clipboard into a chain. A long text is read in a child process."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from PySide6.QtCore import QObject, QTimer, Signal, Slot

from smp_gui.errors import ModelError, SmpError
from smp_gui.files.models import formulas
from smp_gui.gui.state.copier import UNFINISHED
from smp_gui.gui.state.document import Document
from smp_gui.gui.state.runner import Runner
from smp_gui.jobs.clipboard import read_pasted
from smp_gui.model import editing
from smp_gui.model.chain import Array, Chain
from smp_gui.model.writing import Cell

_AT_ONCE = 8_000  # bytes: at most 4,000 entries, which take up to 40 ms to read
_AFTER_DRAWING_MS = 500  # closing a large process and drawing the new blocks would make one long pause
_OVERTAKEN = "The blocks were edited while the paste was being read. It is still on the clipboard: paste it again."


@dataclass(frozen=True)
class CellRange:
    """Cells of one level: the block and the cell in it where they start, and their part of each block."""

    level: int | None
    jump: int
    corner: tuple[int, int]
    parts: dict[int, tuple[slice, slice]]

    def filled(self, chain: Chain, value: float) -> Chain:
        _require_cells(chain)
        blocks = {jump: chain.row(self.level)[jump].copy() for jump in self.parts}
        for jump, part in self.parts.items():
            blocks[jump][part] = value
        return editing.with_blocks(
            editing.without_formulas(chain, filter(self._holds, chain.formulas)), self.level, blocks
        )

    def _holds(self, cell: Cell) -> bool:
        parts = self.parts.get(cell[1]) if cell[0] == self.level else None
        return bool(parts and all(part.start <= index < part.stop for part, index in zip(parts, cell[2:])))

    def pasted(self, chain: Chain, values: Array) -> Chain:
        _require_cells(chain)
        if values.size == 1 and self.parts:
            return self.filled(chain, values[0, 0])
        return editing.pasted(chain, self.level, self.jump, self.corner, values)


def _require_cells(chain: Chain) -> None:
    if chain.script:
        raise ModelError("These blocks come from the script. Edit that, or press Keep the numbers.")


class Paster(QObject):
    """A paste lands where it was asked for, wherever the cursor has gone since, and never over a later edit."""

    noticed = Signal(str)
    refused = Signal(str)
    model_pasted = Signal(str)

    def __init__(self, parent: QObject, document: Document, typing: Callable[[], bool]) -> None:
        super().__init__(parent)
        self.document = document
        self.runner = Runner(self)
        self._typing = typing
        self.runner.failed.connect(self._refuse)

    def paste(self, text: bytes, chain: Chain, selection: CellRange) -> None:
        if text == UNFINISHED.encode():
            self.refused.emit("The copy has not finished: paste again when it has.")
        elif self.runner.busy:
            self.refused.emit("An earlier paste is still being read: paste again when it is in.")
        elif len(text) > _AT_ONCE:
            self.noticed.emit("Pasting…")
            self.runner.start(read_pasted, text, then=partial(self._arrive, text, chain, selection))
        else:
            try:
                self._paste_now(text, chain, selection)
            except ModelError as error:
                self.refused.emit(str(error))

    def _paste_now(self, text: bytes, chain: Chain, selection: CellRange) -> None:
        """What is not numbers may be formulas, if there are parameters for them."""
        try:
            values = read_pasted(text)
        except ModelError:
            if chain.script or not chain.parameters:
                raise
            corner = selection.level, selection.jump, *selection.corner
            self.document.edit(formulas.pasted(chain, corner, text.decode(errors="replace")), "paste")
        else:
            self._put(text, chain, selection, values)

    def _arrive(self, text: bytes, before: Chain, selection: CellRange, values: Array | None) -> None:
        now = self.document.draft  # which may have a new name or rate, and keeps it
        try:
            if not isinstance(now, Chain) or now.A is not before.A or now.B is not before.B or self._typing():
                raise ModelError(_OVERTAKEN)
            self._put(text, now, selection, values)
        except ModelError as error:
            self._refuse(error)
        else:
            QTimer.singleShot(_AFTER_DRAWING_MS, self, self._free_memory)
            self.noticed.emit("Reading the blocks…" if values is None else f"Pasted {values.size:,} entries.")

    def _free_memory(self) -> None:
        """The process has held the whole text, and would keep its memory."""
        if not self.runner.busy:
            self.runner.close()

    def _put(self, text: bytes, chain: Chain, selection: CellRange, values: Array | None) -> None:
        if values is None:
            self.model_pasted.emit(text.decode(errors="replace"))
        else:
            self.document.edit(formulas.refreshed(selection.pasted(chain, values)), "paste")

    @Slot(object)
    def _refuse(self, error: SmpError) -> None:
        self.runner.close()
        self.noticed.emit("Nothing was pasted.")
        self.refused.emit(str(error))
