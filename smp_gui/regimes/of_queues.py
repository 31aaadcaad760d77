"""The landscape of a queue: the drift from its mean rates, and the times from the nearest chain that is quick."""

from dataclasses import replace
from functools import cache
from math import inf
from typing import TYPE_CHECKING

import numpy as np

from smp_gui.errors import ModelError
from smp_gui.model.writing import LEVEL
from smp_gui.queueing.features.order import FIRST_COME
from smp_gui.queueing.laws.arrivals import Arrivals
from smp_gui.queueing.laws.base import Law
from smp_gui.queueing.laws.gamma import as_erlang
from smp_gui.queueing.laws.phase_type import PhaseType, is_exponential
from smp_gui.queueing.special.base import is_poisson
from smp_gui.queueing.special.markovian.servers import state_count
from smp_gui.queueing.station import Feature, Station
from smp_gui.regimes.landscape import Landscape, hitting_times, shares
from smp_gui.regimes.mean_rates import MeanRates
from smp_gui.regimes.tipping import LogTime, Timed
from smp_gui.solver.records import Report

if TYPE_CHECKING:
    from smp_gui.transient.queue_dynamics import QueueDynamics

_QUICK_PHASES = 40  # of a level: the four times then take a fraction of a second, and sizing asks at every count
_UNLIKE_ANY_CHAIN = Feature.CLASSES | Feature.BATCH | Feature.CORRELATION
_TWIN = "the queue's exponential twin"
_NEAREST = "the nearest chain, in which some laws are exponential"


def queue_landscape(rates: MeanRates, time_unit: str, report: Report) -> Landscape:
    station = rates.station
    twin = Landscape(rates.chain, LEVEL, time_unit, stand_in=_TWIN)
    if station.features & _UNLIKE_ANY_CHAIN:
        return replace(twin, stand_in=f"{_TWIN}, with one kind of customer served singly, which is rough")
    if Feature.REPLICAS in station.features:
        return replace(twin, stand_in=f"{_TWIN}, for one replica that gets its share at random, which is rough")
    nearest = _nearest(station)
    is_whole = nearest.service is station.service and nearest.patience is station.patience
    if not isinstance(arrivals := nearest.arrivals, Arrivals) or arrivals.phases > _QUICK_PHASES:
        return twin
    if is_poisson(arrivals) and is_exponential(nearest.service):
        return replace(twin, stand_in="") if is_whole else twin
    return replace(twin, log_time=_hitting_times(nearest, report), stand_in="" if is_whole else _NEAREST)


def _nearest(station: Station) -> Station:
    """Each law is kept if it is made of few rates. Other service or patience becomes exponential, and order is moot."""
    arrivals = station.arrivals
    if isinstance(arrivals, Law) and isinstance(gaps := as_erlang(arrivals, _QUICK_PHASES), PhaseType):
        arrivals = Arrivals.renewal(gaps)
    service = station.service
    patience = station.patience
    phases = arrivals.phases if isinstance(arrivals, Arrivals) else 1
    states = state_count(station.servers, len(service.alpha)) if isinstance(service, PhaseType) else inf
    if not is_exponential(service) and phases * states > _QUICK_PHASES:
        service = PhaseType.erlang(1, service.mean)
    if patience and not is_exponential(patience):
        patience = PhaseType.erlang(1, patience.mean)
    return replace(station, arrivals=arrivals, service=service, patience=patience, order=FIRST_COME)


def _hitting_times(station: Station, report: Report) -> LogTime:
    @cache
    def dynamics() -> "QueueDynamics":
        from smp_gui.transient.queue_dynamics import queue_dynamics

        if not (found := queue_dynamics(station)):
            raise ModelError("This queue has no chain.")
        return found

    return hitting_times(lambda: dynamics().stated, lambda level: dynamics().started({LEVEL: str(level)})[0], report)


def long_run_shares(rates: MeanRates, found: Timed) -> tuple[float, float]:
    """Of the twin's customers: those turned away, and those of the admitted who give up."""
    chain = rates.chain
    places = np.arange(len(chain.levels))
    probability = chain.probabilities(places)
    if found.by_phases:  # bursts change how long a regime lasts far more than what happens in it
        ranges = np.split(places, [found.tipping.level(found.tipping.point)])
        probability = np.concatenate([share * chain.probabilities(own) for share, own in zip(shares(found), ranges)])
    lost = probability @ (rates.offered - rates.admitted) / (probability @ rates.offered)
    return float(lost), float(probability @ rates.giving_up / (probability @ rates.admitted))
