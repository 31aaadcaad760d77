"""The search for a day's servers, and its check on random numbers that the search never saw.

A profile's plan meets its targets over all its days together. A log is one day, whose chance peaks will not come again,
so its plan must hold on that day and on nearly every like day.
"""

from dataclasses import replace

import numpy as np

from smp_gui.model import limits
from smp_gui.model.chain import Array
from smp_gui.model.options import Options
from smp_gui.queueing.laws.like_days import LikeDays
from smp_gui.queueing.laws.timelines import Requests, Timeline
from smp_gui.queueing.station import Station
from smp_gui.results.paths import is_time
from smp_gui.simulation.shifts import Limit, PlanRun, Shifts
from smp_gui.solver.records import Report
from smp_gui.studies.plan import day, staffing
from smp_gui.studies.targets import Standing, Target

BUDGET = 12_000_000  # customers for one close look at a plan: under two seconds, of which a search takes about 16
BAD_DAYS = 0.05  # the share of like days on which an interval may miss for want of servers
_SINGLE_DAYS = 160  # that are judged one by one in a close look, unless more are asked for
_CHECKS = 3  # each but the last may add servers, and the last is reported as it falls
_IN_THE_TAIL = 5  # requests of a log's interval beyond a percentile, or a single long one would decide it
_REACH = 3, 8  # the fewest and the most intervals that one's servers are taken to affect
_TURNS = 6  # of lowering, each of which takes a close look
_AMPLE = 4, 20  # times the load, and so many more: nobody waits
_AMPLE_REPLICAS = 20  # times those that the load fills, and one more


