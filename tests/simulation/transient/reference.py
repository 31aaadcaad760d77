"""M/M/c through changes by dense matrix exponentials, and what the tests of simulated curves share."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.linalg import expm

from smp_gui.model.asked import Asked
from smp_gui.model.options import Options
from smp_gui.model.spells import Spell
from smp_gui.queueing.station import Station
from smp_gui.simulation.transient import evolve
from tests.reference import law, queue

LEVELS = np.arange(61)
FOREVER = 300


def station(servers, *laws, within=(), **features):
    """As `queue`, but there may be no servers."""
    checked = Station.of(queue(max(servers, 1), *laws, **features)).with_servers(servers)
    return replace(checked, asked=Asked.of((), within))


def evolved(spells, level, times, customers=300_000, seed=0):
    """`spells` is one station, or the stations by the times at which they begin."""
    listed = spells.items() if isinstance(spells, dict) else spells if isinstance(spells, list) else [(0, spells)]
    options = Options(customers=customers, seed=seed)
    return evolve([Spell(*each) for each in listed], level, np.array(times, float), options)


def assert_near(result, path, expected):
    """Within five standard errors, by intervals that are narrow enough to mean something."""
    value = result.figures[path]
    low, high = result.intervals[path].T
    expected = np.broadcast_to(expected, value.shape)
    assert np.array_equal(np.isnan(value), np.isnan(expected)), path
    is_off = (expected < value - 2.5 * (value - low) - 1e-6) | (expected > value + 2.5 * (high - value) + 1e-6)
    assert not is_off.any(), (path, value, expected)
    assert np.nanmedian(high - low) < 0.3 * max(np.nanmax(expected), 0.1), (path, low, high)


class BirthDeath(NamedTuple):
    """With `users`, the rate is that of each. `giving_up` is the rate of each who waits."""

    servers: int
    rate: float
    service: float = 1.0
    capacity: int | None = None
    giving_up: float = 0.0
    users: int = 0

    def station(self):
        arrivals = law("population", size=self.users, think_time=1 / self.rate) if self.users else self.rate
        patience = {"patience": law("exponential", mean=1 / self.giving_up)} if self.giving_up else {}
        return station(self.servers, arrivals, self.service, self.capacity, within=["0.5"], **patience)

    @property
    def most(self):
        return min(self.capacity or LEVELS[-1], self.users or LEVELS[-1])

    @property
    def births(self):
        return self.rate * (np.maximum(self.users - LEVELS, 0) if self.users else np.ones(len(LEVELS)))

    @property
    def busy(self):
        return np.minimum(LEVELS, self.servers)

    @property
    def deaths(self):
        return self.busy / self.service + (LEVELS - self.busy) * self.giving_up

    def generator(self):
        moves = np.diag((self.births * (self.most > LEVELS))[:-1], 1) + np.diag(self.deaths[1:], -1)
        return moves - np.diag(moves.sum(axis=1))

    def places(self, goal):
        """The generator of one customer's place in line, until that is `goal` or less. One who gives up is lost."""
        own = self.giving_up * (self.servers < LEVELS)
        moves = np.diag((self.deaths - own)[1:], -1) - np.diag(self.deaths)
        served = np.arange(2, self.servers + 1)  # one who is in service leaves at its own rate, from any place
        moves[served, served - 1] -= 1 / self.service
        moves[served, 0] += 1 / self.service
        return moves * (goal < LEVELS)[:, None]


def _pieces(spells, first, last):
    """The model, and the time in it, of each spell that is in force at some moment from `first` to `last`."""
    ends = [*(begin for begin, _ in spells[1:]), np.inf]
    return [
        (it, min(end, last) - max(begin, first))
        for (begin, it), end in zip(spells, ends)
        if end > first and begin <= last
    ]


def levels_at(spells, level, time):
    chances = expm(spells[0][1].generator() * FOREVER)[0] if level is None else np.eye(len(LEVELS))[level]
    for model, length in _pieces(spells, 0, time):
        chances = np.bincount(np.minimum(LEVELS, model.most), chances, len(LEVELS)) @ expm(model.generator() * length)
    return chances


def _passage(spells, time, limit, until_start):
    """By the place taken at this time: the chance to start, or to be done, in time; and that times the mean."""
    chance = np.zeros(len(LEVELS))
    moment = np.zeros(len(LEVELS))
    for model, length in reversed(_pieces(spells, time, time + limit)):
        goal = model.servers if until_start else 0
        chance[: goal + 1] = 1
        moment[: goal + 1] = 0
        moves = model.places(goal)
        both = expm(np.block([[moves, 0 * moves], [np.diag(goal < LEVELS), moves]]) * length)
        chance, moment = (both @ np.append(chance, moment)).reshape(2, -1) * (model.most >= LEVELS)
    return chance[1:], moment[1:]


def figures_at(spells, level, time):
    model = _pieces(spells, time, time)[-1][0]
    chances = levels_at(spells, level, time)
    found = chances * model.births / (chances @ model.births)
    admitted = (found * (model.most > LEVELS))[:-1]
    started, waited = (admitted @ it for it in _passage(spells, time, FOREVER, True))
    served, stayed = (admitted @ it for it in _passage(spells, time, FOREVER, False))
    return {
        "mean_level": chances @ LEVELS,
        "utilization": chances @ model.busy / model.servers if model.servers else np.nan,
        "throughput": chances @ model.busy / model.service,
        "loss_probability": found[model.most :].sum(),
        "wait_probability": admitted[model.servers :].sum() / admitted.sum(),
        "mean_wait": waited / started,
        "mean_response": stayed / served,
        "served_within.0.5": admitted @ _passage(spells, time, 0.5, True)[0],
    }


def figures(spells, level, times):
    rows = [figures_at(spells, level, time) for time in times]
    return {path: np.array([row[path] for row in rows]) for path in rows[0]}
