"""Rounded cards, text of another size, and a row of large figures."""

from collections.abc import Mapping, Sequence

from PySide6.QtCore import QRectF, QSize, Qt
from PySide6.QtGui import QColor, QFont, QFontMetrics, QPainter, QPaintEvent
from PySide6.QtWidgets import QApplication, QLabel, QLayout, QSizePolicy, QWidget

# pixels: of a card's corners, inside a card, and between cards
RADIUS = 8
PADDING = 10
GAP = 8
_FAINT = 0.68  # the opacity of secondary text, which keeps a contrast of 4.5 to 1


def scaled_font(factor: float, bold: bool = False) -> QFont:
    font = QApplication.font()
    font.setPointSizeF(font.pointSizeF() * factor)
    font.setBold(bold)
    return font


def faint(widget: QWidget) -> QColor:
    ink = widget.palette().text().color()
    ink.setAlphaF(ink.alphaF() * _FAINT)
    return ink


def paint_card(widget: QWidget, painter: QPainter, tint: QColor | None = None) -> None:
    painter.save()
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    painter.setPen(Qt.PenStyle.NoPen)
    for fill in filter(None, (widget.palette().base().color(), tint)):
        painter.setBrush(fill)
        painter.drawRoundedRect(QRectF(widget.rect()), RADIUS, RADIUS)
    painter.restore()


class Card(QWidget):
    def __init__(self, layout: QLayout, padding: int = PADDING) -> None:
        super().__init__()
        layout.setContentsMargins(padding, padding, padding, padding)
        self.setLayout(layout)

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            paint_card(self, painter)


class Heading(QLabel):
    """Bold text that keeps its proportion when all text is made larger or smaller."""

    def __init__(self, text: str = "", factor: float = 1.05) -> None:
        super().__init__(text, textFormat=Qt.TextFormat.PlainText)
        self._factor = factor
        self.follow_text_size()

    def follow_text_size(self) -> None:
        self.setFont(scaled_font(self._factor, bold=True))


class Figures(QWidget):
    """Labelled figures side by side. They shrink to fit and keep their height, so nothing around them moves."""

    _LARGE = 1.45
    _SMALL = 0.9

    def __init__(self, name: str) -> None:
        super().__init__()
        self.setAccessibleName(name)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.figures: dict[str, str] = {}

    def show_figures(self, figures: Sequence[tuple[str, str]], terms: Mapping[str, str] | None = None) -> None:
        """Each label with its text, and with any term for its tooltip. A margin, after " ± ", is drawn smaller."""
        self.figures = dict(figures)
        lines = {label: f"{label}: {text}" for label, text in figures}
        self.setAccessibleDescription("\n".join(lines.values()))
        lines |= {label: f"{lines[label]}. {term}" for label, term in (terms or {}).items() if term and label in lines}
        self.setToolTip("\n".join(lines.values()))
        self.update()

    def value(self, label: str) -> str:
        return self.figures.get(label, "")

    def sizeHint(self) -> QSize:
        lines = (QFontMetrics(scaled_font(factor)).height() for factor in (self._LARGE, self._SMALL))
        return QSize(0, sum(lines) + 2 * GAP)

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            paint_card(self, painter)
            room = self.width() - PADDING
            shrink = min(room / (sum(self._widths(1)) or 1), 1)
            widths = self._widths(shrink)
            spare = max(room - sum(widths), 0) / max(len(widths), 1)
            x = float(PADDING)
            for (label, text), width in zip(self.figures.items(), widths):
                self._paint_figure(painter, round(x) + 4, label, text, shrink)
                x += width + spare

    def _fonts(self, shrink: float) -> tuple[QFont, QFont]:
        return scaled_font(self._SMALL * shrink), scaled_font(self._LARGE * shrink, bold=True)

    def _widths(self, shrink: float) -> list[float]:
        small, large = (QFontMetrics(font).horizontalAdvance for font in self._fonts(shrink))
        parts = [(label, *_split(text)) for label, text in self.figures.items()]
        return [max(small(label), large(value) + small(rest)) + 2 * GAP * shrink for label, value, rest in parts]

    def _paint_figure(self, painter: QPainter, x: int, label: str, text: str, shrink: float) -> None:
        small, large = self._fonts(shrink)
        value, rest = _split(text)
        base = self.height() - GAP - QFontMetrics(scaled_font(self._LARGE)).descent()
        painter.setFont(large)
        painter.setPen(self.palette().text().color())
        painter.drawText(x, base, value)
        after = x + painter.fontMetrics().horizontalAdvance(value)
        painter.setFont(small)
        painter.setPen(faint(self))
        painter.drawText(after, base, rest)
        painter.drawText(x, GAP + QFontMetrics(scaled_font(self._SMALL)).ascent(), label)


def _split(text: str) -> tuple[str, str]:
    """The figure, and its margin or its condition with what follows. "(1.3 ± 0.1)e-6" stays whole."""
    value, sign, margin = text.partition(" ± " if " ± " in text else " while ")
    return (text, "") if text.startswith("(") else (value, sign + margin)
