"""The figures of a replay in which nothing was random. They have no intervals, and a percentile is one of the times.

Time runs from the first arrival to the last, or on until nobody waits.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from smp_gui.model.chain import Array
from smp_gui.numerics.series import from_above
from smp_gui.queueing.station import Station
from smp_gui.results.paths import MeasurePath
from smp_gui.results.result import Result
from smp_gui.simulation.estimates.estimator import Estimator
from smp_gui.simulation.estimates.percentiles import POINTS
from smp_gui.simulation.estimates.results import as_result
from smp_gui.simulation.records import columns
from smp_gui.simulation.records.outcomes import Outcomes
from smp_gui.simulation.records.totals import Records, Totals

_OF_THE_RUN = ("time", "on_duty", "busy", "present", "batches")
# Programs may read a group's columns by position, and these were released as its first.
_FIRST = ("throughput", "loss_probability", "served_within", "wait_probability", "abandon_probability")
_DIGITS = 10  # significant: beyond them a logged time holds only the rounding of its sums


def counted_once(station: Station, records: Records, outcomes: Outcomes, levels: int) -> Result:
    run = records.totals[None]
    figures = _figures(station, run, outcomes, None)
    for name, own in zip(station.group_names, outcomes.by_group()):
        figures |= _figures(station, run, own, name)
    shares = np.pad(records.time_at[0].clip(0) / records.time_at[0].sum(), (0, levels + 1))
    return as_result(station, figures, shares[:levels], from_above(shares)[1 : levels + 1], "replayed")


def _figures(station: Station, run: Totals, outcomes: Outcomes, group: str | None) -> dict[str, Any]:
    """Of these requests, by their paths. Those with nobody to count them on are left out."""
    served = outcomes.served
    waits = np.sort(outcomes.waits[served])
    responses = np.sort(outcomes.responses[served])
    totals = _with_the_requests(station, run, outcomes)
    ratios = Estimator(station, totals, 0).values(group)
    figures: dict[str, Any] = {MeasurePath(group, "customers").path: len(served)}
    figures |= {path: ratios[path] for key in _FIRST for path in ratios if MeasurePath.at(path).key == key}
    if len(waits):
        times = described("wait", waits, station) | described("response", responses, station)
        figures |= {MeasurePath.at(path)._replace(group=group).path: value for path, value in times.items()}
    return figures | {path: value for path, value in ratios.items() if path not in figures}


def _with_the_requests(station: Station, run: Totals, outcomes: Outcomes) -> Totals:
    """The run's time and its batches, with the sums over these requests."""
    sums = np.zeros((1, columns.WITHIN + len(station.asked.within)))
    for column, each in outcomes.counts(station):
        sums[0, column] = each.sum()
    own = Totals.of_columns(sums, np.zeros((1, 3)), np.zeros((1, 2, 0)), np.zeros(1))
    return replace(own, **{key: getattr(run, key) for key in _OF_THE_RUN})


def described(time: str, ordered: Array, station: Station) -> dict[str, Any]:
    """The mean, the curve and the percentiles of these times. `time` is "wait" or "response"."""
    figures = {f"mean_{time}": ordered.mean(), f"{time}_distribution": _curve(ordered, station.service.mean)}
    return figures | {f"{time}_percentiles.{it}": _percentile(ordered, it) for it in station.asked.percentiles}


def _percentile(ordered: Array, percent: str) -> float:
    """The shortest time that this share of the customers did not exceed."""
    rank = int(np.ceil(round(len(ordered) * float(percent) / 100, 6)))
    return float(f"{ordered[max(rank, 1) - 1]:.{_DIGITS}g}")


def _curve(ordered: Array, scale: float) -> dict[str, Array]:
    times = np.linspace(0, ordered[-1] or scale, POINTS)
    return {"t": times, "tail": 1 - np.searchsorted(ordered, times, "right") / len(ordered)}
