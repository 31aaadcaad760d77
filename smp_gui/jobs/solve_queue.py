"""A queue, solved by the chain nearest to it. It has a FITTED_LAW caveat unless that chain is its own."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from smp_gui.errors import ModelError
from smp_gui.fitting.stand_ins import Nearest, nearest_chain
from smp_gui.fitting.wait_scale import mean_line
from smp_gui.model.caveats import LEVELS, MATRICES, Caveat, Kind, approximation
from smp_gui.queueing.laws.base import Law
from smp_gui.queueing.measures import measured
from smp_gui.queueing.special.base import SteadyState
from smp_gui.queueing.special.choice import exact_chain, one_replica
from smp_gui.queueing.station import Station
from smp_gui.queueing.waits import delays
from smp_gui.results.result import Result
from smp_gui.results.touched import DELAYS
from smp_gui.solver.chain_result import ChainResult
from smp_gui.solver.equation import Solver

Explained = tuple[SteadyState, tuple[Caveat, ...]]

_NEVER_FULL = 1e-8  # a capacity reached this seldom moves no other measure in the digits that are shown
# the work of an endless chain that solves in a second, and at once
_WORTH_TRYING = 2e10
_WORTH_TRYING_ROUGH = 1e8
_MEAN_LINES = 8  # an exponential line passes 18 means that seldom, so less room than this is not worth a try
_LONG_LINE = 300  # places to wait: with more, their levels are most of a fitted chain's cost
_WAITS = DELAYS | {"mean_wait", "mean_response", "mean_level", "mean_in_system"}
_SAME_WAITS = 0.01  # a scale this near 1 is within the error of the rule that gives it


def solve_queue(station: Station, solver: Solver, backend: str, levels: int | None, rough: bool = False) -> Result:
    """`rough` trades a fitted chain's accuracy for speed, and changes nothing for an exact one."""
    station.require_stable()
    return measured(station, *_steady_state(one_replica(station), solver, backend, levels, rough))


def _steady_state(station: Station, solver: Solver, backend: str, levels: int | None, rough: bool) -> Explained:
    if exact := exact_chain(station):
        return exact.solve(solver, backend, levels), ()
    if backend == "classical" and (found := _without_capacity(station, solver, levels, rough)):
        return found
    nearest = nearest_chain(station, rough)
    return _for_the_stated_laws(station, nearest, nearest.queue.solve(solver, backend, levels))


def _for_the_stated_laws(station: Station, nearest: Nearest, answer: SteadyState) -> Explained:
    """The chain's answer, put right as far as the stated laws allow."""
    fits = nearest.fits
    gaps = station.arrivals
    service = station.service
    if not fits:
        return answer, ()
    if isinstance(gaps, Law) and service.longest <= station.servers * gaps.shortest:
        return _without_waits(station, answer, fits)
    if scaled := abs(nearest.wait_scale - 1) > _SAME_WAITS and answer.mean_wait > 0:
        answer = _with_scaled_waits(station, answer, nearest.wait_scale)
        sentence = (
            f"The chain's waits were scaled by {nearest.wait_scale:.3g}, for the variability that the fit misses."
        )
        fits = (*fits, approximation(Kind.FITTED_LAW, sentence, _WAITS))
    if scaled or nearest.queue.service is not service:
        response = delays.followed_by(answer.wait, answer.mean_wait, service) if service.cv else None
        answer = replace(answer, response=response)
    return answer, fits


def _with_scaled_waits(station: Station, answer: SteadyState, scale: float) -> SteadyState:
    mean = scale * answer.mean_wait
    admitted = answer.utilization * station.servers / station.service.mean
    result = replace(answer.result, mean_level=admitted * (mean + station.service.mean))
    return replace(answer, result=result, mean_wait=mean, wait=lambda t: answer.wait(t / scale))


def _without_waits(station: Station, answer: SteadyState, fits: tuple[Caveat, ...]) -> Explained:
    service = station.service
    result = replace(answer.result, mean_level=station.load)
    sentence = "Nobody waits, since no service outlasts one gap for each server: only π rests on the fit."
    sentences = (*(fit.sentence for fit in fits), sentence)
    touches = LEVELS | MATRICES | {"decay_rate"}
    exact = SteadyState(result, 0, np.zeros_like, service.tail if service.cv else None, station.load / station.servers)
    return exact, tuple(approximation(Kind.FITTED_LAW, each, touches) for each in sentences)


def _without_capacity(station: Station, solver: Solver, levels: int | None, rough: bool) -> Explained | None:
    """The answer of the endless queue, where by its own tail it almost never reaches the capacity.

    The loss is then (1 − utilization)·P[capacity or more], as it is to first order for M/M/c and M/G/1.
    """
    endless = replace(station, capacity=None, room=None)
    if station.features or not station.capacity or endless.count < endless.fewest_stable:
        return None
    if not (nearest := _worth_trying(endless, station.capacity - station.servers, rough)):
        return None
    answer = nearest.queue.solve(solver, "classical", None)
    if (reached := _reached(station, station.capacity, answer.result)) >= _NEVER_FULL:
        return None
    answer = nearest.queue.solve(solver, "classical", levels) if levels else answer
    answer = replace(answer, result=replace(answer.result, decay_rate=None), loss=(1 - answer.utilization) * reached)
    answer, fits = _for_the_stated_laws(endless, nearest, answer)
    sentence = (
        f"The queue was solved without its capacity, which it then reaches about {reached:.0g} of the time. "
        "The share turned away is estimated from that, and is good for its order of magnitude at best."
    )
    return answer, (*fits, approximation(Kind.FITTED_LAW, sentence, frozenset({"loss_probability"})))


def _worth_trying(endless: Station, room: int, rough: bool) -> Nearest | None:
    """An exact chain that is quick, or a fitted one that spares a long line its levels."""
    if room < _MEAN_LINES * mean_line(endless):
        return None
    with suppress(ModelError):
        if exact := exact_chain(endless):
            return Nearest(exact) if exact.work < (_WORTH_TRYING_ROUGH if rough else _WORTH_TRYING) else None
        return nearest_chain(endless, rough) if room > _LONG_LINE else None
    return None


def _reached(station: Station, capacity: int, endless: ChainResult) -> float:
    """P[level ≥ capacity]. Past the listed levels the tail falls at its decay rate."""
    last = min(capacity, len(endless.tail))
    reached = float(endless.tail[last - 1]) * (endless.decay_rate or 0) ** (capacity - last)
    if station.servers > 1:
        return reached
    # One long service can fill the line by itself, and the chain may have merged or fitted those away.
    return max(reached, capacity * float(station.service.tail(np.array([2 * capacity * station.arrivals.mean]))[0]))
