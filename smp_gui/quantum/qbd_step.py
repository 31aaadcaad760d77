"""A QBD's step in shallower circuits, for devices. This module needs no Qiskit.

With K = (I − A₀)⁻¹, the step needs the four products AᵢKAⱼ, for i and j down or up. K is the same at every frequency,
so T₃ can be loaded one block Aⱼ at a time, and the results added at their levels afterwards (overlap-add). Each
product with f₂ = A₋₁ + ωA₁ then fits two levels, where all oracles are real, and φ̂ needs no circuits of its own.

`products` has the axes (j, i, row, column) throughout.
"""

import numpy as np

from smp_gui.model.chain import Array
from smp_gui.quantum.circuits import blueprint
from smp_gui.quantum.circuits.blueprint import Blueprint, Oracles
from smp_gui.solver.series import UNDERFLOW

LEVELS = 2


def plans(phi: Array, oracles: Oracles) -> dict[tuple[int, int], Blueprint]:
    """By (j, column), with a reference to interfere with. Rows are brought to length 1, which raises the success."""
    identity = np.eye(phi.shape[1])
    lengths = np.maximum(np.linalg.norm(identity - phi[1], axis=1, keepdims=True), UNDERFLOW)
    level = identity - (identity - phi[1]) / lengths
    factor = np.zeros((2 * LEVELS, *identity.shape))
    factor[1::2] = phi[0::2] / np.maximum(row_lengths(phi), UNDERFLOW)
    found: dict[tuple[int, int], Blueprint] = {}
    for part, block in enumerate(phi[0::2]):
        # In the first row, the even blocks of one series are T₃ and the odd blocks of the other are f₂.
        steps = blueprint.column_steps(np.stack([block / lengths, level]), factor, LEVELS, oracles, True)
        found |= {(part, column): plan for (row, column), plan in steps.items() if row}
    return found


def row_lengths(phi: Array) -> Array:
    """What the rows of f₂ were divided by, with the axes (i, row, 1). What is read must be multiplied by it."""
    return np.linalg.norm(phi[0::2], axis=2, keepdims=True)


def with_stochastic_sums(products: Array, phi: Array) -> Array:
    """Without the shift no entry is negative, and K(A₋₁ + A₁)1 = 1, so the rows of AᵢK(A₋₁ + A₁) sum as Aᵢ's do."""
    possible = np.any(phi[0::2, None], axis=2, keepdims=True)  # a zero column of Aⱼ stays zero
    products = np.maximum(products, UNDERFLOW) * possible
    return products / products.sum(axis=(0, 3), keepdims=True) * phi[0::2].sum(axis=2, keepdims=True)


def with_shifted_sums(products: Array, phi: Array) -> Array:
    """The shift makes A₋₁1 = 0, so the rows of AᵢKA₋₁ sum to 0. The larger, noisier columns give way more."""
    weights = np.sum(phi[0] ** 2, axis=0)
    down = products[0] - products[0].sum(axis=2, keepdims=True) * weights / max(weights.sum(), UNDERFLOW)
    return np.stack([down, products[1]])


def series(products: Array, phi: Array, hat: Array) -> tuple[Array, Array]:
    """The new φ and φ̂: the products at their levels, plus T₄."""
    (down_down, up_down), (down_up, up_up) = products
    return np.stack([down_down, phi[1] + up_down + down_up, up_up]), np.stack([hat[0] + up_down, up_up])
