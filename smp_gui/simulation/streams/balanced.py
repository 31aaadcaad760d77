"""One copy of a queue with replicas."""

import numpy as np
from numpy.random import SFC64, SeedSequence

from smp_gui.errors import ModelError
from smp_gui.queueing.features import replicas
from smp_gui.queueing.station import Feature
from smp_gui.simulation.kernels import state
from smp_gui.simulation.kernels.state import BALANCER, ENTRY, GROUP, NOBODY, STATE, Replicas
from smp_gui.simulation.streams.events import EventStream, Setup, filled

_ROUTINGS = {
    replicas.ROUND_ROBIN: state.ROUND_ROBIN,
    replicas.RANDOM: state.RANDOM,
    replicas.LEAST_CONNECTIONS: state.LEAST_CONNECTIONS,
    replicas.TWO_CHOICES: state.TWO_CHOICES,
}
_BALANCER_SEED = 2**31  # a child of the stream's seed that no class has


def event_stream(setup: Setup, seed: SeedSequence) -> EventStream:
    """Of the kind that the setup needs."""
    has_replicas = setup.station.routing and (setup.servers != setup.station.servers).any()
    return (BalancedStream if has_replicas else EventStream)(setup, seed)


class BalancedStream(EventStream):
    """The balancer has random numbers of its own, so every routing meets the same customers."""

    def __init__(self, setup: Setup, seed: SeedSequence) -> None:
        if Feature.CORRELATION in setup.station.features:
            raise ModelError("The simulation cannot take correlated service at replicas.", ("replicas",))
        self._replicas = _empty_replicas(setup, SeedSequence(seed.entropy, spawn_key=(*seed.spawn_key, _BALANCER_SEED)))
        super().__init__(setup, seed)

    def _run_kernel(self, customers: int) -> int:
        from smp_gui.simulation.kernels.balanced import run

        return run(self._system, self._replicas, customers)

    def _begin(self) -> None:
        super()._begin()
        self._replicas.states[:] = 0
        self._replicas.balancer["turn"] = 0
        self._replicas.balancer["shift"] = -1

    def _grow(self, more: int) -> None:
        """One replica may come to hold all customers."""
        super()._grow(more)
        self._replicas = self._replicas._replace(at_most=np.pad(self._replicas.at_most, (0, more), "edge"))


def _empty_replicas(setup: Setup, seed: SeedSequence) -> Replicas:
    station = setup.station
    on_duty = np.maximum(np.append(setup.servers, setup.servers[-1]) // station.servers, 1).astype(np.int64)
    count = int(on_duty.max())
    agenda = np.zeros(count + 1, ENTRY)
    agenda["time"] = np.inf
    agenda["slot"] = np.arange(count + 1)
    return Replicas(
        balancer=filled(BALANCER, routing=_ROUTINGS[station.routing]),
        states=np.zeros(count, STATE),
        groups=np.tile(filled(GROUP, last=NOBODY, first_waiting=NOBODY), (count, len(station.groups))),
        finishes=np.zeros((count, station.servers + 1), ENTRY),
        on_duty=on_duty,
        servers=np.full(len(on_duty), station.servers, np.int64),
        agenda=agenda,
        places=np.arange(count, dtype=np.int64),
        ranked=np.zeros(count, np.int64),
        ranks=np.zeros(count, np.int64),
        at_most=np.zeros(1, np.int64),
        random=SFC64(seed).state["state"]["state"].copy(),
    )
