"""BMAP/MAP/1, with or without a capacity: each service starts in the phase in which the last one ended.

That phase rests while the server is idle, so level 0 keeps it. A customer who finds n waits for n departures of the
service process, and leaves at the next: both are times to absorption. It fails only by size.
"""

from dataclasses import replace
from typing import Self

import numpy as np

from smp_gui.model.chain import Array
from smp_gui.numerics.kronecker import kron
from smp_gui.queueing.laws.arrivals import Arrivals
from smp_gui.queueing.laws.correlated import Correlated
from smp_gui.queueing.laws.phase_type import PhaseType
from smp_gui.queueing.special.base import SteadyState
from smp_gui.queueing.special.markovian.base import MarkovianQueue
from smp_gui.queueing.special.markovian.finite import FiniteSolution
from smp_gui.queueing.special.markovian.process import QueueLengthProcess
from smp_gui.queueing.special.markovian.servers import Servers
from smp_gui.queueing.station import Feature, Station
from smp_gui.queueing.waits.delays import Tail
from smp_gui.queueing.waits.positions import levels_that_matter, positions_that_matter
from smp_gui.queueing.waits.tagged_customer import PositionLaw, TaggedCustomer, require_states
from smp_gui.solver.equation import Solver
from smp_gui.solver.methods.choice import solve_unwatched
from smp_gui.solver.solution import ChainSolution, solve_chain

_PAST = (1, 0)  # for the wait and for the response: a customer's position is its number in the system less this


class BmapMap1(MarkovianQueue):
    needs = Feature.CORRELATION
    service: PhaseType

    @classmethod
    def of(cls, station: Station) -> Self | None:
        if not (isinstance(station.arrivals, Arrivals) and isinstance(station.service, Correlated)):
            return None
        return cls(QueueLengthProcess(station.arrivals, _MapServer(station.service), 1, station.capacity), station)

    def __init__(self, process: QueueLengthProcess, station: Station) -> None:
        super().__init__(process)
        self.station = station
        self.caption = "The level is the number in the system. The phase of the service rests at level 0."

    def solve(self, solver: Solver, backend: str, levels: int | None) -> SteadyState:
        state = self._finite(backend, levels) if self.process.last else self._infinite(solver, backend, levels)
        if backend != "classical":  # a quantum result holds nothing that its circuits did not give
            return state
        return replace(state, more={"uncorrelated_wait": self._uncorrelated_wait()})

    def _finite(self, backend: str, levels: int | None) -> SteadyState:
        solution = FiniteSolution(self.process, self.station, backend, levels)
        laws = [PositionLaw.listed(positions_that_matter(solution.positions(past))) for past in _PAST]
        return solution.steady_state(solution.mean_wait, [self._until_departed(law) for law in laws])

    def _infinite(self, solver: Solver, backend: str, levels: int | None) -> SteadyState:
        rate = self.process.arrivals.rate
        solution = solve_chain(self.process.chain, solver)
        wait, response = (self._until_departed(self._position(solution, past)) for past in _PAST)
        mean_wait = solution.distribution.mean_above(1) / rate
        return SteadyState(solution.result(backend, levels), mean_wait, wait, response, rate * self.service.mean)

    def _position(self, solution: ChainSolution, past: int) -> PositionLaw:
        arrivals = self.process.arrivals
        if arrivals.largest_batch > 1:
            joining = self.process.joining_rates(levels_that_matter(solution.distribution), past)
            return PositionLaw.listed(positions_that_matter(joining / arrivals.rate))
        arriving = kron(arrivals.at_least.T / arrivals.rate, np.eye(self.process.servers.phases))
        return PositionLaw.geometric(solution.distribution.low[past], solution.factors.R, arriving)

    def _until_departed(self, position: PositionLaw) -> Tail:
        """The tail of the time until as many have departed as the position says."""
        from scipy import sparse

        require_states(position.start.size)
        start = position.start.reshape(-1)
        if not (start.any() and position.last.any()):
            return np.zeros_like
        within, leaving = self.process.all_busy
        rates = sparse.kron(sparse.eye_array(len(position.last)), within) + sparse.kron(position.shift, leaving)
        finish = np.kron(position.last, leaving.sum(axis=1))
        customer = TaggedCustomer(start, rates.tocsr(), finish, np.ones(len(start), bool))
        share = min(customer.served, 1)
        tail = customer.first_wait()
        return lambda times: share * tail(times)

    def _uncorrelated_wait(self) -> float:
        """The mean wait if the service times had the same law, but were independent."""
        process = replace(self.process, servers=Servers(self.service))
        if process.last:
            return FiniteSolution(process, self.station, "classical", 1).mean_wait
        return solve_chain(process.chain, solve_unwatched).distribution.mean_above(1) / process.arrivals.rate


class _MapServer(Servers):
    """One server, whose phase outlasts each service."""

    def __init__(self, service: Correlated) -> None:
        super().__init__(service.alone)
        self._blocks = service.process.D

    def _start(self, busy: int) -> Array:
        return np.eye(self.phases)

    def rates(self, busy: int) -> tuple[Array, Array]:
        return self._blocks[0] * busy, self._blocks[1] * busy

    def names(self, busy: int) -> list[str]:
        return [f"{'serving' if busy else 'idle'} in service phase {phase + 1}" for phase in range(self.phases)]
