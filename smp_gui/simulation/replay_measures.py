"""The figures of a replay. Nothing is stationary, so each is counted, and none is taken from the laws' means.

Time runs from the first arrival to the last, or on until nobody waits.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from smp_gui.model.chain import Array
from smp_gui.model.estimate import Estimate
from smp_gui.queueing.laws.timelines import Requests
from smp_gui.queueing.station import Station
from smp_gui.simulation.intervals import ratio
from smp_gui.simulation.measures import as_result, single
from smp_gui.simulation.percentiles import POINTS
from smp_gui.simulation.plain_measures import InOrder
from smp_gui.simulation.tally import Tally
from smp_gui.solver.records import Result
from smp_gui.solver.series import from_above

TIE = 1e-6  # of the mean service: logged times often coincide, and rounding must not decide their order
_DIGITS = 10  # significant: beyond them a logged time holds only the rounding of its sums


class Replayed(InOrder):
    """`worked` is the service of all who were admitted, in all the `runs`."""

    def __init__(self, station: Station, tallies: list[Tally], worked: float, runs: int) -> None:
        super().__init__(station, tallies, runs)
        self.worked = worked

    @property
    def mean_service(self) -> float:
        traffic = self.station.arrivals
        is_logged = isinstance(traffic, Requests) and traffic.durations is not None
        return self.worked / float(self.admitted.sum()) if is_logged else super().mean_service

    def known(self) -> set[str]:
        return super().known() - {"utilization", "throughput"}

    def flow(self, loss: Estimate) -> tuple[Estimate, Estimate]:
        return self.time_busy(), single(ratio(self.admitted, self.time))

    def mean_number(self, wait: Estimate) -> Estimate:
        present = np.array([customer_time(tally, self.station.servers) for tally in self.tallies])
        return single(ratio(present, self.time))


class OneRun(NamedTuple):
    """The waits and responses of the served, the time at each level, and the integrals of the busy and the present."""

    waits: Array
    responses: Array
    time_at: Array
    busy: float
    present: float
    lost: int
    gave_up: int = 0
    batches: float = 0


def counted_once(station: Station, run: OneRun, levels: int) -> Result:
    """The result of one run in which nothing was random. A percentile is one of the times themselves."""
    waits, responses, time = np.sort(run.waits), np.sort(run.responses), float(run.time_at.sum())
    admitted, asked = len(waits) + run.gave_up, station.asked
    in_time = np.searchsorted(waits, np.array(list(asked.within.values())) + TIE * station.service.mean, "right")
    figures = {
        "utilization": run.busy / time / station.servers,
        "throughput": len(waits) / time,
        "mean_level": run.present / time,
        "mean_in_system": run.present / time,
        "mean_wait": waits.mean(),
        "mean_response": responses.mean(),
        "wait_probability": (np.count_nonzero(waits) + run.gave_up) / admitted,
        "loss_probability": run.lost / (admitted + run.lost),
        "wait_distribution": _curve(waits, station.service.mean),
        "response_distribution": _curve(responses, station.service.mean),
        **{f"wait_percentiles.{p}": _percentile(waits, p) for p in asked.percentiles},
        **{f"response_percentiles.{p}": _percentile(responses, p) for p in asked.percentiles},
        **{f"served_within.{key}": count / (admitted + run.lost) for key, count in zip(asked.within, in_time)},
        **({"abandon_probability": run.gave_up / admitted} if station.patience else {}),
        **({"mean_batch": len(waits) / run.batches} if station.batch.most > 1 else {}),
    }
    shares = np.pad(run.time_at.clip(0) / time, (0, levels))
    result = as_result(station, figures, shares[:levels], from_above(shares)[1 : levels + 1], "replayed")
    return replace(result, customers=admitted + run.lost)


def busy_time(tally: Tally, servers: int) -> float:
    return float(tally.time_at @ np.arange(len(tally.time_at)).clip(max=servers))


def customer_time(tally: Tally, servers: int) -> float:
    """It holds however far the line grew past the levels that are counted."""
    return busy_time(tally, servers) + float(tally.waited[0])


def _percentile(ordered: Array, percent: str) -> float:
    """The shortest time that this share of the customers did not exceed."""
    rank = int(np.ceil(round(len(ordered) * float(percent) / 100, 6)))
    return float(f"{ordered[max(rank, 1) - 1]:.{_DIGITS}g}")


def _curve(ordered: Array, scale: float) -> dict[str, Array]:
    times = np.linspace(0, ordered[-1] or scale, POINTS)
    return {"t": times, "tail": 1 - np.searchsorted(ordered, times, "right") / len(ordered)}
