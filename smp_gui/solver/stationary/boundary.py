"""The stationary vector of the lowest levels, by linear level reduction (Gaver, Jacobs and Latouche, 1984).

Excursions above the boundary are first censored with G. Removing the highest level n then changes each lower level i to

    Pᵢⱼ + Vᵢₙ Pₙⱼ      with the visits Vᵢₙ = Pᵢₙ(I − Pₙₙ)⁻¹,      and on the way back up πₙ = Σ πᵢ Vᵢₙ

This is the elimination of Grassmann, Taksar and Heyman, by blocks. The cost is linear in the number of levels, and
nothing is subtracted. A closed class shows itself at its lowest level, as phases with no way down. With more than one,
π is not unique, and it raises UnstableError.
"""

from collections.abc import Callable
from dataclasses import dataclass
from math import frexp, ldexp

import numpy as np

from smp_gui.errors import UnstableError
from smp_gui.markov.elimination import closed_classes, reachable, sojourn, stationary
from smp_gui.model.chain import Array, Chain
from smp_gui.model.fields import abridged
from smp_gui.numerics.products import product
from smp_gui.solver.drift import name_phases
from smp_gui.solver.wiener_hopf import censor

_MOST_NAMED = 6  # closed classes in a message
_NO_MASS = -(10**9)  # the exponent of a level that is never visited: below that of any other

_Closed = tuple[int, Array, Array]
"""A closed class: its lowest level, its phases there, and their stationary vector."""


class SeveralClasses(UnstableError):
    """`lowest` has the lowest level of each closed class, and its phases there."""

    lowest: list[tuple[int, Array]]

    @classmethod
    def of(cls, lowest: list[tuple[int, Array]], name: Callable[[int, Array], str]) -> "SeveralClasses":
        names = abridged([name(*it) for it in lowest[: _MOST_NAMED + 1]], _MOST_NAMED, "; ")
        error = cls(
            f"The chain has {len(lowest)} closed classes of states, so its stationary distribution is not unique. "
            f"Their lowest states are: {names}."
        )
        error.lowest = lowest
        return error


@dataclass(frozen=True)
class BoundaryVector:
    """π up to a factor on levels 0 to `top`, and its flow into each higher level on the way back down."""

    pi: list[Array]
    inflow: Array


def solve_boundary(chain: Chain, g: Array) -> BoundaryVector:
    """`g` is [… G₂ G₁]. Raises UnstableError, naming the classes, where more than one is closed."""
    censored = _CensoredChain(chain, g)
    closed: list[_Closed] = []
    for level in range(censored.top, -1, -1):
        row = censored.taken(level)
        width = censored.start[level] - censored.first[level]
        below = row[:, :width]
        within = row[:, width : width + censored.size[level]]
        leaving = below.sum(axis=1)
        if level in censored.lost:
            leaving += censored.lost[level]
        if not leaving.all() and (trapped := _trapped(within, leaving)).any():
            closed += _closed_among(level, within, np.flatnonzero(trapped))
            # Any way out keeps the level invertible; what takes it is counted as lost.
            censored.lost[level] = censored.lost.get(level, 0) + trapped
            leaving += trapped
        if level:
            censored.eliminate(level, below, sojourn(within, leaving))
    pi = _back_substitute(censored.size, censored.visits_into, *_only(closed))
    inflow = np.zeros(max((row.shape[1] for row in censored.beyond.values()), default=0))
    for level, row in censored.beyond.items():
        inflow[: row.shape[1]] += pi[level] @ row
    return BoundaryVector(pi, inflow.reshape(-1, chain.phases()))


def _trapped(within: Array, leaving: Array) -> Array:
    """The phases with no way down. Mostly each is one step from a way down, which spares the search."""
    near = (leaving > 0) | (within[:, leaving > 0] > 0).any(axis=1)
    return ~(near if near.all() else reachable(within.T > 0, near))


def _closed_among(level: int, within: Array, trapped: Array) -> list[_Closed]:
    classes = (trapped[states] for states in closed_classes(within[np.ix_(trapped, trapped)]))
    return [(level, states, stationary(within[np.ix_(states, states)])) for states in classes]


def _only(closed: list[_Closed]) -> _Closed:
    if len(closed) > 1:
        lowest = [(level, phases) for level, phases, _ in closed[::-1]]
        raise SeveralClasses.of(lowest, lambda level, phases: f"{name_phases(phases)} at level {level}")
    return closed[0]


