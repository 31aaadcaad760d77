"""What became of each request in one run of a log."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from smp_gui.model.chain import Array
from smp_gui.queueing.station import Station
from smp_gui.simulation.records import columns

TIE = 1e-6  # of the mean service: logged times often coincide, and rounding must not decide their order


def latest_in_time(station: Station) -> float:
    """The longest response that does not time out."""
    return (station.timeout or np.inf) + TIE * station.service.mean


class Outcomes(NamedTuple):
    """In order of arrival. Both times are NaN for one who was turned away, and infinite for one who gave up."""

    waits: Array
    responses: Array
    groups: Array | None = None

    @property
    def served(self) -> Array:
        return np.isfinite(self.waits)

    def counts(self, station: Station) -> Iterator[tuple[int, Array]]:
        """For each of the `columns` that requests alone decide, what each one adds to it."""
        waits, responses, _ = self
        served = self.served
        yield columns.ARRIVED, np.ones(len(waits), bool)
        yield columns.LOST, np.isnan(waits)
        yield columns.GAVE_UP, np.isinf(waits)
        yield columns.DELAYED, waits > 0
        yield columns.SERVED, served
        yield columns.LATE, served & (responses > latest_in_time(station))
        yield columns.WAITED, np.where(served, waits, 0)
        yield columns.SERVING, np.subtract(responses, waits, np.zeros(len(waits)), where=served)
        for index, time in enumerate(station.asked.within.values()):
            yield columns.WITHIN + index, waits <= time + TIE * station.service.mean

    def by_group(self) -> Iterator["Outcomes"]:
        assert self.groups is not None
        for rows in np.split(self.groups.argsort(kind="stable"), np.cumsum(np.bincount(self.groups))[:-1]):
            yield Outcomes(self.waits[rows], self.responses[rows])
