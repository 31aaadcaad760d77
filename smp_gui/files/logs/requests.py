"""From logged stamps to the times at which the requests came."""

from dataclasses import replace

import numpy as np

from smp_gui.files.logs.entries import Entries
from smp_gui.model.chain import Array

_STRAY_SHARE = 0.9  # a rule of thumb: a gap that is more than this share of a trace points to a stray stamp
_FEWEST_WITH_A_STRAY = 10  # a rule of thumb: among fewer stamps, one gap may be that long by chance
_MANY_TIES = 0.02  # of the requests: fewer that share their stamp move the waits by less than a replay's own margin
_MILLISECOND = 1e-3
_TICKS = {86400.0: "days", 3600.0: "hours", 60.0: "minutes", 1.0: "seconds", _MILLISECOND: "milliseconds"}
_DECIMALS = 0.1, 0.01, _MILLISECOND
_FINE = 3  # milliseconds in the mean duration, from which their ties hardly matter
_LOOKED_AT, _WHOLE = 10_000, 1e-6  # stamps; and of a tick, the rounding that a stamp may have


def in_order(entries: Entries, at_end: bool, notes: list[str]) -> Entries:
    if at_end and entries.durations is None:
        notes.append("The stamps mark the ends of the requests. Without durations, they were taken as arrivals.")
    elif at_end:
        entries = replace(entries, times=entries.times - entries.durations)
    entries = entries[entries.times.argsort(kind="stable")]
    times = entries.times[entries.kept]
    if len(times) >= _FEWEST_WITH_A_STRAY and np.diff(times).max() > _STRAY_SHARE * np.ptp(times) > 0:
        notes.append("One gap makes up nearly all of the trace, and so sets the rate. Look for a stray time stamp.")
    return entries


def step_of(times: Array, dated: bool) -> float:
    """Of the stamps; 0 if it is finer than a millisecond."""
    return _resolution(times[:_LOOKED_AT], [*(_TICKS if dated else [1.0]), *_DECIMALS])


def tick_of(times: Array, durations: Array | None, dated: bool, notes: list[str]) -> float:
    """The clock's step, if so many requests share a stamp that they must be spread over it; and else 0."""
    tick = _resolution(times[:_LOOKED_AT], list(_TICKS) if dated else [1.0])
    is_fine = tick == _MILLISECOND and (durations is None or durations.mean() >= _FINE * tick)
    if not tick or is_fine or (tied := 1 - len(np.unique(times)) / len(times)) < _MANY_TIES or np.ptp(times) < tick:
        return 0.0
    notes.append(
        f"The stamps are in whole {_TICKS[tick] if dated else 'numbers'}, and {tied:.0%} repeat another. "
        "The requests were spread at random over each, which misses bursts shorter than that."
    )
    return tick


def _resolution(times: Array, ticks: list[float]) -> float:
    fitting = (tick for tick in ticks if np.allclose(times / tick, np.round(times / tick), 0, _WHOLE))
    return max(fitting, default=0.0)
