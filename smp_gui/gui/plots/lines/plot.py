"""A plot of curves: it zooms and pans, reads out the nearest point, and says which one was picked."""

from collections.abc import Sequence
from functools import cached_property, partial
from html import escape
from typing import Any, Self

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF, Qt, QTimer, Signal, Slot
from PySide6.QtGui import QMouseEvent, QPainter, QWheelEvent
from PySide6.QtWidgets import QApplication

from smp_gui.gui.plots.base.card import PlotCard
from smp_gui.gui.plots.base.look import Look
from smp_gui.gui.plots.base.scales import Scale, Span
from smp_gui.gui.plots.lines.chart import Chart
from smp_gui.gui.plots.lines.curve_graph import CurveGraph
from smp_gui.gui.plots.lines.curves import Curve, Mark, as_array
from smp_gui.gui.plots.lines.legend import Legend, entries
from smp_gui.gui.plots.lines.pens import paint_symbol
from smp_gui.gui.plots.lines.placing import Placed, Viewport, mark_position, nearest, whole_view
from smp_gui.jobs.clipboard import Cells

# for each key press or notch of the wheel, which Qt counts in eighths of a degree
_ZOOM = 1.25
_NOTCH = 120
_MOST_NOTCHES = 60  # outwards at once: more would take the widest view beyond a float's range
# of the height under the title: the rest is for the data
_LEGEND_SHARE = 0.22
_EXPORTED_LEGEND_SHARE = 0.5
_REACH = 8  # pixels around the frame in which the pointer still reads the points on its edge


