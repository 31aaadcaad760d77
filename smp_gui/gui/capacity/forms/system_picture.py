"""The system that the form describes: the traffic, a balancer, and each line with its servers."""

from typing import NamedTuple

from PySide6.QtCore import QPointF, QRectF, QSize, Qt
from PySide6.QtGui import QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QWidget

from smp_gui.gui.widgets.cards import faint, scaled_font
from smp_gui.gui.widgets.controls import colour, described
from smp_gui.model.fields import count_of
from smp_gui.queueing.features.capacity import CAPACITY, WAITING_ROOM
from smp_gui.queueing.features.replicas import REPLICAS, ROUTING
from smp_gui.queueing.kendall import SERVERS
from smp_gui.queueing.queue import Queue

# drawn one by one: the rest are only counted
_MOST_REPLICAS = 3
_MOST_SERVERS = 8
_MOST_PLACES = 4
_LINES = 4.2  # of text: the picture's height
_APART = 5  # pixels between two replicas
_BALANCER = 0.27  # of the width: its middle
_ENTRANCE = 0.46  # of the width: where a line begins


class System(NamedTuple):
    """`replicas` is 0 without a balancer, and `places` None where a line has no limit."""

    replicas: int
    routing: str
    servers: int
    places: int | None

    @classmethod
    def of(cls, queue: Queue) -> "System":
        servers = SERVERS.nearest(queue.servers)
        places = max(CAPACITY.nearest(queue.capacity) - servers, 0) if queue.capacity else None
        if queue.waiting_room is not None:
            places = WAITING_ROOM.nearest(queue.waiting_room)
        return cls(REPLICAS.nearest(queue.replicas), str(queue.routing or ROUTING.default), servers, places)

    @property
    def pool(self) -> str:
        servers = count_of(self.servers, "server")
        return f"{count_of(self.replicas, 'replica')} of {servers}" if self.replicas else f"one line for {servers}"

    def __str__(self) -> str:
        routed = f"by {self.routing} routing " if self.replicas else ""
        room = "" if self.places is None else f", with {count_of(self.places, 'place')} to wait in a line"
        return f"The traffic goes {routed}to {self.pool}{room}."


class SystemPicture(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.system: System | None = None
        self.setAccessibleName("Picture of the system")

    def show_queue(self, queue: Queue) -> None:
        if (system := System.of(queue)) != self.system:
            self.system = system
            described(self, self.accessibleName(), str(system))
            self.update()

    def sizeHint(self) -> QSize:
        return QSize(0, round(_LINES * self.fontMetrics().height()))

    minimumSizeHint = sizeHint

    def paintEvent(self, event: QPaintEvent) -> None:
        if not (system := self.system):
            return
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setFont(scaled_font(0.85))
            painter.setPen(QPen(faint(self), 1))
            height = self.height() - painter.fontMetrics().height()
            self._paint_captions(painter, system, height)
            self._paint_routes(painter, system, height)

    def _paint_captions(self, painter: QPainter, system: System, top: int) -> None:
        below = QRectF(0, top, self.width(), self.height() - top)
        painter.drawText(below, Qt.AlignmentFlag.AlignLeft, "traffic")
        if system.replicas:
            around = below.adjusted(0, 0, (2 * _BALANCER - 1) * self.width(), 0)
            painter.drawText(around, Qt.AlignmentFlag.AlignHCenter, "balancer")
        painter.drawText(below.adjusted(_ENTRANCE * self.width(), 0, 0, 0), Qt.AlignmentFlag.AlignLeft, system.pool)

    def _paint_routes(self, painter: QPainter, system: System, height: int) -> None:
        rows = min(system.replicas, _MOST_REPLICAS) or 1
        size = height / _MOST_REPLICAS - _APART
        fork = QPointF(_BALANCER * self.width(), height / 2)
        entrances = [QPointF(_ENTRANCE * self.width(), height * (row + 0.5) / rows) for row in range(rows)]
        painter.drawLine(QPointF(2, fork.y()), fork)
        for arrow in (-3, 3):
            painter.drawLine(QPointF(size * 2, fork.y()), QPointF(size * 2 - 5, fork.y() + arrow))
        for row, entrance in enumerate(entrances):
            painter.drawLine(fork, entrance)
            if row == rows - 2 and system.replicas > rows:
                _paint_text(painter, entrance, size, f"and {system.replicas - rows + 1:,} more like these")
            else:
                _paint_queue(painter, system, entrance, size)
        if system.replicas:
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(colour(1))
            painter.drawPolygon([fork + QPointF(x, y) * 0.8 * size for x, y in ((-1, 0), (0, -1), (1, 0), (0, 1))])


def _paint_queue(painter: QPainter, system: System, entrance: QPointF, size: float) -> None:
    """The places to wait, open at the back where they have no limit; and then the servers."""
    places = _MOST_PLACES if system.places is None else min(system.places, _MOST_PLACES)
    step = 0.6 * size
    line = QRectF(entrance.x(), entrance.y() - size / 2, places * step, size)
    if places:
        painter.drawLine(line.topLeft(), line.topRight())
        painter.drawLine(line.bottomLeft(), line.bottomRight())
        for edge in range(system.places is None, places + 1):
            painter.drawLine(line.topLeft() + QPointF(edge * step, 0), line.bottomLeft() + QPointF(edge * step, 0))
    shown = system.servers if system.servers <= _MOST_SERVERS else _MOST_SERVERS // 2
    left = line.right() + 2
    painter.save()
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(colour(0))
    for server in range(shown):
        painter.drawEllipse(QRectF(left + server * (size + 2), line.top(), size, size))
    painter.restore()
    if system.servers > shown:
        _paint_text(painter, QPointF(left + shown * (size + 2), entrance.y()), size, f"+{system.servers - shown:,}")


def _paint_text(painter: QPainter, start: QPointF, size: float, text: str) -> None:
    painter.drawText(QRectF(start.x() + 2, start.y() - size, 20 * size, 2 * size), Qt.AlignmentFlag.AlignVCenter, text)
