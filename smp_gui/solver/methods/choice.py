"""Which method is tried next: the first of ATTEMPTS that applies, until `acceptance.accept` passes a G.

A new method is a file in this folder and a line in ATTEMPTS. If users may ask for it, it also needs a name in
`model.options.METHODS`.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from smp_gui.errors import SolverError
from smp_gui.model import limits
from smp_gui.model.caveats import Kind, warning
from smp_gui.model.chain import Array
from smp_gui.model.options import Options
from smp_gui.solver.equation import Equation, Passage
from smp_gui.solver.methods import (
    fixed_point,
    grouped_reduction,
    growth,
    late_shift,
    logarithmic_reduction,
    newton,
    quasi_newton,
)
from smp_gui.solver.methods.acceptance import Blurred, accept, right_in_norm
from smp_gui.solver.methods.cyclic_reduction import Stepper, degree_that_matters, reduce
from smp_gui.solver.methods.damping import Damped
from smp_gui.solver.methods.injected_error import Faulty
from smp_gui.solver.methods.steps import TooLong
from smp_gui.solver.records import Report

Method = Callable[[Equation, Options, Report], Passage]

_LINGERING = 0.99  # the spectral radius of φ_odd(1) above which its inverse decays too slowly; found by trial
_LONGEST_TRACKED = 256  # coefficients that are tracked within about a second; found by trial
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
        # The quickest methods shift a stochastic G, and depart from the steps that the theorems on errors describe.
        self.stochastic_shift = self.fast and options.shift and equation.recurrent and not self.track

    @cached_property
    def degree(self) -> int | None:
        """Where the shifted series can be cut. The theorems on errors are about whole series."""
        return degree_that_matters(self.equation) if self.options.shift and not self.track else None

    def reduce(self, stepper: Stepper) -> Passage:
        return reduce(stepper, self.options.tolerance, self.report, self.track)

    def reduce_grouped(self, shift: bool = False) -> Passage:
        return grouped_reduction.solve(self.equation, self.options.tolerance, self.report, shift)

    def reduce_or_group(self, stepper: Stepper) -> Passage:
        """Where the series outgrow their bound, a QBD takes over, or else the methods for a chain that lingers."""
        try:
            return self.reduce(stepper)
        except TooLong:
            if grouped_reduction.affordable(self.equation):
                return self.reduce_grouped()
            self.lingers = True
            raise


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
    if not (task.automatic and task.stochastic_shift):
        return False
    # A small model takes a millisecond either way, and cyclic reduction also gives an error bound.
    if task.entrywise and growth.affordable(blocks):
        return False
    return len(blocks) > 3 or quasi_newton.mixes_quickly(blocks)


def _on_whole_series(task: Task) -> Passage:
    """Errors are tracked on undamped series, but only while these are short: extended precision is slow."""
    if task.track and not task.equation.recurrent:
        stepper = _shortest_stepper(task)
        stepper.longest = _LONGEST_TRACKED
        try:
            return task.reduce(stepper)
        except TooLong:
            task.track = False
    return task.reduce_or_group(_shortest_stepper(task))


def _shortest_stepper(task: Task) -> Stepper:
    """The form of cyclic reduction whose series stay shortest. The theorems on errors are about the plain one."""
    equation, shift = task.equation, task.options.shift
    if task.track or len(equation.blocks) <= 3:
        return Stepper(equation, shift)
    if not equation.recurrent:
        return Damped(equation, shift)
    return (
        late_shift.LateShift(equation)
        if shift and len(equation.blocks) > late_shift.SHORT
        else Stepper(equation, shift)
    )


def _without_subtraction(task: Task) -> Passage:
    if not task.track and grouped_reduction.beats_series(task.equation):
        return task.reduce_grouped()
    stepper, grouping = Stepper(task.equation, shift=False, entrywise=True), grouped_reduction.affordable(task.equation)
    if grouping and not task.track:
        stepper.longest = min(stepper.longest, grouped_reduction.break_even(task.equation))
    # Without the QBD, no other method would keep the small entries.
    return task.reduce_or_group(_unbounded(stepper) if task.entrywise and not grouping else stepper)


def _at_any_cost(task: Task) -> Passage:
    if grouped_reduction.possible(task.equation):
        return task.reduce_grouped()
    return task.reduce(_unbounded(_shortest_stepper(task)))


def _unbounded(stepper: Stepper) -> Stepper:
    stepper.longest = limits.ENTRIES
    return stepper


# The cheapest comes first. Costs are those of one step, for d blocks of M phases.
ATTEMPTS = (
    # A method that is asked for by name goes before all others, whatever it costs.
    _on_request("lr", logarithmic_reduction.solve),
    _on_request("newton", newton.solve),
    _on_request("fixed-point", fixed_point.solve),
    _on_request("quasi-newton", quasi_newton.solve),
    # At most dM³, and mostly far less: only the residual needs every block.
    Attempt(_suits_quasi_newton, _as_asked(quasi_newton.solve)),
    # Cyclic reduction on a QBD of few phases: (dM)³, in a handful of calls.
    Attempt(
        lambda task: task.stochastic_shift and grouped_reduction.is_tiny(task.equation),
        lambda task: task.reduce_grouped(shift=True),
    ),
    # Cyclic reduction on the first k blocks: k²M³, and k halves with each step. But k is a guess.
    Attempt(
        lambda task: task.fast and task.degree is not None,
        lambda task: task.reduce(Stepper(task.equation, shift=True, keep=task.degree)),
    ),
    # Cyclic reduction on whole series: dM³ by FFT, where d can grow from step to step.
    Attempt(lambda task: task.fast, _on_whole_series),
    # Subtraction-free cyclic reduction: d²M³, and more steps for want of the shift.
    Attempt(lambda task: not task.lingers, _without_subtraction, last_resort=True),
    # Where the series of cyclic reduction would not end: M⁴ for a few steps, or else dM³ for up to thousands.
    Attempt(
        lambda task: task.lingers and task.equation.blocks.shape[1] <= newton.MOST_PHASES, _without_shift(newton.solve)
    ),
    Attempt(lambda task: task.lingers, _without_shift(fixed_point.solve), last_resort=True),
    # Where those fail too: cyclic reduction, bounded by memory alone.
    Attempt(lambda task: task.lingers, _at_any_cost),
)


def solve_equation(equation: Equation, options: Options, report: Report, entrywise: bool = True) -> Passage:
    """G by the fastest method that passes its checks. With `entrywise`, small entries must be right too."""
    task = Task(equation, options, report, entrywise)
    if options.inject:  # wrong on purpose, so there is nothing to check
        return task.reduce(Faulty(equation, options))
    failure, steps, blurred = "", 0, None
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
            blurred = passage
        except (SolverError, np.linalg.LinAlgError) as error:
            failure = failure or str(error)
    if blurred:
        return _with_history(right_in_norm(blurred), task, steps, failure)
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
