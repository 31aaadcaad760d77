"""For how many customers a queue remembers its past. That sets the warm-up, and the shortest run to be trusted.

It is read from the model, since a run cannot tell that a long burst has yet to come. The line is taken as a reflected
Brownian motion, which forgets in 2v/(1 − ρ)² customers, where v is the variance that one customer adds to it.
"""

import numpy as np

from smp_gui.model.chain import Array
from smp_gui.queueing.classes import CustomerClass
from smp_gui.queueing.features.replicas import RANDOM, ROUND_ROBIN
from smp_gui.queueing.laws.arrivals import Arrivals
from smp_gui.queueing.laws.correlated import Correlated
from smp_gui.queueing.laws.timelines import Timeline
from smp_gui.queueing.station import Feature, Station

UNKNOWN = 1e30  # the memory of a queue that may be overloaded
_AGES = 1e20  # a memory that no run comes near
_MATTERS = 1e-7  # a phase that brings a smaller share of the customers is not waited for
_STEADIEST = 1e-3  # of v and of |1 − ρ| with a capacity: it keeps the quotients finite


def memory(station: Station) -> float:
    shares = np.array([each.rate for each in station.groups]) * station.arrivals.mean
    gaps, services, cycles = np.array([_variability(each) for each in station.groups]).T
    variance = _variance(station, gaps, services)
    working = min(station.load * station.batch.most, _users(station))
    in_service = working * (1 + station.service.cv**2) / 2  # the arrivals during the rest of a service
    line = min(_of_the_lines(station, variance), _of_the_impatient(station), _of_the_users(station, variance))
    return min(max(line, float((cycles / shares).max())) + in_service + float(shares @ gaps), UNKNOWN)


def added_variance(station: Station) -> float:
    """The v above."""
    gaps, services, _ = np.array([_variability(each) for each in station.groups]).T
    return _variance(station, gaps, services)


def _variance(station: Station, gaps: Array, services: Array) -> float:
    shares = np.array([each.rate for each in station.groups]) * station.arrivals.mean
    sizes = np.array([each.service.mean for each in station.groups]) / station.service.mean
    return float(shares * sizes**2 @ (gaps + services * station.batch.most))


def _variability(group: CustomerClass) -> tuple[float, float, float]:
    """The variance that one gap and one service add, each over its mean squared; and the longest cycle of phases."""
    parts = group.arrivals, group.service.process if isinstance(group.service, Correlated) else group.service
    assert not isinstance(parts[0], Timeline)
    spreads = [
        part.long_run_dispersion() if isinstance(part, Arrivals) else part.cv**2 for part in (parts[0], parts[1])
    ]
    return (
        spreads[0],
        spreads[1],
        max((_longest_cycle(part) for part in parts if isinstance(part, Arrivals)), default=0),
    )


def _of_the_lines(station: Station, variance: float) -> float:
    """Each replica sees only its share of the customers. A balancer that looks at the lines evens them out sooner."""
    line = _of_the_line(station, variance)
    others = line if station.routing in (ROUND_ROBIN, RANDOM) else min(line, (2 * variance * line) ** 0.5)
    return line + (station.replicas - 1) * others


def _of_the_line(station: Station, variance: float) -> float:
    load = station.load_per_server
    if not station.capacity:
        return 2 * variance / (1 - load) ** 2 if load < 1 else _of_open_classes(station, variance)
    room = station.capacity - station.servers
    slack = max(abs(1 - load), _STEADIEST)
    if Feature.LAST_COME in station.features and load > 1:  # the first in line waits until the line is empty again
        return float(np.exp(min(2 * (room + 1) * np.log(load) / max(variance, _STEADIEST), np.log(_AGES)))) / slack
    filling = room * load / slack if load > 1 else 0
    return min(2 * variance / slack**2 + filling, room**2 * max(load, 1) / max(variance, _STEADIEST))


def _of_open_classes(station: Station, variance: float) -> float:
    """Users and open classes together offer more than the servers can do. Users never take more than with no waits."""
    groups = station.groups
    last = max((k for k, it in enumerate(station.groups) if not it.is_closed), default=-1)
    load = sum(each.work for each in groups[: last + 1]) * station.load / sum(each.load for each in groups)
    if not 0 < load < station.all_servers:
        return UNKNOWN
    return 2 * variance / (1 - load / station.all_servers) ** 2 + sum(each.users for each in groups) * (1 + variance)


def _of_the_impatient(station: Station) -> float:
    """Nobody who waits now is still waiting once the longer patiences have run out."""
    patience = station.patience
    return 2 * patience.mean * (1 + patience.cv**2) / station.arrivals.mean if patience else UNKNOWN


def _of_the_users(station: Station, variance: float) -> float:
    """The line is new once each user has come round a few times."""
    return _users(station) * (1 + variance)


def _users(station: Station) -> float:
    return sum(each.users for each in station.groups) if all(each.is_closed for each in station.groups) else UNKNOWN


def _longest_cycle(arrivals: Arrivals) -> float:
    """The customers from one visit to the next, in the rarest phase that matters."""
    visits = arrivals.stationary * -arrivals.D.sum(axis=0).diagonal()
    brought = arrivals.stationary * arrivals.at_least.sum(axis=0) / arrivals.rate
    return float(np.max(arrivals.rate / visits[(brought > _MATTERS) & (visits > 0)], initial=0))
