"""What all runs so far have seen at each time."""

import numpy as np

from smp_gui.model.chain import Array
from smp_gui.results.transient import LevelBins
from smp_gui.simulation.estimates.intervals import STREAMS
from smp_gui.simulation.kernels.transient.state import SUMS, Findings
from smp_gui.simulation.transient.marks import Marks


class Observations:
    """`sums` is by stream, time and class."""

    def __init__(self, marks: Marks) -> None:
        self.marks = marks
        self.sums = np.zeros((STREAMS, *marks.first.shape, len(SUMS)))
        self.each = 0
        self.samples = 0
        self._levels: list[Array] = []
        self._rounds: list[tuple[Array, Array]] = []

    def add(self, found: list[Findings]) -> None:
        """One more round. Its samples are put in the order of their classes and marks."""
        self.sums += [it.sums for it in found]
        self.each += len(found[0].levels)
        self._levels.append(np.concatenate([it.levels for it in found]))
        for stream, it in enumerate(found):
            it.samples["stream"] = stream
        samples = np.concatenate([it.samples for it in found])
        count = self.sums.shape[2] * len(self.marks.rows)
        keys = samples["group"].astype(int) * len(self.marks.rows) + samples["mark"]
        order = keys.astype(np.min_scalar_type(count)).argsort(kind="stable")  # a narrow type is sorted by radix
        self._rounds.append((samples.take(order), np.append(0, np.bincount(keys, minlength=count).cumsum())))
        self.samples += len(samples)

    def tagged(self, time: int, group: int) -> Array:
        """The weights of all classes are rates of arrival."""
        marks = self.marks
        first, end = (group * len(marks.rows) + it[time, group] for it in (marks.first, marks.end))
        samples = np.concatenate([own[before[first] : before[end]] for own, before in self._rounds])
        if marks.arrivals_in_window[time, group]:
            samples["weight"] = 1 / (marks.closes[time, group] - marks.opens[time, group])
        return samples

    def level_bins(self, listed: int | None) -> LevelBins:
        rows = []
        for time in range(len(self.marks.times)):
            levels = np.concatenate([it[:, time] for it in self._levels])
            rows.append((low := int(levels.min()), np.bincount(levels - low) / len(levels)))
        return LevelBins.of(rows, listed)
