"""What one stream counts for each value of a log's `split_by`, over many runs."""

import numpy as np

from smp_gui.queueing.station import Station
from smp_gui.simulation.records import columns
from smp_gui.simulation.records.outcomes import Outcomes
from smp_gui.simulation.records.tally import Binning

# bins at most 1.6% wide, since every stream has them for each of up to 100 groups
_KEPT_BITS = 6
_OCTAVES = 14


class GroupTally:
    """One stream's counts, as the event loop keeps them for a class."""

    def __init__(self, station: Station) -> None:
        count = len(station.group_names)
        self.binning = Binning.around(station.service.mean, _KEPT_BITS, _OCTAVES)
        self._station = station
        self.sums = np.zeros((count, columns.WITHIN + len(station.asked.within)))
        self.bins = np.zeros((count, 2, self.binning.size))

    @classmethod
    def of(cls, station: Station) -> "GroupTally | None":
        return cls(station) if station.group_names else None

    def add(self, outcomes: Outcomes) -> None:
        waits, responses, groups = outcomes
        served = outcomes.served
        assert groups is not None
        for column, weights in outcomes.counts(self._station):
            self.sums[:, column] += np.bincount(groups, weights, len(self.sums))
        for time, times, rows in ((columns.WAIT, waits, served & (waits > 0)), (columns.RESPONSE, responses, served)):
            np.add.at(self.bins[:, time], (groups[rows], self.binning.of(times[rows])), 1)
