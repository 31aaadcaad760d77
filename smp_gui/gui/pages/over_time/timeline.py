"""The line of time above the plots, on which changes are placed and dragged."""

from collections.abc import Callable, Sequence
from itertools import groupby
from math import floor, log10
from typing import NamedTuple

from PySide6.QtCore import QPoint, QPointF, QRectF, QSize, Qt, Signal
from PySide6.QtGui import QFontMetrics, QKeyEvent, QMouseEvent, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QApplication, QSizePolicy, QWidget

from smp_gui.gui.plots.base.look import Align, Look
from smp_gui.gui.plots.base.scales import Span
from smp_gui.gui.widgets.cards import PADDING, RADIUS, paint_card
from smp_gui.gui.widgets.controls import ARROWS, described

_TIP = (
    "Click to add a change, and drag one to move it. With the keys, ↑ and ↓ choose a change, ← and → move it, "
    "Delete removes it, and Enter adds one."
)
_HINT = "Click to add a change, or drag one"
_STOPS = 50  # at least, from one end to the other: a change is dropped at a round time
_RADIUS = 5  # pixels, of a handle
_REACH = 9
_BAND = 0.35  # an opacity


class Pin(NamedTuple):
    """A change, by its `number` among those typed. After it, the model `is_altered` from its own, or else is not."""

    time: float
    number: int
    name: str
    value: str
    is_altered: bool
    typed: str = ""
    """Its time as its row has it, where the axis may have another unit."""


