"""A chain that never leaves its boundary levels, so that there is no matrix equation to solve.

πQ = 0 is solved by the level reduction in `boundary`, which raises UnstableError where several classes are closed.
"""

import numpy as np

from smp_gui.model.chain import Array, Chain
from smp_gui.numerics.series import padded
from smp_gui.solver.chain_result import ChainResult
from smp_gui.solver.stationary.boundary import solve_boundary
from smp_gui.solver.stationary.distribution import listed_by_default, tail_of


def solve_finite(chain: Chain, drift: float | None, levels: int | None) -> tuple[ChainResult, list[Array]]:
    """The result for a chain of rates, and π on all its boundary levels."""
    pi = solve_boundary(chain, np.eye(chain.phases())).pi[:-1]
    mass = np.concatenate(pi).sum()
    pi = [vector / mass for vector in pi]
    balance = [np.zeros_like(vector) for vector in pi]
    for level, (vector, row) in enumerate(zip(pi, chain.B)):
        for jump, block in row.items():
            balance[level + jump] += vector.dot(block)
    probability = np.array([vector.sum() for vector in pi])
    tail = tail_of(probability, 0)
    count = levels or listed_by_default(tail)
    fastest = max(np.abs(row[0]).max() for row in (chain.B[0], chain.B[-1]))
    result = ChainResult(
        kind=f"finite {'QBD' if max(chain.B[0]) == 1 else 'M/G/1-type'}",
        method="elimination of levels",
        residual=float(np.abs(np.concatenate(balance)).sum() / (fastest or 1)),
        drift=drift,
        mean_level=float(np.arange(len(pi)) @ probability),
        pi=(pi + [np.zeros_like(pi[-1])] * (count - len(pi)))[:count],
        level_probability=padded(probability, count),
        tail=padded(tail, count),
    )
    return result, pi
