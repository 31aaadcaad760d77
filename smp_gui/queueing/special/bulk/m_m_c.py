"""M/M(a,b)/c, with or without a waiting room: the general bulk service rule (Neuts, 1967), for a = least and b = most.

A server is idle only while fewer than `least` wait, so the busy servers and the line fit in one level: `least` for each
busy server, plus those waiting. That is a G/M/1-type chain of one phase, which falls geometrically by the root of

    cμr^(b+1) − (λ + cμ)r + λ = 0

A customer starts once the batches ahead have left and its own has its `least`. It fails only by size.
"""

from dataclasses import replace
from functools import cached_property
from math import ceil, expm1, log
from typing import Self

import numpy as np

from smp_gui.markov.blocks import chain_of
from smp_gui.markov.process import Range, State, Transition
from smp_gui.markov.rewards import mean_level_reward
from smp_gui.model import limits
from smp_gui.model.chain import Array, Chain
from smp_gui.numerics.series import UNDERFLOW, padded
from smp_gui.queueing.laws.phase_type import is_exponential
from smp_gui.queueing.special.base import ExactQueue, SteadyState, is_poisson, no_circuit, with_levels
from smp_gui.queueing.special.bulk.number_in_system import number_in_system
from smp_gui.queueing.special.markovian.truncation import BEYOND
from smp_gui.queueing.station import Feature, Station
from smp_gui.queueing.waits.tagged_customer import TaggedCustomer, death_process, require_states
from smp_gui.solver.chain_result import ChainResult
from smp_gui.solver.equation import Solver
from smp_gui.solver.solution import solve_chain
from smp_gui.solver.stationary.distribution import FEWEST_LEVELS
from smp_gui.solver.stationary.finite import solve_finite


