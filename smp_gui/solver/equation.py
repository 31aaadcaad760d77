"""The matrix equation G = Σ blocks[j] Gʲ, and its shifted form.

The shift is that of He, Meini and Rhee (2001), and of the paper's Algorithm Q.3. With Q = 1uᵀ and uᵀ1 = 1, G − Q
solves the same equation for

    D₋₁ = A₋₁(I − Q)      Dᵢ = Aᵢ + (Aᵢ₊₁ + Aᵢ₊₂ + …)Q

It moves the eigenvalue 1 of G to 0. A periodic G has others on the unit circle, and those stay.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from smp_gui.model.caveats import Caveat, approximations
from smp_gui.model.chain import Array
from smp_gui.numerics.products import SUBNORMAL, multiplier, product
from smp_gui.numerics.series import evaluate, evaluator, from_above, norm, ones, row_sums

MAY_BE_ZERO = 1e-12  # an entry of G below this may be rounding alone, so `Equation.support` decides
_MANY_BLOCKS = 24  # with more, squaring G to find where its powers settle saves products; found by trial
_EQUAL_ROWS = 1e-15  # a few roundings


@dataclass(frozen=True)
class Equation:
    """Non-negative blocks, the step down first.

    `recurrent`: G is stochastic. `stochastic`: the blocks' rows sum to 1.
    `left`: a left fixed vector of the blocks' sum that belongs to a class which drifts up, if there is one.
    `u`: the user's own choice of the shift's u, which sums to 1.
    """

    blocks: Array
    recurrent: bool = True
    stochastic: bool = True
    left: Array | None = None
    u: Array | None = None

    @cached_property
    def sums(self) -> Array:
        """The row sums of each block."""
        return row_sums(self.blocks)

    @cached_property
    def level_block(self) -> Callable[[Array], Array]:
        """U = Σ blocks[j + 1] Gʲ, as a function of G."""
        return evaluator(self.blocks[1:])

    def weights(self) -> Array:
        """The u of Q = 1uᵀ. By default it is a guess at a row of G, so it keeps the zero columns of the step down."""
        if self.u is not None:
            return self.u
        each = ones(self.blocks.shape[1])
        columns = each.dot(self.blocks[0])
        return columns / (columns.dot(each) or 1)

    def shifted(self, length: int | None = None) -> Array:
        """The first `length` blocks, with the root 1 moved to 0 (Algorithm Q.3), or to ∞ where the drift is up."""
        blocks = self.blocks[:length].copy()
        if self.recurrent:
            sums = self.sums
            above = np.concatenate([-sums[:1], from_above(sums)[2:], np.zeros_like(sums[:1])])
            blocks += above[: len(blocks), :, None] * self.weights()
        elif self.left is not None:
            flows = self.left @ self.blocks
            blocks[1] += flows[0]
            blocks[2:] -= from_above(flows)[2 : len(blocks), None, :]
        return blocks

    def unshift(self, solution: Array) -> Array:
        return solution + self.weights() if self.recurrent else solution

    def image(self, g: Array) -> Array:
        """Σ blocks[j] gʲ."""
        blocks = self.blocks
        power = g
        length = 1
        # Once the powers have equal rows they no longer change, and the far blocks act through their row sums.
        while self.recurrent and len(blocks) > _MANY_BLOCKS and 2 * length < len(blocks):
            if norm(power - power[0]) < _EQUAL_ROWS:
                return evaluate(blocks[:length], g) + np.outer(self.sums[length:].sum(axis=0), power[0])
            power = product(power, power, SUBNORMAL)
            length = 2 * length
        return blocks[0] + multiplier(len(g))(self.level_block(g), g)

    def residual(self, g: Array) -> float:
        return norm(self.image(g) - g)

    def support(self) -> Array:
        """Where G is not zero, from the blocks' zeros alone."""
        links = (self.blocks > 0).astype(float)
        support = links[0]
        while True:
            stay = _any_path(links[1:], support) + np.eye(len(support))
            for _ in range(len(support).bit_length()):
                stay = np.sign(product(stay, stay))
            grown = np.sign(product(stay, links[0]))
            if np.array_equal(grown, support):
                return support > 0
            support = grown


def _any_path(links: Array, step: Array) -> Array:
    paths = links[-1]
    for block in links[-2::-1]:
        paths = np.sign(block + product(paths, step))
    return paths


@dataclass(frozen=True)
class SamplingError:
    """How far a G from `shots` of each circuit may be off.

    `draws` holds one error of G for each resampling of the counts. `correction` is Newton's, which would mend G.
    `is_biased`: the run may have an error that more shots would not remove.
    """

    shots: int
    draws: Array
    correction: Array
    is_biased: bool


@dataclass(frozen=True)
class FirstPassage:
    """The minimal solution G, and how it was found. `entrywise`: small entries are right relative to their size."""

    G: Array
    method: str
    iterations: int
    residual: float
    error_bound: float | None = None
    error_estimate: float | None = None
    entrywise: bool = False
    caveats: tuple[Caveat, ...] = ()
    signal: Array | None = None
    sampling: SamplingError | None = None
    classical_parts: list[str] | None = None

    @property
    def approximate(self) -> bool:
        return bool(approximations(self.caveats))


Solver = Callable[[Equation], FirstPassage]
