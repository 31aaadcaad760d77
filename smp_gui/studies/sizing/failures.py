"""What holds while replicas are down, and how many it takes to hold through that."""

from collections.abc import Callable
from dataclasses import dataclass
from math import ceil
from typing import Any, NamedTuple

from smp_gui.errors import UnstableError
from smp_gui.results.formatting import figure
from smp_gui.studies.points import Point
from smp_gui.studies.sizing.shedding import unserved
from smp_gui.studies.targets import Standing, Target, standing_of


class Failure(NamedTuple):
    """One replica fails; or the fullest of so many `zones`, over which they are spread evenly."""

    key: str
    words: str
    zones: int = 0

    def left(self, count: int) -> int:
        return count - (ceil(count / self.zones) if self.zones else 1)

    def takes(self, count: int) -> int:
        """The fewest replicas of which so many are left."""
        return count + (ceil(count / (self.zones - 1)) if self.zones else 1)


FAILURES = (Failure("one_replica", "one replica down"), Failure("one_zone", "one zone of three down", zones=3))


@dataclass(frozen=True)
class Degraded:
    """`point` is of the replicas that are `left`, if any are. `takes` is None where no count is known to hold."""

    failure: Failure
    left: int
    point: Point | None
    takes: int | None = None

    def standing(self, targets: list[Target]) -> Standing:
        return standing_of(targets, self.point.result) if self.point and self.point.result else Standing.MISSED

    def sentence(self, targets: list[Target], in_seconds: bool) -> str:
        remedy = f"; it takes {self.takes:,} to hold through that" if self.takes else ""
        result = self.point and self.point.result
        shed = unserved(targets, result) if result and self.standing(targets) is Standing.MET else ""
        return f"With {self.failure.words}, {self._fate(targets, in_seconds)}{remedy}. {shed}".strip()

    def to_dict(self, targets: list[Target]) -> dict[str, Any]:
        figures = (self.point.figures() or {"error": self.point.error}) if self.point else {}
        return figures | {"replicas": self.left, "met": self.standing(targets) is Standing.MET, "takes": self.takes}

    def _fate(self, targets: list[Target], in_seconds: bool) -> str:
        if not self.point:
            return "none is left"
        rest, is_one = f"the {self.left:,} left", self.left == 1
        if not (result := self.point.result):
            overloaded = f"{'is' if is_one else 'are'} overloaded"
            return f"{rest} {overloaded if self.point.status == UnstableError.status else 'cannot be solved'}"
        standing = self.standing(targets)
        decisive = (it for it in targets if it.standing(result) is standing)
        figures = " and ".join(f"{it.words()} {figure(result, it.key, in_seconds)}" for it in decisive)
        verb = {
            Standing.MET: "still hold{}",
            Standing.OPEN: "come{} too close to tell",
            Standing.MISSED: "fall{} short",
        }
        return f"{rest} {verb[standing].format('s' if is_one else '')}, with {figures}"


def degraded(count: int, solved: Callable[[int], Point]) -> list[Degraded]:
    """Of so many replicas, under each failure."""
    return [Degraded(it, left := it.left(count), solved(left) if left else None) for it in FAILURES]
