"""The most traffic, or the most users, with which the servers meet a set of targets."""

from math import floor, log, log10

from smp_gui.errors import ModelError
from smp_gui.files.models.loading import Model
from smp_gui.model import limits
from smp_gui.model.options import Options
from smp_gui.queueing.queue import Queue
from smp_gui.solver.records import Report, ignore
from smp_gui.studies.sizing.search import (
    COUNT_SHARE,
    LOAD_SHARE,
    USERS,
    Sizing,
    begin,
    checked,
    require_solved,
    settled,
)
from smp_gui.studies.sizing.trials import Trials
from smp_gui.studies.targets import Target

_LOADS = (1e-6, 1e-3, 0.1, 0.5, 0.8, 0.95, 0.99, 0.999, 0.9999)
_OVERLOADS = (2, 10, 100)
# simulated loads lie 0.1% apart, and a fitted chain is a few percent off
_LOAD_RATIO = 1.001
_FIRST_STRIDE = 16


def most_traffic(model: Model, targets: list[Target], options: Options, report: Report = ignore) -> Sizing:
    """To four digits, or 0.1% by simulation. The arrivals keep their pattern, on a faster or a slower clock."""
    if isinstance(model, Queue) and model.has_population:
        return _most_users(model, targets, options, report)
    station, trials = begin(model, targets, options, "utilization", LOAD_SHARE, report)
    loads = (*_LOADS, *_OVERLOADS) if station.bears_overload else _LOADS
    low, high = _load_by_chain(trials, loads, station.batch.is_awaited)
    if trials.by_chain(low or high).pending:
        low, high = _load_by_simulation(trials, low or high, loads)
    if not (low and high):
        require_solved(trials.best(low or high))
        verdict = "The targets set no limit: they are met" if low else "No traffic meets the targets: they are missed"
        raise ModelError(f"{verdict} even at an offered load of {low or high:g} per server.")
    require_solved(trials.best(high))
    return checked(
        trials, targets, low, [0.99 * low, low, 1.01 * low], station.all_servers / station.load / station.arrivals.mean
    )


def _most_users(model: Queue, targets: list[Target], options: Options, report: Report) -> Sizing:
    """The search runs over their negative, on which a larger number never does harm."""
    station, trials = begin(model, targets, options, USERS, COUNT_SHARE, report)
    saturating = int(station.groups[0].users * station.all_servers / station.load)
    span = range(-limits.SERVERS, 1 - station.batch.least)
    found = settled(trials, lambda index: -index, trials.passes, -saturating, saturating // 8 + 1, span)
    if found in (None, span[0]):
        require_solved(trials.best(end := -(found or span[-1])))
        verdict = "The targets set no limit: they are met" if found else "No traffic meets the targets: they are missed"
        raise ModelError(f"{verdict} even with a population of {end:,}.")
    assert found
    require_solved(trials.best(1 - found))
    return checked(trials, targets, -found, [-near for near in (found + 1, found, found - 1) if near in span])


def _load_by_chain(trials: Trials, loads: tuple[float, ...], waits_for_batches: bool) -> tuple[float, float]:
    """The highest load that passes and the lowest that fails, each 0 where there is none."""

    def passes(load: float) -> bool:
        return trials.passes(trials.by_chain(load))

    index = loads.index(0.5)
    if trials.by_chain(loads[index]).pending and trials.by_chain(loads[index]).error:
        return loads[index], 0  # no chain is in reach, so simulation starts here
    if waits_for_batches:  # a light load is slow to fill them, so the loads that pass may all lie higher
        index = next((higher for higher in range(index, len(loads)) if passes(loads[higher])), index)
    way = 1 if passes(loads[index]) else -1
    while passes(loads[index]) == (way == 1):
        if not 0 <= (index := index + way) < len(loads):
            return (loads[-1], 0) if way == 1 else (0, loads[0])
    low, high = sorted((loads[index], loads[index - way]))
    while (middle := _four_digits((low * high) ** 0.5)) not in (low, high):
        low, high = (middle, high) if passes(middle) else (low, middle)
    return low, high


def _load_by_simulation(trials: Trials, guess: float, loads: tuple[float, ...]) -> tuple[float, float]:
    """The same, on a ladder of loads that falls from the highest."""

    def load(rung: int) -> float:
        return _four_digits(loads[-1] / _LOAD_RATIO**rung)

    start, last = (int(log(loads[-1] / end, _LOAD_RATIO)) for end in (guess, loads[0]))
    rung = settled(trials, load, trials.passes, start, _FIRST_STRIDE, range(last + 1))
    if rung is None:
        return 0, load(last)
    return load(rung), load(rung - 1) if rung else 0


def _four_digits(load: float) -> float:
    return round(load, 3 - floor(log10(load)))
