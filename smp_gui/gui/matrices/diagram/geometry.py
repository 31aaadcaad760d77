"""Where the states and the arrows of a diagram lie, in a given room."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import pairwise
from math import hypot
from typing import NamedTuple

from PySide6.QtCore import QPointF, QRectF

from smp_gui.events.diagram import Arrow, Diagram, Node
from smp_gui.gui.plots.base.look import Look

_FOLD = 0.6  # of a step: the further room where levels or phases are left out, and after the last level
_NAMES_SHARE = 0.25  # of the width, at most
_WIDEST_STEP = 150  # pixels, at the usual size of text
_RADII = (6, 17)
_BEND = 0.13  # of a step: how far an arrow bows to its left, so that the one back is seen beside it
_LONG_BEND = 0.11  # and so much more for each state that it passes
_REACH = 7  # pixels from an arrow within which the pointer is on it
_SAMPLES = 12


class Curve(NamedTuple):
    """A quadratic Bézier curve. `side` is the unit vector to where it bows."""

    start: QPointF
    control: QPointF
    end: QPointF
    side: QPointF

    def at(self, t: float) -> QPointF:
        return self.start * (1 - t) ** 2 + self.control * (2 * t * (1 - t)) + self.end * t**2


def length(vector: QPointF) -> float:
    return hypot(vector.x(), vector.y())


def unit(vector: QPointF) -> QPointF:
    return vector / (length(vector) or 1)


def _positions(shown: Sequence[int]) -> list[float]:
    """In steps."""
    places = [0.0]
    for before, after in pairwise(shown):
        places.append(places[-1] + 1 + (_FOLD if after > before + 1 else 0))
    return places


class Geometry:
    """`area` holds the states. The levels' numbers are above it, the phases' names left, and the legend below."""

    def __init__(self, diagram: Diagram, room: QRectF, look: Look) -> None:
        self.diagram = diagram
        self.room = room
        names = min(max(map(look.width, [diagram.level_name, *diagram.phases.values()])), _NAMES_SHARE * room.width())
        self.area = area = room.adjusted(names + 8, look.line + 2, 0, -look.line - 2)
        across = _positions(diagram.levels)
        down = _positions(list(diagram.phases))
        widest = _WIDEST_STEP * look.unit
        self.step = QPointF(
            min(area.width() / (across[-1] + 1 + (_FOLD if diagram.goes_on else 0)), widest),
            min(area.height() / (down[-1] + 1), widest),
        )
        top = area.center().y() - down[-1] * self.step.y() / 2
        self.x = {level: area.left() + (place + 0.5) * self.step.x() for level, place in zip(diagram.levels, across)}
        self.y = {phase: top + place * self.step.y() for phase, place in zip(diagram.phases, down)}
        self.radius = min(max(0.19 * min(self.step.x(), self.step.y()), _RADII[0]), _RADII[1] * look.unit)
        self.nodes: list[Node] = [(level, phase) for level in diagram.levels for phase in diagram.phases]
        self.curves = list(self._curves())

    def centre(self, node: Node) -> QPointF:
        """A level that is left out lies just beside its neighbour."""
        level, phase = node
        nearest = min(self.x, key=lambda it: abs(it - level))
        return QPointF(self.x[nearest] + (level - nearest) * 0.75 * self.step.x(), self.y[phase])

    def _curves(self) -> Iterator[Curve]:
        earlier = Counter[tuple[Node, Node]]()
        for arrow in self.diagram.arrows:
            yield self._curve(arrow, earlier[arrow.source, arrow.target])
            earlier[arrow.source, arrow.target] += 1

    def _curve(self, arrow: Arrow, twins: int) -> Curve:
        start = self.centre(arrow.source)
        end = self.centre(arrow.target)
        if arrow.source == arrow.target:
            side = unit(QPointF(1, -1))
            control = start + side * self.radius * (4.5 + 2 * twins)
            return Curve(start + QPointF(0, -self.radius), control, start + QPointF(self.radius, 0), side)
        way = unit(end - start)
        side = QPointF(way.y(), -way.x())
        step = min(self.step.x(), self.step.y())
        passed = max(abs(end.x() - start.x()) / self.step.x(), abs(end.y() - start.y()) / self.step.y()) - 1
        bow = min(_BEND * (1 + 1.5 * twins) + _LONG_BEND * max(passed, 0) * 2, 0.6) * step
        control = (start + end) / 2 + side * (2 * bow)
        rim = self.radius + 1
        return Curve(start + unit(control - start) * rim, control, end + unit(control - end) * rim, side)

    def node_at(self, pixel: QPointF) -> int | None:
        near = (index for index, it in enumerate(self.nodes) if length(self.centre(it) - pixel) <= self.radius + 3)
        return next(near, None)

    def arrow_at(self, pixel: QPointF) -> int | None:
        distances = [min(length(it.at(t / _SAMPLES) - pixel) for t in range(_SAMPLES + 1)) for it in self.curves]
        return distances.index(min(distances)) if distances and min(distances) <= _REACH else None
