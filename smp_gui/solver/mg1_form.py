"""Any repeating blocks as an M/G/1-type equation, and from its solution the first passage downwards.

A G/M/1-type chain is reversed in time, which makes it M/G/1-type and exchanges G and R (Ramaswami's dual, 1990). With
α the stationary vector of the phases and Δ = diag(α), the dual blocks are Δ⁻¹A₋ᵢᵀΔ, and R = Δ⁻¹GᵀΔ. Where a phase is
transient, α has a zero: the blocks are then only transposed, and their equation has no shift.

Jumps of several levels both ways are reblocked in the shorter direction. That multiplies the phases, and raises
ModelError past the limit on entries.
"""

import numpy as np

from smp_gui.markov.elimination import sojourn
from smp_gui.model.chain import Array
from smp_gui.numerics.products import flushed, product
from smp_gui.numerics.series import UNDERFLOW, row_sums
from smp_gui.solver.drift import RARE_PHASE, Drift
from smp_gui.solver.equation import MAY_BE_ZERO, Equation, FirstPassage
from smp_gui.solver.reblocking import reblocked
from smp_gui.solver.wiener_hopf import censor


class MG1Form:
    """The M/G/1-type equation behind a chain's repeating blocks, and the way back from its solution."""

    def __init__(self, jumps: Array, down: int, drift: Drift) -> None:
        """`jumps` holds the blocks, the longest jump down first, and is overwritten."""
        up = len(jumps) - down - 1
        self.size = jumps.shape[1]
        # The jump chain has the same G. In it rates and probabilities look alike, and nothing cancels.
        np.fill_diagonal(jumps[down], 0)
        self.rates = row_sums(jumps).sum(axis=0)
        jumps /= self.rates[:, None]
        self.reversed = down > up
        self.group = min(down, up)
        self.scale = np.ones(self.size)
        if not self.reversed:
            self.jumps = jumps
            self.equation = Equation(reblocked(jumps, down, down))
            return
        alpha = drift.alpha.sum(axis=0) * self.rates
        stochastic = alpha.min() > RARE_PHASE * alpha.max()
        if stochastic:
            self.scale = alpha / alpha.sum()
        self.jumps = np.ascontiguousarray(jumps[::-1].transpose(0, 2, 1) * self.scale / self.scale[:, None])
        left = np.tile(self.scale, up)
        self.equation = Equation(
            reblocked(self.jumps, up, up),
            recurrent=False,
            stochastic=bool(stochastic),
            left=left / left.sum() if stochastic else None,
        )

    def matrix(self, passage: FirstPassage) -> Array:
        """The solution in the user's terms: G, or R where the chain was reversed."""
        if not self.reversed:
            return passage.G
        weights = np.tile(self.scale / self.rates, self.group)
        return passage.G.T * weights / weights[:, None]

    def descent(self, passage: FirstPassage) -> Array:
        """[… G₂ G₁], non-negative and with rows that sum to 1."""
        g = passage.G
        if not passage.entrywise and (passage.approximate or g.min() < MAY_BE_ZERO):
            g = np.where(self.equation.support(), np.maximum(g, UNDERFLOW), 0)
        descent = g[: self.size]
        if self.reversed:
            span = descent.shape[1]
            row = censor(self.jumps, descent, span + self.size)
            moves = row[:, span:].reshape(self.size, -1, self.size).transpose(2, 1, 0)
            moves = moves * self.scale / self.scale[:, None, None]
            falls = moves[:, :0:-1].reshape(self.size, -1)
            descent = product(sojourn(moves[:, 0], falls.sum(axis=1)), falls)
        return flushed(descent / descent.sum(axis=1, keepdims=True))
