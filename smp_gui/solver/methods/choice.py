"""Which method is tried next: the first of ATTEMPTS that applies, until `acceptance.accept` passes a G.

A new method is a file in this folder and a line in ATTEMPTS. If users may ask for it, it also needs a name in
`model.options.METHODS`.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from smp_gui.errors import SolverError
from smp_gui.model.caveats import Kind, warning
from smp_gui.model.chain import Array
from smp_gui.model.options import Options
from smp_gui.solver.equation import Equation, Passage
from smp_gui.solver.methods import doubling, fft_step, fixed_point, growth, logarithmic_reduction, newton, quasi_newton
from smp_gui.solver.methods.acceptance import Blurred, accept
from smp_gui.solver.methods.cyclic_reduction import Stepper, degree_that_matters, reduce
from smp_gui.solver.methods.injected_error import Faulty
from smp_gui.solver.records import Report
from smp_gui.solver.sparse_blocks import SparseEquation

Method = Callable[[Equation, Options, Report], Passage]

_LINGERING = 0.99  # the spectral radius of φ_odd(1) above which its inverse decays too slowly; found by trial
_SPARSE_BLOCKS, _SPARSE_PHASES, _SPARSE_SHARE = 8, 64, 0.05  # few, large and nearly empty blocks; found by trial


class Task:
    """An equation, what is wanted of its solution, and the facts about it on which the attempts depend."""

    def __init__(self, equation: Equation, options: Options, report: Report, entrywise: bool) -> None:
        self.equation, self.options, self.report = equation, options, report
        self.automatic = options.method == "auto"
        self.track = options.track_errors and growth.affordable(equation.blocks)
        self.entrywise = entrywise and self.automatic and not options.loose
        self.lingers = self.automatic and _lingers(equation)
        # Where small entries matter, a fast method is not worth trying if it would blur them or gain no steps.
        futile = self.entrywise and (not options.shift or _spans_decades(equation.blocks))
        self.fast = options.method in ("auto", "cr") and not (self.lingers or futile)

    @cached_property
    def degree(self) -> int | None:
        """Where the shifted series can be cut. The theorems on errors are about whole series."""
        return degree_that_matters(self.equation) if self.options.shift and not self.track else None

    def reduce(self, stepper: Stepper) -> Passage:
        return reduce(stepper, self.options.tolerance, self.report, self.track)


@dataclass(frozen=True)
class Attempt:
    """One `last_resort` applies to every task. It subtracts nothing, so it alone is tried after a blurred G."""

    applies: Callable[[Task], bool]
    run: Callable[[Task], Passage]
    last_resort: bool = False


def _on_request(name: str, method: Method) -> Attempt:
    return Attempt(lambda task: task.options.method == name, _as_asked(method))


def _as_asked(method: Method) -> Callable[[Task], Passage]:
    return lambda task: method(task.equation, task.options, task.report)


def _without_shift(method: Method) -> Callable[[Task], Passage]:
    return lambda task: method(task.equation, replace(task.options, shift=False), task.report)


def _suits_quasi_newton(task: Task) -> bool:
    blocks = task.equation.blocks
    if not (task.automatic and task.fast and task.options.shift and task.equation.recurrent) or task.track:
        return False
    # A small model takes a millisecond either way, and cyclic reduction also gives an error bound.
    if task.entrywise and growth.affordable(blocks):
        return False
    return len(blocks) > 3 or quasi_newton.mixes_quickly(blocks)


# The cheapest comes first. Costs are those of one step, for d blocks of M phases.
ATTEMPTS = (
    # A method that is asked for by name goes before all others, whatever it costs.
    _on_request("cr-fft", fft_step.solve),
    _on_request("lr", logarithmic_reduction.solve),
    _on_request("newton", newton.solve),
    _on_request("fixed-point", fixed_point.solve),
    _on_request("quasi-newton", quasi_newton.solve),
    # Sparse blocks with a thin step down: 2M³ to 14M³ for the first few steps, and next to nothing for the rest.
    Attempt(lambda task: isinstance(task.equation, SparseEquation) and task.entrywise, _as_asked(doubling.solve)),
    # At most dM³, and mostly far less: only the residual needs every block.
    Attempt(_suits_quasi_newton, _as_asked(quasi_newton.solve)),
    # Cyclic reduction on the first k blocks: k²M³, and k halves with each step. But k is a guess.
    Attempt(
        lambda task: task.fast and task.degree is not None,
        lambda task: task.reduce(Stepper(task.equation, shift=True, keep=task.degree)),
    ),
    # Cyclic reduction on whole series: dM³ by FFT, where d can grow from step to step.
    Attempt(lambda task: task.fast, lambda task: task.reduce(Stepper(task.equation, task.options.shift))),
    # Subtraction-free cyclic reduction: d²M³, and more steps for want of the shift.
    Attempt(
        lambda task: not task.lingers,
        lambda task: task.reduce(Stepper(task.equation, shift=False, entrywise=True)),
        last_resort=True,
    ),
    # Where the series of cyclic reduction would not end: M⁴ for a few steps, or else dM³ for up to thousands.
    Attempt(
        lambda task: task.lingers and task.equation.blocks.shape[1] <= newton.MOST_PHASES, _without_shift(newton.solve)
    ),
    Attempt(lambda task: task.lingers, _without_shift(fixed_point.solve), last_resort=True),
)


def solve_equation(equation: Equation, options: Options, report: Report, entrywise: bool = True) -> Passage:
    """G by the fastest method that passes its checks. With `entrywise`, small entries must be right too."""
    task = Task(equation, options, report, entrywise)
    if options.inject:  # wrong on purpose, so there is nothing to check
        return task.reduce(Faulty(equation, options))
    failure, steps, blurred = "", 0, False
    for attempt in ATTEMPTS:
        if (blurred and not attempt.last_resort) or not attempt.applies(task):
            continue
        try:
            with np.errstate(all="ignore"):
                passage = attempt.run(task)
            steps += passage.iterations
            passage = accept(passage, equation, options, task.entrywise, attempt.last_resort)
            return _with_history(passage, task, steps, failure)
        except Blurred:
            blurred = True
        except (SolverError, np.linalg.LinAlgError) as error:
            failure = failure or str(error)
    raise SolverError(f"No method reached the tolerance. {failure}")


def _with_history(passage: Passage, task: Task, steps: int, failure: str) -> Passage:
    """Count the steps of rejected attempts too, and say so where the method that was asked for has failed."""
    if failure and not task.automatic:
        replaced = warning(Kind.METHOD_REPLACED, f"{failure} A safer method took over.")
        passage = replace(passage, caveats=(*passage.caveats, replaced))
    return passage if steps == passage.iterations else replace(passage, iterations=steps)


def _lingers(equation: Equation) -> bool:
    """Whether a chain that drifts up nearly always moves by an even jump. Cyclic reduction's series would not end."""
    if equation.recurrent or len(equation.blocks) <= 3:
        return False
    return bool(np.abs(np.linalg.eigvals(equation.blocks[1::2].sum(axis=0))).max() > _LINGERING)


def _spans_decades(blocks: Array) -> bool:
    """Large sparse blocks give a G with entries over many decades, which the shift would blur."""
    length, size = blocks.shape[:2]
    return length <= _SPARSE_BLOCKS and size >= _SPARSE_PHASES and bool((blocks > 0).mean() < _SPARSE_SHARE)
