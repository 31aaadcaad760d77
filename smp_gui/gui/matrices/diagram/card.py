"""The transition diagram as a plot. A click selects an arrow, and a drag from one state to another draws one."""

from dataclasses import replace

from PySide6.QtCore import QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QMouseEvent, QPainter, QPaintEvent, QPen

from smp_gui.events.diagram import Node
from smp_gui.gui.matrices.diagram import painting
from smp_gui.gui.matrices.diagram.geometry import Curve, Geometry
from smp_gui.gui.matrices.diagram.painting import Scene
from smp_gui.gui.plots.base.card import PlotCard
from smp_gui.gui.plots.base.look import Look
from smp_gui.jobs.clipboard import Cells

_STATE, _ARROW = range(2)
_TIP = "Levels run across and phases down. Each arrow carries its rate."


class DiagramCard(PlotCard):
    picked = Signal(object)
    """An Arrow, or None for a click on nothing."""
    drawn = Signal(object, object)
    """From one Node to another."""

    def __init__(self) -> None:
        self.scene: Scene | None = None
        self._geometry: Geometry | None = None
        self._dragged: tuple[Node, QPointF] | None = None
        super().__init__("Transitions", _TIP, "Click an arrow to find it in the model, drag between states to add one")
        self._keys["Return"] = self._pick_chosen

    def show_scene(self, scene: Scene | None) -> None:
        if scene != self.scene:
            self.scene = scene
            self._changed()

    @property
    def placed(self) -> Geometry:
        """There must be a scene."""
        assert self.scene
        self._geometry = self._geometry or Geometry(self.scene.diagram, self._room(self.size(), self.look), self.look)
        return self._geometry

    def _redraw(self) -> None:
        self._geometry = None
        if not self.isEnabled():  # the button's release will not arrive
            self._dragged = None
        super()._redraw()

    def _twin(self) -> "DiagramCard":
        twin = DiagramCard()
        twin.picked.connect(self.picked)
        twin.drawn.connect(self.drawn)
        return twin

    def _pass_to(self, twin: "DiagramCard") -> None:
        twin.show_scene(self.scene)

    def cells(self) -> Cells:
        arrows = self.scene.diagram.arrows if self.scene else []
        rows: list[list[object]] = [["from", "to", "rate", "event"]]
        rows += [[self._name(it.source), self._name(it.target), it.rate, self._cause(it.event)] for it in arrows]
        return Cells([(rows, range(len(rows)), range(4))])

    def _name(self, node: Node) -> str:
        diagram = self.placed.diagram
        return ", ".join(filter(None, [f"{diagram.level_name} = {node[0]}", diagram.phases[node[1]]]))

    def _cause(self, event: int | None) -> str:
        return "" if event is None else self.placed.diagram.events[event]

    # Painting

    def _paint_data(self, painter: QPainter, room: QRectF, look: Look) -> None:
        if self.scene:
            scene = replace(self.scene, lit=frozenset()) if look.exported else self.scene
            painting.paint(painter, scene, Geometry(self.scene.diagram, room, look), look)
        else:
            self._paint_empty(painter, room, look, "No diagram: see the message beside the model.")

    def _paint_choice(self, painter: QPainter, kind: int, index: int) -> None:
        if kind == _ARROW:
            painting.paint_arrow(painter, self.placed.curves[index], self.look.ink, 2 * self.look.unit)
            return
        painter.setPen(QPen(self.look.tint(0), 2))
        painter.setBrush(Qt.BrushStyle.NoBrush)
        painter.drawEllipse(self.placed.centre(self.placed.nodes[index]), *[self.placed.radius + 2] * 2)

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        if self._dragged and self.scene and self._dragged[0] in self.placed.nodes:
            start, end = self.placed.centre(self._dragged[0]), self._dragged[1]
            with QPainter(self) as painter:
                painter.setRenderHint(QPainter.RenderHint.Antialiasing)
                painting.paint_arrow(painter, Curve(start, (start + end) / 2, end, QPointF()), self.look.tint(0), 2)

    # Reading, picking and drawing

    def _choice_at(self, pixel: QPointF) -> tuple[int, int] | None:
        if not self.scene:
            return None
        if (node := self.placed.node_at(pixel)) is not None:
            return _STATE, node
        arrow = None if self._dragged else self.placed.arrow_at(pixel)
        return None if arrow is None else (_ARROW, arrow)

    def _stepped(self, down: int, right: int) -> tuple[int, int] | None:
        """Left and right go through the states or the arrows, and up and down change between the two."""
        if not self.scene:
            return None
        counts = len(self.placed.nodes), len(self.placed.curves)
        kind, index = self.readout.chosen or (_STATE, -right)
        kind = (kind + down) % 2 if counts[_ARROW] else _STATE
        return kind, (index + right) % counts[kind]

    def _reading(self, kind: int, index: int) -> tuple[str, QPointF]:
        assert self.scene
        if kind == _ARROW:
            arrow = self.scene.diagram.arrows[index]
            cause = self._cause(arrow.event) or f"To {self._name(arrow.target)}"
            return f"{cause}: {arrow.rate:.6g} from {self._name(arrow.source)}", self.placed.curves[index].at(0.5)
        node = self.placed.nodes[index]
        known = f": π = {self.scene.pi[node]:.4g}" if node in self.scene.pi else ""
        return self._name(node) + (
            known if node in self.scene.diagram.states else ": never reached"
        ), self.placed.centre(node)

    def _pick_chosen(self) -> None:
        kind, index = self.readout.chosen or (_STATE, 0)
        self.picked.emit(self.placed.diagram.arrows[index] if kind == _ARROW else None)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if event.button() != Qt.MouseButton.LeftButton or not self.scene:
            return
        self._read(chosen := self._choice_at(event.position()), event.position())
        if chosen and chosen[0] == _STATE:
            self._dragged = self.placed.nodes[chosen[1]], event.position()
        else:
            self._pick_chosen()

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        self._dragged = self._dragged and (self._dragged[0], event.position())
        super().mouseMoveEvent(event)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        dragged = self._dragged
        self._dragged = None
        self.update()
        index = self.placed.node_at(event.position()) if dragged and self.scene else None
        if dragged and index is not None and self.placed.nodes[index] != dragged[0]:
            self.drawn.emit(dragged[0], self.placed.nodes[index])
