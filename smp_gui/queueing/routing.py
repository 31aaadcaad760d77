"""One replica as a queue of its own, where the balancer does not look at the lines.

Random routing thins the arrivals. Round-robin gives a replica every r-th customer, so a counter joins the phase of the
arrivals, and gamma gaps stay gamma. The replicas are alike, so one gives the waits of all.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from smp_gui.markov.elimination import closed_classes
from smp_gui.model.chain import Array
from smp_gui.queueing.classes import Mixture, total_traffic
from smp_gui.queueing.features.replicas import RANDOM, ROUND_ROBIN
from smp_gui.queueing.laws.arrivals import Arrivals
from smp_gui.queueing.laws.base import Law
from smp_gui.queueing.laws.empirical import Empirical
from smp_gui.queueing.laws.gamma import Gamma, as_erlang
from smp_gui.queueing.laws.phase_type import PhaseType
from smp_gui.queueing.special.base import is_poisson
from smp_gui.queueing.station import Feature, Station

_MOST_PHASES = 400  # of one replica's arrivals: no chain with more is as quick as a simulation
_MOST_THINNED = 2_000  # the largest batch whose binomial shares are tabled

Traffic = Arrivals | Law


def as_one_replica(station: Station) -> Iterator[Station]:
    """Each way to write it, the most compact first. There is none where a replica's traffic depends on the others."""
    if Feature.POPULATION in station.features or station.routing not in _SHARES:
        return
    alone = replace(station, replicas=1, routing="")
    share = _SHARES[station.routing]
    if not station.classes:
        yield from (replace(alone, arrivals=each) for each in share(station.process, station.replicas))
    elif station.routing == RANDOM:  # in turn, each class would move the counter of the others
        own = [next(share(each.arrivals, station.replicas), None) for each in station.classes]
        classes = tuple(replace(each, arrivals=traffic) for each, traffic in zip(station.classes, own) if traffic)
        if len(classes) == len(own):
            yield replace(alone, classes=classes, arrivals=total_traffic(classes), service=Mixture(classes))


def _at_random(traffic: object, replicas: int) -> Iterator[Traffic]:
    """Each customer of a batch is routed by itself."""
    if (process := _in_phases(traffic)) and process.largest_batch <= _MOST_THINNED:
        chances = np.eye(1, len(process.D))[0]
        blocks = np.zeros_like(process.D)
        for block in process.D:
            blocks += chances[:, None, None] * block
            chances = chances * (1 - 1 / replicas) + np.roll(chances, 1) / replicas
        yield Arrivals(blocks)


def _in_turn(traffic: object, replicas: int) -> Iterator[Traffic]:
    process = _in_phases(traffic)
    if isinstance(traffic, Empirical) and traffic.fixed:
        yield Empirical(np.full(1, traffic.mean * replicas))
    elif isinstance(traffic, Gamma) or (isinstance(traffic, PhaseType) and traffic.is_erlang):
        yield Gamma(traffic.mean * replicas, traffic.cv / replicas**0.5)
    elif process and is_poisson(process):
        yield Gamma(process.mean * replicas, replicas**-0.5)
    if process and process.phases * replicas <= _MOST_PHASES:
        blocks = _with_a_counter(process.D, replicas)
        if len(closed_classes(np.abs(blocks).sum(axis=0))) == 1:  # or the traffic keeps in step with the turns
            yield Arrivals(blocks)


def _with_a_counter(blocks: Array, replicas: int) -> Array:
    """The counter is how many customers have gone to the others since this replica's last."""
    phases = blocks.shape[1]
    most = -(-(len(blocks) - 1) // replicas)
    found = np.zeros((most + 1, replicas, phases, replicas, phases))
    for size in np.flatnonzero(blocks.any(axis=(1, 2))).tolist():
        for counter in range(replicas):
            own, after = divmod(counter + size, replicas)
            found[own, counter, :, after] += blocks[size]
    return found.reshape(most + 1, replicas * phases, replicas * phases)


def _in_phases(traffic: object) -> Arrivals | None:
    gaps = as_erlang(traffic, _MOST_PHASES) if isinstance(traffic, Law) else traffic
    if isinstance(gaps, PhaseType):
        return Arrivals.renewal(gaps)
    return gaps if isinstance(gaps, Arrivals) else None


_SHARES: dict[str, Callable[[object, int], Iterator[Traffic]]] = {RANDOM: _at_random, ROUND_ROBIN: _in_turn}
