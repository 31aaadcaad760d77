"""A simulation that can be taken further: independent streams on all cores, and when to stop them."""

import os
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from math import ceil

import numpy as np
from numpy.random import SeedSequence

from smp_gui.model import limits
from smp_gui.model.caveats import MATRICES, Caveat, Kind, approximation
from smp_gui.queueing.station import Station
from smp_gui.results.result import Result
from smp_gui.results.selection import goals
from smp_gui.results.touched import EVERYTHING
from smp_gui.simulation.estimates.intervals import STREAMS
from smp_gui.simulation.estimates.results import estimated
from smp_gui.simulation.memory import UNKNOWN, memory
from smp_gui.simulation.records.tally import Binning
from smp_gui.simulation.records.totals import Records
from smp_gui.simulation.streams.balanced import event_stream
from smp_gui.simulation.streams.events import EventStream, Setup, sources_of
from smp_gui.simulation.streams.fcfs import Stream
from smp_gui.simulation.streams.sources import source
from smp_gui.solver.records import Report, ignore
from smp_gui.solver.stationary.distribution import FEWEST_LEVELS, MOST_PAST_BOUNDARY

PRECISION = 0.02
BUDGET = 500_000_000  # customers: 20 to 30 s on two cores
UNSEEN_SHARE = 1 / 8  # of a budget: an event not seen by then could never reach the precision


_FREE_MOVES = 6  # changes of phase that cost as much as the rest of a customer; more shrink the budget
_EVENT_COST = 5  # a customer of a queue with features takes as long as so many plain ones
# memories, and customers, in each stream: e⁻⁶ of the empty start is left
WARM_UP = 6
LEAST_WARM_UP = 200
_WARM_UP_SHARE = 1 / 4  # of the budget, at most
_TRUSTED = 300  # memories in all, from which intervals were found to hold
# Shares of the budget: the first look at the figures, the longest way to the next, and the way between two reports.
_FIRST_LOOK = 1 / 500
_LONGEST_STEP = 1 / 16
_ROUND = 1 / 125
_GROWTH = 0.5  # from one look to the next, so that a run is at most half too long


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def counted_levels(station: Station, levels: int | None) -> int:
    in_service = station.servers * station.batch.most
    return min(station.capacity or max(in_service + 2 * MOST_PAST_BOUNDARY, levels or 0), limits.LEVELS) + 1


def listed_levels(station: Station, records: Records, fewest: int = FEWEST_LEVELS) -> int:
    return max(min(records.time_at.shape[1], station.servers + MOST_PAST_BOUNDARY), fewest)


def _plain_streams(station: Station, seeds: list[SeedSequence], levels: int) -> tuple[list[Stream], float]:
    """Of a queue without features; and the cost of a customer, in customers of the plainest queue."""
    sources = source(station.process), source(station.service)
    cost = _cost(sum(part.moves for part in sources))
    streams = [Stream(station, sources, seed, levels) for seed in seeds]
    if station.service.cv > 1:
        for stream in streams:
            stream.fill_servers()
    return streams, cost


def _event_streams(station: Station, seeds: list[SeedSequence], levels: int) -> tuple[list[EventStream], float]:
    sources = sources_of(station)
    shares = [each.rate * station.arrivals.mean for each in station.groups]
    cost = _cost(sum(shares[index] * part.moves for (index, _), part in sources.items())) + _EVENT_COST - 1
    one_shift = (np.full(1, station.all_servers), np.full(1, np.inf))
    setup = Setup(station, *one_shift, levels, Binning.fine(station.service.mean), len(seeds), sources)
    return [event_stream(setup, seed) for seed in seeds], cost


def _cost(moves: float) -> float:
    limits.require(moves, limits.MOVES, "To simulate one customer takes {} changes of phase")
    return max(moves / _FREE_MOVES, 1)


