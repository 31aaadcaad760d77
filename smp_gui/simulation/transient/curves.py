"""Every figure at every time, with its interval, and how precise they are."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from smp_gui.model.chain import Array
from smp_gui.queueing.station import Station
from smp_gui.results.measures import MEASURES
from smp_gui.results.paths import MeasurePath
from smp_gui.simulation.transient.fates import Fates
from smp_gui.simulation.transient.laws import process_of
from smp_gui.simulation.transient.observations import Observations
from smp_gui.simulation.transient.occupancy import occupancy
from smp_gui.simulation.transient.stages import Spells
from smp_gui.simulation.transient.start import Start
from smp_gui.solver.records import Report


@dataclass(frozen=True)
class Curves:
    """Each path has three rows: the values, the low ends and the high ends. The rest is as in `Fates`."""

    rows: dict[str, Array]
    unserved: list[int]
    too_few: set[str]

    @classmethod
    def of(cls, spells: Spells, start: Start, seen: Observations, report: Report) -> Self:
        station = spells[0].model
        owners: dict[int | None, list[int]] = {None: list(range(len(station.groups)))}
        owners |= {index: [index] for index in range(len(station.classes))}
        is_random = (seen.marks.times > 0) | bool(start.lead)
        may_find_others = is_random | seen.marks.arrivals_in_window.any(axis=1) | _has_batches(spells)
        rows: dict[str, Array] = {}
        all_fates = []
        for owner, groups in owners.items():
            all_fates.append(fates := Fates(spells, seen, groups, may_find_others))
            for time in range(len(seen.marks.times)):
                report("Working out the figures of the runs")
                fates.add(time)
            own = occupancy(spells, seen, groups, is_random) | fates.estimates()
            rows |= {MeasurePath.at(key)._replace(group=owner).path: it for key, it in own.items()}
        too_few = {percent for it in all_fates for percent in it.too_few}
        return cls({"mean_level": rows["mean_in_system"]} | rows, all_fates[0].unserved, too_few)

    def precisions(self) -> dict[str, float]:
        """Of the figures that the runs go on for: the widest margin, as a share of the curve's highest value."""
        return {path: self._precision(path) for path in self.rows if _is_a_goal(MeasurePath.at(path))}

    def unseen(self, path: str) -> Array:
        """At which times its value is only an upper bound."""
        value, low, high = self.rows[path]
        return (low == 0) & (value == high) & (high > 0)

    def _precision(self, path: str) -> float:
        if MeasurePath.at(path).part in self.too_few:
            return np.inf
        value, low, high = self.rows[path][:, np.isfinite(self.rows[path]).all(axis=0) & ~self.unseen(path)]
        return float(np.maximum(high - value, value - low).max() / value.max()) if value.any() else 0.0


def _is_a_goal(path: MeasurePath) -> bool:
    if path.key not in MEASURES:
        return True
    measure = MEASURES[path.key]
    return measure.to_precision and (not measure.argument or path.part == measure.argument.usual)


def _has_batches(spells: Spells) -> bool:
    def of_arrivals(station: Station) -> bool:
        return any((process := process_of(each)) and process.largest_batch > 1 for each in station.groups)

    return any(of_arrivals(it.model) for it in spells)
