"""Logarithmic reduction (Latouche and Ramaswami, 1993), for G = A₋₁ + A₀G + A₁G².

From L = (I − A₀)⁻¹A₋₁ and H = (I − A₀)⁻¹A₁, each step watches the chain on every other level:

    L′ = (I − LH − HL)⁻¹L²      H′ = (I − LH − HL)⁻¹H²      G = L + HL′ + HH′L″ + …

It converges quadratically unless the drift is zero. Longer jumps are first reblocked into a QBD, which multiplies
the phases by the longest jump: past the limit on phases it raises ModelError.
"""

from smp_gui.model import limits
from smp_gui.model.chain import Array
from smp_gui.model.options import METHODS, Options
from smp_gui.numerics.products import flushed
from smp_gui.numerics.series import norm, resolvent
from smp_gui.solver.equation import Equation, FirstPassage
from smp_gui.solver.methods.iteration import MOST_DOUBLINGS, Iterates, iterate
from smp_gui.solver.reblocking import reblocked
from smp_gui.solver.records import Report


def solve(equation: Equation, options: Options, report: Report) -> FirstPassage:
    return iterate(METHODS["lr"], _iterates, equation, options, report)


def _iterates(blocks: Array) -> Iterates:
    size = blocks.shape[1]
    group = len(blocks) - 2
    remedy = "Logarithmic reduction is for QBDs; use cyclic reduction."
    limits.require(size * group, limits.PHASES, "Grouped into a QBD, this chain has {} phases", remedy)
    below, level, above = reblocked(blocks, 1, group)
    stay = resolvent(level)
    down, up = stay @ below, stay @ above
    g = down
    path = up
    for _ in range(MOST_DOUBLINGS):
        stay = resolvent(down @ up + up @ down)
        down = flushed(stay @ (down @ down))
        up = flushed(stay @ (up @ up))
        g = g + path @ down
        path = flushed(path @ up)
        yield g[:size, -size:], norm(path) * min(norm(down), 1)
