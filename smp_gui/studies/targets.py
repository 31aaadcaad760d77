"""Targets on a queue's measures, such as response_percentiles.99<=2.5 or served_within.20>=80%."""

import operator
import re
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from enum import Enum
from math import isclose

import numpy as np

from smp_gui.errors import ModelError
from smp_gui.model import units
from smp_gui.model.estimate import Estimate
from smp_gui.model.fields import number, shown
from smp_gui.model.options import Options
from smp_gui.model.work import Bound
from smp_gui.queueing.laws.base import Law
from smp_gui.queueing.laws.empirical import Empirical
from smp_gui.queueing.laws.timelines import Requests
from smp_gui.queueing.station import Station
from smp_gui.queueing.waits import delays
from smp_gui.results.measure import Unit
from smp_gui.results.paths import MeasurePath, is_share, measure_of, rises, words
from smp_gui.results.result import Result
from smp_gui.results.selection import refusal

_ROUNDING = 1e-12  # percentiles are rounded to twelve digits
_RELATIONS = {"≤": operator.le, "<": operator.lt, "≥": operator.ge, ">": operator.gt}
_ATTAINED = ("loss_probability", "timeout_probability", "mean_batch")  # may reach their best with servers to spare
_LISTED = 8  # groups in a message
_DIMENSIONS = {Unit.TIME: units.TIME, Unit.RATE: units.RATE}


class Unreachable(ModelError):
    """A target would be missed even if nobody ever waited."""


class Standing(Enum):
    MET = "meets"
    OPEN = "too close to tell on"
    MISSED = "misses"


@dataclass(frozen=True)
class Target:
    """`key` is the measure's path."""

    key: str
    relation: str
    value: float
    class_names: tuple[str, ...] = ()

    @classmethod
    def parse(cls, text: str, class_names: Sequence[str] = ()) -> "Target":
        signs = "([≤≥<>])(?=[^≤≥<>]*$)" if text.lstrip().startswith("groups.") else "([≤≥<>])"  # as in /item/<id>
        parts = re.split(signs, text.replace("<=", "≤").replace(">=", "≥"))
        if len(parts) != 3:
            raise ModelError(
                f"The target {shown(text)} must have the form MEASURE<=VALUE, such as response_percentiles.99<=2.5."
            )
        if parts[0].lstrip().startswith("/"):
            raise ModelError(f"Write {shown(text)} as a target on a group, such as groups./item.mean_response<=1s.")
        key = MeasurePath.typed(parts[0], class_names).path
        return cls.of(key, parts[1], parts[2], f"The value of {shown(text)}", class_names)

    @classmethod
    def of(cls, key: str, relation: str, value: str, what: str, class_names: Sequence[str]) -> "Target":
        """A time or a rate may have a unit, and a share may be a percentage."""
        dimension = _DIMENSIONS.get(measure_of(key).unit, 0)
        return cls(key, relation, number(units.in_seconds(value, dimension, what), what), tuple(class_names))

    def __str__(self) -> str:
        return f"{self.words()} {self.relation} {self.value:g}"

    def words(self) -> str:
        return words(self.key, self.class_names)

    @property
    def measure(self) -> MeasurePath:
        return MeasurePath.at(self.key)

    @property
    def is_ceiling(self) -> bool:
        return self.relation in "≤<"

    def is_helped(self, by_less_traffic: bool = False) -> bool:
        """Whether more servers help, or else less traffic. That lowers the throughput too."""
        falls = not rises(self.key) or (by_less_traffic and self.measure.key == "throughput")
        return self.is_ceiling == falls

    def standing(self, result: Result, caution: float = 1) -> Standing:
        """A class of which nobody is served has no waits, and misses every target on them."""
        return self.judged(result.estimate(self.key), caution) if result.gives(self.key) else Standing.MISSED

    def judged(self, estimate: Estimate, caution: float = 1) -> Standing:
        """Met or missed only if the whole interval says so, once it is `caution` times as wide."""
        value, *ends = estimate
        holds = [self._holds(value + caution * (end - value)) for end in ends]
        return Standing.MET if all(holds) else Standing.OPEN if any(holds) else Standing.MISSED

    def _holds(self, value: float) -> bool:
        """0.8 must meet "at most 0.8", whichever way it was rounded."""
        on_the_mark = isclose(value, self.value, rel_tol=_ROUNDING)
        return bool(_RELATIONS[self.relation](self.value if on_the_mark else value, self.value))

    def require_reachable(self, station: Station, any_load: bool = False) -> None:
        """Refuse a target that would be missed even if nobody ever waited."""
        self.require_meaning(station)
        if not self.is_helped(any_load):
            return
        best, reason = _without_waiting(self.measure, station, any_load)
        attained = self.measure.is_percentile or rises(self.key) or self.measure.key in _ATTAINED
        on_the_mark = isclose(self.value, best, rel_tol=_ROUNDING)
        if not self._holds(best) or (on_the_mark and not (attained or station.capacity or station.features)):
            raise Unreachable(f"No {'traffic' if any_load else f'number of {station.noun}s'} gives {self}: {reason}.")

    def require_meaning(self, station: Station) -> None:
        obstacles = self._obstacles_of_its_owner(station) | self._obstacles_of_its_value(station)
        causes = [cause for cause, applies in obstacles.items() if applies]
        if cause := refusal(measure_of(self.key), station.keys_in_use) or next(iter(causes), ""):
            raise ModelError(f"The target {self} has no meaning: {cause}.", ("targets",))

    def _obstacles_of_its_owner(self, station: Station) -> dict[str, bool]:
        group = self.measure.group
        if isinstance(group, str):
            names = station.group_names
            return {
                "only a log with split_by has groups": not names,
                f"the log's groups start with {', '.join(names[:_LISTED])}": group not in names,
                "all groups share the servers, so that measure is of all requests": not measure_of(self.key).of_groups,
            }
        count = len(station.classes)
        return {f"the queue has {count or 'no'} classes, counted from 0": group is not None and group >= count}

    def _obstacles_of_its_value(self, station: Station) -> dict[str, bool]:
        in_time = self.measure.has_deadline and rises(self.key)
        is_endless = not (isinstance(station.arrivals, Requests) or all(each.is_closed for each in station.groups))
        return {
            "a share is at most 1; write 80% or 0.8": is_share(self.key) and not self.is_ceiling and self.value > 1,
            "the share served in time has a floor, so write >=": in_time and self.is_ceiling,
            "in endless traffic some always wait longer; ask for 99.9%": in_time and self.value == 1 and is_endless,
        }


