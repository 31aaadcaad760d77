"""Solving a model: the one entry that the command line, the window and programs share."""

from collections import deque
from dataclasses import replace
from functools import partial

import numpy as np

from smp_gui.errors import ModelError, SolverError
from smp_gui.files.logs.stations import station_of
from smp_gui.files.models.loading import Model
from smp_gui.jobs.best_answer import best_answer, to_precision
from smp_gui.jobs.regimes import QueueRegimes, telling_of_a_runaway, with_regimes
from smp_gui.jobs.sampled_answer import Answer, with_intervals
from smp_gui.jobs.solve_chain import solve_stated_chain
from smp_gui.jobs.solve_queue import solve_queue
from smp_gui.markov.exploration import StateSpace
from smp_gui.model.caveats import Kind
from smp_gui.model.chain import Chain
from smp_gui.model.events import EventModel
from smp_gui.model.options import Options
from smp_gui.numerics.thread_limits import on_free_cores
from smp_gui.queueing.laws.logged import NO_CHAIN
from smp_gui.queueing.queue import Queue
from smp_gui.queueing.station import Station
from smp_gui.results.result import Result
from smp_gui.simulation.replay import replay
from smp_gui.simulation.run import Simulation
from smp_gui.solver.equation import Solver
from smp_gui.solver.methods.choice import solve_equation
from smp_gui.solver.records import Report, Step, ignore


def run(model: Model, options: Options, report: Report = ignore, rough: bool = False) -> Result:
    """Each step is passed to `report` as it is finished. A `rough` fit has few phases, and takes a moment."""
    if options.backend == "classical":
        return on_free_cores(_run, model, options, report, rough)
    return _run(model, options, report, rough)


def _run(model: Model, options: Options, report: Report, rough: bool) -> Result:
    if isinstance(model, Queue) and model.is_replayed:
        if not (options.is_plain and options.simulation):
            raise ModelError(NO_CHAIN)
        return simulate(model, options, report)
    with telling_of_a_runaway(model, report):
        if isinstance(model, Queue):
            return _run_queue(model, options, report, rough)
        return _run_chain(model, options, report)


def _run_chain(model: Chain | EventModel, options: Options, report: Report) -> Result:
    seen = deque[StateSpace | Chain](maxlen=1)  # with shots, the model is solved hundreds of times
    result = _solved(partial(solve_stated_chain, model, seen=seen.append), options, report)
    return with_regimes(result, model, seen[0], options, report)


def _run_queue(queue: Queue, options: Options, report: Report, rough: bool) -> Result:
    station = station_of(queue, options.asked)
    completed = QueueRegimes(queue, station, options, report)

    def report_completed(event: Step | Result | str) -> None:
        report(completed(event) if isinstance(event, Result) else event)

    chain = partial(by_chain, station, options, report, rough)
    return completed(best_answer(station, options, chain, report_completed))


def by_chain(station: Station, options: Options, report: Report = ignore, rough: bool = False) -> Result:
    """A queue's answer from its chain alone."""
    return _solved(partial(_of_station, station, rough), options, report)


def answer_of(model: Model, options: Options) -> Answer:
    """The model's answer from its chain alone, for any solver of G."""
    if not isinstance(model, Queue):
        return partial(solve_stated_chain, model)
    if model.is_replayed:
        raise ModelError(NO_CHAIN)
    return partial(_of_station, station_of(model, options.asked), False)


def _of_station(station: Station, rough: bool, solver: Solver, options: Options) -> Result:
    try:
        result = solve_queue(station, solver, options.backend, options.levels, rough)
    except np.linalg.LinAlgError as error:
        raise SolverError(f"A linear system of the chain could not be solved ({error}).") from None
    return replace(result, basis="fitted" if result.has(Kind.FITTED_LAW) else "exact")


def simulate(model: Model, options: Options, report: Report = ignore) -> Result:
    """A queue's answer from simulation alone: for the customers of the options, or else to the usual precision."""
    if not isinstance(model, Queue):
        raise ModelError("Only a queue can be simulated; a chain is solved exactly.")
    if model.is_replayed:
        return replay(station_of(model, options.asked), options.seed, options.levels, options.customers, report)
    station = station_of(model, options.asked)
    with telling_of_a_runaway(model, report):
        simulation = Simulation(station, options.seed, options.levels, report)
    customers = options.customers
    results = simulation.exactly(customers) if customers else to_precision(simulation, None)
    for result in map(QueueRegimes(model, station, options, report), results):
        report(result)
    return result


def _solved(answer: Answer, options: Options, report: Report) -> Result:
    """With G from the back end that the options name."""
    if options.backend == "classical":
        return on_free_cores(answer, partial(solve_equation, options=options, report=report), options)
    from smp_gui.quantum.backends.choice import solve_on_circuits

    return with_intervals(answer, partial(solve_on_circuits, options=options, report=report), options, report)