class Simulation:
    """Every step is counted in customers and none in seconds, so a seed gives the same numbers on any machine."""

    def __init__(self, station: Station, seed: int | None, levels: int | None, report: Report = ignore) -> None:
        station.require_stable()
        seeds = SeedSequence(seed or 0).spawn(STREAMS)  # the default seed is fixed
        self._streams: Sequence[Stream | EventStream]
        start = _event_streams if station.features else _plain_streams
        self._streams, self._cost = start(station, seeds, counted_levels(station, levels))
        self.station = station
        self.levels = levels
        self.report = report
        self._fewest_levels = FEWEST_LEVELS
        self.customers = 0
        self.spent = 0.0
        """`spent` includes the warm-up, and is in customers of a plain queue."""
        self._memory = memory(station)
        self._warmed = self._warm_up()

    @property
    def trusted(self) -> bool:
        return self.customers >= _TRUSTED * self._memory

    def allowed(self, budget: float) -> int:
        """The customers that take as long as `budget` customers of a plain queue."""
        return ceil(budget / self._cost)

    def list_as_many_levels(self, chain: Result | None) -> None:
        """Without `levels`, those of this result are listed, and any further ones that were reached."""
        self._fewest_levels = len(chain.tail) if chain else FEWEST_LEVELS

    def run_to(self, customers: int) -> Result:
        for done in self._rounds(customers - self.customers):
            self.report(f"Simulated {self.customers + done:,} customers")
        self.customers = max(customers, self.customers)
        records = Records.of(self.station, [stream.tally for stream in self._streams])
        levels = self.levels or listed_levels(self.station, records, self._fewest_levels)
        result = estimated(self.station, records, levels, "simulated")
        return result.with_caveats(*self.station.caveats, *result.caveats, *self._doubts())

    def looks(self, budget: int) -> Iterator[Result]:
        """Ever better results, up to so many customers. The steps are always the same, whoever takes them."""
        first, longest = (self.allowed(share * BUDGET) for share in (_FIRST_LOOK, _LONGEST_STEP))
        while self.customers < budget:
            step = min(ceil(_GROWTH * self.customers), longest) or first
            yield self.run_to(min(self.customers + step, budget))

    def exactly(self, customers: int) -> Iterator[Result]:
        """The result for so many customers, after a few on the way if that is long."""
        step = self.allowed(_LONGEST_STEP * BUDGET)
        return map(self.run_to, [*range(step, customers, step), customers])

    def is_precise(self, result: Result, budget: int) -> bool:
        given_up = self.customers >= UNSEEN_SHARE * budget
        estimates = map(result.estimate, goals(result))
        return self.trusted and all(it.precision <= PRECISION or (it.unseen and given_up) for it in estimates)

    def _warm_up(self) -> bool:
        """Returns whether it was long enough."""
        wanted = ceil(STREAMS * (WARM_UP * self._memory + LEAST_WARM_UP))
        customers = min(wanted, self.allowed(_WARM_UP_SHARE * BUDGET))
        for done in self._rounds(customers):
            self.report(f"Warming the simulation up: {done / customers:.0%}")
        for stream in self._streams:
            stream.forget()
        return customers == wanted

    def _rounds(self, customers: int) -> Iterator[int]:
        """Run them in short rounds, between which the caller can report or be interrupted."""
        most = self.allowed(_ROUND * BUDGET)
        for done in range(0, customers, most):
            count = min(most, customers - done)
            counts = [(count + index) // STREAMS for index in range(STREAMS)]
            with ThreadPoolExecutor(min(cores(), STREAMS)) as pool:
                list(pool.map(lambda stream, customers: stream.run(customers), self._streams, counts))
            self.spent += count * self._cost
            yield done + count

    def _doubts(self) -> list[Caveat]:
        if self.trusted and self._warmed:
            return []
        if self._memory == UNKNOWN:
            sentence = "The users may leave the other classes too few servers. Their waits would then grow without end."
            return [approximation(Kind.SHORT_RUN, sentence, EVERYTHING - MATRICES)]
        sentence = (
            f"This queue takes about {self._memory:.1g} customers to forget its past, which is long for this run. "
            f"The intervals may be too narrow{'' if self._warmed else ', and the waits too short'}."
        )
        return [approximation(Kind.SHORT_RUN, sentence, EVERYTHING - MATRICES)]