class Search:
    def __init__(
        self, station: Station, targets: list[Target], interval: str, options: Options, report: Report
    ) -> None:
        traffic = station.arrivals
        assert isinstance(traffic, Timeline)
        self.station = station
        self.targets = targets
        self.report = report
        self.is_a_log = isinstance(traffic, Requests)
        tails = [1 - float(it.measure.part) / 100 for it in targets if it.measure.is_percentile]
        self.edges = day.edges_of(traffic, interval, _IN_THE_TAIL / min(tails, default=np.inf))
        self.rates = day.rates_of(station, self.edges)
        self.load = self.rates @ [station.batch.work_of_one(each.service.mean) for each in station.groups]
        targeted = (it.measure.part for it in targets if it.measure.is_percentile)
        self.percentiles = list(dict.fromkeys([*options.percentile, *targeted]))
        waits = [*station.asked.within.values(), *(it.value for it in targets if is_time(it.key))]
        self.shares = day.simulated_shares(station, self.edges, max(waits, default=0))
        own, ends = day.shortened(station, self.edges, self.shares)
        like = replace(own, arrivals=LikeDays.of(traffic)) if isinstance(traffic, Requests) else own
        self.own_day, self.shifts = (Shifts(it, ends, bool(self.percentiles), options.seed) for it in (own, like))
        limits.require(self.shifts.customers, limits.LOG_ROWS, "The day has {} customers", "Select fewer hours.")
        self._single_days = min(options.customers or BUDGET, _SINGLE_DAYS * self.shifts.cost)
        self.budget = options.customers or (self._single_days if self.is_a_log else BUDGET)
        self._limits = [Limit(it.measure, it.value, it.is_ceiling) for it in targets]
        self._last: tuple[object, PlanRun] | None = None
        self._unavoidable: dict[object, Array] = {}
        self._tried = 0

    def fewest(self, steady: Array | None) -> Array:
        station = self.station
        load = self.load
        most = self._most()
        guess = np.ceil((load + load**0.5) / station.servers_in_one).astype(int) if steady is None else steady
        # A shortened interval would hide a line that grows slowly.
        must_keep_up = (self.shares < 1) & (not (station.capacity or station.patience))
        needed = load * station.slowdown.min() * must_keep_up / station.servers_in_one
        least = np.minimum(np.floor(needed).astype(int) + (load > 0), most)
        reach = int(np.clip(2 + 2 * station.service.mean / self.shifts.ends[0], *_REACH))
        return staffing.fewest(self._needs_more, guess.clip(least, most), least, most, reach, max(_TURNS, reach))

    def _most(self) -> Array:
        """For each interval. Chance sends two customers to one replica however many there are, so they need an end."""
        station = self.station
        if not station.routing:
            return np.full(len(self.load), station.most_possible)
        ample = _AMPLE_REPLICAS * (self.load * station.batch.most / station.servers + 1)
        return np.minimum(np.ceil(ample), station.most_possible).astype(int)

    def checked(self, servers: Array) -> tuple[Array, PlanRun]:
        """The plan, with a server more wherever fresh days show that the search was lucky; and its last such days."""
        for draw in range(1, _CHECKS + 1):
            outcome = self.outcome(servers, 1, draw)
            lacking = self._lacking(outcome, 0, 2 * BAD_DAYS) & (servers < self._most())
            if draw == _CHECKS or not lacking.any():
                break
            servers = servers + lacking
        return servers, outcome

    def outcome(self, servers: Array, effort: float, draw: int = 0) -> PlanRun:
        question = servers.tolist(), effort, draw
        if not self._last or self._last[0] != question:
            self._tried += 1
            self.report(f"Simulating plan {self._tried}, with up to {servers.max():,} {self.station.noun}s")
            judged = self._limits if self.is_a_log else []
            self._last = question, self.shifts.run(servers, effort * self.budget, draw, judged)
        return self._last[1]

    def surely_met(self, servers: Array) -> Array:
        outcome = self.outcome(servers, 1)
        return ~np.any([_missed(outcome, target, 1) for target in self.targets], axis=0)

    def misses_in_a_day(self, servers: Array) -> tuple[float, float]:
        """The intervals that miss on a single fresh day, on average; and those that would with any servers."""
        days = self.shifts.run(servers, self._single_days, _CHECKS + 1, self._limits)
        missed = days.missed.any(axis=1)
        anyway = self._missed_anyway(days).any(axis=1)
        return float(missed.sum(axis=1).mean()), float((missed & anyway).sum(axis=1).mean())

    def _needs_more(self, servers: Array, effort: float) -> Array:
        """A rough look narrows its intervals to what a close one will have."""
        outcome = self.outcome(servers, effort)
        lacking = self._lacking(outcome, (outcome.runs / self.shifts.runs(self.budget)) ** 0.5, BAD_DAYS)
        if self.own_day.runs(self.budget) > 1:
            return lacking
        own = self.own_day.run(servers, 1)
        return lacking | np.any([_missed(own, it, 1) & _helps(own, it) for it in self.targets], axis=0)

    def _lacking(self, outcome: PlanRun, caution: float, bad_days: float) -> Array:
        missed = np.array([_missed(outcome, target, caution) for target in self.targets])
        if self.is_a_log:
            missed |= (outcome.missed & ~self._missed_anyway(outcome)).mean(axis=0) > bad_days
        return (missed & [_helps(outcome, target) for target in self.targets]).any(axis=0)

    def _missed_anyway(self, outcome: PlanRun) -> Array:
        """On the same days. Among few customers, one long service misses a percentile with any number of servers."""
        if (days := (outcome.runs, outcome.draw)) not in self._unavoidable:
            ample = np.minimum(int(_AMPLE[0] * self.load.max()) + _AMPLE[1], self._most())
            self._unavoidable[days] = self.shifts.run_days(ample, *days, self._limits).missed
        return self._unavoidable[days]


def _helps(outcome: PlanRun, target: Target) -> Array:
    """More servers lower the occupancy even where some were always free."""
    return outcome.ever_full | (target.measure.key == "utilization")


def _missed(outcome: PlanRun, target: Target, caution: float) -> Array:
    met = [bool(it and target.judged(it, caution) is Standing.MET) for it in outcome.estimates(target.measure)]
    return outcome.had_customers(target.measure.class_index) & ~np.array(met)
