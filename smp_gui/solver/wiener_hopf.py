"""The Wiener–Hopf factors of the repeating blocks, from their first passage downwards (Grassmann and Heyman, 1990).

    I − Σ Aₖzᵏ = (I − Σ Rₖzᵏ)(I − U)(I − Σ Gₖz⁻ᵏ)      N = (I − U)⁻¹      Rₖ = A*ₖN

Gₖ says that the first level below the start is k lower, and U that the chain returns to its level before that. A*ₖ is
Aₖ with all that lands higher brought down by G: for an M/G/1-type chain, Σ Aⱼ Gʲ⁻ᵏ over j ≥ k. Nothing is subtracted.
Every phase must lead to a lower level, or N divides by zero.
"""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from smp_gui.markov.elimination import sojourn
from smp_gui.model.chain import Array, Row
from smp_gui.numerics.products import product
from smp_gui.numerics.series import CACHED_ENTRIES, times

# With more blocks and fewer phases than these, calls cost more than products; found by trial.
_HALVED_BLOCKS = 12
_HALVED_PHASES = 24


@dataclass(frozen=True)
class WienerHopfFactors:
    """`G` is [… G₂ G₁], and `R` is [R₁ R₂ …], so that πₙ = Σ πₙ₋ₖ Rₖ. `N` is the time at a level before a lower one.

    `censored` is the row of a level in the chain that is watched only at that level and below.
    """

    G: Array
    N: Array
    R: Array
    censored: Row

    @classmethod
    def of(cls, blocks: Iterable[Array], g: Array) -> "WienerHopfFactors":
        size, span = g.shape
        row = censor(blocks, g, span + size)
        n = sojourn(row[:, span : span + size], row[:, :span].sum(axis=1))
        censored = {(start - span) // size: row[:, start : start + size] for start in range(0, span + size, size)}
        return cls(g, n, _times_in_place(row[:, span + size :], n), censored)


def censor(blocks: Iterable[Array], g: Array, keep: int) -> Array:
    """The blocks side by side, with what lands beyond the first `keep` columns sent down by g = [… G₂ G₁].

    This is Horner's rule from the top, and the columns beyond are left holding the A*ₖ.
    """
    row = np.concatenate(list(blocks), axis=1)
    size, span = g.shape
    if span == size <= _HALVED_PHASES and row.shape[1] - keep > _HALVED_BLOCKS * size:
        beyond = row[:, keep - size :].reshape(len(row), -1, size).transpose(1, 0, 2)
        beyond[:] = _censored_in_pairs(beyond.copy(), g)
        return row
    for start in range(row.shape[1] - size, keep - 1, -size):
        row[:, start - span : start] += product(row[:, start : start + size], g)
    return row


def _censored_in_pairs(blocks: Array, g: Array) -> Array:
    """Block k becomes Σ blocks[k + j] gʲ, in place: twice the products of Horner's rule, in few calls."""
    if len(blocks) > 1:
        even, odd = blocks[0::2], blocks[1::2]
        even[: len(odd)] += times(odd, g)
        _censored_in_pairs(even, g.dot(g))
        odd[: len(even) - 1] += times(even[1:], g)
    return blocks


def _times_in_place(wide: Array, matrix: Array) -> Array:
    """Each block of a wide row times a matrix, a few lines at a time, so that no second row takes memory."""
    lines = -(-max(CACHED_ENTRIES, matrix.size) // wide.shape[1])
    for start in range(0, len(wide), lines):
        part = wide[start : start + lines]
        part[:] = product(part.reshape(-1, len(matrix)), matrix).reshape(part.shape)
    return wide
