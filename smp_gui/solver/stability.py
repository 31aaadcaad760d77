"""Whether a chain has a stationary distribution, and its solution where that is because it stays in its boundary.

A chain that cannot reach its A blocks from level 0 is finite, whatever those blocks are. Its states are the ones that
it can reach from there, and all others get the probability 0.
"""

from dataclasses import dataclass, replace

import numpy as np

from smp_gui.errors import UnstableError
from smp_gui.model.caveats import Caveat
from smp_gui.model.chain import Array, Chain, Row
from smp_gui.model.validation import stochastic, well_formed, with_diagonal
from smp_gui.solver.chain_result import ChainResult
from smp_gui.solver.drift import Drift
from smp_gui.solver.equation import Solver
from smp_gui.solver.solution import solve_chain
from smp_gui.solver.stationary.distribution import StationaryDistribution
from smp_gui.solver.stationary.finite import solve_finite


@dataclass(frozen=True)
class Stability:
    """`drift` is that of the A blocks. `finite`: it is not negative, but they are never reached."""

    kind: str
    drift: float
    finite: bool


def checked(chain: Chain) -> tuple[Chain, list[Caveat]]:
    """A valid chain, and a warning where its rows were rescaled. Zeros may stand for A blocks that it never reaches."""
    chain = well_formed(chain)
    if chain.time == "discrete" and not any(map(np.count_nonzero, chain.A.values())) and _confined_to(chain):
        chain = replace(chain, A={0: np.eye(chain.phases())})
    return stochastic(chain)


def stability(chain: Chain) -> Stability:
    """Why a valid chain is stable, short of solving it. Raises UnstableError where it is not."""
    drift = _drift(chain)
    if drift.value >= 0 and (reached := _confined_to(chain)):
        return Stability(_kind(_finite_part(chain, reached)), drift.value, True)
    drift.require_stable()
    return Stability(chain.kind, drift.value, False)


def solve_if_stable(
    chain: Chain, solver: Solver, backend: str, levels: int | None
) -> tuple[ChainResult, StationaryDistribution | list[Array]]:
    """The result, and π on all levels.

    A finite chain too is solved with its A blocks where that can be done, since the result then has G and R.
    """
    try:
        solution = solve_chain(chain, solver)
        return solution.result(backend, levels), solution.distribution
    except UnstableError:
        # With stable A blocks, the fault is a second closed class, and so π is not unique.
        if (drift := _drift(chain).value) < 0 or not (reached := _confined_to(chain)):
            raise
    part = _finite_part(chain, reached)
    result, pi = solve_finite(part, drift, levels)
    empty = [np.zeros(chain.phases(level)) for level in range(len(pi), len(result.pi))]
    return replace(result, kind=_kind(part), pi=result.pi[: len(pi)] + empty), pi


def _confined_to(chain: Chain) -> list[Array] | None:
    """By level, which phases can be reached from level 0; or None if the A blocks can be reached."""
    if not chain.B:
        return None
    reached = [np.zeros(chain.phases(level), bool) for level in range(len(chain.B))]
    reached[0][:] = True
    pending = {0: reached[0].copy()}
    while pending:
        level, phases = pending.popitem()
        for jump, block in chain.B[level].items():
            target = max(level + jump, 0)
            entered = (block[phases] > 0).any(axis=0)
            if target >= len(reached):
                if entered.any():
                    return None
            elif (new := entered & ~reached[target]).any():
                reached[target] |= new
                pending[target] = new | pending.get(target, False)
    return reached[: 1 + max(level for level, phases in enumerate(reached) if phases.any())]


def _drift(chain: Chain) -> Drift:
    return Drift.of(chain.series(), chain.reach()[0])


def _finite_part(chain: Chain, reached: list[Array]) -> Chain:
    """The chain of rates on the levels that are reached, with A blocks that only fall into them."""
    rows = tuple(_rates(chain, level, states) for level, states in enumerate(reached))
    return Chain({-1: np.eye(len(reached[-1]))}, rows, "continuous")


def _rates(chain: Chain, level: int, reached: Array) -> Row:
    """A level's row, in which a state that is not reached only steps down, and so can form no class of its own."""
    row = {0: np.zeros(chain.shape(level, 0))}
    if not reached.all():
        row[-1] = np.zeros(chain.shape(level, -1))
        row[-1][~reached, 0] = 1
    for stated, block in chain.row(level).items():
        if block[reached].any():
            jump = max(stated, -level)
            row[jump] = row.get(jump, 0) + block * reached[:, None]
    return with_diagonal(row, 0.0)


def _kind(part: Chain) -> str:
    return f"finite {Chain({jump: block for row in part.B for jump, block in row.items()}).kind}"
