"""How each law enters a run: by its phases, or as durations that are drawn ahead."""

from functools import partial

import numpy as np
from numpy.random import Generator

from smp_gui.model.chain import Array
from smp_gui.queueing.classes import CustomerClass
from smp_gui.queueing.laws.arrivals import Arrivals
from smp_gui.queueing.laws.base import Law
from smp_gui.queueing.laws.correlated import Correlated
from smp_gui.queueing.laws.empirical import Empirical
from smp_gui.queueing.laws.gamma import Gamma, as_erlang
from smp_gui.queueing.laws.lognormal import Lognormal
from smp_gui.queueing.laws.phase_type import PhaseType
from smp_gui.queueing.laws.timelines import Timeline
from smp_gui.queueing.laws.uniform import Uniform
from smp_gui.queueing.station import Station
from smp_gui.simulation.kernels.state import GAP, PATIENCE, SERVICE
from smp_gui.simulation.kernels.transient.state import FIRST_GAP, MOVE, PHASE
from smp_gui.simulation.streams.sources import Source, source

_MOST_STAGES = 16  # of an Erlang gap that is followed: only runs in the last can tag, so a window then does better


def process_of(group: CustomerClass) -> Arrivals | None:
    """Its arrivals, where they have phases. Those of a profile have the rate 1, which its pace multiplies."""
    if isinstance(group.arrivals, Timeline):
        return Arrivals.poisson(1)
    if isinstance(group.arrivals, Arrivals):
        return group.arrivals
    gap = as_erlang(group.arrivals, _MOST_STAGES)
    if not isinstance(gap, PhaseType) or (gap.is_erlang and len(gap.alpha) > _MOST_STAGES):
        return None
    return Arrivals.renewal(gap)


def sources_of(station: Station) -> dict[tuple[int, int], Source]:
    """By class and kind, for the durations that are drawn ahead. The first class draws the patience of all."""
    found = {(0, PATIENCE): source(station.patience)} if station.patience else {}
    for index, group in enumerate(station.groups):
        if not isinstance(group.service, Correlated):
            found[index, SERVICE] = source(group.service)
        if isinstance(group.arrivals, Law) and not process_of(group):
            found[index, GAP] = source(group.arrivals)
            found[index, FIRST_GAP] = _equilibrium(group.arrivals)
    return found


def _equilibrium(gap: Law) -> Source:
    """A random moment falls anywhere in a gap, and into a gap in proportion to its length."""

    def draw(random: Generator, count: int) -> Array:
        return random.random(count) * _length_biased(gap, random, count)

    return Source(lambda random: partial(draw, random))


def _length_biased(law: Law, random: Generator, count: int) -> Array:
    if isinstance(law, Empirical):
        return random.choice(law.samples, count, p=law.samples / law.samples.sum())
    if isinstance(law, Uniform):
        return np.sqrt(random.uniform(law.shortest**2, law.longest**2, count))
    if isinstance(law, Lognormal):
        return law.sample(random, count) * (1 + law.cv**2)
    assert isinstance(law, Gamma) or (isinstance(law, PhaseType) and law.is_erlang)
    return random.gamma(law.cv**-2 + 1, law.mean * law.cv**2, count)


class PhaseTable:
    """The phases and the moves of many processes, one after another."""

    def __init__(self) -> None:
        self._phases = [np.zeros(0, PHASE)]
        self._moves = [np.zeros(0, MOVE)]

    @property
    def phases(self) -> Array:
        return np.concatenate(self._phases)

    @property
    def moves(self) -> Array:
        return np.concatenate(self._moves)

    def add(self, process: Arrivals, first_phase: Array) -> int:
        """Returns the row of its first phase."""
        from smp_gui.simulation.kernels.phases import Moves

        own = Moves.of(process.D)
        phases = np.zeros(process.phases, PHASE)
        phases["stay"] = own.stay
        phases["reached"] = first_phase.cumsum()
        phases["rate"] = process.at_least.sum(axis=0)
        phases["first"] = own.first[:-1] + sum(map(len, self._moves))
        phases["last"] = phases["first"] + np.diff(own.first) - 1
        moves = np.zeros(len(own.target), MOVE)
        for name in ("reached", "target", "batch"):
            moves[name] = getattr(own, name)
        for of_a_phase in np.split(moves, own.first[1:-1]):
            brought = np.cumsum(np.diff(of_a_phase["reached"], prepend=0) * of_a_phase["batch"])
            of_a_phase["brought"] = brought / (brought[-1] or 1)
        first = sum(map(len, self._phases))
        self._phases.append(phases)
        self._moves.append(moves)
        return first
