"""The transition diagram, painted on the screen or on paper."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import pairwise, product
from math import sqrt

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPainterPath, QPen, QPolygonF

from smp_gui.events.diagram import Arrow, Diagram, Node
from smp_gui.gui.matrices.diagram.geometry import Curve, Geometry, unit
from smp_gui.gui.plots.base.look import Align, Look

_DIRECTIONS = ["up", "down", "same level"]
_LABELLED_STEP = 3.2  # lines of text: in a smaller step, only the arrows that are lit carry their rates
_FADED = 0.3
_HEAD = 7  # pixels
_CELL = 4  # pixels: the grid on which rates are kept apart
_ALONG = (0.5, 0.3, 0.7)  # of its arrow: the places that a rate tries

_Cell = tuple[int, int]


@dataclass(frozen=True)
class Scene:
    """`lit` has the indices of the arrows that are selected."""

    diagram: Diagram
    pi: Mapping[Node, float] = field(default_factory=dict)
    lit: frozenset[int] = frozenset()


def tint_of(arrow: Arrow) -> int:
    """That of its event, or else of its direction."""
    if arrow.event is not None:
        return arrow.event
    return 0 if arrow.target[0] > arrow.source[0] else 1 if arrow.target[0] < arrow.source[0] else 2


def paint(painter: QPainter, scene: Scene, geometry: Geometry, look: Look) -> None:
    _paint_repeating_part(painter, geometry, look)
    _paint_names(painter, geometry, look)
    peak = max(scene.pi.values(), default=0) or 1
    for node in geometry.nodes:
        _paint_state(painter, geometry, look, node, sqrt(max(scene.pi.get(node, 0), 0) / peak))
    is_roomy = min(geometry.step.x(), geometry.step.y()) >= _LABELLED_STEP * look.line
    labels: list[tuple[Curve, str, QColor]] = []
    for index, (arrow, curve) in enumerate(zip(scene.diagram.arrows, geometry.curves)):
        is_lit = index in scene.lit
        ink = look.tint(tint_of(arrow), _FADED if scene.lit and not is_lit else 1)
        paint_arrow(painter, curve, ink, (2.4 if is_lit else 1.3) * look.unit)
        if is_lit:
            labels.insert(0, (curve, f"{arrow.rate:.3g}", look.ink))
        elif is_roomy:
            labels.append((curve, f"{arrow.rate:.3g}", ink))
    taken: set[_Cell] = set()
    for curve, text, ink in labels:
        if box := _free_place(curve, look.width(text) + 4, look.line, taken):
            look.write(painter, box, Align.AlignHCenter, text, ink)
    _paint_legend(painter, scene, geometry, look)


def _paint_repeating_part(painter: QPainter, geometry: Geometry, look: Look) -> None:
    start = geometry.diagram.repeats_from
    if start is None or (first := next((level for level in geometry.x if level >= start), None)) is None:
        return
    band = QRectF(geometry.area)
    band.setLeft(geometry.x[first] - geometry.step.x() / 2)
    band.setRight(max(geometry.x.values()) + 1.1 * geometry.step.x())
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(look.shade(0.06))
    painter.drawRoundedRect(band, 6, 6)
    look.write(
        painter,
        QRectF(band.left(), band.bottom() - look.line, band.width() - 6, look.line),
        Align.AlignRight,
        "repeats",
    )


def _paint_names(painter: QPainter, geometry: Geometry, look: Look) -> None:
    diagram = geometry.diagram
    room = geometry.room
    width = geometry.area.left() - room.left() - 8

    def write(x: float, y: float, text: str) -> None:
        look.write(painter, QRectF(x - 20, y - look.line / 2, 40, look.line), Align.AlignHCenter, text, look.ink)

    top = room.top() + look.line / 2
    for y, name in ((top, diagram.level_name), *((geometry.y[key], it) for key, it in diagram.phases.items())):
        box = QRectF(room.left(), y - look.line / 2, width, look.line)
        look.write(painter, box, Align.AlignRight, look.fitted(name, width), look.ink)
    for level, x in geometry.x.items():
        write(x, top, f"{level:,}")
    gaps = [(geometry.x[a] + geometry.x[b]) / 2 for a, b in pairwise(diagram.levels) if b > a + 1]
    for x in gaps + ([max(geometry.x.values()) + 0.9 * geometry.step.x()] if diagram.goes_on else []):
        for y in (top, *geometry.y.values()):
            write(x, y, "⋯")
    for y in ((geometry.y[a] + geometry.y[b]) / 2 for a, b in pairwise(diagram.phases) if b > a + 1):
        for x in (room.left() + width / 2, *geometry.x.values()):
            write(x, y, "⋮")


def _paint_state(painter: QPainter, geometry: Geometry, look: Look, node: Node, shade: float) -> None:
    """One that cannot be reached is dotted."""
    is_reached = node in geometry.diagram.states
    style = Qt.PenStyle.SolidLine if is_reached else Qt.PenStyle.DotLine
    painter.setPen(QPen(look.shade(0.75 if is_reached else 0.3), look.unit, style))
    for fill in (look.base, look.shade(0.7 * shade)):
        painter.setBrush(fill)
        painter.drawEllipse(geometry.centre(node), geometry.radius, geometry.radius)


def paint_arrow(painter: QPainter, curve: Curve, ink: QColor, width: float) -> None:
    way = unit(curve.end - curve.control) * (_HEAD + width)
    across = QPointF(way.y(), -way.x()) * 0.38
    path = QPainterPath(curve.start)
    path.quadTo(curve.control, curve.end - way * 0.8)
    painter.strokePath(path, QPen(ink, width))
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(ink)
    painter.drawPolygon(QPolygonF([curve.end, curve.end - way + across, curve.end - way - across]))


def _free_place(curve: Curve, width: float, height: float, taken: set[_Cell]) -> QRectF | None:
    """Beside the arrow, where no other rate stands yet; the place is then taken. A rate without one is left out."""
    box = QRectF(0, 0, width, height)
    for along in _ALONG:
        box.moveCenter(curve.at(along) + QPointF(curve.side.x() * width, curve.side.y() * height) / 2)
        across = range(round(box.left() / _CELL), round(box.right() / _CELL))
        cells = set(product(across, range(round(box.top() / _CELL), round(box.bottom() / _CELL))))
        if taken.isdisjoint(cells):
            taken |= cells
            return box
    return None


def _paint_legend(painter: QPainter, scene: Scene, geometry: Geometry, look: Look) -> None:
    names = scene.diagram.events or _DIRECTIONS
    entries = [(f"→ {names[tint]}", look.tint(tint)) for tint in sorted(set(map(tint_of, scene.diagram.arrows)))]
    box = QRectF(geometry.room.left(), geometry.room.bottom() - look.line, geometry.room.width(), look.line)
    for text, ink in [*entries, *([("● fuller is likelier", look.faint)] if scene.pi else [])]:
        if look.width(text) > box.width():
            break
        look.write(painter, box, Align.AlignLeft, text, ink)
        box.setLeft(box.left() + look.width(text) + look.line)
