"""The stationary vector of the lowest levels, by eliminating them one at a time from the top.

The cost is linear in the number of levels, and nothing is subtracted.
"""

from dataclasses import dataclass
from math import frexp, ldexp

import numpy as np

from smp_gui.errors import UnstableError
from smp_gui.model.chain import Array, Chain
from smp_gui.solver.drift import name_phases
from smp_gui.solver.ladder import fold
from smp_gui.solver.markov import closed_classes, reachable, sojourn, stationary


@dataclass(frozen=True)
class Boundary:
    """π up to a factor on levels 0 to `top`, and its flow into each higher level on the way back down."""

    pi: list[Array]
    inflow: Array


def solve_boundary(chain: Chain, descent: Array) -> Boundary:
    """Raises UnstableError, naming the classes, where more than one is closed."""
    band = _Band(chain, descent)
    closed: list[tuple[int, Array, Array]] = []
    feeders: list[list[tuple[int, Array]]] = [[] for _ in band.rows]
    lost: dict[int, Array] = {}  # the flow from a level into a closed class above it
    for level in range(band.top, -1, -1):
        width = band.start[level] - band.first[level]
        row = band.rows[level]
        below, within = row[:, :width], row[:, width : width + band.size[level]]
        leaving = below.sum(axis=1)
        if level in lost:
            leaving += lost[level]
        if not leaving.all() and not (escapes := reachable(within.T > 0, leaving > 0)).all():
            trapped = np.flatnonzero(~escapes)
            for states in closed_classes(within[np.ix_(trapped, trapped)]):
                states = trapped[states]
                closed.append((level, states, stationary(within[np.ix_(states, states)])))
            lost[level] = lost.get(level, 0) + ~escapes
            leaving += ~escapes
        if level:
            stay = sojourn(within, leaving)
        for source in band.sources[level]:
            column = band.start[level] - band.first[source]
            visits = band.rows[source][:, column : column + band.size[level]] @ stay
            band.rows[source][:, column - width : column] += visits @ below
            feeders[level].append((source, visits))
            if level in lost:
                lost[source] = lost.get(source, 0) + visits @ lost[level]
        band.rows[level] = row[:0]
    if len(closed) > 1:
        names = "; ".join(f"{name_phases(states)} at level {level}" for level, states, _ in closed[::-1][:6])
        raise UnstableError(
            f"The chain has {len(closed)} closed classes of states, so its stationary distribution is not unique. "
            f"Their lowest states are: {names}{'; …' * (len(closed) > 6)}."
        )
    pi = _climb(band.size, feeders, *closed[0])
    inflow = np.zeros(max((row.shape[1] for row in band.beyond.values()), default=0))
    for level, row in band.beyond.items():
        inflow[: row.shape[1]] += pi[level] @ row
    return Boundary(pi, inflow.reshape(-1, chain.phases()))


class _Band:
    """Levels 0 to `top` watched alone. Each row is one wide matrix, whose first column is `first[level]`."""

    def __init__(self, chain: Chain, descent: Array) -> None:
        size, span = descent.shape
        self.top = top = len(chain.B)
        down, up = chain.reach()
        rows = [*chain.B, {jump: block for jump, block in chain.A.items() if -down <= jump <= up and block.any()}]
        self.size = [chain.phases(level) for level in range(top + 1)]
        self.start = [0, *np.cumsum(self.size).tolist()]
        self.first = [0] * (top + 1)
        self.sources: list[list[int]] = [[] for _ in rows]
        self.rows: list[Array] = [descent] * (top + 1)
        self.beyond: dict[int, Array] = {}
        lowest, end = max(top - down, 0), self.start[-1]
        for level in range(top, -1, -1):
            # A level inherits the jumps down of the levels above it.
            lowest = max(min(lowest, level, level + min(rows[level])), 0)
            highest = level + max(0, *rows[level])
            first = self.first[level] = self.start[lowest]
            row = np.zeros((self.size[level], self._column(highest + 1, size) - first))
            for jump, block in rows[level].items():
                column = self._column(max(level + jump, 0), size) - first
                row[:, column : column + block.shape[1]] += block
            if highest > top:
                above = fold(np.hstack([np.zeros((len(row), span)), row[:, end - first :]]), descent, span)
                self.beyond[level] = above[:, span:]
                returns = above[:, :span].reshape(len(row), -1, size)
                if (short := down - top - 1) > 0:  # what falls below level 0 stops there
                    returns[:, short] += returns[:, :short].sum(axis=1)
                    returns = returns[:, short:]
                row = row[:, : end - first].copy()
                row[:, -returns[0].size :] += returns.reshape(len(row), -1)
            for target in range(level + 1, min(highest, top) + 1):
                self.sources[target].append(level)
            self.rows[level] = row

    def _column(self, level: int, size: int) -> int:
        return self.start[level] if level <= self.top else self.start[-1] + (level - self.top - 1) * size


def _climb(
    sizes: list[int], feeders: list[list[tuple[int, Array]]], base: int, states: Array, vector: Array
) -> list[Array]:
    """π level by level. With many servers it spans thousands of decades, so each level has its own exponent."""
    pi = [np.zeros(size) for size in sizes[: base + 1]]
    pi[base][states] = vector
    nothing = -(10**9)
    exponents = [nothing] * base + [0]
    for level in range(base + 1, len(sizes)):
        common = max((exponents[source] for source, _ in feeders[level]), default=nothing)
        total = np.zeros(sizes[level])
        for source, visits in feeders[level]:
            total += pi[source] @ visits * ldexp(1.0, exponents[source] - common)
        mantissa, exponent = frexp(total.sum())
        pi.append(np.ldexp(total, -exponent))
        exponents.append(common + exponent if mantissa else nothing)
    peak = max(exponents)
    return [np.ldexp(vector, exponent - peak) for vector, exponent in zip(pi, exponents)]
