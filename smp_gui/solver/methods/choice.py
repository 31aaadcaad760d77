"""Which method is tried next: the first of ATTEMPTS that applies, until `acceptance.accept` passes a G.

A new method is a file in this folder and a line in ATTEMPTS. If users may ask for it, it also needs a name in
`model.options.METHODS`.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from smp_gui.errors import SolverError
from smp_gui.model.caveats import Kind, warning
from smp_gui.model.options import Options
from smp_gui.solver.equation import Equation, FirstPassage
from smp_gui.solver.methods import cyclic_variants, doubling, fixed_point, logarithmic_reduction, newton, quasi_newton
from smp_gui.solver.methods.acceptance import NotEntrywiseAccurate, accept, right_in_norm
from smp_gui.solver.methods.cyclic import as_qbd, growth, moebius
from smp_gui.solver.methods.cyclic.fft_step import FftStepper
from smp_gui.solver.methods.cyclic.injected_error import PerturbedStepper
from smp_gui.solver.methods.cyclic.reduction import Stepper
from smp_gui.solver.methods.problem import Problem
from smp_gui.solver.records import Report, ignore
from smp_gui.solver.sparse.blocks import SparseEquation

_FEW_PHASES = 20  # of a QBD, once grouped: with no more, it beats the quasi-Newton iteration; found by trial

Method = Callable[[Equation, Options, Report], FirstPassage]


@dataclass(frozen=True)
class Attempt:
    """Each problem has one `last_resort`. It subtracts nothing, so it alone follows a G right only in norm."""

    applies: Callable[[Problem], bool]
    run: Callable[[Problem], FirstPassage]
    last_resort: bool = False


def _on_request(name: str, run: Callable[[Problem], FirstPassage]) -> Attempt:
    return Attempt(lambda problem: problem.options.method == name, run)


def _as_asked(method: Method) -> Callable[[Problem], FirstPassage]:
    return lambda problem: method(problem.equation, problem.options, problem.report)


def _without_shift(method: Method) -> Callable[[Problem], FirstPassage]:
    return lambda problem: method(problem.equation, replace(problem.options, shift=False), problem.report)


def _by_moebius(problem: Problem) -> FirstPassage:
    return as_qbd.by_any_method(problem.equation, lambda qbd: moebius.solve(qbd, problem.options, problem.report))


def _grouped_with_the_shift(problem: Problem) -> FirstPassage:
    return as_qbd.by_any_method(problem.equation, lambda qbd: problem.reduce(Stepper(qbd, shift=True)))


def _suits_moebius(problem: Problem) -> bool:
    """It gives no bound on the error, which a loose tolerance calls for."""
    blocks = problem.equation.blocks
    if problem.entrywise or problem.options.loose or not (problem.automatic and problem.stochastic_shift):
        return False
    levels = len(blocks) - 2
    return levels * blocks.shape[1] <= _FEW_PHASES or (levels == 1 and not quasi_newton.mixes_quickly(blocks))


def _suits_quasi_newton(problem: Problem) -> bool:
    blocks = problem.equation.blocks
    if not (problem.automatic and problem.stochastic_shift):
        return False
    # A small model takes a millisecond either way, and cyclic reduction also gives an error bound.
    if problem.entrywise and growth.affordable(blocks):
        return False
    return len(blocks) > 3 or quasi_newton.mixes_quickly(blocks)


# The cheapest comes first. Costs are those of one step, for d blocks of M phases.
ATTEMPTS = (
    # A method that is asked for by name goes before all others, whatever it costs.
    _on_request("cr-fft", lambda problem: problem.reduce(FftStepper(problem.equation, problem.options.shift))),
    _on_request("lr", _as_asked(logarithmic_reduction.solve)),
    _on_request("newton", _as_asked(newton.solve)),
    _on_request("fixed-point", _as_asked(fixed_point.solve)),
    _on_request("quasi-newton", _as_asked(quasi_newton.solve)),
    # Sparse blocks with a thin step down: 2M³ to 14M³ for the first few steps, and next to nothing for the rest.
    Attempt(
        lambda problem: isinstance(problem.equation, SparseEquation) and problem.entrywise, _as_asked(doubling.solve)
    ),
    # A QBD, in norm alone: 14M³ in the fewest steps and calls, and less within a band.
    Attempt(_suits_moebius, _by_moebius),
    # At most dM³, and mostly far less: only the residual needs every block.
    Attempt(_suits_quasi_newton, _as_asked(quasi_newton.solve)),
    # Cyclic reduction on a QBD of few phases: (dM)³, in a handful of calls.
    Attempt(
        lambda problem: problem.stochastic_shift and as_qbd.is_tiny(problem.equation),
        _grouped_with_the_shift,
    ),
    # Cyclic reduction on the first k blocks: k²M³, and k halves with each step. But k is a guess.
    Attempt(
        lambda problem: problem.fast and problem.degree is not None,
        lambda problem: problem.reduce(Stepper(problem.equation, shift=True, keep=problem.degree)),
    ),
    # Cyclic reduction on whole series: dM³ by FFT, where d can grow from step to step.
    Attempt(lambda problem: problem.fast, cyclic_variants.on_whole_series),
    # Subtraction-free cyclic reduction: d²M³, and more steps for want of the shift.
    Attempt(lambda problem: not problem.slow_decay, cyclic_variants.without_subtraction, last_resort=True),
    # Where the series of cyclic reduction would not end: M⁴ for a few steps, or else dM³ for up to thousands.
    Attempt(
        lambda problem: problem.slow_decay and problem.equation.blocks.shape[1] <= newton.MOST_PHASES,
        _without_shift(newton.solve),
    ),
    Attempt(lambda problem: problem.slow_decay, _without_shift(fixed_point.solve), last_resort=True),
    # Where those fail too: cyclic reduction, bounded by memory alone.
    Attempt(lambda problem: problem.slow_decay, cyclic_variants.at_any_cost),
)


def solve_equation(equation: Equation, options: Options, report: Report, entrywise: bool = True) -> FirstPassage:
    """G by the fastest method that passes its checks. With `entrywise`, small entries must be right too."""
    problem = Problem(equation, options, report, entrywise)
    if options.inject:  # wrong on purpose, so there is nothing to check
        return problem.reduce(PerturbedStepper(equation, options))
    failure = ""
    steps = 0
    normwise = None
    for attempt in ATTEMPTS:
        if (normwise and not attempt.last_resort) or not attempt.applies(problem):
            continue
        try:
            with np.errstate(all="ignore"):
                passage = attempt.run(problem)
            steps += passage.iterations
            passage = accept(passage, equation, options, problem.entrywise, attempt.last_resort)
            return _with_history(passage, problem, steps, failure)
        except NotEntrywiseAccurate:
            normwise = passage
        except (SolverError, np.linalg.LinAlgError) as error:
            failure = failure or str(error)
    if normwise:
        return _with_history(right_in_norm(normwise), problem, steps, failure)
    raise SolverError(f"No method reached the tolerance. {failure}")


def solve_unwatched(equation: Equation) -> FirstPassage:
    """With the usual options and no report, for a solve that only serves another."""
    return solve_equation(equation, Options(), ignore)


def _with_history(passage: FirstPassage, problem: Problem, steps: int, failure: str) -> FirstPassage:
    """Count the steps of rejected attempts too, and say so where the method that was asked for has failed."""
    if failure and not problem.automatic:
        replaced = warning(Kind.METHOD_REPLACED, f"{failure} A safer method took over.")
        passage = replace(passage, caveats=(*passage.caveats, replaced))
    return passage if steps == passage.iterations else replace(passage, iterations=steps)
