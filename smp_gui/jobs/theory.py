"""The quantum algorithm's cost, its experiments and the forecast of a run, for a model of any kind."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import chain
from timeit import timeit

from smp_gui.errors import ModelError
from smp_gui.files.models.loading import Model
from smp_gui.fitting.stand_ins import nearest_chain
from smp_gui.jobs import solving
from smp_gui.jobs.sampled_answer import replaying
from smp_gui.jobs.solve_chain import repeating_chain
from smp_gui.model.options import ORACLES, Options
from smp_gui.numerics.thread_limits import on_one_core
from smp_gui.quantum import experiments
from smp_gui.quantum import forecast as forecasts
from smp_gui.quantum.forecast import Forecast
from smp_gui.quantum.projection import Projection, Question, projection
from smp_gui.quantum.sampling.bootstrap import DRAWS
from smp_gui.queueing.queue import Queue
from smp_gui.queueing.station import Station
from smp_gui.solver.equation import Equation, FirstPassage
from smp_gui.solver.methods.choice import solve_unwatched
from smp_gui.solver.records import Report
from smp_gui.solver.solution import in_mg1_form


def cost(model: Model, shift: bool, question: Question, report: Report) -> Projection:
    """On one core: on a busy machine, BLAS threads wait for each other, and the classical time would be theirs."""
    return on_one_core(projection, equation_of(model), shift, question)


def forecast(model: Model, options: Options, report: Report) -> Forecast | None:
    """None where no circuit would run. The model is solved classically, which meets the equations that a run would."""
    found: list[Forecast | None] = []
    passages: list[FirstPassage] = []

    def solver(equation: Equation) -> FirstPassage:
        found.append(forecasts.forecast(equation, options))  # first, since it refuses what is too large
        passages.append(solve_unwatched(equation))
        return passages[-1]

    answer = solving.answer_of(model, options)
    answer(solver, options)
    if not (each := [it for it in found if it]):
        return None
    # With shots, the answer is computed over and over for the intervals.
    intervals = DRAWS * on_one_core(_seconds, partial(answer, replaying(passages), options)) if options.shots else 0
    seconds = intervals + sum(it.seconds for it in each)
    return replace(max(each, key=lambda it: it.seconds), circuits=sum(it.circuits for it in each), seconds=seconds)


def _seconds(call: Callable[[], object]) -> float:
    return timeit(call, number=1)


def first_steps(model: Model, shift: bool, report: Report) -> None:
    """Reports what each oracle's first circuit really takes."""
    equation = equation_of(model)
    for oracle in ORACLES:
        report(experiments.first_step(equation, shift, oracle))


def experiment(model: Model, shift: bool, report: Report) -> None:
    equation = equation_of(model)
    for point in chain(experiments.amplification(equation, shift), experiments.precision(equation, shift)):
        report(point)


def equation_of(model: Model) -> Equation:
    if not isinstance(model, Queue):
        return in_mg1_form(repeating_chain(model))[1].equation
    station = Station.of(model)
    station.require_stable()
    if station.capacity:
        raise ModelError(
            "A queue with a capacity has no repeating part, so there is nothing for cyclic reduction to do."
        )
    own = nearest_chain(station).queue.chain()
    if not any(block.any() for jump, block in own.A.items() if jump > 0):
        raise ModelError("This queue's chain has a last level, so there is nothing for cyclic reduction to do.")
    return in_mg1_form(own)[1].equation
