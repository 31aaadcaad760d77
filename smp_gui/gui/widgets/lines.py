"""Text that never moves what is around it."""

from html import escape

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QFont, QFontMetrics, QPainter, QPaintEvent
from PySide6.QtWidgets import QSizePolicy, QWidget

from smp_gui.gui.widgets.cards import PADDING, faint, scaled_font
from smp_gui.gui.widgets.controls import TONES, colour

_FILLED = 0.85  # of a line that ends between two words
_MOST_WORDS = 60  # on one line
# of the usual text; and what a font may be wider than its size says
_SMALLEST = 0.85
_ROUNDING = 1.04


class Lines(QWidget):
    """Text in a fixed number of lines, so that nothing moves. What does not fit is under the pointer."""

    def __init__(
        self, name: str, count: int = 1, factor: float = 0.95, bold: bool = False, shrinks: bool = False
    ) -> None:
        """Text that `shrinks` becomes smaller before it is cut short."""
        super().__init__()
        self._shrinks = shrinks
        self.setAccessibleName(name)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
        self._count = count
        self._factor = factor
        self._bold = bold
        self._text = ""
        self.tone = ""

    def text(self) -> str:
        return self._text

    def say(self, text: str, tone: str = "") -> None:
        """The tones are those of a Note."""
        if (text, tone) != (self._text, self.tone):
            self._text = text
            self.tone = tone
            self.setAccessibleDescription(text)
            self.setToolTip(f"<p>{escape(text)}</p>" if text else "")
            self.update()

    def sizeHint(self) -> QSize:
        return QSize(0, self._count * QFontMetrics(scaled_font(self._factor, self._bold)).lineSpacing() + 2)

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.setFont(self._font())
            painter.setPen(self.palette().text().color() if self._factor >= 1 or self.tone else faint(self))
            left = PADDING if self.tone else 0
            metrics = painter.fontMetrics()
            lines = list(filter(None, self._wrapped(painter.font(), self.width() - left)))
            height = len(lines) * metrics.lineSpacing()
            top = (self.height() - height) // 2
            if self.tone:
                painter.fillRect(0, top, 4, height, colour(TONES[self.tone]))
            for index, line in enumerate(lines):
                painter.drawText(left, top + metrics.ascent() + index * metrics.lineSpacing(), line)

    def _font(self) -> QFont:
        font = scaled_font(self._factor, self._bold)
        needed = QFontMetrics(font).horizontalAdvance(self._text) * _ROUNDING
        room = self.width() * (1 + _FILLED * (self._count - 1))
        if self._shrinks and needed > room:
            return scaled_font(max(self._factor * room / needed, _SMALLEST), self._bold)
        return font

    def _wrapped(self, font: QFont, width: int) -> list[str]:
        metrics = QFontMetrics(font)
        words = self._text.split()
        lines = list[str]()
        while words and len(lines) < self._count - 1:
            fitting = sum(
                metrics.horizontalAdvance(" ".join(words[:end])) <= width
                for end in range(1, len(words[:_MOST_WORDS]) + 1)
            )
            lines.append(" ".join(words[: max(fitting, 1)]))
            words = words[max(fitting, 1) :]
        return [*lines, metrics.elidedText(" ".join(words), Qt.TextElideMode.ElideRight, width)]
