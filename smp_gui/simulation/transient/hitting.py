"""The time until a queue's level meets a condition, from many runs.

A run ends when it gets there, when an overloaded line has grown too long to come back, or when it has taken its share
of the budget. Of that last kind, only a lower bound of the time is known.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from smp_gui.errors import SolverError
from smp_gui.model.caveats import Caveat, Kind, approximation
from smp_gui.model.chain import Array
from smp_gui.model.options import Options
from smp_gui.model.spells import Spell
from smp_gui.queueing.station import Station
from smp_gui.results.regimes import written_out
from smp_gui.results.transient import HittingTime
from smp_gui.simulation.estimates.intervals import STREAMS
from smp_gui.simulation.kernels.transient.state import ESCAPED
from smp_gui.simulation.run import PRECISION
from smp_gui.simulation.streams.events import UNLIMITED
from smp_gui.simulation.transient.caveats import of_runs
from smp_gui.simulation.transient.course import STEPS, Course
from smp_gui.simulation.transient.endings import Endings, mean_among
from smp_gui.simulation.transient.marks import last_mark
from smp_gui.simulation.transient.runs import BUDGET, Runs
from smp_gui.simulation.transient.stages import require_simulable
from smp_gui.simulation.transient.start import start_of
from smp_gui.simulation.transient.target import Target
from smp_gui.solver.records import Report, ignore

_KEYS = ("probability", "mean_time", "time_percentiles")
_LONGEST_RUN = 2 / STREAMS  # of the budget, so that a mean that it can just afford is not cut off
_GROWTH = 8  # of the runs, from one look to the next
_ENOUGH = 256  # runs of each stream: they bound p99.9
_MOST = 100_000  # runs of each stream: 50 MB


def reach(
    station: Station, level: int, is_met: Callable[[Array], Array], options: Options, report: Report = ignore
) -> HittingTime:
    """`is_met` says which of an array of levels meet the condition."""
    spells = [Spell(0.0, station)]
    require_simulable(spells)
    budget = options.customers or BUDGET
    start = start_of(station, level, budget)
    target = Target(station, is_met)
    if target.below(level + 1)[level]:
        return _known(station, start.words, 1.0, 0.0)
    if not target.is_possible:
        return _known(station, start.words, 0.0, np.nan)
    escape = target.escape(level)
    course = Course.of(spells, start, last_mark(np.inf), escape, int(budget * STEPS * _LONGEST_RUN))
    endings = _run(Runs(course, options.seed, report, target=target), budget)
    result = _result(station, endings)
    caveats = (*station.caveats, *_caveats(station, endings, escape))
    return replace(result, start=start.words).noting(*caveats)


def _known(station: Station, start: str, probability: float, time: float) -> HittingTime:
    times = dict.fromkeys(station.asked.percentiles, time)
    return HittingTime(
        start=start, method="no run needed", probability=probability, mean_time=time, time_percentiles=times
    )


def _run(runs: Runs, budget: int) -> Endings:
    """More runs cannot mend a censored one, so the first ends them."""
    rows = np.array([it.endings for it in runs.run_to(1)])
    while not (endings := Endings(rows)).censored.any():
        shortfall = endings.shortfall()
        wanted = max(runs.needed(shortfall) if shortfall > 1 else 0, _ENOUGH)
        each = int(min(wanted, _GROWTH * runs.each, runs.each * budget * STEPS / runs.steps, _MOST))
        if each <= runs.each:
            break
        rows = np.hstack([rows, [it.endings for it in runs.run_to(each)]])
    return endings


def _result(station: Station, endings: Endings) -> HittingTime:
    if endings.censored.any() and not endings.met.any():
        raise SolverError(_none_got_there(endings))
    estimates = endings.estimates(station.asked.percentiles)
    return HittingTime(
        basis="simulated",
        method="simulation",
        runs=endings.kinds.size,
        probability=estimates["probability"].value,
        mean_time=estimates["mean_time"].value,
        time_percentiles={it: estimates[f"time_percentiles.{it}"].value for it in station.asked.percentiles},
        intervals={path: [it.low, it.high] for path, it in estimates.items()},
    )


def _none_got_there(endings: Endings) -> str:
    return (
        f"None of {endings.kinds.size:,} simulated runs met the condition by time {written_out(endings.horizon)}, "
        "so it mostly takes longer, or never happens. Allow more customers; or state the queue with exponential or "
        "phase-type laws, for which the answer is exact."
    )


def _caveats(station: Station, endings: Endings, escape: int) -> Iterator[Caveat]:
    yield approximation(Kind.SIMULATED, of_runs(endings.kinds.size), _KEYS)
    if escape < UNLIMITED and (endings.kinds == ESCAPED).any():
        sentence = f"The queue is overloaded, so a run whose level came to {escape:,} was taken never to get there."
        yield approximation(Kind.SIMULATED, sentence, _KEYS)
    if endings.censored.any():
        yield approximation(Kind.SHORT_RUN, _some_were_censored(endings), _KEYS)
    elif not endings.met.any():
        yield approximation(Kind.UNSEEN, "No run got there, so the chance is given as an upper bound.", _KEYS[:1])
    else:
        if endings.shortfall() > 1:
            sentence = f"The budget of customers was spent before the figures came within ±{PRECISION:.0%}."
            yield approximation(Kind.BUDGET_SPENT, sentence, _KEYS)
        if missing := [
            f"p{key}" for key, it in endings.percentiles(station.asked.percentiles).items() if np.isnan(it.value)
        ]:
            sentence = (
                f"Too few runs got there to bound {' and '.join(missing)}, so no value is given. Allow more customers."
            )
            yield approximation(Kind.BUDGET_SPENT, sentence, _KEYS[2:])


def _some_were_censored(endings: Endings) -> str:
    at_least = mean_among(endings.times, endings.met | endings.censored).low
    return (
        f"{endings.censored.sum():,} of {endings.kinds.size:,} runs had not got there when their share of the budget "
        f"was spent, from the time {endings.horizon:.3g} on. The mean time is therefore unknown: if they get there at "
        f"all, it is above {at_least:.3g}. Allow more customers; with exponential or phase-type laws it is exact."
    )
