"""The wait for one of c phase-type servers, from the position in the queue that a customer takes as it arrives.

A customer at position j waits for j departures. With N(t) the departures of the c busy servers, a MAP:

    P[wait > t] = Σₖ (the share at positions past k, by phase)·P[N(t) = k | phase]

A short queue is one phase-type law, whose matrix is squared. A long one is uniformised, which takes steps in
proportion to its length, and fails by their number where the service rates lie far apart as well.
"""

from collections.abc import Callable, Sequence

import numpy as np

from smp_gui.markov.transient import each_column, exponential_seconds
from smp_gui.markov.uniformisation import (
    STEPS_AT_ONCE,
    GeometricTail,
    StepLimit,
    Uniformisation,
    UniformisedChain,
    without_vanished,
)
from smp_gui.model import limits
from smp_gui.model.chain import Array
from smp_gui.numerics.kronecker import kron
from smp_gui.numerics.series import from_above, needed
from smp_gui.queueing.laws.phase_type import PhaseType
from smp_gui.queueing.waits.delays import Tail, matrix_exponential_tails
from smp_gui.solver.stationary.distribution import StationaryDistribution

DENSE_STATES = 600  # up to here, squaring a matrix beats stepping through time
_STIFF_STATES = 3  # times as many are still squared where stepping would take longer
_FEW_PHASES = 20  # of a level: with more, its zeros are worth using; found by trial
_SPARSE_SHARE = 0.04  # of the entries, below which a sparse product is the quicker; found by trial
_STEP_LIMIT = StepLimit(
    limits.LEVELS,
    "The waiting times need {} steps",
    "Reduce the capacity, the batches or the spread of the service rates.",
)

# Shares of those who wait.
_UNLISTED = 1e-14  # may lie past the levels that are used
_FAR_BACK = 1e-16  # may lie past the positions that are used: it is below the rounding of their total
_ENDED = 1e-18  # a smaller tail is taken as 0

_RARE_COUNT = 1e-40  # a count of departures this unlikely changes no digit of a tail above `_ENDED`

# The cost of a step, found by trial.
_STEP_SECONDS = 2e-5  # however small it is
_PRODUCT_SECONDS = 2.5e-10  # of each multiplication in it
_LIKELY_COUNTS = 300  # of departures: about the most that it carries along


def line_seconds(room: int, states: float, pace: float, cv: float) -> tuple[float, float]:
    """About how long the waits in a bounded line take: by squaring a matrix, and by stepping through time.

    `pace` is the fastest phase's rate times the mean service. The steps go through the room and one long service.
    """
    steps = pace * (1.5 * room + 20 * (1 + cv**2))
    stepping = steps * (_STEP_SECONDS + _PRODUCT_SECONDS * min(room, _LIKELY_COUNTS) * states**2)
    squaring = exponential_seconds(room * states)
    return squaring, max(stepping, squaring) if room * states <= DENSE_STATES else stepping


def levels_that_matter(distribution: StationaryDistribution) -> list[Array]:
    count = 64
    while distribution.beyond(count).sum() > _UNLISTED * distribution.above.sum():
        count *= 2
        limits.require(count, limits.LEVELS, "The waits need {} levels", "Use smaller batches or a lower load.")
    return [*distribution.low, *distribution.high(count)]


def positions_that_matter(positions: Array) -> Array:
    return positions[: max(needed(positions.sum(axis=1), _FAR_BACK * positions.sum()), 1)]


