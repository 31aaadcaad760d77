"""One copy of a queue with features: it feeds the event loop with random numbers, and gives it room."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain, repeat

import numpy as np
from numpy.random import SFC64, Generator, SeedSequence

from smp_gui.model import limits
from smp_gui.model.chain import Array
from smp_gui.queueing.classes import CustomerClass
from smp_gui.queueing.laws.correlated import Correlated
from smp_gui.queueing.laws.empirical import Empirical
from smp_gui.queueing.laws.timelines import Piece, Requests, Timeline
from smp_gui.queueing.station import Feature, Station
from smp_gui.simulation.kernels.state import (
    CUSTOMER,
    ENTRY,
    GAP,
    GROUP,
    KINDS,
    NOBODY,
    PATIENCE,
    RULES,
    SERVICE,
    STATE,
    SystemState,
)
from smp_gui.simulation.records import columns
from smp_gui.simulation.records.outcomes import Outcomes
from smp_gui.simulation.records.tally import Binning, Counters
from smp_gui.simulation.streams.sources import Source, source

TAKES = (
    (Feature.PATIENCE | Feature.CLASSES | Feature.SLOWDOWN | Feature.POPULATION | Feature.CORRELATION)
    | (Feature.BATCH | Feature.LINGER | Feature.EXTRA_TIME)
    | (Feature.LAST_COME | Feature.REPLICAS)
)
"""What the event loop knows. Any other feature is refused, and not left out."""
_CHUNK = 8192  # durations drawn at once
_TIE = 1e-6  # of the shortest mean: where laws take few values, rounding must not decide the order of events
UNLIMITED = 2**62
_NEVER = np.full(1, np.inf)

Feed = Iterator[Array]


@dataclass(frozen=True)
class Setup:
    """What all copies share. Shift i has `servers[i]` in all until `ends[i]`, and the last stay on after that."""

    station: Station
    servers: Array
    ends: Array
    levels: int
    binning: Binning
    copies: int
    sources: dict[tuple[int, int], Source]
    bins_by_shift: bool = False
    kept: int = 0

    def __post_init__(self) -> None:
        self.station.require_only(TAKES, "The simulation")


def sources_of(station: Station) -> dict[tuple[int, int], Source]:
    """By class and kind of duration, for those that a law gives."""
    found: dict[tuple[int, int], Source] = {}
    for index, group in enumerate(station.groups):
        laws = {GAP: group.arrivals, SERVICE: group.service, PATIENCE: station.patience}
        found |= {(index, kind): source(law) for kind, law in laws.items() if law and not isinstance(law, Timeline)}
    return found


class EventStream:
    def __init__(self, setup: Setup, seed: SeedSequence) -> None:
        self.setup = setup
        groups = setup.station.groups
        seeds = iter(seed.spawn(len(groups) * len(KINDS)))
        self._random = {(index, kind): Generator(SFC64(next(seeds))) for index in range(len(groups)) for kind in KINDS}
        self._feeds = {key: _endless(each, self._random[key]) for key, each in setup.sources.items()}
        self._system = empty_system(setup)
        self._has_run = False
        self._groups: Array | None = None
        self._grow(256)
        self._begin()

    @property
    def tally(self) -> Counters:
        return self._system.counters

    @property
    def outcomes(self) -> Outcomes:
        """Of the last day, where the setup keeps them."""
        return Outcomes(self._system.kept[:, columns.WAIT], self._system.kept[:, columns.RESPONSE], self._groups)

    def forget(self) -> None:
        """Count afresh, and leave the customers where they are."""
        self._system = self._system._replace(counters=_empty_counters(self.setup))

    def run(self, customers: int) -> None:
        while customers > 0:
            self._refill()
            if self._system.state["vacant"][0] == NOBODY:
                self._grow(len(self._system.customers))
            customers = self._run_kernel(customers)

    def _run_kernel(self, customers: int) -> int:
        from smp_gui.simulation.kernels.events import run

        return run(self._system, customers)

    def run_a_day(self) -> None:
        """From an empty system, until the last customer has left."""
        if self._has_run:
            self._begin()
        self._has_run = True
        self.run(UNLIMITED)

    def _begin(self) -> None:
        system = self._system
        for name in ("now", "work", "shift", "arrivals"):
            system.state[name] = 0
        system.state["least"] = self.setup.station.batch.least
        system.kept[:] = np.nan
        for index, group in enumerate(self.setup.station.groups):
            if isinstance(group.arrivals, Timeline):
                self._open_timeline(index, group.arrivals)
        self._refill()
        system.unused[:, GAP] -= 1
        system.groups["next"] = system.pools[np.arange(len(system.groups)), GAP, system.unused[:, GAP]]

    def _open_timeline(self, index: int, traffic: Timeline) -> None:
        pieces = traffic.draw(self._random[index, GAP])
        if isinstance(traffic, Requests):
            (log,) = pieces
            pieces = iter([log])
            self._groups = log.groups
            if log.durations is not None:
                self._use(index, SERVICE, iter([log.durations]))
        self._use(index, GAP, _gaps(pieces))

    def _use(self, index: int, kind: int, parts: Feed) -> None:
        chunks = (part[first : first + _CHUNK] for part in parts for first in range(0, len(part), _CHUNK))
        self._feeds[index, kind] = chain(chunks, repeat(_NEVER.repeat(2)))
        self._system.unused[index, kind] = 0

    def _refill(self) -> None:
        system = self._system
        for (index, kind), feed in self._feeds.items():
            if not system.unused[index, kind]:
                system.unused[index, kind] = len(durations := next(feed))
                system.pools[index, kind, : len(durations)] = durations[::-1]
        system.state["dry"] = False

    def _grow(self, more: int) -> None:
        self._system = with_more_slots(self._system, more, self.setup.copies, bool(self.setup.station.patience))


def with_more_slots(system: SystemState, more: int, copies: int, impatient: bool) -> SystemState:
    """For a system that has no vacant slot, and is one of so many copies in memory."""
    had = len(system.customers)
    what = "The simulation holds {} customers at once"
    remedy = "The line keeps growing: add servers, or a capacity."
    limits.require(had * copies, limits.PRESENT // 2, what, remedy)
    added = np.zeros(more, CUSTOMER)
    added["after"] = np.append(np.arange(had + 1, had + more), NOBODY)
    system.state["vacant"] = had
    return system._replace(
        customers=np.concatenate([system.customers, added]),
        deadlines=np.concatenate([system.deadlines, np.zeros(more * impatient, ENTRY)]),
        places=np.pad(system.places, ((0, 0), (0, more)), constant_values=NOBODY),
    )


def _endless(law: Source, random: Generator) -> Feed:
    return map(law.start(random), repeat(_CHUNK))


def _gaps(pieces: Iterator[Piece]) -> Feed:
    last = 0.0
    for times, *_ in pieces:
        yield np.diff(times, prepend=last)
        last = times[-1] if len(times) else last


def empty_system(setup: Setup) -> SystemState:
    station = setup.station
    count = len(setup.station.groups)
    rules = rules_of(station, setup.binning)
    return SystemState(
        rules=rules,
        state=np.zeros(1, STATE),
        groups=np.concatenate([_group(each) for each in station.groups]),
        customers=np.zeros(0, CUSTOMER),
        finishes=np.zeros(setup.servers.max() + 1, ENTRY),
        deadlines=np.zeros(1, ENTRY),
        places=np.zeros((2, 0), np.int64),
        pools=np.zeros((count, len(KINDS), _CHUNK)),
        unused=np.zeros((count, len(KINDS)), np.int64),
        slowdown=station.slowdown.astype(float),
        servers=np.append(setup.servers, max(setup.servers[-1], 1)).astype(np.int64),
        ends=np.append(setup.ends[:-1], [setup.ends[-1] + 2 * rules["tie"][0], np.inf]),  # past a log's last request
        within=np.array(list(station.asked.within.values()), float),
        kept=np.zeros((setup.kept, 2)),
        counters=_empty_counters(setup),
    )


def _empty_counters(setup: Setup) -> Counters:
    shifts = len(setup.ends) + 1
    groups = len(setup.station.groups)
    return Counters(
        np.zeros(setup.levels),
        np.zeros(setup.levels),
        np.zeros((shifts, groups, columns.WITHIN + len(setup.station.asked.within))),
        np.zeros((shifts, 3)),
        np.zeros((shifts - 1 if setup.bins_by_shift else 1, groups, 2, setup.binning.size)),
    )


def rules_of(station: Station, binning: Binning) -> Array:
    laws = [*(law for each in station.groups for law in (each.arrivals, each.service)), station.patience]
    discrete = [law.mean for law in laws if isinstance(law, Empirical | Requests)]
    return filled(
        RULES,
        tie=_TIE * min(discrete, default=0),
        capacity=station.capacity if station.capacity and station.room is None else UNLIMITED,
        room=UNLIMITED if station.room is None else station.room,
        most=station.batch.most,
        linger=station.batch.linger if Feature.LINGER in station.features else 0,
        extra_time=station.batch.extra_time,
        timeout=station.timeout or np.inf,
        last_come=Feature.LAST_COME in station.features,
        preemptive=station.preemptive,
        impatient=bool(station.patience),
        first_bin=binning.first,
        dropped_bits=binning.dropped_bits,
    )


def _group(group: CustomerClass) -> Array:
    return filled(
        GROUP,
        users=group.users,
        last=NOBODY,
        first_waiting=NOBODY,
        correlated=isinstance(group.service, Correlated),
        endless=not isinstance(group.arrivals, Timeline),
    )


def filled(kind: np.dtype, **values: float) -> Array:
    record = np.zeros(1, kind)
    for name, value in values.items():
        record[name] = value
    return record
