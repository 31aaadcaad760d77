"""Solving a model: the one entry that the command line, the window and programs share."""

from dataclasses import replace
from functools import partial
from typing import Any

from smp_gui.errors import ModelError
from smp_gui.files.models import Model
from smp_gui.model.options import Options
from smp_gui.model.queue import Queue
from smp_gui.model.validation import checked
from smp_gui.queueing.solve import solve_queue
from smp_gui.queueing.station import Station
from smp_gui.solver.methods import Solver, solve_equation
from smp_gui.solver.records import Report, Result, ignore
from smp_gui.solver.solution import solve_chain


def solve(model: Model, **options: Any) -> Result:
    """Solve a model from `load` or `parse`.

    The options are those of `smp-gui solve`, with `shift=False` for --no-shift.

    Raises ModelError for bad input, UnstableError where there is no stationary distribution, and SolverError where
    the method or the back end fails.
    """
    if not isinstance(model, Model):
        raise ModelError(f"solve takes a model from smp_gui.load or smp_gui.parse, not a {type(model).__name__}.")
    return run(model, Options(**options))


def run(model: Model, options: Options, report: Report = ignore) -> Result:
    """`solve`, with each step passed to `report` as it is finished."""
    solver = _solver(options, report)
    if isinstance(model, Queue):
        return solve_queue(Station.of(model), solver, options.backend, options.levels)
    chain, warnings = checked(model)
    result = solve_chain(chain, solver).result(options.backend, options.levels)
    response = result.mean_level / chain.arrival_rate if chain.arrival_rate else None
    return replace(result, warnings=warnings + result.warnings, mean_response=response)


def _solver(options: Options, report: Report) -> Solver:
    if options.backend == "classical":
        return partial(solve_equation, options=options, report=report)
    from smp_gui.quantum.backends import solve_on_circuits

    return partial(solve_on_circuits, options=options, report=report)
