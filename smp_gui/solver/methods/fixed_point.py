"""The U-based fixed-point iteration (Latouche, 1993), with U the chance of a return to the level before a descent:

    G ← (I − U)⁻¹A₋₁      U = Σ Aⱼ Gʲ over j ≥ 0, from G = 0

It is the equation for G, rearranged. Without the shift the iterates rise to the minimal solution whatever the chain,
but only linearly: near saturation it runs out of steps and raises SolverError.
"""

import numpy as np

from smp_gui.model.chain import Array
from smp_gui.model.options import METHODS, Options
from smp_gui.numerics.products import flushed
from smp_gui.numerics.series import evaluate, norm, resolvent
from smp_gui.solver.equation import Equation, FirstPassage
from smp_gui.solver.methods.iteration import Iterates, iterate
from smp_gui.solver.records import Report


def solve(equation: Equation, options: Options, report: Report) -> FirstPassage:
    return iterate(METHODS["fixed-point"], _iterates, equation, options, report)


def _iterates(blocks: Array) -> Iterates:
    """The changes fall geometrically, so the error is the change over 1 − their ratio."""
    g = np.zeros_like(blocks[0])
    last = np.inf
    while True:
        before = g
        g = flushed(resolvent(evaluate(blocks[1:], g)) @ blocks[0])
        change = norm(g - before)
        yield g, change / (1 - change / last) if change < last else change
        last = change