class _CensoredChain:
    """Levels 0 to `top` watched alone. Each row is one wide matrix, whose first column is `first[level]`.

    For each level, `sources` are the lower levels that jump to it, and `visits_into` their visits to it once it
    is eliminated. `beyond` is its flow above the top, and `lost` its flow into a closed class above it.

    A row takes its memory only from when it is first changed until its level is eliminated.
    """

    def __init__(self, chain: Chain, g: Array) -> None:
        self._g = g
        self.top = top = len(chain.B)
        self._down = chain.reach()[0]
        self._blocks = [*chain.B, {jump: block for jump, block in chain.A.items() if block.any()}]
        self.size = [chain.phases(level) for level in range(top + 1)]
        self.start = [0, *np.cumsum(self.size).tolist()]
        self.first = [0] * (top + 1)
        self.sources: list[list[int]] = [[] for _ in self._blocks]
        self.visits_into: list[list[tuple[int, Array]]] = [[] for _ in self._blocks]
        self._rows: dict[int, Array] = {}
        self.beyond: dict[int, Array] = {}
        self.lost: dict[int, Array] = {}
        lowest = max(top - self._down, 0)
        for level in range(top, -1, -1):
            # A level inherits the jumps down of the levels above it.
            lowest = max(min(lowest, level, level + min(self._blocks[level])), 0)
            self.first[level] = self.start[lowest]
            for target in range(level + 1, min(level + max(self._blocks[level]), top) + 1):
                self.sources[target].append(level)

    def taken(self, level: int) -> Array:
        """A level's row as it stands, which is kept no longer."""
        return self._rows.pop(level) if level in self._rows else self._row(level)

    def _row(self, level: int) -> Array:
        first = self.first[level]
        highest = level + max(0, *self._blocks[level])
        row = np.zeros((self.size[level], self._column(highest + 1) - first))
        for jump, block in self._blocks[level].items():
            column = self._column(max(level + jump, 0)) - first
            row[:, column : column + block.shape[1]] += block
        if highest > self.top:
            row, self.beyond[level] = _censored_above(row, self.start[-1] - first, self._g, self._down - self.top - 1)
        return row

    def eliminate(self, level: int, below: Array, stay: Array) -> None:
        """Remove the highest level that is left. `stay` is the time spent in it, and `below` its jumps down."""
        width = below.shape[1]
        for source in self.sources[level]:
            row = self._rows[source] = self.taken(source)
            column = self.start[level] - self.first[source]
            visits = product(row[:, column : column + self.size[level]], stay)
            row[:, column - width : column] += product(visits, below)
            self.visits_into[level].append((source, visits))
            if level in self.lost:
                self.lost[source] = self.lost.get(source, 0) + visits @ self.lost[level]

    def _column(self, level: int) -> int:
        return self.start[level] if level <= self.top else self.start[-1] + (level - self.top - 1) * len(self._g)


def _censored_above(row: Array, width: int, g: Array, short: int) -> tuple[Array, Array]:
    """The first `width` columns of a row, with the rest sent back down into them; and its flow into that rest.

    The longest jump down would end `short` levels below level 0, and stops there.
    """
    size, span = g.shape
    above = censor([np.zeros((len(row), span)), row[:, width:]], g, span)
    returns = above[:, :span].reshape(len(row), -1, size)
    if short > 0:
        returns[:, short] += returns[:, :short].sum(axis=1)
        returns = returns[:, short:]
    row = row[:, :width].copy()
    row[:, -returns[0].size :] += returns.reshape(len(row), -1)
    return row, above[:, span:]


def _back_substitute(
    sizes: list[int], visits_into: list[list[tuple[int, Array]]], base: int, states: Array, vector: Array
) -> list[Array]:
    """π level by level. It may span thousands of decades, so each level has its own exponent."""
    pi = [np.zeros(size) for size in sizes[: base + 1]]
    pi[base][states] = vector
    exponents = [_NO_MASS for _ in range(base)] + [0]
    for level in range(base + 1, len(sizes)):
        common = max((exponents[source] for source, _ in visits_into[level]), default=_NO_MASS)
        total = np.zeros(sizes[level])
        for source, visits in visits_into[level]:
            total += pi[source] @ visits * ldexp(1.0, exponents[source] - common)
        mantissa, exponent = frexp(total.sum())
        pi.append(np.ldexp(total, -exponent))
        exponents.append(common + exponent if mantissa else _NO_MASS)
    peak = max(exponents)
    return [np.ldexp(vector, exponent - peak) for vector, exponent in zip(pi, exponents)]
