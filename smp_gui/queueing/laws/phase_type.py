"""Phase-type laws: exponential, Erlang, hyperexponential, and any other time to leave a Markov chain."""

import numpy as np

from smp_gui.markov.elimination import sojourn
from smp_gui.markov.matrix_exponential import MatrixExponential
from smp_gui.model.chain import Array
from smp_gui.numerics.thread_limits import on_free_cores
from smp_gui.queueing.laws.base import Law


class PhaseType(Law):
    """The time until a Markov chain with the rates `moves` leaves its phases, which it does at the rates `exits`."""

    def __init__(self, alpha: Array, moves: Array, exits: Array) -> None:
        self.alpha = alpha
        self.moves = moves - np.diag(moves.diagonal())
        self.exits = exits
        self.rates = self.moves.sum(axis=1) + exits
        self.generator = self.moves - np.diag(self.rates)
        times = on_free_cores(sojourn, self.moves, exits)  # a law is also made outside any solve
        self.mean = float(alpha @ times.sum(axis=1))
        self.cv = float(2 * (alpha @ times / self.mean) @ (times.sum(axis=1) / self.mean) - 1) ** 0.5

    @classmethod
    def series(cls, alpha: Array, rates: Array) -> "PhaseType":
        """Phases in a row, entered anywhere and left at the end."""
        return cls(alpha, np.diag(rates[:-1], 1), rates * (np.arange(len(rates)) == len(rates) - 1))

    @classmethod
    def erlang(cls, phases: int, mean: float) -> "PhaseType":
        return cls.series(np.eye(1, phases)[0], np.full(phases, phases / mean))

    @property
    def is_erlang(self) -> bool:
        in_a_row = np.array_equal(self.moves, np.diag(self.rates[:-1], 1))
        return bool(in_a_row and self.alpha[0] == 1 and np.ptp(self.rates) == 0)

    def complement(self, s: Array) -> Array:
        """1 − E[exp(−sX)] = s·α(sI − S)⁻¹1."""
        systems = s[..., None, None] * np.eye(len(self.alpha)) - self.generator
        return s * (np.linalg.solve(systems, np.ones((*systems.shape[:-1], 1)))[..., 0] @ self.alpha)

    def tail(self, times: Array) -> Array:
        if len(self.alpha) == 1:
            return np.exp(-self.rates[0] * times)
        return MatrixExponential(self.alpha, self.generator)(times).sum(axis=1)


def is_exponential(law: Law | None) -> bool:
    return isinstance(law, PhaseType) and len(law.alpha) == 1
