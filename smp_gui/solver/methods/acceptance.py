"""Whether a G is good enough. No method is trusted: each G is put back into its equation.

In norm, ‖Σ Aⱼ Gʲ⁺¹ − G‖ must be small, and G non-negative and, if the chain is recurrent, stochastic: that marks the
minimal solution (Theorem 4.3 of Bini, Latouche and Meini). Entrywise, each residual must be small beside its entry.
A small residual bounds the error only as far as the equation is well conditioned, which near saturation it is not.
"""

from dataclasses import replace

import numpy as np

from smp_gui.errors import SolverError
from smp_gui.markov.elimination import sojourn
from smp_gui.model.caveats import Caveat, Kind, approximation
from smp_gui.model.chain import Array
from smp_gui.model.options import Options
from smp_gui.numerics.anderson import Anderson
from smp_gui.numerics.products import SUBNORMAL, product
from smp_gui.numerics.series import UNDERFLOW
from smp_gui.solver.equation import MAY_BE_ZERO, Equation, FirstPassage

# The residual that passes, however fine the tolerance. Both were found by trial.
_AUTOMATIC_RESIDUAL = 5e-14
_NAMED_RESIDUAL = 1e-12  # wider, so that a method which was asked for is seldom replaced
_ROUNDING_PER_PHASE = 1e-16  # the norm adds up one rounding for each entry of a row

_ENTRY_RESIDUAL = 1e-12  # the 12 digits to which each entry must satisfy the equation
_ENTRY_CHANGE = 1e-13  # a digit finer, since a sweep's change understates its error
_SMALL_ENTRY = 1e-4  # Equation.image is right to 1e-16 in norm, which leaves a smaller entry fewer than 12 digits
_SWEEP_BLOCKS = 12  # with more blocks, sweeps cost less than a subtraction-free reduction; found by trial
_MOST_SWEEPS = 200  # found by trial
_MIXED_CHANGE = 0.1  # below this relative change, a sweep is nearly linear and sweeps can be mixed; found by trial
_CAREFUL_FLOPS = 3e9  # of blocks² × M³; past this, the subtraction-free method would take minutes


class NotEntrywiseAccurate(Exception):
    """G is right in norm, but its small entries are not. Only a method that subtracts nothing will do better."""


def accept(
    passage: FirstPassage, equation: Equation, options: Options, entrywise: bool, last_resort: bool
) -> FirstPassage:
    """The passage, with a caveat where it falls short.

    Raises SolverError where G does not solve its equation. With `entrywise`, raises NotEntrywiseAccurate where its
    small entries are wrong, unless this was the `last_resort` or that would take too long.
    """
    _check_residual(passage, equation, options)
    if options.loose:
        return replace(passage, caveats=(stopped_early(options.tolerance),))
    if passage.entrywise or not entrywise:
        return passage
    if (g := _right_in_every_entry(equation, passage.G)) is not None:
        return replace(passage, G=g, entrywise=True)
    length, size = equation.blocks.shape[:2]
    if not last_resort and (length**2 * size**3 <= _CAREFUL_FLOPS or length == 3):
        raise NotEntrywiseAccurate
    return right_in_norm(passage)


def right_in_norm(passage: FirstPassage) -> FirstPassage:
    sentence = "Entries of G below 1e-16 are right only to 1e-16, so very far tails may be off."
    return replace(passage, caveats=(approximation(Kind.ROUNDING, sentence),))


def stopped_early(tolerance: float) -> Caveat:
    sentence = f"The iteration stopped at the tolerance of {tolerance:g}, so G is that approximate."
    return approximation(Kind.LOOSE_TOLERANCE, sentence)


def _check_residual(passage: FirstPassage, equation: Equation, options: Options) -> None:
    """The equation has other solutions than the minimal one, so the row sums and the signs are checked too."""
    g = passage.G
    allowed = max(100 * options.tolerance, _AUTOMATIC_RESIDUAL if options.method == "auto" else _NAMED_RESIDUAL)
    mass = float(np.abs(g.sum(axis=1) - 1).max()) if equation.recurrent else 0.0
    mass = max(mass, -10 * float(g.min()))  # a G with negative entries has lost its digits somewhere
    if not (passage.residual <= allowed + _ROUNDING_PER_PHASE * len(g) and (mass <= 10 * allowed or options.loose)):
        raise SolverError(f"The residual of {passage.method} stayed at {max(passage.residual, mass):.1g}.")


def _right_in_every_entry(equation: Equation, g: Array) -> Array | None:
    """G, cleared of rounding where it is zero, if each entry satisfies the equation to 12 digits.

    With many blocks, sweeps that subtract nothing mend the small entries for less than a careful reduction costs.
    """
    blocks = equation.blocks
    support = equation.support() if g.min() < MAY_BE_ZERO else np.ones(g.shape, bool)
    g = np.where(support, np.maximum(g, UNDERFLOW), 0)
    image = blocks[0] + product(equation.level_block(g), g) if g.min() < _SMALL_ENTRY else equation.image(g)
    if np.all(np.abs(image - g) <= _ENTRY_RESIDUAL * g):
        return g
    return _swept(equation, g) if equation.recurrent and len(blocks) > _SWEEP_BLOCKS else None


def _swept(equation: Equation, start: Array) -> Array | None:
    """G once a sweep changes no entry. Sweeps are mixed in logarithms, so that small entries count as much as large."""
    g = start
    mixer = Anderson()
    for _ in range(min(2 * len(equation.blocks), _MOST_SWEEPS)):
        swept = product(sojourn(equation.level_block(g), equation.sums[0]), equation.blocks[0], SUBNORMAL)
        if np.all(np.abs(swept - g) <= _ENTRY_CHANGE * swept):
            return swept
        change = _log_ratio(swept, g)
        if 0 < np.abs(change).max() < _MIXED_CHANGE:
            g = swept * np.exp(mixer.next(_log_ratio(g, start), change) - _log_ratio(swept, start))
        else:
            g = start = swept
            mixer = Anderson()
    return None


def _log_ratio(above: Array, below: Array) -> Array:
    return np.log((above + UNDERFLOW) / (below + UNDERFLOW))
