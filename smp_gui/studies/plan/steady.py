"""What an Erlang calculator would staff: each interval by itself, as if its mean rate had always held.

Arrivals are Poisson, and service and patience are exponential with the stated means.
"""

from dataclasses import replace
from functools import cache

import numpy as np

from smp_gui.errors import SmpError, UnstableError
from smp_gui.jobs.solving import by_chain
from smp_gui.model.chain import Array
from smp_gui.model.options import Options
from smp_gui.queueing.classes import CustomerClass, Mixture
from smp_gui.queueing.laws.arrivals import Arrivals
from smp_gui.queueing.laws.base import Law
from smp_gui.queueing.laws.phase_type import PhaseType
from smp_gui.queueing.measures import measured
from smp_gui.queueing.special.base import SteadyState, finite_result
from smp_gui.queueing.station import Station
from smp_gui.queueing.waits.delays import matrix_exponential_tails
from smp_gui.results.result import Result
from smp_gui.solver.records import Report
from smp_gui.studies.sizing.bisection import first_passing
from smp_gui.studies.targets import Standing, Target

_FAR = 10  # times √load, and as many again: a target that so many spare servers miss is out of reach
_NOBODY = 1e-9  # of the rate: a class without traffic keeps this much, so that it has measures


def steady_servers(station: Station, rates: Array, targets: list[Target], report: Report) -> Array:
    """`rates` has a row for each interval and a column for each class. Raises SmpError where nothing gives them."""
    found = {}
    spare = 1.0
    for number, row in enumerate(distinct := sorted(set(map(tuple, rates.tolist())), key=sum), 1):
        report(f"Sizing each interval by itself: {number} of {len(distinct)}")
        if not sum(row):
            found[row] = 0
            continue
        steady = _exponential(station, np.array(row))
        load = steady.load / steady.servers_in_one
        wanted = [it for it in targets if (index := it.measure.class_index) is None or row[index]]
        found[row] = _fewest(steady, wanted, round(load + spare * load**0.5))
        spare = (found[row] - 0.5 - load) / load**0.5
    return np.array([found[row] for row in map(tuple, rates.tolist())])


def _exponential(station: Station, rates: Array) -> Station:
    classes = tuple(
        CustomerClass(each.name, Arrivals.poisson(max(rate, _NOBODY * rates.sum())), _like(each.service))
        for each, rate in zip(station.classes, rates.tolist())
    )
    return replace(
        station,
        arrivals=Arrivals.poisson(sum(each.rate for each in classes) or float(rates.sum())),
        service=Mixture(classes) if classes else _like(station.service),
        patience=station.patience and _like(station.patience),
        classes=classes,
        caveats=(),
    )


def _like(law: Law) -> Law:
    return PhaseType.erlang(1, law.mean)


def _fewest(station: Station, targets: list[Target], guess: int) -> int:
    @cache
    def passes(servers: int) -> bool:
        try:
            result = _solved(station.with_count(servers))
        except UnstableError:
            return False
        return all(target.standing(result) is Standing.MET for target in targets)

    most = station.most_possible
    if not station.routing:
        most = min(most, int(station.load + _FAR * (station.load**0.5 + _FAR)) + len(station.slowdown))
    if count := first_passing(passes, guess, 1, 1, most):
        return count
    raise SmpError(f"No number of {station.noun}s meets the targets in a steady state.")


def _solved(station: Station) -> Result:
    station.require_stable()
    return by_chain(station, Options(levels=1)) if station.features or station.capacity else _erlang_c(station)


def _erlang_c(station: Station) -> Result:
    """The chain gives the same, but takes a step for each server, which adds up over hundreds of solves."""
    servers = station.servers
    load = station.load
    service = station.service
    assert isinstance(service, PhaseType)
    # The chance of a free server over that of none. Past the largest float, nobody waits.
    with np.errstate(over="ignore"):
        free = float(np.exp(np.cumsum(np.log(np.arange(servers, 0, -1) / load))).sum()) * (1 - load / servers)
    waiting = 1 / (1 + free)
    pace = np.full((1, 1), (servers - load) / service.mean)
    wait, response = matrix_exponential_tails(np.ones(1), -pace, pace[0], waiting, service)
    result = finite_result("queue", "Erlang's C formula", np.ones(1), 0, station.drift, 1)
    result = replace(result, mean_level=load + waiting * load / (servers - load))
    return measured(station, SteadyState(result, waiting / pace.item(), wait, response, load / servers), ())
