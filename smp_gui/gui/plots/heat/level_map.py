"""The probability of each level at each time, in shades of one colour, under the curve of the mean level."""

from math import floor, log10
from typing import Self

import numpy as np
from PySide6.QtCore import QPointF, QRectF
from PySide6.QtGui import QImage, QLinearGradient, QPainter

from smp_gui.gui.plots.base.look import Align, Look
from smp_gui.gui.plots.base.scales import Scale, Span
from smp_gui.gui.plots.lines.placing import Viewport
from smp_gui.gui.plots.lines.strip import Strip
from smp_gui.jobs.clipboard import Cells
from smp_gui.model.chain import Array
from smp_gui.results.transient import LevelBins

_UNSEEN = 0.005  # at each time, so much may lie above the view, and so much may have no shade
_MOST_DECADES = 5
_KEY = 5  # lines of text: the length of the colour bar


class LevelMap(Strip):
    """A choice is a time and a bin of levels. The times are the x of the first curve."""

    def __init__(self, title: str, x: Scale, y: Scale, tip: str) -> None:
        super().__init__(title, x, y, tip)
        self.bins: LevelBins | None = None

    def show_levels(self, bins: LevelBins | None) -> None:
        self.bins = bins
        self._view = None
        self._changed()

    def cells(self) -> Cells:
        if not (self.bins and self.curves):
            return Cells([])
        header = [self.x_scale.text, *map(self._levels_of, range(self.bins.probability.shape[1]))]
        return Cells.whole([header], np.column_stack([self._times, self.bins.probability]))

    @property
    def _times(self) -> Array:
        return np.asarray(self.curves[0].x)

    def _pass_to(self, twin: Self) -> None:
        twin.bins = self.bins
        super()._pass_to(twin)

    def _whole_view(self) -> list[Span] | None:
        if not (view := super()._whole_view()) or not self.bins:
            return view
        probability, first, width = self.bins
        from_each_on = probability[:, ::-1].cumsum(axis=1).max(axis=0)
        top = first + width * np.count_nonzero(from_each_on > _UNSEEN) - 0.5
        return [view[0], (first - 0.5, max(top, first + 1.5))]

    # Painting

    def _decades(self) -> Span:
        """Of the faintest shade and of the strongest."""
        assert self.bins
        rising = np.sort(self.bins.probability, axis=1)
        top = log10(float(f"{max(rising.max(), _UNSEEN):.1g}"))
        faintest = rising[rising.cumsum(axis=1) > _UNSEEN].min(initial=10**top / 10)
        return max(floor(log10(faintest)), floor(top) - _MOST_DECADES), top

    def _paint_beneath(self, painter: QPainter, frame: Viewport, look: Look) -> None:
        if not self.bins:
            return
        area = frame.area
        ratio = painter.device().devicePixelRatio()
        shades = self._shades(frame, max(int(area.width() * ratio), 1), max(int(area.height() * ratio), 1))
        pixels = np.ascontiguousarray((shades * 255).astype(np.uint32) << 24 | look.tint(0).rgb() & 0xFFFFFF)
        painter.drawImage(area, QImage(pixels.data, pixels.shape[1], len(pixels), QImage.Format.Format_ARGB32))
        self._paint_key(painter, area, look)

    def _shades(self, frame: Viewport, columns: int, rows: int) -> Array:
        """From 0 to 1 for each pixel. Between two times they blend."""
        assert self.bins
        probability, first, width = self.bins
        times = frame.x[0] + (np.arange(columns) + 0.5) / columns * (frame.x[1] - frame.x[0])
        levels = frame.y[1] - (np.arange(rows) + 0.5) / rows * (frame.y[1] - frame.y[0])
        place = np.interp(times, self._times, np.arange(len(self._times)))
        bins = ((levels - first + 0.5) // width).clip(-1, probability.shape[1]).astype(int)
        padded = np.pad(probability, ((0, 1), (0, 1)))[:, bins]
        share = (place % 1)[:, None]
        blend = padded[place.astype(int)] * (1 - share) + padded[place.astype(int) + 1] * share
        blend[times > self._times[-1]] = 0
        low, high = self._decades()
        return ((np.log10(blend.T.clip(10.0**low)) - low) / (high - low)).clip(0, 1)

    def _paint_key(self, painter: QPainter, area: QRectF, look: Look) -> None:
        """At the right, in the legend's row."""
        low, high = (f"{10.0**end:.1g}" for end in self._decades())
        is_on_its_page = self._is_on_its_page(look)
        row = self._beside_the_title(look) if is_on_its_page else QRectF(area).translated(0, -1.6 * look.line)
        length = _KEY * look.line
        bar = QRectF(row.right() - look.width(f" {high} ") - length, row.top() + look.line / 4, length, look.line / 2)
        words = f"probability {low} "
        if bar.left() - look.width(words) < row.left() + _KEY * look.line:
            return
        ramp = QLinearGradient(bar.topLeft(), bar.topRight())
        ramp.setStops([(0, look.tint(0, 0)), (1, look.tint(0))])
        painter.fillRect(bar, ramp)
        look.write(painter, bar.translated(-length, 0), Align.AlignRight, words)
        look.write(painter, bar.translated(length, 0), Align.AlignLeft, f" {high}")

    # Reading

    def _levels_of(self, index: int) -> str:
        assert self.bins
        low = self.bins.first + index * self.bins.width
        return f"level {low:,}" if self.bins.width == 1 else f"levels {low:,} to {low + self.bins.width - 1:,}"

    def _spot(self, time: int, index: int) -> QPointF:
        assert self.bins
        return self.frame.pixel(self._times[time], self.bins.first + (index + 0.5) * self.bins.width - 0.5)

    def _reading(self, time: int, index: int) -> tuple[str, QPointF]:
        assert self.bins
        chance = self.bins.probability[time, index]
        return f"P[{self._levels_of(index)}] = {chance:.3g} at {self._times[time]:.6g}", self._spot(time, index)

    def _choice_at(self, pixel: QPointF) -> tuple[int, int] | None:
        if not (self.bins and self.curves and self.frame.area.contains(pixel)):
            return None
        time, level = self.frame.position(pixel)
        index = int((level - self.bins.first + 0.5) // self.bins.width)
        is_listed = 0 <= index < self.bins.probability.shape[1]
        return (int(np.abs(self._times - time).argmin()), index) if is_listed else None

    def _stepped(self, down: int, right: int) -> tuple[int, int] | None:
        if not (self.bins and self.curves):
            return None
        if not self.readout.chosen:
            return 0, int(self.bins.probability[0].argmax())
        time, index = self.readout.chosen
        times, count = self.bins.probability.shape
        return (time + right) % times, min(max(index - down, 0), count - 1)

    def _identity(self, curve: int, point: int) -> list[object]:
        return []

    def _paint_choice(self, painter: QPainter, time: int, index: int) -> None:
        painter.setPen(self.look.ink)
        painter.drawEllipse(self._spot(time, index), 3, 3)
