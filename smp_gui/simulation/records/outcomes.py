"""What became of each request in one run of a log."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from smp_gui.model.chain import Array
from smp_gui.queueing.station import Station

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

    def by_group(self) -> Iterator["Outcomes"]:
        assert self.groups is not None
        for rows in np.split(self.groups.argsort(kind="stable"), np.cumsum(np.bincount(self.groups))[:-1]):
            yield Outcomes(self.waits[rows], self.responses[rows])
