"""Which form of cyclic reduction an attempt takes, and how long its series may grow."""

from smp_gui.model import limits
from smp_gui.solver.equation import FirstPassage
from smp_gui.solver.methods.cyclic import as_qbd, late_shift
from smp_gui.solver.methods.cyclic.reduction import Stepper
from smp_gui.solver.methods.cyclic.scaling import ScaledStepper
from smp_gui.solver.methods.cyclic.steps import SeriesTooLong
from smp_gui.solver.methods.problem import Problem

_LONGEST_TRACKED = 256  # coefficients that are tracked within about a second; found by trial


def on_whole_series(problem: Problem) -> FirstPassage:
    """Errors are tracked on unscaled series, but only while these are short: extended precision is slow."""
    if problem.track and not problem.equation.recurrent:
        stepper = _shortest_stepper(problem)
        stepper.longest = _LONGEST_TRACKED
        try:
            return problem.reduce(stepper)
        except SeriesTooLong:
            problem.track = False
    return _reduce_or_reblock(problem, _shortest_stepper(problem))


def _shortest_stepper(problem: Problem) -> Stepper:
    """The form of cyclic reduction whose series stay shortest. The theorems on errors are about the plain one."""
    equation = problem.equation
    shift = problem.options.shift
    if problem.track or len(equation.blocks) <= 3:
        return Stepper(equation, shift)
    if not equation.recurrent:
        return ScaledStepper(equation, shift)
    if shift and len(equation.blocks) > late_shift.SHORT:
        return late_shift.LateShiftStepper(equation)
    return Stepper(equation, shift)


def without_subtraction(problem: Problem) -> FirstPassage:
    if not problem.track and as_qbd.beats_series(problem.equation):
        return reblocked(problem)
    stepper = Stepper(problem.equation, shift=False, entrywise=True)
    # Without the QBD, no other method would keep the small entries.
    is_last = problem.entrywise and not as_qbd.affordable(problem.equation)
    return _reduce_or_reblock(problem, _unbounded(stepper) if is_last else stepper)


def at_any_cost(problem: Problem) -> FirstPassage:
    if as_qbd.possible(problem.equation):
        return reblocked(problem)
    return problem.reduce(_unbounded(_shortest_stepper(problem)))


def reblocked(problem: Problem) -> FirstPassage:
    return as_qbd.solve(problem.equation, problem.options.tolerance, problem.report)


def _reduce_or_reblock(problem: Problem, stepper: Stepper) -> FirstPassage:
    """Where the series outgrow their bound, a QBD takes over, or else the attempts for series that decay slowly."""
    if as_qbd.affordable(problem.equation) and not problem.track:
        stepper.longest = min(stepper.longest, as_qbd.break_even(problem.equation, stepper.entrywise))
    try:
        return problem.reduce(stepper)
    except SeriesTooLong:
        if as_qbd.affordable(problem.equation):
            return reblocked(problem)
        problem.slow_decay = True
        raise


def _unbounded(stepper: Stepper) -> Stepper:
    stepper.longest = limits.ENTRIES
    return stepper
