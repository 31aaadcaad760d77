"""A low, wide plot, of which several stand one above the other and share their x axis."""

from dataclasses import replace
from typing import Self

from PySide6.QtCore import QRectF, QSize, Signal
from PySide6.QtGui import QFontMetrics

from smp_gui.gui.plots.base.axis import GAP
from smp_gui.gui.plots.base.look import Look
from smp_gui.gui.plots.base.scales import Scale, Span
from smp_gui.gui.plots.lines.legend import Legend, entries
from smp_gui.gui.plots.lines.placing import Viewport
from smp_gui.gui.plots.lines.plot import Plot

_WIDEST_TICK = "0.000000"
_LEAST = QSize(170, 110)


class Strip(Plot):
    """On its page, the title names the axes and has the legend beside it. Enlarged or exported, it is as any plot."""

    viewed = Signal(object)
    """The span of x that the user has zoomed or panned to, or None for all of it."""

    def __init__(self, title: str, x: Scale, y: Scale, tip: str) -> None:
        super().__init__(title, x, y, tip)
        self._span: Span = (0.0, 1.0)

    def minimumSizeHint(self) -> QSize:
        return _LEAST

    @property
    def edges(self) -> Span:
        """The pixels between which the data lie, whatever they are."""
        return self._edges(self._room(self.size(), self.look), self.look)

    def show_span(self, span: Span) -> None:
        if span != self._span:
            self._span = span
            self._view = None
            self._changed()

    def follow(self, span: Span | None) -> None:
        """A neighbour's view of x."""
        whole = self._whole_view()
        self._view = [span, (self._view or whole)[1]] if span and whole else None
        self._redraw()

    def _look_at(self, view: list[Span] | None) -> None:
        super()._look_at(view)
        self.viewed.emit(view[0] if view else None)

    def _pass_to(self, twin: Self) -> None:
        twin._span = self._span
        super()._pass_to(twin)

    def _whole_view(self) -> list[Span] | None:
        view = super()._whole_view()
        return view and [self._span, (view[1][0] if self.y_scale.least is None else self.y_scale.least, view[1][1])]

    def _edges(self, room: QRectF, look: Look) -> Span:
        return room.left() + round(look.width(_WIDEST_TICK)), room.right() - GAP

    def _is_on_its_page(self, look: Look) -> bool:
        return not (look.exported or self._original)

    def _beside_the_title(self, look: Look) -> QRectF:
        box = self._title_box(self.size(), look)
        left = box.left() + QFontMetrics(look.title).horizontalAdvance(self.heading) + look.line
        return QRectF(left, box.center().y() - look.line / 2, max(self._buttons[-1].x() - left, 1), look.line)

    def _lay_out(self, room: QRectF, look: Look, least_rows: int) -> tuple[Legend, Viewport]:
        if not self._is_on_its_page(look):
            return super()._lay_out(room, look, least_rows)
        self._view = self._view or self._whole_view()
        named = entries(self.curves, self.marks, (self.heading, self.y_scale.text))
        scales = replace(self.x_scale, label=""), replace(self.y_scale, label="")
        view = self._view or [self._span, (0, 1)]
        room = room.adjusted(0, -look.line // 3, 0, look.line // 4)
        self._laying_out = True
        unaligned = self._graph.lay_out(room, look, scales, view)
        indent = self._edges(room, look)[0] - unaligned.area.left()
        frame = self._graph.lay_out(room.adjusted(indent, 0, 0, 0), look, scales, view)
        self._laying_out = False
        return Legend(named, self._beside_the_title(look), look, 1), frame
