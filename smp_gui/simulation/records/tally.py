"""What a stream counts. Times go into bins of equal relative width, so its size does not depend on the customers."""

from typing import NamedTuple

import numpy as np

from smp_gui.model.chain import Array

_KEPT_BITS = 9  # of a float's 52: a bin is at most 2⁻⁹, or 0.2%, wide
_OCTAVES = 40  # on each side of the mean service time: twelve decades
DROPPED_BITS = 52 - _KEPT_BITS
BINS = 2 * _OCTAVES << _KEPT_BITS


class Binning(NamedTuple):
    """A time's bin is its leading bits, less `first`: they rise with the logarithm of a positive float."""

    first: int
    dropped_bits: int
    size: int

    @classmethod
    def around(cls, middle: float, kept_bits: int, octaves: int) -> "Binning":
        """So many `octaves` on each side, with 2 to the `kept_bits` bins in each."""
        dropped = 52 - kept_bits
        half = octaves << kept_bits
        return cls(int(np.float64(middle).view(np.int64) >> dropped) - half, dropped, 2 * half)

    @classmethod
    def fine(cls, mean_service: float) -> "Binning":
        return cls.around(mean_service, _KEPT_BITS, _OCTAVES)

    def of(self, times: Array) -> Array:
        return ((times.view(np.int64) >> self.dropped_bits) - self.first).clip(0, self.size - 1)

    def edges(self) -> Array:
        """Bin i holds the times from edge i up to edge i + 1."""
        edges = ((self.first + np.arange(self.size + 1)) << self.dropped_bits).view(np.float64)
        edges[0] = 0
        return edges


class Tally(NamedTuple):
    """By level, the time spent there and the arrivals who found it; the last level stands for all higher ones too.

    By bin, the waits that were not 0, and all responses. `waited` adds up the waits, `squares` the squares of the
    services, and `logged_work` those services that a log gave. `late` counts the responses past the time-out.
    """

    time_at: Array
    found_at: Array
    waits: Array
    responses: Array
    late: Array
    waited: Array
    squares: Array
    logged_work: Array
    first_bin: int

    @classmethod
    def empty(cls, levels: int, mean_service: float) -> "Tally":
        first_bin = Binning.fine(mean_service).first
        return cls(
            time_at=np.zeros(levels),
            found_at=np.zeros(levels),
            waits=np.zeros(BINS),
            responses=np.zeros(BINS),
            late=np.zeros(1),
            waited=np.zeros(1),
            squares=np.zeros(1),
            logged_work=np.zeros(1),
            first_bin=first_bin,
        )

    def edges(self) -> Array:
        return Binning(self.first_bin, DROPPED_BITS, BINS).edges()


class Counters(NamedTuple):
    """The event loop's. `sums` is by shift and class, and `bins` likewise, or for all shifts together.

    The last shift follows the day. `columns.py` names the last axis of each.
    """

    time_at: Array
    found_at: Array
    sums: Array
    clock: Array
    bins: Array