class BulkServiceMMC(ExactQueue):
    needs = Feature.BATCH

    @classmethod
    def of(cls, station: Station) -> Self | None:
        """A capacity counts those in each batch too, which this chain does not know."""
        counts_the_line = not station.capacity or station.room is not None
        markovian = is_poisson(station.process) and is_exponential(station.service)
        return cls(station) if counts_the_line and markovian else None

    def __init__(self, station: Station) -> None:
        self.station = station
        self.service = station.service
        self.rate = 1 / station.arrivals.mean
        self.least = station.batch.least
        self.most = station.batch.most
        self.full = station.batch.least * station.servers
        self.rows = self.full + (self.most if station.room is None else station.room + 1)
        limits.require(self.rows, limits.SERVERS, "The chain has {} levels of their own")
        limits.require(self.rows * self.most, limits.ENTRIES, "The chain's rows span {} entries")
        self.work = 2e6 * self.rows + 1e3 * self.most**2
        each = "the busy servers" if self.least == 1 else f"{self.least:,} for each busy server"
        self.caption = f"The level is {each}, plus the number waiting."

    def phase_names(self, level: int) -> list[str]:
        busy = min(level // self.least, self.station.servers)
        return [f"{busy} busy, {level - busy * self.least} waiting"]

    def chain(self, sketch: bool = False) -> Chain:
        return self._chain

    @cached_property
    def _chain(self) -> Chain:
        last = None if self.station.room is None else self.rows - 1
        events = [
            Transition("arrive", lambda s: self.rate * (s["level"] != last), lambda s: {"level": s["level"] + 1}),
            Transition("finish", lambda s: self._busy(s["level"]) / self.service.mean, self._after_a_batch),
        ]
        return chain_of([Range("level", 0, last)], events, self.rows)

    def _busy(self, level: Array) -> Array:
        return np.minimum(level // self.least, self.station.servers)

    def _after_a_batch(self, state: State) -> State:
        """The server takes the next batch, or else falls idle."""
        return {"level": state["level"] - np.clip(state["level"] - self.full, self.least, self.most)}

    def solve(self, solver: Solver, backend: str, levels: int | None) -> SteadyState:
        station = self.station
        if station.room is None:
            result, pi, ratio = self._infinite(solver, backend)
            rest = pi[-1] * ratio / (1 - ratio)
            loss = 0.0
            customer = self._customer(pi, ratio)
        else:
            result, pi = self._finite(backend)
            rest = 0.0
            loss = float(pi[-1])
            customer = self._customer(pi[:-1], None)
        throughput = self.rate * float(pi[:-1].sum()) if loss else self.rate
        busy = mean_level_reward(pi, self._busy, rest)
        wait, response = customer.tails()

        number, caveats = number_in_system(station, pi, rest)
        number = padded(number, max(len(number), levels or FEWEST_LEVELS))
        result = with_levels(result, number[:, None], rest, levels, station.servers * self.most)
        result = replace(result, mean_level=throughput * (customer.mean_wait + self.service.mean))
        return SteadyState(
            result.with_caveats(*result.caveats, *caveats),
            customer.mean_wait,
            wait,
            response,
            min(busy / station.servers, 1),
            loss,
            throughput=throughput,
            more={"mean_batch": throughput * self.service.mean / busy},
        )

    def _infinite(self, solver: Solver, backend: str) -> tuple[ChainResult, Array, float]:
        """The result by the chain's own levels, π on all that matter, and the ratio by which it falls past them."""
        solution = solve_chain(self._chain, solver)
        ratio = max(solution.factors.R.item(), UNDERFLOW)
        low = solution.distribution.low_probability
        count = min(ceil(log(BEYOND) / log(ratio)), limits.LEVELS // 4) + self.most + self.rows + 1 - len(low)
        return solution.result(backend, 1), np.append(low, low[-1] * ratio ** np.arange(1, count + 1)), ratio

    def _finite(self, backend: str) -> tuple[ChainResult, Array]:
        result, pi = solve_finite(self._chain, self.station.drift, 1)
        return replace(result, kind="finite G/M/1-type").with_caveats(*no_circuit(backend)), np.concatenate(pi)

    def _customer(self, pi: Array, ratio: float | None) -> TaggedCustomer:
        """A state is the departures that the customer still needs, and the arrivals. With none of either it is served.

        `pi` is on the levels that admit it. Where that falls on by a `ratio`, all who need two departures or more share
        a state, since their number is geometric.
        """
        from scipy.sparse import diags_array, eye_array, kron

        least = self.least
        found = pi[: self.full + 2 * self.most].copy() if ratio else pi
        departures, arrivals = self._needed(len(found))
        leaving = np.append(0, np.full(departures[-1], self.station.servers / self.service.mean))
        if ratio:
            onward = -expm1(self.most * log(ratio))
            found[departures == 2] /= onward
            leaving[2] *= onward
        count = len(leaving) * least
        require_states(count)
        finish = np.eye(1, count)[0] / self.service.mean
        rates = kron(death_process(leaving), eye_array(least)) + death_process(self._filling(count))
        start = np.bincount(departures * least + arrivals, found, count)
        return TaggedCustomer(start, (rates - diags_array(finish)).tocsr(), finish, finish == 0)

    def _needed(self, levels: int) -> tuple[Array, Array]:
        """For one who finds each level: the departures and the arrivals that must come before its batch starts."""
        ahead = np.arange(levels) - self.full
        departures = np.where(ahead < 0, 0, ahead // self.most + 1)
        in_its_batch = np.where(ahead < 0, ahead % self.least, ahead % self.most)
        return departures, np.maximum(self.least - 1 - in_its_batch, 0)

    def _filling(self, states: int) -> Array:
        """In each of the customer's states, the rate of the arrivals that its batch needs and that are let in."""
        batches, short = np.divmod(np.arange(states), self.least)
        room = np.inf if self.station.room is None else self.station.room
        has_room = (batches == 0) | ((batches - 1) * self.most + self.least - short < room)
        return np.where((short > 0) & has_room, self.rate, 0.0)
