"""The servers and the customers in front of them, from one batch of arrivals to the next."""

import numpy as np

from smp_gui.model.chain import Array
from smp_gui.queueing.station import Station
from smp_gui.simulation.records.tally import Tally

_NOT_KEPT = np.zeros(0)


class Line:
    """Whoever leaves within `tie` of an arrival leaves before it. The clock stands at 0 at the last arrival."""

    def __init__(self, station: Station, levels: int, tie: float) -> None:
        self._station = station
        self._levels = levels
        self._tie = tie
        self._finishes = np.full(station.servers + 1, np.inf)
        self._busy = 0
        self._handovers = np.zeros(0)
        self.forget()

    def forget(self) -> None:
        """Count afresh, and leave the customers where they are."""
        self.tally = Tally.empty(self._levels, self._station.service.mean)

    def serve(self, gaps: Array, services: Array, own_waits: Array = _NOT_KEPT) -> None:
        """Zeros in `own_waits` are replaced by each customer's wait, or by NaN for one who is turned away."""
        from smp_gui.simulation.kernels.line import serve

        line = np.concatenate([self._handovers, np.empty(len(gaps))])
        rules = (self._station.capacity or -1, self._tie, self._station.timeout or np.inf)
        self._busy, waiting, head, now = serve(
            gaps, services, *rules, self._finishes, self._busy, line, len(self._handovers), self.tally, own_waits
        )
        # The clock goes back to 0, or a long run would lose the digits of its waits.
        self._handovers = line[head : head + waiting] - now
        self._finishes[: self._busy] -= now

    def close(self, rest: float) -> None:
        """Go on without arrivals for the `rest` of the time, or until nobody waits. Then send everyone home."""
        end = self._handovers.max(initial=rest)
        departures = np.concatenate([self._handovers, np.sort(self._finishes[: self._busy]), [end]]).clip(max=end)
        present = np.arange(len(departures))[::-1].clip(max=self._levels - 1)
        np.add.at(self.tally.time_at, present, np.diff(departures, prepend=0))
        self._finishes[: self._busy] = np.inf
        self._busy = 0
        self._handovers = np.zeros(0)