class Timeline(QWidget):
    """Times are in the unit of the plots' axis."""

    moved = Signal(int, float)
    removed = Signal(int)
    clicked = Signal(float, QPoint)
    """An empty place, with where that is on the screen."""

    def __init__(self, edges: Callable[[], Span]) -> None:
        """`edges` gives the pixels between which the plots beneath have their data."""
        super().__init__()
        described(self, "Timeline", _TIP)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
        self.setMouseTracking(True)
        self._edges = edges
        self.heading = ""
        self.unit = ""
        self.span: Span = (0.0, 1.0)
        self.pins: list[Pin] = []
        self.chosen = 0
        """The number of the change that the keys act on."""
        self._least_step = 0.0
        self._pressed_at: float | None = None
        self._held: Pin | None = None
        self._dragged_to: float | None = None

    def show_pins(self, heading: str, pins: Sequence[Pin], unit: str, is_whole: bool) -> None:
        self.heading = heading
        self.pins = sorted(pins)
        self.unit = unit
        self._least_step = float(is_whole)
        self.setAccessibleDescription("; ".join([heading, *(self._labels([it])[0] for it in self.pins)]))
        self.update()

    def show_span(self, span: Span) -> None:
        self.span = span
        self.update()

    def sizeHint(self) -> QSize:
        return QSize(0, round(3.8 * Look.of(self).line))

    def pixel(self, time: float) -> QPointF:
        left, right = self._edges()
        share = (time - self.span[0]) / (self.span[1] - self.span[0])
        return QPointF(left + share * (right - left), self.height() - _RADIUS - 4)

    def rounded(self, time: float) -> float:
        return round(max(time, 0) / self._step) * self._step

    @property
    def _step(self) -> float:
        most = (self.span[1] - self.span[0]) / _STOPS
        power = 10.0 ** floor(log10(most))
        return max(next(it * power for it in (5, 2, 1) if it * power <= most * 1.001), self._least_step)

    def _time_at(self, x: float) -> float:
        left, right = self._edges()
        share = min(max((x - left) / (right - left), 0), 1)
        return self.rounded(self.span[0] + share * (self.span[1] - self.span[0]))

    def _in_its_turn(self, pin: Pin, time: float) -> float:
        """A change stops short of the others to its number: past its own end, it would hold for good."""
        others = [it.time for it in self.pins if it.name == pin.name]
        earliest = max((min(it + self._step, pin.time) for it in others if it < pin.time), default=time)
        latest = min((max(it - self._step, pin.time) for it in others if it > pin.time), default=time)
        return max(time, earliest) if time < pin.time else min(time, latest)

    def _pin_at(self, x: float) -> Pin | None:
        """Of several at one time, the chosen one."""
        near = [it for it in self.pins if abs(self.pixel(it.time).x() - x) <= _REACH]
        return min(near, key=lambda it: (abs(self.pixel(it.time).x() - x), it.number != self.chosen), default=None)

    # The mouse and the keys

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton:
            self._pressed_at = event.position().x()
            self._held = self._pin_at(self._pressed_at)
            self.chosen = self._held.number if self._held else self.chosen
            self.update()

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        x = event.position().x()
        is_on_a_pin = self._held or self._pin_at(x)
        self.setCursor(Qt.CursorShape.SizeHorCursor if is_on_a_pin else Qt.CursorShape.PointingHandCursor)
        if self._held and self._pressed_at is not None:
            is_under_way = (
                self._dragged_to is not None or abs(x - self._pressed_at) >= QApplication.startDragDistance() / 2
            )
            self._dragged_to = self._in_its_turn(self._held, self._time_at(x)) if is_under_way else None
            self.update()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if event.button() != Qt.MouseButton.LeftButton or self._pressed_at is None:
            return
        held, time = self._held, self._dragged_to
        self._held = self._dragged_to = self._pressed_at = None
        self.update()
        if not held:
            self.clicked.emit(self._time_at(event.position().x()), event.globalPosition().toPoint())
        elif time is not None:
            self.moved.emit(held.number, time)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        key = Qt.Key(event.key())
        if key in (Qt.Key.Key_Return, Qt.Key.Key_Enter, Qt.Key.Key_Insert):
            middle = self.rounded(sum(self.span) / 2)
            self.clicked.emit(middle, self.mapToGlobal(self.pixel(middle).toPoint()))
        elif self.pins and key in (Qt.Key.Key_Delete, Qt.Key.Key_Backspace):
            self.removed.emit(self.pins[self._place].number)
        elif self.pins and key in ARROWS:
            self._step_by(*ARROWS[key])
        else:
            super().keyPressEvent(event)

    @property
    def _place(self) -> int:
        """That of the chosen change, in order of time."""
        return next((place for place, it in enumerate(self.pins) if it.number == self.chosen), 0)

    def _step_by(self, down: int, right: int) -> None:
        pin = self.pins[(self._place + down) % len(self.pins)]
        self.chosen = pin.number
        self.update()
        if right:
            self.moved.emit(pin.number, self._in_its_turn(pin, self.rounded(pin.time + right * self._step)))

    # Painting

    def _drawn_pins(self) -> list[Pin]:
        if not self._held or self._dragged_to is None:
            return self.pins
        return sorted(it._replace(time=self._dragged_to, typed="") if it == self._held else it for it in self.pins)

    def _labels(self, together: Sequence[Pin]) -> list[str]:
        """Ever shorter."""
        time = together[0].typed or f"{together[0].time:.6g} {self.unit}".strip()
        named = ", ".join(f"{it.name} {it.value}" for it in together)
        values = ", ".join(it.value for it in together)
        return [f"{time}: {named}", named, f"→ {values}", ""]

    def paintEvent(self, event: QPaintEvent) -> None:
        look = Look.of(self)
        with QPainter(self) as painter:
            paint_card(self, painter)
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            self._paint_heading(painter, look)
            pins = self._drawn_pins()
            self._paint_line(painter, look, pins)
            self._paint_pins(painter, look, [it for it in pins if self.span[0] <= it.time <= self.span[1]])
            if self.hasFocus():
                painter.setPen(QPen(look.tint(0), 2))
                painter.setBrush(Qt.BrushStyle.NoBrush)
                painter.drawRoundedRect(QRectF(self.rect()).adjusted(1, 1, -1, -1), RADIUS - 1, RADIUS - 1)

    def _paint_heading(self, painter: QPainter, look: Look) -> None:
        box = QRectF(PADDING + 2, 4, self.width() - 2 * PADDING - 4, look.line + 2)
        painter.setFont(look.title)
        painter.setPen(look.ink)
        painter.drawText(box, Align.AlignLeft | Align.AlignVCenter, self.heading)
        if QFontMetrics(look.title).horizontalAdvance(self.heading) + look.width(_HINT) + look.line < box.width():
            look.write(painter, box, Align.AlignRight, _HINT)

    def _paint_line(self, painter: QPainter, look: Look, pins: list[Pin]) -> None:
        """It is thick while the model is altered."""
        painter.setPen(QPen(look.shade(0.35), 1))
        painter.drawLine(*map(self.pixel, self.span))
        painter.setPen(QPen(look.tint(1, _BAND), 2 * _RADIUS - 2, c=Qt.PenCapStyle.FlatCap))
        for pin, until in zip(pins, [*(it.time for it in pins[1:]), self.span[1]]):
            first, last = max(pin.time, self.span[0]), min(until, self.span[1])
            if pin.is_altered and first < last:
                painter.drawLine(self.pixel(first), self.pixel(last))

    def _paint_pins(self, painter: QPainter, look: Look, pins: list[Pin]) -> None:
        groups = [list(together) for _, together in groupby(pins, lambda it: it.time)]
        spots = [self.pixel(together[0].time) for together in groups]
        free_from = float(PADDING)
        for together, spot, edge in zip(groups, spots, [*(it.x() - _RADIUS for it in spots[1:]), self.width()]):
            is_chosen = self.hasFocus() and any(it.number == self.chosen for it in together)
            painter.setPen(QPen(look.tint(0) if is_chosen else look.ink, 2))
            painter.setBrush(look.tint(0) if is_chosen else look.base)
            painter.drawEllipse(spot, _RADIUS, _RADIUS)
            free_from = self._paint_label(painter, look, self._labels(together), spot, (free_from, edge - PADDING))

    def _paint_label(self, painter: QPainter, look: Look, texts: list[str], spot: QPointF, room: Span) -> float:
        """From its handle to the right, or as far to the left as it needs. Returns where the next may begin."""
        text = next((it for it in texts if look.width(it) <= room[1] - room[0]), "")
        left = max(min(spot.x() - _RADIUS, room[1] - look.width(text)), room[0])
        box = QRectF(left, spot.y() - _RADIUS - look.line - 1, look.width(text), look.line)
        look.write(painter, box, Align.AlignLeft, text, look.ink)
        return max(box.right() + PADDING, spot.x())
