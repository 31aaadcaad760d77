"""When a condition is first met: from the model's chain, or else by simulation."""

from collections.abc import Sequence
from dataclasses import replace

from smp_gui.errors import ModelError, SolverError
from smp_gui.events.scope import Scope
from smp_gui.files.logs.stations import station_of
from smp_gui.files.models.loading import Model
from smp_gui.jobs.regimes import QueueRegimes
from smp_gui.model.caveats import Kind, warning
from smp_gui.model.options import Options
from smp_gui.numerics.thread_limits import with_scipy_on_one_core
from smp_gui.queueing.queue import Queue
from smp_gui.queueing.station import Station
from smp_gui.results.transient import HittingTime
from smp_gui.solver.progress import Progress
from smp_gui.solver.records import Report, ignore
from smp_gui.studies.time.evolve import NO_EXACT_CHAIN
from smp_gui.studies.time.question import start_of
from smp_gui.transient.cut_offs import as_target, condition_of
from smp_gui.transient.dynamics import Dynamics, dynamics_of
from smp_gui.transient.hitting_time import hitting_time
from smp_gui.transient.queue_dynamics import level_range, queue_dynamics, start_level

_RARE_PATHS = "A path through the other regime may be too rare for the runs, and yet make the mean time far longer."


def reach(model: Model, until: str, start: Sequence[str], options: Options, report: Report = ignore) -> HittingTime:
    """`start` holds texts such as "level=120"."""
    return with_scipy_on_one_core(_reach, model, until, start_of(start), options, report)


def _reach(model: Model, until: str, values: dict[str, str], options: Options, report: Report) -> HittingTime:
    if isinstance(model, Queue):
        found = _of_a_queue(station := station_of(model, options.asked), until, values, options, report)
        if found.runs and (regimes := QueueRegimes(model, station, options, report).sentence):
            found = found.noting(warning(Kind.TWO_REGIMES, f"{regimes} {_RARE_PATHS}"))
    else:
        found = _by_its_chain(dynamics_of(model), until, values, options, report)
    return replace(found, until=until.strip())


def _by_its_chain(
    dynamics: Dynamics, until: str, values: dict[str, str], options: Options, report: Report
) -> HittingTime:
    start, words = dynamics.started(values)
    found = hitting_time(dynamics.stated, start, until, options.asked.percentiles, Progress(report))
    return replace(found, start=words).noting(*dynamics.caveats)


def _of_a_queue(station: Station, until: str, values: dict[str, str], options: Options, report: Report) -> HittingTime:
    dynamics = None
    try:
        if dynamics := queue_dynamics(station):
            return _by_its_chain(dynamics, until, values, options, report)
    except ModelError as limit:
        # With one phase, the levels alone are too many, and a run would have to pass them all.
        if limit.place or not options.simulation or (dynamics and dynamics.stated.process.ranges[1].high == 1):
            raise
        try:
            found = _simulated(station, until, values, options, report)
        except SolverError:
            raise ModelError(f"{limit} No simulated run met the condition either.") from None
        return found.noting(warning(Kind.METHOD_REPLACED, f"The chain is out of reach. {limit}"))
    if not options.simulation:
        raise ModelError(NO_EXACT_CHAIN)
    return _simulated(station, until, values, options, report)


def _simulated(station: Station, until: str, values: dict[str, str], options: Options, report: Report) -> HittingTime:
    from smp_gui.simulation import transient

    scope = Scope({}, (level_range(station),))
    target = as_target(scope, condition_of(scope, until))
    return transient.reach(station, start_level(station, values), lambda it: target(it[None]), options, report)
