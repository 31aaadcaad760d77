"""A queue whose laws are all rates, as something that runs in time. Its level is the number in the system."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import reduce
from itertools import pairwise
from math import isfinite

import numpy as np

from smp_gui.events.scope import Scope
from smp_gui.events.stated import Stated
from smp_gui.markov.block_process import BlockProcess
from smp_gui.markov.process import Pattern, Range
from smp_gui.markov.truncation import Distribution
from smp_gui.model.chain import Array
from smp_gui.model.writing import LEVEL, PHASE
from smp_gui.queueing.laws.arrivals import Population
from smp_gui.queueing.laws.correlated import Correlated
from smp_gui.queueing.laws.timelines import Timeline
from smp_gui.queueing.special.choice import in_phases
from smp_gui.queueing.special.markovian.bmap_map_1 import BmapMap1
from smp_gui.queueing.special.markovian.level_dependent import SELF_LIMITING, endless_process
from smp_gui.queueing.special.markovian.process import QueueLengthProcess
from smp_gui.queueing.special.markovian.size import checked_work
from smp_gui.queueing.station import Feature, Station
from smp_gui.transient.dynamics import Dynamics, start_state

_TAKES = SELF_LIMITING | Feature.SLOWDOWN


@dataclass(frozen=True, kw_only=True)
class QueueDynamics(Dynamics):
    """A phase is that of the arrivals, and within it the servers' counts, as in `lengths`."""

    station: Station
    lengths: QueueLengthProcess

    def configurations(self, busy: int) -> int:
        """The number of the servers' states."""
        return len(self.lengths.servers.start(busy - 1).T if busy else self.lengths.servers.start(0))

    def starting(self, busy: int, more: int) -> Array:
        """From the servers' states with so many busy, to those once `more` have begun a service."""
        servers = self.lengths.servers
        starts = map(servers.start, range(busy, busy + more) if servers.phases > 1 else ())
        return reduce(np.matmul, starts, np.eye(self.configurations(busy)))

    def started(self, values: Mapping[str, str]) -> tuple[Distribution, str]:
        level = start_level(self.station, values)
        lengths = self.lengths
        idle = lengths.servers.service.alpha if isinstance(self.station.service, Correlated) else np.ones(1)
        probability = np.kron(lengths.arrivals.stationary, idle @ self.starting(0, min(level, lengths.c)))
        found = Distribution(np.array([[level] * len(probability), 1 + np.arange(len(probability))]), probability)
        words = [f"{LEVEL} = {level}"]
        if level and lengths.servers.phases > 1:
            words.append("each service just begun")
        if lengths.arrivals.phases > 1:
            words.append("the arrivals in their steady state")
        return found.where(probability > 0), ", ".join(words)

    def steady_state(self, tolerance: float) -> Distribution:
        self.station.require_stable()
        return super().steady_state(tolerance)

    def taking_over(self, before: Dynamics, distribution: Distribution) -> Distribution:
        """New servers take those who wait. A lower capacity drops the last in line."""
        assert isinstance(before, QueueDynamics)
        states = distribution.states.copy()
        states[0] = states[0].clip(max=self.stated.process.ranges[0].high)
        had = before.lengths.c
        if self.lengths.servers.phases == 1 or self.lengths.c == had:
            return distribution._replace(states=states)
        joining = (self.lengths.busy(states[0]) - had).clip(0)
        given = Distribution(states, distribution.probability)
        parts = [self._with_more_busy(given.where(joining == it), had, it) for it in np.unique(joining).tolist()]
        return Distribution(*(np.concatenate(it, axis=-1) for it in zip(*parts)))

    def _with_more_busy(self, distribution: Distribution, busy: int, more: int) -> Distribution:
        if not more:
            return distribution
        starting = np.kron(np.eye(self.lengths.arrivals.phases), self.starting(busy, more))
        levels, index = np.unique(distribution.states[0], return_inverse=True)
        table = np.zeros((len(levels), len(starting)))
        np.add.at(table, (index, distribution.states[1] - 1), distribution.probability)
        row, phase = np.nonzero(table := table @ starting)
        return Distribution(np.array([levels[row], phase + 1]), table[row, phase])


def level_range(station: Station) -> Range:
    most = station.most_present
    return Range(LEVEL, 0, int(most) if isfinite(most) else None)


def start_level(station: Station, values: Mapping[str, str]) -> int:
    return int(start_state(Scope({}, (level_range(station),)), np.zeros(1, int), values)[0])


def queue_dynamics(station: Station) -> QueueDynamics | None:
    """None where no chain gives the number in the system at every moment. Raises ModelError for too large a one."""
    if not (lengths := _lengths(station)):
        return None
    checked_work(lengths)
    c = lengths.c
    level = level_range(station)
    is_alike = not (lengths.abandonment or isinstance(lengths.arrivals, Population))
    batch = lengths.arrivals.largest_batch
    ranges = level, Range(PHASE, 1, len(lengths.row(c + 1, batch)[0]))
    idle = len(lengths.row(0, batch)[0])
    process = BlockProcess(
        ranges,
        np.array([np.zeros(idle, int), 1 + np.arange(idle)]),
        (),
        lambda _: Pattern(c + 1, repeats=is_alike),
        row=lambda level: lengths.row(level, batch),
        alike=c + 1 if is_alike else None,
        typical=c + 1,
    )
    return QueueDynamics(Stated(process, Scope({}, (level,))), {}, station.caveats, station=station, lengths=lengths)


def _lengths(station: Station) -> QueueLengthProcess | None:
    """Without its last level."""
    if any(isinstance(it.arrivals, Timeline) for it in station.groups):
        return None
    if station.features == Feature.CORRELATION:
        queue = BmapMap1.of(in_phases(station)) if station.servers else None
        return replace(queue.process, last=None) if queue else None
    return None if station.features & ~_TAKES else endless_process(in_phases(station))


def are_one_chain(spells: Sequence[QueueDynamics]) -> bool:
    """Whether each can take over from the last. Counts by phase do not say whose server is lost."""
    for before, after in pairwise(it.lengths for it in spells):
        shapes = {(it.arrivals.phases, it.servers.phases) for it in (before, after)}
        if len(shapes) > 1 or (after.c < before.c and after.servers.phases > 1):
            return False
    return True