def position_tails(positions: Array, departures: tuple[Array, Array], service: PhaseType) -> Sequence[Tail]:
    """The tails of wait and response. Row j − 1 of `positions` is the share at position j, by the servers' phase.

    `departures` holds the rates of the busy servers: without a departure, and with one.
    """
    positions = positions_that_matter(positions)
    room, states = positions.shape
    if states == len(service.alpha) > _FEW_PHASES and service.is_erlang:  # so there is one server
        return each_column(Uniformisation(_PhasesAhead(positions, -departures[0][0, 0])), 2)
    squaring, stepping = line_seconds(room, states, service.rates.max() * service.mean, service.cv)
    if positions.size > DENSE_STATES * (1 if stepping < squaring else _STIFF_STATES):
        return each_column(Uniformisation(_DepartureCount(positions, departures, service), _STEP_LIMIT), 2)
    within, leaving = departures
    generator = kron(np.eye(room), within) + kron(np.eye(room, k=-1), leaving)
    ends = np.kron(np.arange(room) == 0, leaving.sum(axis=1))
    return matrix_exponential_tails(positions.reshape(-1), generator, ends, min(positions.sum(), 1), service)


class _PhasesAhead(UniformisedChain):
    """At one Erlang server each step ends a phase, so the terms are the tails of the number of phases ahead."""

    def __init__(self, positions: Array, rate: float) -> None:
        self.rate = rate
        self._positions = positions

    def advance(self) -> Array:
        own = self._positions.shape[1]
        waiting = from_above(self._positions[:, ::-1].reshape(-1))
        self.rest = GeometricTail(np.zeros(2), 0.0)
        return np.column_stack([np.append(waiting, np.zeros(own)), np.append(np.ones(own), waiting)])


def _times(matrix: Array) -> Callable[[Array], Array]:
    """Multiplies rows by the matrix. The phases of many servers, or of a long law, each lead to few others."""
    if len(matrix) <= _FEW_PHASES or np.count_nonzero(matrix) > _SPARSE_SHARE * matrix.size:
        whole = np.ascontiguousarray(matrix)
        return lambda rows: rows.dot(whole)
    from scipy.sparse import csr_array

    transposed = csr_array(matrix.T)  # SciPy is quicker with a sparse matrix on the left
    return lambda rows: (transposed @ rows.T).T


class _DepartureCount(UniformisedChain):
    """Its rewards are the shares who still wait, and who are still there.

    After n steps only about √n counts of departures are likely, however long the queue, and only those are carried.
    """

    def __init__(self, positions: Array, departures: tuple[Array, Array], service: PhaseType) -> None:
        within, leaving = departures
        self.rate = float(-within.diagonal().min())
        self._staying = _times((within / self.rate + np.eye(len(within))).T)
        self._departing = _times((leaving / self.rate).T)
        self._behind = from_above(positions).copy()
        """Row k is the share who wait on after k more departures than the fewest that are likely."""
        self._counts = np.ones((1, len(within)))
        """Row k is the chance of so many departures, by the phase at the start."""
        self._ended = _ENDED * positions.sum()
        self._waiting = 1.0
        self._starting = service.alpha
        self._serving = np.zeros(len(service.alpha))
        self._serve = _times(np.eye(len(service.alpha)) + service.generator / self.rate)

    def advance(self) -> Array:
        terms = np.empty((STEPS_AT_ONCE, 2))
        for step in range(STEPS_AT_ONCE):
            waiting = self._next_share_waiting() if self._waiting > self._ended else 0.0
            self._serving = self._serve(self._serving) + (self._waiting - waiting) * self._starting
            self._waiting = waiting
            terms[step] = waiting, waiting + self._serving.sum()
        self._drop_rare_counts()
        return terms

    def _next_share_waiting(self) -> float:
        counts = self._counts
        grown = np.zeros((len(counts) + 1, counts.shape[1]))
        grown[:-1] = self._staying(counts)
        grown[1:] += self._departing(counts)
        self._counts = grown[: len(self._behind)]
        return float(np.vdot(self._behind[: len(counts)], counts))

    def _drop_rare_counts(self) -> None:
        likely = np.flatnonzero(self._counts.max(axis=1) > _RARE_COUNT)
        if len(likely):
            self._counts = without_vanished(self._counts[likely[0] : likely[-1] + 1])
            self._behind = self._behind[likely[0] :]
