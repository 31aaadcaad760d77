"""What an axis of a plot measures, and which stretch of it is in view."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from html import unescape
from math import log10

import numpy as np
from numpy.typing import ArrayLike

from smp_gui.model.chain import Array

# a float overflows not far beyond
_FURTHEST = 1e300
_FURTHEST_DECADE = 300.0
_NARROWEST = 1e-9  # of the values in view: ticks any closer would need more digits than a label has room for
# a mark further from the data would squeeze them into a sliver
_FAR_SPANS = 10
_FAR_DECADES = 6
_TAG = re.compile(r"</?[a-z]+>")

Span = tuple[float, float]
"""The low and the high end of an axis. On a log scale they are powers of ten."""


@dataclass(frozen=True)
class Scale:
    """`label` is HTML. A `whole` scale has ticks at whole numbers only.

    The view never goes below `least`, and that of a `probability` stays between 0 and 1.
    """

    label: str
    log: bool = False
    whole: bool = False
    least: float | None = None
    probability: bool = False
    ticks: tuple[int, ...] = ()
    """In place of round ones, where they have room."""

    @property
    def text(self) -> str:
        return unescape(_TAG.sub("", self.label))

    def position(self, values: ArrayLike) -> Array:
        """Where the values lie along the axis; NaN for those that have no place on it."""
        with np.errstate(all="ignore"):
            places = np.log10(np.asarray(values, float)) if self.log else np.asarray(values, float)
        return np.where(np.abs(places) <= self._furthest, places, np.nan)

    @property
    def _furthest(self) -> float:
        return _FURTHEST_DECADE if self.log else _FURTHEST

    @property
    def limits(self) -> Span:
        low, high = -self._furthest, self._furthest
        if self.probability:
            low, high = (low, 0.0) if self.log else (0.0, 1.0)
        if self.least is not None and (self.least > 0 or not self.log):
            low = max(low, log10(self.least) if self.log else self.least)
        return low, high

    def limits_for(self, axis: str, span: Span) -> dict[str, float]:
        """As a ViewBox takes them, for its `axis` x or y, while this `span` is in view."""
        low, high = self.limits
        return {f"{axis}Min": low, f"{axis}Max": high, f"min{axis.upper()}Range": self._narrowest(*span)}

    def _narrowest(self, low: float, high: float) -> float:
        return _NARROWEST * max(abs(low), abs(high), 1 if self.log else 1 / _FURTHEST)

    def around(self, data: Span, marks: Iterable[float], margin: float) -> Span:
        """The view that shows the data and the marks near them, with a `margin` as a share of its length."""
        low, high = self._opened(*data)
        reach = _FAR_DECADES if self.log else _FAR_SPANS * max(high - low, abs(high))
        near = [mark for mark in marks if low - reach <= mark <= high + reach]
        low, high = min([low, *near]), max([high, *near])
        spare = margin * (high - low)
        # A mark on the edge would be taken for the frame, and a corner there would shade nothing.
        high += max(spare, (high - low) / 12) if high in near else spare
        return self._anchored(low, low - spare, high)

    def _opened(self, low: float, high: float) -> Span:
        """A single value gets a stretch around it."""
        if high - low > self._narrowest(low, high):
            return low, high
        half = 1.0 if self.log or self.whole else max(abs(low) / 10, 1 / _FURTHEST) if low else 1.0
        return (low - half if low or self.log else low), high + half

    def _anchored(self, lowest: float, low: float, high: float) -> Span:
        """A probability is seen against 0 or against 1, and a margin never invents negative values."""
        least, most = self.limits
        if self.probability:
            low, high = (min(low, -1.0), most) if self.log else (least, high)
        elif not self.log and low < 0 <= lowest:
            low = 0.0
        low, high = max(low, least), min(high, most)
        return (low, high) if low < high else (min(low, most - 1), min(low + 1, most))
