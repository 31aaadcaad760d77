"""One stream's runs of traffic with a beginning and an end, each from an empty system."""

from abc import ABC, abstractmethod
from collections.abc import Sequence

import numpy as np
from numpy.random import SFC64, Generator, SeedSequence

from smp_gui.model.chain import Array
from smp_gui.queueing.laws.timelines import Timeline
from smp_gui.queueing.station import Station
from smp_gui.simulation.records import columns
from smp_gui.simulation.records.groups import GroupTally
from smp_gui.simulation.records.outcomes import TIE, Outcomes
from smp_gui.simulation.records.tally import Binning, Counters, Tally
from smp_gui.simulation.streams.balanced import event_stream
from smp_gui.simulation.streams.events import Setup, sources_of
from smp_gui.simulation.streams.line import Line
from smp_gui.simulation.streams.sources import source


class Replications(ABC):
    """The rows of `totals` add up, for each bin of time: the customers served, their waits, and the longest."""

    runs = 0
    totals: Array
    tally: Tally | Counters
    groups: GroupTally | None

    def run_to(self, runs: int) -> None:
        while self.runs < runs:
            outcomes = self.run()
            if self.groups:
                self.groups.add(outcomes)

    @abstractmethod
    def run(self) -> Outcomes:
        """Returns those of the last piece, which for a log is all of it."""


def replications(station: Station, seeds: list[SeedSequence], levels: int, edges: Array) -> Sequence[Replications]:
    """`edges` are those of the bins of time, on the traffic's own clock. A lone stream keeps each request's times."""
    traffic = station.arrivals
    assert isinstance(traffic, Timeline)
    times = (edges - traffic.begins) / traffic.growth
    if not station.features:
        return [_InOrder(station, traffic, seed, levels, times[:-1]) for seed in seeds]
    servers = np.full(len(times) - 1, station.all_servers)
    binning = Binning.fine(station.service.mean)
    kept = int(traffic.customers) if len(seeds) == 1 or station.group_names else 0
    setup = Setup(station, servers, times[1:], levels, binning, len(seeds), sources_of(station), kept=kept)
    return [_ByEvents(setup, seed) for seed in seeds]


class _InOrder(Replications):
    tally: Tally

    def __init__(self, station: Station, traffic: Timeline, seed: SeedSequence, levels: int, starts: Array) -> None:
        self.station = station
        self.traffic = traffic
        self._starts = starts
        self.line = Line(station, levels, TIE * station.service.mean)
        self._random, services = (Generator(SFC64(child)) for child in seed.spawn(2))
        self._services = source(station.service).start(services)
        self.tally = self.line.tally
        self.totals = np.zeros((3, len(starts)))
        self.groups = GroupTally.of(station)

    def run(self) -> Outcomes:
        now = 0.0
        longest = np.zeros(len(self._starts))
        for times, durations, groups in self.traffic.draw(self._random):
            services = self._services(len(times)) if durations is None else durations
            waits = np.zeros(len(times))
            self.line.serve(np.diff(times, prepend=now), services, waits)
            self._add(times, waits, longest)
            if durations is not None:
                self.tally.logged_work[0] += durations.sum(where=~np.isnan(waits))
            now = times[-1] if len(times) else now
            outcomes = Outcomes(waits, waits + services, groups)
        self.line.close(max(self.traffic.span - now, 0))
        self.totals[2] += longest
        self.runs += 1
        return outcomes

    def _add(self, times: Array, waits: Array, longest: Array) -> None:
        firsts = np.searchsorted(times, self._starts)
        admitted = ~np.isnan(waits)
        used = np.diff(firsts, append=len(times)) > 0
        waits = np.where(admitted, waits, 0)
        self.totals[0, used] += np.add.reduceat(admitted, firsts[used], dtype=float)
        self.totals[1, used] += np.add.reduceat(waits, firsts[used])
        longest[used] = np.maximum(longest[used], np.maximum.reduceat(waits, firsts[used]))


class _ByEvents(Replications):
    tally: Counters

    def __init__(self, setup: Setup, seed: SeedSequence) -> None:
        self.line = event_stream(setup, seed)
        self.tally = self.line.tally
        self.totals = np.zeros((3, len(setup.ends)))
        self.groups = GroupTally.of(setup.station)

    def run(self) -> Outcomes:
        self.line.run_a_day()
        sums = self.tally.sums[:-1]
        self.totals[:2] = sums[..., [columns.SERVED, columns.WAITED]].sum(axis=1).T
        self.totals[2] += sums[..., columns.LONGEST].max(axis=1)
        sums[..., columns.LONGEST] = 0
        self.runs += 1
        return self.line.outcomes
