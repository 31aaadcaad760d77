"""M/PH/1/K with many phases, whose levels are eliminated in closed form (Neuts, 1981, section 3.2).

Each service starts in α, so the step down has rank one and every level has the same visits from the one below:

    π₁ = π₀αR      πₙ₊₁ = πₙR      π_K = π_K₋₁·λ(−S)⁻¹      with R = λ(λI − λ1α − S)⁻¹

That is two inverses and a product of a vector for each level, in place of an inverse for each. Nothing is subtracted.
"""

from dataclasses import replace
from typing import Self

import numpy as np

from smp_gui.markov.elimination import sojourn
from smp_gui.model import limits
from smp_gui.model.chain import Array
from smp_gui.queueing.laws.phase_type import PhaseType
from smp_gui.queueing.special.base import SteadyState, finite_result, no_circuit
from smp_gui.queueing.special.general.m_g_1_k import MG1K
from smp_gui.queueing.special.markovian.base import MarkovianQueue
from smp_gui.queueing.special.markovian.level_dependent import process_of
from smp_gui.queueing.special.markovian.process import QueueLengthProcess
from smp_gui.queueing.station import Station
from smp_gui.queueing.waits.positions import position_tails
from smp_gui.solver.equation import Solver

_MANY_PHASES = 20  # with fewer, the general elimination takes a moment too
_HELD_BLOCKS = 6


class MPh1K(MarkovianQueue):
    service: PhaseType

    @classmethod
    def of(cls, station: Station) -> Self | None:
        process = process_of(station) if MG1K.takes(station) else None
        return cls(process, station) if process and process.servers.phases > _MANY_PHASES else None

    def __init__(self, process: QueueLengthProcess, station: Station) -> None:
        super().__init__(process, _HELD_BLOCKS)
        self.station = station
        self.capacity = int(station.most_present)
        limits.require(
            self.capacity * process.servers.phases, limits.ENTRIES, "The levels hold {} entries", "Reduce the capacity."
        )

    def solve(self, solver: Solver, backend: str, levels: int | None) -> SteadyState:
        service = self.service
        rate = self.process.arrivals.rate
        idle, busy = _levels(rate, service, self.capacity)
        probability = np.append(idle, busy.sum(axis=1))
        admitted = probability[:-1].sum()
        # The flows across each cut must balance. The recursion does not use this.
        residual = np.abs(rate * probability[:-1] - busy @ service.exits).sum() / (rate + service.rates.max())
        result = finite_result(
            "finite QBD", "elimination of levels", probability, float(residual), self.station.drift, levels
        )
        pi = [probability[:1], *busy, *np.zeros((max(len(result.pi) - len(probability), 0), len(service.alpha)))]
        result = replace(result, pi=pi[: len(result.pi)]).with_caveats(*no_circuit(backend))
        departures = service.generator, np.outer(service.exits, service.alpha)
        wait, response = position_tails(busy[:-1] / admitted, departures, service)
        mean_wait = float(np.arange(self.capacity) @ probability[1:] / (rate * admitted))
        utilization = min(float(probability[1:].sum()), 1)
        return SteadyState(result, mean_wait, wait, response, utilization, float(probability[-1]))


def _levels(rate: float, service: PhaseType, capacity: int) -> tuple[float, Array]:
    """π₀, and π on each later level as a row. In overload it spans any number of decades, so each has an exponent."""
    r = rate * sojourn(service.moves + rate * service.alpha, service.exits)
    busy = np.empty((capacity, len(r)))
    exponents = np.zeros(capacity + 1, int)
    vector = service.alpha
    for level in range(1, capacity + 1):
        vector = vector @ (r if level < capacity else rate * sojourn(service.moves, service.exits))
        shift = np.frexp(vector.sum())[1]
        busy[level - 1] = vector = np.ldexp(vector, -shift)
        exponents[level] = exponents[level - 1] + shift
    exponents -= exponents.max()
    idle = np.ldexp(1.0, exponents[0])
    busy = np.ldexp(busy, exponents[1:, None])
    mass = idle + busy.sum()
    return idle / mass, busy / mass