class Plot(PlotCard):
    picked = Signal(int, int)
    """The curve and the point that were clicked. It comes once the click cannot be the start of a double click."""

    def __init__(self, title: str, x: Scale, y: Scale, tip: str) -> None:
        super().__init__(title, tip, "Point or use the arrow keys to read values, scroll to zoom")
        self.x_scale = x
        self.y_scale = y
        self.curves: list[Curve] = []
        self.marks: list[Mark] = []
        self._empty = ""
        self._placed: list[Placed] | None = None
        self._view: list[Span] | None = None
        self._layout: tuple[Legend, Viewport] | None = None
        self._legend_rows = 1  # the most so far at this size: were they given back, the data would jump at each solve
        self._pressed = self._laying_out = False
        self._clicked: tuple[int, int, list[object]] | None = None
        self._click_timer = QTimer(self, singleShot=True)
        self._click_timer.timeout.connect(self._pick_clicked)
        self._offer("Show &all", "Undo zooming and panning.", "Home", self.show_all)
        self._keys |= dict.fromkeys(("Return", "Enter"), self._pick_chosen)
        self._keys |= dict.fromkeys(("+", "Shift++", "="), partial(self._zoom, _ZOOM))
        self._keys["-"] = partial(self._zoom, 1 / _ZOOM)

    @classmethod
    def of(cls, chart: Chart) -> Self:
        plot = cls(chart.title, chart.x, chart.y, chart.tip)
        plot.show_chart(chart)
        return plot

    def show_chart(self, chart: Chart) -> None:
        self.x_scale = chart.x
        self.y_scale = chart.y
        self.marks = list(chart.marks)
        self.show_curves(list(chart.curves), chart.empty)

    def show_curves(self, curves: list[Curve], empty: str = "") -> None:
        """`empty` says why there is nothing to see."""
        self.curves = curves
        self._empty = empty
        self._placed = None
        self._view = None
        self._changed()

    def show_marks(self, marks: Sequence[Mark]) -> None:
        """They stay until they are replaced, and are seen whenever there are curves."""
        self.marks = list(marks)
        self._view = None
        self._changed()

    def rescale(self, x: Scale, y: Scale) -> None:
        if (x, y) != self._scales:
            self.x_scale = x
            self.y_scale = y
            self.show_curves([])

    def show_all(self) -> None:
        self._look_at(None)

    @property
    def frame(self) -> Viewport:
        """Where the data lie on the card, and the spans of the axes."""
        return self._on_screen()[1]

    @property
    def plot_item(self) -> pg.PlotItem:
        """For further items, such as a region to drag. They get clicks and drags, and log axes count in decades."""
        self._on_screen()
        return self._graph.item

    @property
    def legend(self) -> Legend:
        return self._on_screen()[0]

    def pixel(self, x: float, y: float) -> QPointF:
        """Where these values lie on the card."""
        return self.frame.pixel(float(self.x_scale.position(x)), float(self.y_scale.position(y)))

    def cells(self) -> Cells:
        header = ["curve", self.x_scale.text, self.y_scale.text, "95% interval from", "to"]
        return Cells.whole([header], *(curve.rows() for curve in self.curves))

    def _twin(self) -> Self:
        twin = type(self)(self.heading, self.x_scale, self.y_scale, self._tip)
        twin.picked.connect(self.picked)
        return twin

    def _pass_to(self, twin: Self) -> None:
        twin.x_scale = self.x_scale
        twin.y_scale = self.y_scale
        twin.marks = self.marks
        twin.show_curves(self.curves, self._empty)
        twin._view = self._view

    # Laying out and painting

    @cached_property
    def _graph(self) -> CurveGraph:
        graph = CurveGraph(self)
        graph.box.sigRangeChanged.connect(self._range_changed)
        graph.scene().sigMouseClicked.connect(self._click)
        graph.scene().changed.connect(self._scene_changed)
        return graph

    @Slot()
    def _scene_changed(self) -> None:
        self._picture = None
        self.update()

    @property
    def _scales(self) -> tuple[Scale, Scale]:
        return self.x_scale, self.y_scale

    @property
    def _positions(self) -> list[Placed]:
        if self._placed is None:
            self._placed = [Placed.of(curve, *self._scales) for curve in self.curves]
        return self._placed

    def _redraw(self) -> None:
        self._layout = None
        super()._redraw()

    def _restyle(self) -> None:
        self._legend_rows = 1
        super()._restyle()

    def _whole_view(self) -> list[Span] | None:
        return whole_view(self._positions, self.marks, self._scales)

    def _lay_out(self, room: QRectF, look: Look, least_rows: int) -> tuple[Legend, Viewport]:
        self._view = self._view or self._whole_view()
        view = self._whole_view() if look.paper else self._view
        named = entries(self.curves, self.marks, (self.heading, self.y_scale.text)) if view else []
        share = _EXPORTED_LEGEND_SHARE if look.exported else _LEGEND_SHARE
        legend = Legend(named, room, look, max(int(share * room.height() / look.line), 1))
        below = room.adjusted(0, max(legend.rows, least_rows) * look.line + 2, 0, 0)
        self._laying_out = True
        frame = self._graph.lay_out(below, look, self._scales, view or [(0, 1), (0, 1)])
        self._laying_out = False
        return legend, frame

    def _on_screen(self) -> tuple[Legend, Viewport]:
        if self._layout is None:
            self._layout = self._lay_out(self._room(self.size(), self.look), self.look, self._legend_rows)
            self._legend_rows = max(self._legend_rows, self._layout[0].rows)
        return self._layout

    def _paint_data(self, painter: QPainter, room: QRectF, look: Look) -> None:
        if not any(it.seen.size for it in self._positions):
            self._paint_empty(painter, room, look, self._empty or ("No values to draw." if self.curves else ""))
            return
        legend, frame = self._lay_out(room, look, 1) if look.exported else self._on_screen()
        legend.paint(painter)
        self._paint_beneath(painter, frame, look)
        marks = [mark_position(mark, *self._scales) for mark in self.marks]
        self._graph.traces.draw(self._positions, marks, frame, look)
        self._graph.paint_on(painter)
        if look.exported:  # the graph must be put back before the mouse next reaches it
            self._layout = None

    def _paint_beneath(self, painter: QPainter, frame: Viewport, look: Look) -> None:
        """For what lies under the grid and the curves."""

    def _paint_choice(self, painter: QPainter, curve: int, point: int) -> None:
        look = self.look
        area = self.frame.area
        spot = self._spot(curve, point)
        painter.fillRect(QRectF(round(spot.x()), area.top(), 1, area.height()), look.shade(0.25))
        tint = look.tint(self.curves[curve].colour)
        for ink, size in ((tint, 2.0), (look.base, 1.5), (tint, 1.0)):
            paint_symbol(painter, look, "o", ink, spot, size)

    def tip_at(self, pixel: QPointF) -> str:
        if self.legend.entries and self.legend.area.contains(pixel):
            return "".join(f"<div style='white-space: pre'>{escape(it.name)}</div>" for it in self.legend.entries)
        return super().tip_at(pixel)

    # Reading and picking

    def _spot(self, curve: int, point: int) -> QPointF:
        return self.frame.pixel(self._positions[curve].x[point], self._positions[curve].y[point])

    def _reading(self, curve: int, point: int) -> tuple[str, QPointF]:
        return self.curves[curve].reading(point), self._spot(curve, point)

    def _choice_at(self, pixel: QPointF) -> tuple[int, int] | None:
        near = self.frame.area.adjusted(-_REACH, -_REACH, _REACH, _REACH).contains(pixel)
        return nearest(self._positions, self.frame, pixel.x(), pixel.y()) if near else None

    def _stepped(self, curves: int, points: int) -> tuple[int, int] | None:
        """It goes round at the ends, passes over gaps, and stays at the same x from one curve to the next."""
        drawn = [index for index, it in enumerate(self._positions) if it.seen.size]
        if not drawn:
            return None
        curve = drawn[0]
        place = 0
        if self.readout.chosen:
            before, point = self.readout.chosen
            curve = drawn[(drawn.index(before) + curves) % len(drawn)]
            it = self._positions[curve]
            x = self._positions[before].x[point]
            place = int(np.abs(it.x[it.seen] - x).argmin() if curves else np.searchsorted(it.seen, point) + points)
        point = int(self._positions[curve].seen.take(place, mode="wrap"))
        self._bring_into_view(self._positions[curve].x[point], self._positions[curve].y[point])
        return curve, point

    def _pick_chosen(self) -> None:
        if self.readout.chosen:
            self.picked.emit(*self.readout.chosen)

    def _identity(self, curve: int, point: int) -> list[object]:
        """What tells a point from another that has since taken its place."""
        there = curve < len(self.curves) and point < len(x := as_array(self.curves[curve].x))
        return [self.curves[curve].name, x[point]] if there else []

    @Slot()
    def _pick_clicked(self) -> None:
        if self._clicked and self._identity(*self._clicked[:2]) == self._clicked[2]:
            self.picked.emit(*self._clicked[:2])

    @Slot(object)
    def _click(self, event: Any) -> None:
        if chosen := self._choice_at(event.scenePos()):
            self._read(chosen, event.scenePos())
            self._clicked = *chosen, self._identity(*chosen)
            self._click_timer.start(QApplication.doubleClickInterval())

    def _hand_over(self, event: QMouseEvent) -> None:
        """The scene tells a click from a drag, which pans unless an item takes it."""
        self._on_screen()
        self._graph.scene().prepareForPaint()  # a drag is measured by the mapping that was last painted
        self._graph.viewportEvent(event)
        event.accept()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton:
            self._pressed = True
            self._hand_over(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._pressed and event.buttons():
            self._hand_over(event)
        else:
            super().mouseMoveEvent(event)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if self._pressed and event.button() == Qt.MouseButton.LeftButton:
            self._pressed = False
            self._hand_over(event)

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        self._click_timer.stop()
        super().mouseDoubleClickEvent(event)

    # Zooming and panning

    def wheelEvent(self, event: QWheelEvent) -> None:
        if self.curves and self.frame.area.contains(event.position()):
            self._zoom(_ZOOM ** max(event.angleDelta().y() / _NOTCH, -_MOST_NOTCHES), event.position())
        else:
            event.ignore()

    def _look_at(self, view: list[Span] | None) -> None:
        self._view = view
        self._redraw()
        if isinstance(self._original, Plot):  # which exports for its large copy, and takes its place again
            self._original._look_at(view)

    @Slot()
    def _range_changed(self) -> None:
        if self._view and not self._laying_out:
            self._look_at(list(map(tuple, self._graph.box.viewRange())))

    def _zoom(self, factor: float, pixel: QPointF | None = None) -> None:
        """About a pixel, or else the chosen point, or else the middle."""
        frame = self.frame
        chosen = self.readout.chosen
        about = pixel or (self._spot(*chosen) if chosen else frame.area.center())
        self._graph.box.scaleBy((1 / factor, 1 / factor), frame.position(about))
        self._read(None if pixel else chosen)

    def _bring_into_view(self, *position: float) -> None:
        x, y = (at - min(max(at, low), high) for at, (low, high) in zip(position, (self.frame.x, self.frame.y)))
        if x or y:
            self._graph.box.translateBy(x=x, y=y)


def on_paper(chart: Chart) -> bytes:
    """As a PNG image, painted by a plot that is never shown."""
    plot = Plot.of(chart)
    plot.deleteLater()
    return plot.on_paper()
