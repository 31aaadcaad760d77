"""The ways out of a plot: a picture or its data, to the clipboard, a file or a report."""

from codecs import BOM_UTF8
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from PySide6.QtCore import QObject, QRectF, QSize, Signal
from PySide6.QtGui import QPainter
from PySide6.QtWidgets import QApplication, QWidget

from smp_gui.errors import ModelError
from smp_gui.files.disk import write_atomically
from smp_gui.gui.plots.base import picture_dialog, pictures
from smp_gui.gui.plots.base.look import Look
from smp_gui.gui.plots.base.picture_dialog import Format
from smp_gui.gui.state.copier import BatchWriter, copy_cells
from smp_gui.gui.widgets import controls
from smp_gui.jobs.clipboard import Cells, comma_separated

_PAPER = QSize(480, 320)  # two fit across a page; no picture is smaller, so that none lacks its labels

Painter = Callable[[QPainter, QSize, Look, str | None], None]
"""Paints at a size, under a title other than its own if one is given."""


class Exporter(QObject):
    """`paint` draws the plot at any size, and `cells` gives its data. Pictures take the size of what is `shown`."""

    noticed = Signal(str)

    def __init__(self, card: QWidget, paint: Painter, cells: Callable[[], Cells]) -> None:
        super().__init__(card)
        self._paint = paint
        self._cells = cells
        self._card = card

    def _picture(
        self, size: QSize, look: Look, title: str | None = None
    ) -> tuple[Callable[[QPainter], None], int, int]:
        """A size that comes with a title was chosen, and is kept."""
        size = size.expandedTo(_PAPER * look.unit) if title is None else size

        def paint(painter: QPainter) -> None:
            painter.fillRect(QRectF(0, 0, size.width(), size.height()), look.base)
            self._paint(painter, size, replace(look, exported=True), title)

        return paint, size.width(), size.height()

    def on_paper(self) -> bytes:
        return pictures.rendered(*self._picture(_PAPER, Look.for_paper()), ".png")

    def contents(self, suffix: str, size: QSize, look: Look) -> bytes:
        if suffix in pictures.KINDS:
            return pictures.rendered(*self._picture(size, look), suffix)
        if suffix != ".csv":
            raise ModelError("A plot is exported as .png, .svg, .pdf or .csv.")
        return BOM_UTF8 + b"".join(map(comma_separated, self._cells().batches()))

    def copy_picture(self, size: QSize, look: Look) -> None:
        QApplication.clipboard().setImage(pictures.image(*self._picture(size, look)))
        self.noticed.emit("Copied the picture.")

    def copy_data(self) -> None:
        copy_cells(self, self._cells(), self.noticed.emit)

    def ask(self, heading: str, size: QSize, look: Look) -> None:
        kinds = {**pictures.KINDS, ".csv": "The data, as CSV"}
        if not (path := controls.ask_save(self._card, f"Export the plot: {heading}", "plot", kinds)):
            return
        if (suffix := path.suffix.lower()) in pictures.KINDS:
            self._save_picture(path, Format(heading, size.expandedTo(_PAPER * look.unit)), look)
            return
        if suffix != ".csv":
            self._save(path, lambda: self.contents(suffix, size, look))
            return
        writer = BatchWriter(self)  # its own, since a second export must not replace one that is under way
        writer.noticed.connect(self.noticed)
        writer.write(
            self._cells(), comma_separated, lambda text: self._save(path, lambda: BOM_UTF8 + text.data()), "Saving…"
        )

    def _save_picture(self, path: Path, usual: Format, look: Look) -> None:
        if chosen := picture_dialog.ask_format(self._card, usual):
            picture = self._picture(chosen.size, Look.for_paper() if chosen.on_white else look, chosen.title)
            self._save(path, lambda: pictures.rendered(*picture, path.suffix.lower()))

    def _save(self, path: Path, contents: Callable[[], bytes]) -> None:
        try:
            write_atomically(path, contents())
        except ModelError as error:
            controls.ask(self._card, "Cannot save", str(error))
        else:
            self.noticed.emit(f"Saved {path.name}.")
