"""The picture of the whole transition matrix, and what its chosen block means."""

from PySide6.QtCore import Signal, Slot
from PySide6.QtWidgets import QBoxLayout, QPlainTextEdit

from smp_gui.gui.matrices.block_table import move_in_words
from smp_gui.gui.matrices.matrix_picture import MatrixPicture
from smp_gui.gui.widgets.cards import Card
from smp_gui.gui.widgets.controls import described, row
from smp_gui.jobs.findings import Picture
from smp_gui.model.writing import block_name

_BOUNDARY = "Orange rows are boundary levels with blocks of their own. "
_LEGEND = "Blue rows repeat for ever. A stronger colour is a larger entry. Click a block to see what it is."
_MOST_NAMES = 200  # of a level's phases, which may number thousands


class Structure(Card):
    block_chosen = Signal(object, int)

    def __init__(self) -> None:
        self.picture = MatrixPicture()
        self.caption = QPlainTextEdit(readOnly=True, tabChangesFocus=True)
        described(self.caption, "About the matrix", "What the picture and the chosen block show.")
        self.caption.setFrameShape(QPlainTextEdit.Shape.NoFrame)
        self.caption.setMinimumHeight(2 * self.caption.fontMetrics().height())
        super().__init__(row(self.picture, self.caption))
        self.picture.chosen.connect(self._choose)

    def stack(self, upright: bool) -> None:
        """The caption goes under the picture, or beside it."""
        layout = self.layout()
        assert isinstance(layout, QBoxLayout)
        layout.setDirection(QBoxLayout.Direction.TopToBottom if upright else QBoxLayout.Direction.LeftToRight)
        layout.setStretch(0, 3 if upright else 1)
        layout.setStretch(1, 1)

    def show_picture(self, picture: Picture | None) -> None:
        self.picture.show_picture(picture)
        legend = f"{picture.caption} {_BOUNDARY * bool(picture.boundary)}{_LEGEND}".strip() if picture else ""
        self.caption.setPlainText(legend)

    @Slot(int, int)
    def _choose(self, source: int, target: int) -> None:
        picture = self.picture.picture
        assert picture
        level = source if source < picture.boundary else None
        jump = target - source
        self.block_chosen.emit(level, jump)
        self.picture.highlight(level, jump)
        zero = "" if (source, target) in picture.shades else " It is zero."
        lines = [f"{block_name(level, jump)}: from level {source} to level {target}, {move_in_words(jump)}.{zero}"]
        if names := picture.phase_names.get(source):
            lines.append(f"The phases of level {source}:")
            lines += [f"{index}. {name}" for index, name in enumerate(names[:_MOST_NAMES], 1)]
            if len(names) > _MOST_NAMES:
                lines.append(f"… and {len(names) - _MOST_NAMES:,} more")
        self.caption.setPlainText("\n".join(lines))
