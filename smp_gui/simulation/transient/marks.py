"""The moments at which a run stops to look, and the windows around them.

With phases, the arrivals have a rate at each moment, so a customer can be tagged at the very time. Other gaps have no
such rate, and nor have departures unless the service is exponential. Those are counted in a window around the time.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from smp_gui.model.chain import Array
from smp_gui.model.spells import spell_at
from smp_gui.queueing.laws.gamma import simplest
from smp_gui.queueing.laws.phase_type import is_exponential
from smp_gui.queueing.station import Feature
from smp_gui.simulation.kernels.transient.state import CLOSE, END, LOOK, MARK, OPEN, TAG
from smp_gui.simulation.transient.laws import process_of
from smp_gui.simulation.transient.stages import Spells

_WINDOW = 1 / 20  # of the mean service: its bias is then well below the intervals of a default budget
_ONE_SIDED = 1 / 5  # of that, for departures next to a change: only a window with two sides cancels a slope


@dataclass(frozen=True)
class Marks:
    """All but `times` and `rows` are by time and class. A window lies within the spell of its time.

    The tagged customers of a time are those whose next mark is from `first` on and before `end`.
    """

    times: Array
    rows: Array
    opens: Array
    closes: Array
    arrivals_in_window: Array
    departures_in_window: Array
    first: Array
    end: Array

    @classmethod
    def of(cls, spells: Spells, times: Array) -> Self:
        spell = spell_at(spells, times)
        groups = [it.model.groups for it in spells]
        arrivals = np.array([[not process_of(each) for each in own] for own in groups])[spell]
        memoryless = np.array([[is_exponential(simplest(each.service)) for each in own] for own in groups])
        memoryless &= not any(Feature.EXTRA_TIME in it.model.features for it in spells)
        departures = np.broadcast_to(~memoryless.all(axis=0), arrivals.shape)
        opens, closes = _windows(spells, times, arrivals)
        everywhere = np.ones((len(times), 1), bool)
        counted = arrivals | departures
        parts = [
            _rows(LOOK, times[:, None], everywhere),
            _rows(TAG, times[:, None], ~arrivals),
            _rows(OPEN, opens, counted),
            _rows(CLOSE, closes, counted),
        ]
        rows = np.sort(np.concatenate(parts), order=["time", "kind"])
        rows = np.append(rows, last_mark(rows["time"][-1]))
        tags, opened, closed = (_places(rows, kind, arrivals.shape) for kind in (TAG, OPEN, CLOSE))
        first = np.where(arrivals, opened, tags) + 1
        return cls(times, rows, opens, closes, arrivals, departures, first, np.where(arrivals, closed, first) + 1)

    @property
    def widths(self) -> Array:
        return self.closes - self.opens

    @property
    def blur(self) -> Array:
        """How far a window can move a time that changes as fast as the clock: by its own offset, and at a kink."""
        offset = np.abs((self.opens + self.closes) / 2 - self.times[:, None])
        return (offset + self.widths / 8) * self.arrivals_in_window


def last_mark(time: float) -> Array:
    return np.array([(time, END, 0, 0)], MARK)


def _windows(spells: Spells, times: Array, has_arrivals: Array) -> tuple[Array, Array]:
    """With many servers a line builds up within a service, so a window of arrivals is at most one gap wide."""
    spell = spell_at(spells, times)
    services = np.array([[each.service.mean for each in it.model.groups] for it in spells])[spell]
    gaps = np.array([[each.arrivals.mean for each in it.model.groups] for it in spells])[spell]
    edges = np.array([*(it.begin for it in spells), np.inf])[:, None]
    middles = times[:, None]
    half = _WINDOW * services / 2
    to_an_edge = np.minimum(middles - edges[spell], edges[spell + 1] - middles)
    half = np.where(has_arrivals, np.minimum(half, gaps / 2), to_an_edge.clip(_ONE_SIDED * half, half))
    return np.maximum(middles - half, edges[spell]), np.minimum(middles + half, edges[spell + 1])


def _rows(kind: int, times: Array, wanted: Array) -> Array:
    rows = np.zeros(np.count_nonzero(wanted), MARK)
    rows["time"] = np.broadcast_to(times, wanted.shape)[wanted]
    rows["kind"] = kind
    rows["index"], rows["group"] = np.nonzero(wanted)
    return rows


def _places(rows: Array, kind: int, shape: tuple[int, ...]) -> Array:
    places = np.zeros(shape, int)
    own = np.flatnonzero(rows["kind"] == kind)
    places[rows["index"][own], rows["group"][own]] = own
    return places
