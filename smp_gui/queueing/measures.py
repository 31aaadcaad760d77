"""The measures of a queue from its exact chain. Each is one entry in FORMULAS, and is computed nowhere else."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from smp_gui.model.caveats import Caveat
from smp_gui.model.chain import Array
from smp_gui.queueing.classes import CustomerClass
from smp_gui.queueing.special.base import SteadyState
from smp_gui.queueing.station import Feature, Station
from smp_gui.queueing.waits import delays
from smp_gui.results.result import ClassResult, Result, build_result
from smp_gui.results.touched import spelled_out

Described = tuple[dict[str, float], dict[str, Array]]
"""The percentiles of a time, and the curve of its tail."""


class Customers:
    """All the customers of a queue, or those of one class: what a formula may read.

    Indexing gives any other measure of theirs. π is in `state.result`, and is that of all classes at one replica.
    """

    def __init__(self, station: Station, state: SteadyState, group: CustomerClass | None = None) -> None:
        self.station = station
        self.state = state
        self.group = group
        self.mean_service = state.serving or (group or station).service.mean
        self._figures: dict[str, Any] = {}

    def __getitem__(self, key: str) -> Any:
        if key not in self._figures:
            self._figures[key] = FORMULAS[key](self)
        return self._figures[key]

    def figures(self) -> dict[str, Any]:
        """Those that apply."""
        return {key: self[key] for key in FORMULAS if self[key] is not None} | self.state.more

    @cached_property
    def wait(self) -> Described:
        return delays.described(self.state.wait, self.state.mean_wait, self.mean_service, self._percentiles)

    @cached_property
    def response(self) -> Described:
        if self.state.response is None:
            return _shifted(self.wait, self.mean_service)
        times, curve = delays.described(
            self.state.response, self["mean_response"], self.mean_service, self._percentiles
        )
        waits = self["wait_percentiles"]
        return {key: max(time, waits[key]) for key, time in times.items()}, curve  # whatever a grid has rounded

    def later_than(self, time: float) -> float:
        """The share of the served whose service begins later."""
        return delays.tail_at(self.state.start or self.state.wait, time, self["wait_distribution"]["t"][-1])

    def answered_later_than(self, time: float) -> float:
        """The share of the served whose response takes longer."""
        scale = self["response_distribution"]["t"][-1]
        if self.state.response:
            return delays.tail_at(self.state.response, time, scale)
        return 1.0 if time < self.mean_service else delays.tail_at(self.state.wait, time - self.mean_service, scale)

    @property
    def _percentiles(self) -> tuple[str, ...]:
        return self.station.asked.percentiles


def _shifted(wait: Described, service: float) -> Described:
    """A wait and then a fixed service."""
    percentiles, curve = wait
    times = np.append([0, np.nextafter(service, 0)], curve["t"] + service)
    tail = np.append([1, 1], curve["tail"])
    return {key: time + service for key, time in percentiles.items()}, {"t": times, "tail": tail}


def _mean_in_system(it: Customers) -> float:
    """The level counts every class, so that of one is by Little's law."""
    return it["throughput"] * it["mean_response"] if it.group else it.state.result.mean_level * it.station.replicas


def _throughput(it: Customers) -> float:
    of_one_replica = it.state.throughput or it["utilization"] * it.station.servers / it.mean_service
    return of_one_replica * it.station.replicas


def _timeout_probability(it: Customers) -> float | None:
    """Whoever gives up waiting is not answered either."""
    if it.station.timeout is None:
        return None
    return it.state.abandon + (1 - it.state.abandon) * it.answered_later_than(it.station.timeout)


def _wait_probability(it: Customers) -> float:
    return float(it["wait_distribution"]["tail"][0] if it.state.delayed is None else it.state.delayed)


def _served_within(it: Customers) -> dict[str, float] | None:
    served = (1 - it.state.loss) * (1 - it.state.abandon)
    return {key: served * (1 - it.later_than(time)) for key, time in it.station.asked.within.items()} or None


FORMULAS: dict[str, Callable[[Customers], Any]] = {
    "mean_in_system": _mean_in_system,
    "wait_percentiles": lambda it: it.wait[0],
    "response_percentiles": lambda it: it.response[0],
    "wait_distribution": lambda it: it.wait[1],
    "response_distribution": lambda it: it.response[1],
    "utilization": lambda it: it.state.utilization,
    "throughput": _throughput,
    "mean_wait": lambda it: it.state.mean_wait,
    "mean_response": lambda it: it["mean_wait"] + it.mean_service,
    "wait_probability": _wait_probability,
    "loss_probability": lambda it: it.state.loss,
    "abandon_probability": lambda it: it.state.abandon if it.station.patience else None,
    "timeout_probability": _timeout_probability,
    "served_within": _served_within,
}
"""By the key of the result, in the order in which a class lists them. None is for a measure that does not apply."""


def measured(station: Station, state: SteadyState, fits: tuple[Caveat, ...]) -> Result:
    caveats = [spelled_out(caveat) for caveat in (*station.caveats, *fits, *state.result.caveats)]
    if not (station.capacity or station.features & ~Feature.REPLICAS):  # the utilization is then the offered load
        caveats = [replace(caveat, touches=caveat.touches - {"utilization"}) for caveat in caveats]
    classes = [
        ClassResult(name=group.name, **Customers(station, own, group).figures())
        for group, own in zip(station.classes, state.classes)
    ]
    return build_result(
        state.result.with_caveats(*caveats),
        **station.result_keys(),
        classes=classes or None,
        **Customers(station, state).figures(),
    )
