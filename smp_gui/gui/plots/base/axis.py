"""pyqtgraph's axis in a plot's look, with as many ticks as have room for their numbers."""

from collections.abc import Iterator
from html import escape
from itertools import pairwise
from math import floor, log10

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QRectF
from PySide6.QtGui import QColor, QPainter, QPen

from smp_gui.gui.plots.base.look import Look
from smp_gui.gui.plots.base.scales import Scale, Span

GAP = 5  # pixels between the data and the numbers beside them
_STRETCHES = (0.45, 0.9, 1.8, 3.6, 7.2)  # of the span, to choose a step by: the first gives 5 to 12 steps
_PLAIN_DECADES = range(-3, 5)  # 0.001 to 10000 are short enough to write out; beyond them a tick reads 10⁻⁴
_FEW_DECADES = 3.3  # up to here, 1, 2 and 5 in each decade make at most 10 ticks
_SLACK = 1e-9  # of the span, so that rounding drops no tick at an end of the axis
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")

Tick = tuple[float, str]
"""A position on the axis, and its label."""


class PlotAxis(pg.AxisItem):
    def __init__(self, side: str) -> None:
        super().__init__(side, maxTickLength=0)
        self._level = side == "bottom"
        self._dress: object = None
        self.enableAutoSIPrefix(False)
        self.setStyle(maxTickLevel=0, autoExpandTextSpace=False, tickTextOffset=3 if self._level else GAP)

    def dress(self, look: Look, name: str, grid: float = 0.0, line: float = 0.0) -> None:
        """`grid` and `line` are opacities. Each setter lays the label out again, so they run only after a change."""
        if self._dress != (dress := (look, look.small, name, grid, line)):
            self._dress = dress
            self.setStyle(tickFont=look.small, tickAlpha=grid)
            self.setPen(QPen(look.shade(line), 1))
            self.setTextPen(look.faint)
            self.label.setFont(look.small)
            self.setLabel(escape(name), color=look.faint.name(QColor.NameFormat.HexArgb))

    def fitting(self, scale: Scale, span: Span, pixels: float, look: Look) -> list[Tick]:
        """The finest round ticks whose labels do not touch."""
        found: list[Tick] = []
        own = [(at, f"{it:,}") for at, it in zip(scale.position(scale.ticks), scale.ticks) if span[0] <= at <= span[1]]
        if len(own) > 1 and _are_apart(own, span, pixels, 2 * look.line):
            return own
        for choice in self._log_choices(span) if scale.log else self._even_choices(span, scale.whole):
            if len(choice) < 2:
                return choice or found[:1]
            found = choice
            if _are_apart(choice, span, pixels, self._room(choice, pixels, look)):
                return found
        return found[:1]

    def _room(self, ticks: list[Tick], pixels: float, look: Look) -> float:
        """The pixels that a label needs along the axis. A long axis gives them more air."""
        if self._level:
            return max(look.width(text) for _, text in ticks) + min(max(pixels / 12, look.line), 3 * look.line)
        return min(max(pixels / 5, look.line), 2.2 * look.line)

    def _rounds(self, span: Span, whole: bool) -> Iterator[tuple[float, list[float]]]:
        """Ever longer steps, each with its multiples."""
        length = span[1] - span[0]
        for stretch in _STRETCHES:
            self.setTickSpacing()
            step = max(self.tickSpacing(0, stretch * length, 0)[0][0], whole)
            self.setTickSpacing(levels=[(step, 0)])
            values = self.tickValues(span[0] - _SLACK * length, span[1] + _SLACK * length, 0)[0][1]
            yield step, [round(it / step) * step for it in values if it <= span[1] + _SLACK * length]

    def _even_choices(self, span: Span, whole: bool) -> Iterator[list[Tick]]:
        for step, values in self._rounds(span, whole):
            largest = max(map(abs, values), default=0)
            yield [(min(max(it, span[0]), span[1]), _number(it, step, largest)) for it in values]

    def _log_choices(self, span: Span) -> Iterator[list[Tick]]:
        """Within a decade, even values; over a few, 1, 2 and 5 times a power of ten; then the powers alone."""
        if span[1] - span[0] < 1:
            for choice in self._even_choices((10 ** span[0], 10 ** span[1]), whole=False):
                yield [(log10(value), label) for value, label in choice]
            return
        if span[1] - span[0] < _FEW_DECADES:
            values = np.outer(10.0 ** np.arange(floor(span[0]), span[1] + 1), (1, 2, 5)).ravel().tolist()
            yield [(log10(it), _number(it, it, it)) for it in values if span[0] <= log10(it) <= span[1]]
        for _, powers in self._rounds(span, whole=True):
            yield _powers([round(power) for power in powers])

    def boundingRect(self) -> QRectF:
        """pyqtgraph leaves out a number that reaches beyond this, as those at the ends do."""
        spare = 4 * self.label.font().pixelSize()
        return super().boundingRect().adjusted(-spare, -spare, spare, spare)

    def paint(self, painter: QPainter, *_: object) -> None:
        """Without pyqtgraph's cached picture, which is scaled by the screen's dpi when it is exported."""
        if specs := self.generateDrawSpecs(painter):
            for box, _flags, _text in specs[2] if self._level else ():
                box.moveRight(min(box.right(), self.width() + 2 * GAP))  # the last would be cut by the card's edge
            self.drawPicture(painter, *specs)


def _are_apart(ticks: list[Tick], span: Span, pixels: float, room: float) -> bool:
    closest = min(after[0] - before[0] for before, after in pairwise(ticks))
    return closest / (span[1] - span[0]) * pixels >= room


def _number(value: float, step: float, largest: float) -> str:
    """All the labels of an axis are written alike, with the digits that its step needs."""
    if not value:
        return "0"
    if 1e-3 <= largest < 1e6:
        return f"{value:.{max(-floor(log10(step) + _SLACK), 0)}f}".replace("-", "−")
    digits, power = f"{value:.11e}".split("e")
    return f"{float(digits):.12g}e{int(power)}".replace("-", "−")


def _powers(powers: list[int]) -> list[Tick]:
    if all(power in _PLAIN_DECADES for power in powers):
        return [(power, f"{10.0**power:g}") for power in powers]
    return [(power, f"10{str(power).translate(_RAISED)}" if power else "1") for power in powers]
