"""The figures of the system at each time: who is there, who is busy, and how fast they leave."""

import numpy as np

from smp_gui.model.chain import Array
from smp_gui.model.spells import spell_at
from smp_gui.simulation.estimates.intervals import STREAMS, ratio, share
from smp_gui.simulation.kernels.transient.state import BUSY, DEPARTED, PRESENT, SERVING
from smp_gui.simulation.transient.observations import Observations
from smp_gui.simulation.transient.stages import Spells

_MISSED = 4  # runs: an event that is expected in so many is absent from all with a chance of 2%


def occupancy(spells: Spells, seen: Observations, groups: list[int], is_random: Array) -> dict[str, Array]:
    """Of these classes together, by key: the values, the low ends and the high ends."""
    marks = seen.marks
    spell = spell_at(spells, marks.times)
    runs = np.full(STREAMS, seen.each)
    sums = seen.sums[:, :, groups]
    servers = np.array([it.model.servers for it in spells])[spell]
    services = np.array([[each.service.mean for each in it.model.groups] for it in spells])[spell][:, groups]
    in_window = marks.departures_in_window[:, groups]
    spans = np.where(in_window, marks.widths[:, groups], services)
    departures = np.where(in_window, sums[..., DEPARTED], sums[..., SERVING]) / spans
    one_server = 1 / np.maximum(servers, 1)
    utilization = share(sums[..., BUSY].sum(axis=2) * one_server, runs, is_random * one_server)
    one_departure = (is_random | in_window.any(axis=1)) * (servers > 0) / spans.min(axis=1)
    return {
        "mean_in_system": _mean(sums[..., PRESENT].sum(axis=2), runs, is_random * 1.0),
        "utilization": np.where(servers > 0, utilization, np.nan),
        "throughput": _mean(departures.sum(axis=2), runs, one_departure),
    }


def _mean(totals: Array, runs: Array, unit: Array) -> Array:
    """Where all runs agree, as when every server is busy, a few that were missed may be a `unit` higher or lower."""
    value, low, high = ratio(totals, runs, unit)
    missed = _MISSED * unit / runs.sum()
    return np.array([value, np.minimum(low, value - missed).clip(0), np.maximum(high, value + missed)])
