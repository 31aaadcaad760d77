"""When a figure leaves its bounds, and when it is back within them."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby
from math import isnan
from typing import Self

from smp_gui.model.estimate import Estimate
from smp_gui.results.transient import Evolution
from smp_gui.studies.targets import Standing, Target, worst_of
from smp_gui.studies.time.clock import Bracket


@dataclass(frozen=True)
class Crossings:
    """Of one figure, at the `times` at which it has a value. `bounds` are a target, or the two ends of a range."""

    bounds: Sequence[Target]
    times: list[float]
    estimates: list[Estimate]
    gaps: list[float]
    """The times at which it has none."""

    @classmethod
    def of(cls, bounds: Sequence[Target], evolutions: Sequence[Evolution]) -> Self:
        path = bounds[0].key
        giving = [it for it in evolutions if path in it.figures]
        found = {time: it.estimate(path, index) for it in giving for index, time in enumerate(it.times.tolist())}
        times = sorted(time for time, estimate in found.items() if not isnan(estimate.value))
        return cls(bounds, times, [found[time] for time in times], sorted(found.keys() - times))

    @cached_property
    def standings(self) -> list[Standing]:
        return [worst_of([_standing(bound, it) for bound in self.bounds]) for it in self.estimates]

    @cached_property
    def _missed(self) -> list[int]:
        return self._where(Standing.MISSED)

    def _where(self, standing: Standing) -> list[int]:
        return [index for index, it in enumerate(self.standings) if it is standing]

    @property
    def is_always_out(self) -> bool:
        return set(self.standings) == {Standing.MISSED}

    @property
    def is_out_at_both_ends(self) -> bool:
        return self.standings[:1] == self.standings[-1:] == [Standing.MISSED]

    @property
    def spells(self) -> int:
        """How often it is surely out of bounds, and was surely within them between."""
        sure = (it for it in self.standings if it is not Standing.OPEN)
        return sum(standing is Standing.MISSED for standing, _ in groupby(sure))

    @property
    def left(self) -> Bracket | None:
        """When it is first out of bounds. None if it never is, or was not seen within them before."""
        before = [index for index in self._where(Standing.MET) if self._missed and index < self._missed[0]]
        return Bracket(self.times[before[-1]], self.times[self._missed[0]]) if before else None

    @property
    def first_missed(self) -> float:
        return self.times[self._missed[0]]

    @property
    def back(self) -> Bracket | None:
        """When it returns for the last time. None if it never left, or has not surely returned."""
        after = [index for index in self._where(Standing.MET) if self._missed and index > self._missed[-1]]
        return Bracket(self.times[self._missed[-1]], self.times[after[0]]) if after else None

    @property
    def is_doubtful_later(self) -> bool:
        back = self.back
        return bool(back and any(self.times[index] > back.by for index in self._where(Standing.OPEN)))

    @cached_property
    def worst(self) -> int:
        """The index at which it is furthest out, or nearest to that."""

        def excess(index: int) -> float:
            value = self.estimates[index].value
            return max(value - it.value if it.is_ceiling else it.value - value for it in self.bounds)

        return max(range(len(self.times)), key=excess)

    @property
    def around_the_worst(self) -> Bracket:
        return Bracket(self.times[max(self.worst - 1, 0)], self.times[min(self.worst + 1, len(self.times) - 1)])


def _standing(bound: Target, estimate: Estimate) -> Standing:
    """An infinite figure has no interval to speak of."""
    if abs(estimate.value) == float("inf"):
        return Standing.MET if (estimate.value < 0) == bound.is_ceiling else Standing.MISSED
    return Standing.OPEN if isnan(estimate.low) or isnan(estimate.high) else bound.judged(estimate)
