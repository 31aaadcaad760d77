"""The iterates of two doubling algorithms for a QBD: after n steps, each spans 2ⁿ levels. Neither subtracts.

Both hold `up` and `down`, the ways of passing all those levels. If these are products, up = U₁U₂ and down = D₁D₂, the
chain can be watched in the middle of each product alone. That makes a `Pencil` as small as the factors are thin. With
Ξ its first passage downwards, U₁ΞD₂ is what comes back of all that went up.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np

from smp_gui.markov.elimination import sojourn
from smp_gui.model.chain import Array
from smp_gui.numerics.low_rank import LowRankFactors
from smp_gui.numerics.products import SUBNORMAL, flushed, multiplier, product
from smp_gui.numerics.series import resolvent
from smp_gui.solver.sparse.blocks import SparseBlocks, SparseSojourn


@dataclass(frozen=True)
class Pencil:
    """The four matrices of the structure-preserving doubling algorithm, SDA (Guo, Lin and Xu, 2006).

    They say how a stretch of levels is left. Entered from below, the chain passes `up` or comes `back_down`; entered
    from above, it passes `down` or comes `back_up`. Two stretches, one upon the other, make one with

        K = (I − back_up·back_down)⁻¹      down′ = down·K·down            back_down′ = back_down + up·back_down·K·down
        T = K·back_up·up                   up′ = up·(up + back_down·T)    back_up′ = back_up + down·T

    The entries of a `signed` pencil are no probabilities, and its rounding errors double with each step.
    """

    up: Array
    down: Array
    back_down: Array
    back_up: Array
    signed: bool = False

    @cached_property
    def _crossings(self) -> Array:
        """K: how often the chain crosses downwards between two stretches."""
        loop = product(self.back_up, self.back_down)
        if self.signed:
            return resolvent(loop)
        return sojourn(loop, self.down.sum(axis=1) + self.back_up @ self.up.sum(axis=1), SUBNORMAL)

    def doubled(self) -> "Pencil":
        multiply = multiplier(len(self.up), SUBNORMAL)
        falls = multiply(self._crossings, self.down)
        turns = multiply(self._crossings, multiply(self.back_up, self.up))
        rises = multiply(self.back_down, turns)
        rises += self.up
        return Pencil(
            multiply(self.up, rises),
            multiply(self.down, falls),
            self.back_down + multiply(self.up, multiply(self.back_down, falls)),
            self.back_up + multiply(self.down, turns),
            self.signed,
        )

    def between(self, up: LowRankFactors, down: LowRankFactors) -> "Pencil":
        falls = self._crossings @ down.left
        turns = self._crossings @ (self.back_up @ up.left)
        back = up.right @ self.back_down
        return Pencil(up.right @ up.left + back @ turns, down.right @ falls, back @ falls, down.right @ turns, True)


@dataclass(frozen=True)
class SdaIterate:
    """A pencil whose stretch is entered from above and left downwards in the r columns of `fall`.

    A step takes 2M³ + 6M²r + 8Mr² + 6r³ operations. `visit` is the time at a level until it is left: (−A₀)⁻¹.
    """

    name: ClassVar = "subtraction-free doubling"
    blocks: SparseBlocks
    visit: Array
    pencil: Pencil

    @classmethod
    def of(cls, blocks: SparseBlocks) -> "SdaIterate":
        visit = SparseSojourn(blocks.moves, blocks.falling + blocks.rising) @ np.eye(len(blocks.rates))
        up, down = (flushed(np.ascontiguousarray(visit @ block)) for block in (blocks.rise, blocks.fall))
        return cls(blocks, visit, Pencil(up, blocks.land @ down, down, blocks.land @ up))

    @property
    def up(self) -> Array:
        return self.pencil.up

    @property
    def down(self) -> Array:
        return self.pencil.down

    def doubled(self) -> "SdaIterate":
        return SdaIterate(self.blocks, self.visit, self.pencil.doubled())

    def between(self, up: LowRankFactors, down: LowRankFactors) -> Pencil:
        return self.pencil.between(up, down)

    def stay(self, returned: Array) -> Array:
        """`SparseBlocks.stay` by Woodbury's formula, given what comes back of all that went `up`."""
        blocks = self.blocks
        again = product(self.visit, blocks.rise @ (self.pencil.back_down + returned))
        landed = blocks.land @ self.visit
        return self.visit + product(again, product(sojourn(blocks.land @ again, landed @ blocks.falling), landed))


@dataclass(frozen=True)
class CyclicIterate:
    """Cyclic reduction on the jump chain, with the step down kept as D = down·land. With K = (I − level)⁻¹,

        D′ = D·K·D      up′ = up·K·up      level′ = level + D·K·up + up·K·D      lowest′ = lowest + up·K·D

    A step takes 6M³ + 6M²r + 2Mr² operations.
    """

    name: ClassVar = "subtraction-free cyclic reduction"
    blocks: SparseBlocks
    up: Array
    down: Array
    level: Array
    lowest: Array

    @classmethod
    def of(cls, blocks: SparseBlocks) -> "CyclicIterate":
        """Until the first step, `up` and `down` are sparse."""
        up, down, level = (each / blocks.rates[:, None] for each in (blocks.rise, blocks.fall, blocks.moves))
        return cls(blocks, up.tocsr(), down.tocsr(), level.toarray(), level.toarray())

    @cached_property
    def _visits(self) -> Array:
        return sojourn(self.level, self.down.sum(axis=1) + self.up.sum(axis=1), SUBNORMAL)

    def doubled(self) -> "CyclicIterate":
        land = self.blocks.land
        falls = product(self._visits, self.down, SUBNORMAL)
        rises = product(self._visits, self.up, SUBNORMAL)
        back = np.ascontiguousarray(product(self.up, falls) @ land)
        level = product(self.down, land @ rises)
        level += self.level
        level += back
        up = product(self.up, rises, SUBNORMAL)
        down = product(self.down, land @ falls, SUBNORMAL)
        return CyclicIterate(self.blocks, up, down, flushed(level), self.lowest + back)

    def between(self, up: LowRankFactors, down: LowRankFactors) -> Pencil:
        falls = self._visits @ down.left
        rises = self._visits @ up.left
        landing = down.right @ self.blocks.land
        return Pencil(up.right @ rises, landing @ falls, up.right @ falls, landing @ rises, True)

    def stay(self, returned: Array) -> Array:
        """`SparseBlocks.stay`, given what comes back of all that went `up`."""
        blocks = self.blocks
        return sojourn(flushed(self.lowest + returned @ blocks.land), blocks.falling / blocks.rates) / blocks.rates


DoublingIterate = SdaIterate | CyclicIterate
