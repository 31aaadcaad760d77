"""MAP/PH/c, last come, first served. The number in the system, and so the mean wait, are those of first come.

One who must wait is served when the line is next one shorter than it made it: a first passage of the QBD one level
down. Its transform is the least solution of A₋₁ + (A₀ − sI)G(s) + A₁G(s)² = 0 (Neuts, 1981), which cyclic reduction
finds at each node of Euler's inversion.
"""

from dataclasses import replace
from functools import partial
from typing import Self

import numpy as np

from smp_gui.errors import SolverError
from smp_gui.model.chain import Array, Row
from smp_gui.queueing.special.base import SteadyState
from smp_gui.queueing.special.markovian.bmap_ph_c import BmapPhC
from smp_gui.queueing.special.markovian.servers import state_count
from smp_gui.queueing.station import Feature, Station
from smp_gui.queueing.waits import euler
from smp_gui.queueing.waits.delays import Tail
from smp_gui.solver.equation import Solver
from smp_gui.solver.solution import ChainSolution

_MOST_PHASES = 12  # of a level: the thousands of equations then take about a second
_MOST_STEPS = 60  # each doubles the levels that are covered
_SETTLED = 1e-17
_CHECKED_AT = np.array([0.1, 0.5, 1, 2, 10])  # mean services: where the inversion's terms are counted


class LastComeMapPhC(BmapPhC):
    needs = Feature.LAST_COME

    @classmethod
    def of(cls, station: Station) -> Self | None:
        if not (found := super().of(station)):
            return None
        arrivals = found.process.arrivals
        phases = arrivals.phases * state_count(station.servers, found.process.servers.phases)
        return found if arrivals.largest_batch == 1 and phases <= _MOST_PHASES else None

    def solve(self, solver: Solver, backend: str, levels: int | None) -> SteadyState:
        state = super().solve(solver, backend, levels)
        result = state.result.with_caveats(*state.result.caveats, *euler.caveats(self._error))
        if result.classical_parts is not None:
            result = replace(result, classical_parts=[*result.classical_parts, "the time that one wait takes"])
        return replace(state, result=result)

    def _tails(self, solution: ChainSolution) -> list[Tail]:
        distribution = solution.distribution
        blocks = self.process.chain.A
        all_busy = sum(distribution.low[self.process.c :], distribution.above)
        joining = all_busy @ blocks[1] / self.process.arrivals.rate
        delayed = min(float(joining.sum()), 1)

        def wait(s: Array) -> Array:
            return (joining.sum() - passage_transforms(blocks, s).sum(axis=-1) @ joining) / s

        def response(s: Array) -> Array:
            service = self.service.complement(s)
            return service / s + (1 - service) * wait(s)

        mean = self.service.mean
        terms, self._error = euler.enough_terms(
            lambda count: euler.inverted(response, mean * _CHECKED_AT, count, 1.0, mean), costly=False
        )
        return [
            partial(euler.inverted, transform, terms=terms, at_zero=at_zero, scale=mean / self.process.c)
            for transform, at_zero in ((wait, delayed), (response, 1.0))
        ]


def passage_transforms(blocks: Row, s: Array) -> Array:
    """G(s) for each s, whose real part must be positive."""
    within = first = blocks[0] - s[..., None, None] * np.eye(len(blocks[0]))
    down, up = (np.broadcast_to(blocks[jump], within.shape) for jump in (-1, 1))
    for _ in range(_MOST_STEPS):
        falls, rises = np.split(np.linalg.solve(-within, np.concatenate([down, up], axis=-1)), 2, axis=-1)
        returns = up @ falls
        first = first + returns
        if (np.abs(returns).max(axis=(-2, -1)) <= _SETTLED * np.abs(first).max(axis=(-2, -1))).all():
            return np.linalg.solve(-first, np.broadcast_to(blocks[-1], within.shape))
        within = within + returns + down @ rises
        down = down @ falls
        up = up @ rises
    raise SolverError("The waits of last come, first served did not converge.")
