"""A picture of the whole transition matrix, in which a click or an arrow key chooses a block."""

import numpy as np
from PySide6.QtCore import QPointF, QRectF, QSize, Qt, Signal
from PySide6.QtGui import QColor, QImage, QKeyEvent, QMouseEvent, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QWidget

from smp_gui.gui.widgets.controls import ARROWS, colour, described
from smp_gui.jobs.findings import Picture
from smp_gui.model.chain import Array

_MARGIN = 26


class MatrixPicture(QWidget):
    chosen = Signal(int, int)

    def __init__(self) -> None:
        super().__init__()
        tip = "The transition matrix, from the level on the left to the level on top. Click a block to select it."
        described(self, "Transition matrix", tip)
        self.setMinimumSize(140, 140)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.picture: Picture | None = None
        self.selected: tuple[int | None, int] | None = None
        self._cursor = 0, 0

    def sizeHint(self) -> QSize:
        return QSize(200, 200)

    def show_picture(self, picture: Picture | None) -> None:
        self.picture = picture
        self.update()

    def highlight(self, level: int | None, jump: int) -> None:
        self.selected = level, jump
        self.update()

    def clear_highlight(self) -> None:
        self.selected = None

    def cell(self, i: int, j: int) -> QRectF:
        whole = min(self.width(), self.height() + 8) - _MARGIN - 2
        side = whole / len(self.picture.levels if self.picture else [0])
        left = (self.width() - whole + _MARGIN) / 2 - 1
        return QRectF(left + j * side, _MARGIN - 8 + i * side, side, side)

    def paintEvent(self, event: QPaintEvent) -> None:
        if not (picture := self.picture):
            return
        with QPainter(self) as painter:
            font = self.font()
            font.setPointSizeF(font.pointSizeF() * (0.8 if picture.levels[-1] < 100 else 0.6))
            painter.setFont(font)
            for i in range(len(picture.levels)):
                self._paint_blocks(painter, picture, i)
                self._paint_level(painter, picture.levels, i)

    def _paint_blocks(self, painter: QPainter, picture: Picture, i: int) -> None:
        level = picture.levels[i]
        own = level < picture.boundary
        for j, target in enumerate(picture.levels):
            cell = self.cell(i, j).adjusted(0.5, 0.5, -0.5, -0.5)
            painter.fillRect(cell, self.palette().window())
            if (shades := picture.shades.get((level, target))) is not None:
                _paint_shades(painter, cell, shades, colour(1 if own else 0))
            if self.selected == (level if own else None, target - level):
                painter.setPen(QPen(self.palette().text(), 2))
                painter.drawRect(cell)

    def _paint_level(self, painter: QPainter, levels: list[int], i: int) -> None:
        """Its number beside its row and above its column, and dashes where the levels before it are left out."""
        painter.setPen(self.palette().text().color())
        first = self.cell(i, 0)
        top = self.cell(0, i)
        text = "…" if i == len(levels) - 1 else str(levels[i])
        painter.drawText(
            QRectF(first.x() - _MARGIN, first.y(), _MARGIN, first.height()), Qt.AlignmentFlag.AlignCenter, text
        )
        if len(text) < 4:  # a longer number is wider than its column
            painter.drawText(QRectF(top.x() - 4, 0, top.width() + 8, top.y()), Qt.AlignmentFlag.AlignCenter, text)
        if i and levels[i - 1] != levels[i] - 1:
            painter.setPen(QPen(self.palette().text(), 1, Qt.PenStyle.DashLine))
            painter.drawLine(first.topLeft(), QPointF(self.cell(0, len(levels)).x(), first.y()))
            painter.drawLine(top.topLeft(), QPointF(top.x(), self.cell(len(levels), 0).y()))

    def mousePressEvent(self, event: QMouseEvent) -> None:
        corner = self.cell(0, 0)
        offset = (event.position() - corner.topLeft()) / corner.width()
        self._choose(int(np.floor(offset.y())), int(np.floor(offset.x())))

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if step := ARROWS.get(Qt.Key(event.key())):
            self._choose(self._cursor[0] + step[0], self._cursor[1] + step[1])
            self.setFocus()
        else:
            super().keyPressEvent(event)

    def _choose(self, i: int, j: int) -> None:
        if self.picture and min(i, j) >= 0 and max(i, j) < len(self.picture.levels):
            self._cursor = i, j
            self.chosen.emit(self.picture.levels[i], self.picture.levels[j])


def _paint_shades(painter: QPainter, cell: QRectF, shades: Array, tint: QColor) -> None:
    height, width = shades.shape
    pixels = np.empty((height, width, 4), np.uint8)
    pixels[..., :3] = tint.red(), tint.green(), tint.blue()
    pixels[..., 3] = 20 + 235 * shades
    painter.drawImage(cell, QImage(pixels.data, width, height, QImage.Format.Format_RGBA8888))
