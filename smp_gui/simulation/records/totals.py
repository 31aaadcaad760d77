"""The records of all streams in one form, whichever kernel made them. Each array has a row for each stream."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from smp_gui.model.chain import Array
from smp_gui.queueing.station import Station
from smp_gui.simulation.records import columns
from smp_gui.simulation.records.tally import Binning, Counters, Tally


@dataclass(frozen=True, kw_only=True)
class Totals:
    """Sums over some customers and some time."""

    arrived: Array
    lost: Array
    gave_up: Array
    delayed: Array
    """The admitted whose service did not begin on arrival."""
    served: Array
    late: Array
    """The served whose response took longer than the time-out."""
    batches: Array
    in_time: Sequence[Array]
    """For each time that was asked about, those whose service began within it."""
    waited: Array
    serving: Array
    """This and `waited` add up the times of the served."""
    time: Array
    on_duty: Array
    busy: Array
    present: Array
    """This and the two before are integrals over the time: of the servers, the busy ones, and the customers."""
    bins: Sequence[Array] = ()
    """Of the waits that were not 0, and of all responses, between the `edges`."""
    edges: Array | None = None

    @property
    def admitted(self) -> Array:
        return self.arrived - self.lost

    @classmethod
    def of_columns(cls, sums: Array, clock: Array, bins: Array, edges: Array) -> Self:
        """From arrays as the event loop keeps them."""
        return cls(
            arrived=sums[:, columns.ARRIVED],
            lost=sums[:, columns.LOST],
            gave_up=sums[:, columns.GAVE_UP],
            delayed=sums[:, columns.DELAYED],
            served=sums[:, columns.SERVED],
            late=sums[:, columns.LATE],
            batches=sums[:, columns.BATCHES],
            in_time=list(sums[:, columns.WITHIN :].T),
            waited=sums[:, columns.WAITED],
            serving=sums[:, columns.SERVING],
            time=clock[:, columns.TIME],
            on_duty=clock[:, columns.ON_DUTY],
            busy=sums[:, columns.BUSY],
            present=sums[:, columns.PRESENT],
            bins=(bins[:, columns.WAIT], bins[:, columns.RESPONSE]),
            edges=edges,
        )


@dataclass(frozen=True)
class Records:
    """By level of a replica, the time spent there and the arrivals who found it.

    `totals` is of all customers, and of each class. `squares` adds up the squares of the services.
    Only the kernel of a queue without features keeps it.
    """

    time_at: Array
    found_at: Array
    totals: dict[int | None, Totals]
    squares: float | None = None

    @classmethod
    def of(cls, station: Station, tallies: Sequence[Tally | Counters]) -> Self:
        reached = levels_reached(tallies)
        time_at = np.array([tally.time_at[:reached] for tally in tallies])
        found_at = np.array([tally.found_at[:reached] for tally in tallies])
        if plain := [tally for tally in tallies if isinstance(tally, Tally)]:
            squares = sum(float(tally.squares[0]) for tally in plain)
            return cls(time_at, found_at, {None: _of_tallies(station, plain, time_at, found_at)}, squares)
        return cls(time_at, found_at, _of_counters(station, [it for it in tallies if isinstance(it, Counters)]))


def levels_reached(tallies: Sequence[Tally | Counters]) -> int:
    """How many levels there are up to the highest that was seen."""
    return 1 + max(int(np.flatnonzero(tally.time_at + tally.found_at).max(initial=0)) for tally in tallies)


def of_a_class(by_class: Array, group: int | None) -> Array:
    """The first axis is the streams, and the second the classes."""
    return by_class.sum(axis=1) if group is None else by_class[:, group]


def _of_counters(station: Station, counters: Sequence[Counters]) -> dict[int | None, Totals]:
    sums = np.array([it.sums.sum(axis=0) for it in counters])
    clock = np.array([it.clock.sum(axis=0) for it in counters])
    bins = np.array([it.bins[0] for it in counters])
    edges = Binning.fine(station.service.mean).edges()
    return {
        group: Totals.of_columns(of_a_class(sums, group), clock, of_a_class(bins, group), edges)
        for group in (None, *range(len(station.classes)))
    }


def _of_tallies(station: Station, tallies: Sequence[Tally], time_at: Array, found_at: Array) -> Totals:
    """Whoever is admitted is served, alone. `in_time` is left to the bins."""
    arrived = found_at.sum(axis=1)
    served = found_at[:, : station.capacity].sum(axis=1)
    waits = np.array([tally.waits for tally in tallies])
    waited = np.array([tally.waited[0] for tally in tallies])
    logged = np.array([tally.logged_work[0] for tally in tallies])
    time = time_at.sum(axis=1)
    busy = time_at @ np.arange(time_at.shape[1]).clip(max=station.servers)
    return Totals(
        arrived=arrived,
        lost=arrived - served,
        gave_up=np.zeros(len(tallies)),
        delayed=waits.sum(axis=1),
        served=served,
        late=np.array([tally.late[0] for tally in tallies]),
        batches=served,
        in_time=(),
        waited=waited,
        serving=logged if logged.any() else served * station.service.mean,
        time=time,
        on_duty=time * station.servers,
        busy=busy,
        present=busy + waited,  # it holds however far the line grew past the levels that are counted
        bins=(waits, np.array([tally.responses for tally in tallies])),
        edges=tallies[0].edges(),
    )
