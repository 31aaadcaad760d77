"""Cyclic reduction on the QBD whose level is as many levels as the longest jump.

Its series keep three blocks whatever the chain, so no step costs more than the first. G is the block of the QBD's G
that leads from the lowest level of a group to the highest of the next below. With d blocks of M phases, the step down
has only M columns. So the steps are taken on a `Pencil`, which gives the same G after each with one product of size dM,
in place of seven. It raises ModelError where the QBD passes the limit on entries.
"""

from dataclasses import replace

from smp_gui.errors import SolverError
from smp_gui.markov.elimination import sojourn
from smp_gui.model.chain import Array
from smp_gui.numerics.products import SUBNORMAL, product
from smp_gui.numerics.series import norm, resolvent
from smp_gui.solver.equation import Equation, FirstPassage, Solver
from smp_gui.solver.methods.cyclic.reduction import ENTRY_SETTLED
from smp_gui.solver.methods.doubling_iterates import Pencil
from smp_gui.solver.methods.iteration import DIVERGED, MOST_DOUBLINGS
from smp_gui.solver.reblocking import reblocked
from smp_gui.solver.records import Report, Step

_NAME = "subtraction-free cyclic reduction"
_QUICK_PHASES = 1200  # of the QBD, which is then solved within about a second
_FEW_LEVELS = 12  # in a group: with no more, the QBD costs less than the series; found by trial
_FEW_PHASES = 128  # of the QBD: likewise
_TINY_PHASES = 32  # up to here, a step on the QBD takes less time than the calls of one on series; found by trial
_MOST_PHASES = 2048  # a choice, which keeps the QBD's work arrays under a gigabyte

# What a step on series costs for each coefficient, in multiplications at the rate of a large product; found by trial.
_COEFFICIENT = 60  # times M³
_COEFFICIENT_ENTRIES = 3000  # and times M², for the transforms
_SHORTEST = 256 * 16**2  # entries: a series with no more is never given up, since its step takes about a millisecond


def is_tiny(equation: Equation) -> bool:
    return len(equation.blocks) > 3 and _phases(equation) <= _TINY_PHASES


def possible(equation: Equation) -> bool:
    return _phases(equation) <= _MOST_PHASES


def affordable(equation: Equation) -> bool:
    return _phases(equation) <= _QUICK_PHASES or beats_series(equation)


def beats_series(equation: Equation) -> bool:
    """Whether it costs less than the subtraction-free reduction of series that decay well."""
    levels = len(equation.blocks) - 2
    phases = _phases(equation)
    return levels > 1 and (phases <= _FEW_PHASES or (levels <= _FEW_LEVELS and possible(equation)))


def break_even(equation: Equation, by_substitution: bool) -> int:
    """The length L of the series at which one of their steps costs as much as two on the QBD.

    By forward substitution such a step takes about L²M³ multiplications, and otherwise a number linear in L.
    """
    size = equation.blocks.shape[1]
    phases = _phases(equation)
    work = 2 * phases**2 * (phases + 3 * size)
    if by_substitution:
        return round((work / size**3) ** 0.5)
    return max(work // (_COEFFICIENT * size**3 + _COEFFICIENT_ENTRIES * size**2), _SHORTEST // size**2)


def by_any_method(equation: Equation, solver: Solver) -> FirstPassage:
    """For a stochastic G and a tiny QBD, where the steps that a shift saves count for more than their size."""
    if len(equation.blocks) == 3:
        return solver(equation)
    size = equation.blocks.shape[1]
    passage = solver(Equation(_grouped(equation)))
    g = passage.G[:size, -size:].copy()
    return replace(passage, G=g, residual=equation.residual(g))


def solve(equation: Equation, tolerance: float, report: Report) -> FirstPassage:
    """Nothing is subtracted, where the rows of the blocks sum to 1."""
    size = equation.blocks.shape[1]
    pencil = _first_pencil(equation)
    for index in range(1, MOST_DOUBLINGS + 1):
        before = pencil.back_down
        pencil = pencil.doubled()
        measure = norm(pencil.up) * min(norm(pencil.down), 1)
        report(Step(_NAME, index, measure, 3))
        if not measure < DIVERGED:
            break
        if measure <= tolerance and (pencil.back_down - before <= ENTRY_SETTLED * pencil.back_down).all():
            g = pencil.back_down[:size].copy()
            residual = equation.residual(g)
            bound = 2 * norm(resolvent(equation.level_block(g))) * max(measure, residual, 1e-16)
            return FirstPassage(g, _NAME, index, residual, bound, entrywise=True)
    raise SolverError(f"No convergence: after {index} steps of {_NAME}, the stopping measure is {measure:.2g}.")


def _first_pencil(equation: Equation) -> Pencil:
    """Of one group of levels, which is entered from above at its highest."""
    size = equation.blocks.shape[1]
    down, level, up = _grouped(equation)
    fall = down[:, -size:]
    visit = sojourn(level, fall.sum(axis=1) + up.sum(axis=1), SUBNORMAL) if equation.stochastic else resolvent(level)
    rises = product(visit, up, SUBNORMAL)
    falls = product(visit, fall, SUBNORMAL)
    return Pencil(rises, falls[-size:], falls, rises[-size:], signed=not equation.stochastic)


def _grouped(equation: Equation) -> Array:
    return reblocked(equation.blocks, 1, len(equation.blocks) - 2)


def _phases(equation: Equation) -> int:
    return (len(equation.blocks) - 2) * equation.blocks.shape[1]
