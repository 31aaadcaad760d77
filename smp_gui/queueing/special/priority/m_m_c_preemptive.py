"""M/M/c with preemption: a QBD for each class, whose level counts that class and whose phase counts all above it.

Those above must be served at one rate, so that they are an M/M/c queue of their own. That holds for any two classes.
Their count has a known law, and is cut off where its tail falls below 1e-15. The latest to arrive is interrupted first,
so a customer at position j of its class is served while j is at most the servers that are left. From past the position
c, the time to get there has the density

    π_c·exp(Kt)·D      with K = Q − D + RD

for the phase's rates Q and the departures D. It fails by size where the higher classes alone are near saturation.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from math import ceil, log
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from smp_gui.markov.absorption import in_series
from smp_gui.markov.blocks import chain_of
from smp_gui.markov.process import Range, State, Transition
from smp_gui.model import limits
from smp_gui.model.chain import Array, Chain
from smp_gui.model.validation import with_diagonal
from smp_gui.queueing.special.base import ExactQueue, SteadyState, with_levels
from smp_gui.queueing.special.priority.classes import are_exponential, same_mean, together
from smp_gui.queueing.station import Feature, Station
from smp_gui.queueing.waits.tagged_customer import TaggedCustomer, require_states
from smp_gui.solver.chain_result import ChainResult
from smp_gui.solver.equation import Solver
from smp_gui.solver.solution import ChainSolution, solve_chain

_BEYOND = 1e-15  # the chance of more of the higher classes than there are phases: a few roundings of the total
_MOST_PHASES = 1200  # of the higher classes' count: the waits of more would take longer than a simulation


class PreemptiveMMC(ExactQueue):
    needs = Feature.CLASSES

    @classmethod
    def of(cls, station: Station) -> Self | None:
        alike = are_exponential(station) and same_mean([each.service for each in station.classes[:-1]])
        return cls(station) if alike and station.preemptive else None

    def __init__(self, station: Station) -> None:
        self.station = station
        self.service = station.service
        self.classes = [_ClassChain(station, index) for index in range(len(station.classes))]
        self.work = sum(each.work for each in self.classes)
        self.caption = (
            f"The level is the number of {station.classes[-1].name}, and the phase the number of all higher classes, "
            f"which is cut off where it passes less than {_BEYOND:g} of the time."
        )

    def phase_names(self, level: int) -> list[str]:
        return [f"{count} of higher classes" for count in self.classes[-1].higher.tolist()]

    def chain(self, sketch: bool = False) -> Chain:
        return self.classes[-1].chain

    def solve(self, solver: Solver, backend: str, levels: int | None) -> SteadyState:
        solutions = [solve_chain(each.chain, solver) for each in self.classes]
        result = self._by_total(solutions[-1], backend, levels)
        caveats = dict.fromkeys(caveat for solution in solutions for caveat in solution.passage.caveats)
        states = [each.steady_state(solution, result) for each, solution in zip(self.classes, solutions)]
        return together(self.station, result.with_caveats(*caveats), states)

    def _by_total(self, solution: ChainSolution, backend: str, levels: int | None) -> ChainResult:
        """The lowest class's result, with the level counting every class."""
        higher = self.classes[-1].higher
        result = solution.result(backend, levels)
        count = levels or len(result.pi) + int(higher[-1])
        pi, _, tail = solution.distribution.listing(count)
        total = np.bincount((np.arange(count)[:, None] + higher).reshape(-1), np.concatenate(pi))
        result = with_levels(result, total[:count, None], total[count:].sum() + tail[-1], levels, self.station.servers)
        above = sum(each.load for each in self.station.classes[:-1]) / self.station.servers
        return replace(result, decay_rate=max(result.decay_rate or 0, above))


class _ClassChain:
    """One class, below all that can interrupt it."""

    def __init__(self, station: Station, index: int) -> None:
        self.own = station.classes[index]
        self.servers = station.servers
        above = station.classes[:index]
        self.rate_above = sum(each.rate for each in above)
        self.mean_above = station.classes[0].service.mean
        self.higher = _likely_counts(self.rate_above * self.mean_above, self.servers)
        self.free = (self.servers - self.higher).clip(0)
        self.positions = int(self.free[0])
        phases = len(self.higher)
        limits.require(3 * self.positions * phases**2, limits.ENTRIES, "The chain of a class has {} entries")
        require_states(self.positions * phases)
        self.work = (self.positions + 50) * phases**3 + 2e6 * self.positions

    @cached_property
    def chain(self) -> Chain:
        above = Range("above", int(self.higher[0]), int(self.higher[-1]))

        def step(name: str, by: int, rate: Callable[[State], ArrayLike]) -> Transition:
            return Transition(f"{name} {by:+}", rate, lambda s: {name: s[name] + by})

        def taken(s: State) -> Array:
            return np.minimum(s["above"], self.servers)

        events = [
            step("own", 1, lambda s: self.own.rate),
            step("own", -1, lambda s: np.minimum(s["own"], self.servers - taken(s)) / self.own.service.mean),
            step("above", 1, lambda s: self.rate_above * (s["above"] < above.high)),
            step("above", -1, lambda s: taken(s) / self.mean_above * (s["above"] > above.low)),
        ]
        return chain_of([Range("own", 0, None), above], events, self.positions)

    def steady_state(self, solution: ChainSolution, result: ChainResult) -> SteadyState:
        customer = self._customer(solution)
        return SteadyState(
            result,
            customer.mean_wait,
            customer.total_wait(),
            customer.tails()[1],
            self.own.load / self.servers,
            delayed=customer.delayed,
            start=customer.first_wait(),
        )

    def _customer(self, solution: ChainSolution) -> TaggedCustomer:
        """First the states past the last position that is ever served, then each position with each phase."""
        from scipy.sparse import csr_array, diags_array, eye_array, kron

        phases = len(self.free)
        service_rate = 1 / self.own.service.mean
        low = solution.distribution.low
        departures = np.diag(self.free * service_rate)
        phase_rates = with_diagonal({0: self.chain.A[0]}, 0)[0]
        far = phase_rates - departures + solution.factors.R @ departures
        ahead = np.repeat(np.arange(self.positions), phases)
        free = np.tile(self.free, self.positions)
        moving = np.minimum(ahead, free) * service_rate
        finish = (ahead < free) * service_rate
        near = kron(eye_array(self.positions), csr_array(phase_rates)) - diags_array(moving + finish)
        near += diags_array(moving).tocsr() @ eye_array(len(moving), k=-phases, format="csr")
        onward = kron(eye_array(1, self.positions, k=self.positions - 1), csr_array(departures))
        finish = np.append(np.zeros(phases), finish)
        start = np.concatenate([low[-1], *low[:-1]])
        return TaggedCustomer(start, in_series(far, onward, near), finish, finish == 0)


def _likely_counts(load: float, servers: int) -> Array:
    """The numbers in an M/M/c queue that hold all but `_BEYOND`. The first leaves a server free."""
    if not load:
        return np.zeros(1, int)
    logs = np.cumsum(np.log(np.append(1, load / np.arange(1, servers + 1))))
    logs -= logs.max()
    first, last = np.flatnonzero(logs + np.log(servers / (servers - load)) > log(_BEYOND))[[0, -1]].tolist()
    if last == servers:
        last += ceil((log(_BEYOND * (1 - load / servers)) - logs[-1]) / log(load / servers))
    limits.require(last - first + 2, _MOST_PHASES, "The higher classes give {} phases")
    return np.arange(first, last + 2)