def stated(bounds: Iterable[Bound], class_names: Sequence[str] = ()) -> list[Target]:
    """Those of a form or a file that have a value. A fault's place is ("targets", its index)."""
    targets = []
    for index, bound in enumerate(bounds):
        if str(units.split(bound.limit)[0]).strip(" %"):
            try:
                key = MeasurePath.typed(bound.measure).path
                what = f"The target for {words(key, class_names)}"
                targets.append(Target.of(key, measure_of(key).better.value, bound.limit, what, class_names))
            except ModelError as error:
                raise ModelError(str(error), ("targets", index)) from None
    return targets


def standing_of(targets: Iterable[Target], result: Result) -> Standing:
    return worst_of({target.standing(result) for target in targets})


def worst_of(standings: Collection[Standing | None]) -> Standing:
    return next((it for it in (Standing.MISSED, Standing.OPEN) if it in standings), Standing.MET)


def asking(options: Options, targets: Iterable[Target]) -> Options:
    """The options, with the percentiles and the times that these targets need."""
    measures = [target.measure for target in targets]
    percentiles = (it.part for it in measures if it.is_percentile and it.part not in options.asked.percentiles)
    times = (it.part for it in measures if it.has_deadline)
    return replace(options, percentile=(*options.percentile, *percentiles), within=(*options.within, *times))


def was_asked(result: Result, targets: Iterable[Target]) -> bool:
    """Whether the result has each percentile and each time that these targets need."""
    return all(result.gives(target.measure._replace(group=None).path) for target in targets if target.measure.part)


def _without_waiting(measure: MeasurePath, station: Station, any_load: bool) -> tuple[float, str]:
    """The best value of a measure, and the reason for it."""
    group, key, _ = measure
    rate = 1 / (station.classes[group] if isinstance(group, int) else station).arrivals.mean
    if key in ("mean_response", "response_percentiles"):
        return _service_alone(measure, station)
    if key == "timeout_probability" and station.timeout:
        in_time = np.array([station.timeout / station.slowdown.min()])
        late = min(float(law.tail(in_time)[0]) for law in _quickest_services(measure, station))
        return late, f"the service alone takes longer than the timeout for {100 * late:.3g}% of the customers"
    if key == "mean_in_system" and not (station.capacity or station.features or any_load):
        return station.load, f"{station.load:.6g} customers are in service on average"
    if key == "throughput" and not any_load:
        return rate, f"only {rate:.6g} arrive in a unit of time"
    if rises(key) and is_share(key):
        return 1.0, "a share is at most 1"
    return 0.0, "it cannot fall below 0, and some chance of waiting always remains"


def _quickest_services(measure: MeasurePath, station: Station) -> list[Law]:
    """Where some are turned away or give up, those who are served may all be of the quickest class."""
    if measure.group is None and station.bears_overload:
        return [each.service for each in station.groups]
    return [_service_of(measure.group, station)]


def _service_alone(measure: MeasurePath, station: Station) -> tuple[float, str]:
    laws = _quickest_services(measure, station)
    fastest = float(station.slowdown.min())
    part = measure.part
    if not part:
        floor = fastest * min(law.mean for law in laws)
        return floor, f"the service alone takes {floor:.6g} on average"
    floor = fastest * min(delays.described(law.tail, law.mean, law.mean, [part])[0][part] for law in laws)
    return floor, f"the p{part} of the service alone is {floor:.6g}"


def _service_of(group: int | str | None, station: Station) -> Law:
    traffic = station.arrivals
    if isinstance(group, int):
        return station.classes[group].service
    if group is None or not isinstance(traffic, Requests) or traffic.durations is None or not traffic.groups:
        return station.service
    durations = traffic.durations[traffic.groups.codes == traffic.groups.names.index(group)]
    return Empirical(durations) if durations.any() else Empirical(np.full(1, _ROUNDING))
