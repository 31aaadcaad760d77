"""A plan for a day, as it is handed back: by interval, in words, and as a table."""

import json
from dataclasses import astuple, dataclass, field
from hashlib import sha256
from typing import Any

from smp_gui.errors import ModelError
from smp_gui.files.logs.file_sets import matching
from smp_gui.files.results.tables import Table, flat
from smp_gui.model import units
from smp_gui.model.estimate import Estimate
from smp_gui.model.fields import number
from smp_gui.model.work import PlanSettings
from smp_gui.queueing.queue import Queue
from smp_gui.results.formatting import amount, money
from smp_gui.results.paths import MeasurePath
from smp_gui.studies.sizing.failures import FAILURES
from smp_gui.studies.targets import Standing, Target
from smp_gui.studies.verdict import limit, named

_FIRST = (
    "start",
    "end",
    "arrival_rate",
    "load",
    "replicas",
    "servers",
    "staff",
    "steady_replicas",
    "steady_servers",
    "met",
)


class Interval(dict[str, Any]):
    """One interval's keys, which are its attributes too. docs/plans.md defines them."""

    def __getattr__(self, key: str) -> Any:
        if key not in self:
            raise AttributeError(key)
        return self[key]

    @property
    def count(self) -> int:
        """What the plan varies."""
        return self.get("replicas", self["servers"])

    @property
    def all_servers(self) -> int:
        return self["servers"] * self.get("replicas", 1)

    def estimate(self, path: str) -> Estimate | None:
        _, key, part = MeasurePath.at(path)
        group = MeasurePath.at(path).class_index
        value = (self if group is None else dict(enumerate(self.get("classes") or ())).get(group, {})).get(key)
        value = value.get(part) if part and value else value
        return None if value is None else Estimate(value, *self["intervals"].get(path, [value] * 2))


@dataclass(frozen=True, eq=False)
class Plan:
    intervals: list[Interval] = field(repr=False)
    basis: str
    runs: int
    approximations: list[str]
    warnings: list[str]
    targets: list[Target]
    in_seconds: bool

    def _time(self, key: str) -> float | None:
        if key not in self.intervals[0]:
            return None
        return sum(it[key] * (it.end - it.start) for it in self.intervals) / (
            units.SECONDS["h"] if self.in_seconds else 1
        )

    @property
    def noun(self) -> str:
        return "replica" if "replicas" in self.intervals[0] else "server"

    @property
    def server_hours(self) -> float:
        """In a model without units, each of these is in its unit of time."""
        if self.replica_hours is not None:
            return self.replica_hours * self.intervals[0].servers
        return self._time("servers") or 0.0

    @property
    def replica_hours(self) -> float | None:
        return self._time("replicas")

    @property
    def steady_replica_hours(self) -> float | None:
        return self._time("steady_replicas")

    @property
    def cost(self) -> float | None:
        return sum(it.cost for it in self.intervals) if "cost" in self.intervals[0] else None

    @property
    def staff_hours(self) -> float | None:
        return self._time("staff")

    @property
    def steady_server_hours(self) -> float | None:
        return self._time("steady_servers")

    @property
    def unmet(self) -> int:
        return sum(not it.met for it in self.intervals)

    @property
    def verdict(self) -> str:
        return f"{self.headline()} {self.comparison()}".strip()

    def headline(self) -> str:
        count = len(self.intervals)
        which = "the targets" if len(self.targets) > 1 else "the target"
        where = f"{count - self.unmet:,} of {count:,} intervals" if self.unmet else "every interval"
        cost = f", for {money(self.cost)}" if self.cost else ""
        return f"{self._hours(self.replica_hours or self.server_hours, self.noun)} meet {which} in {where}{cost}."

    def comparison(self) -> str:
        servers = [it.count for it in self.intervals]
        staff = f"; with shrinkage, {self._hours(self.staff_hours, 'staff')}" if self.staff_hours else ""
        span = " to ".join(f"{count:,}" for count in sorted({min(servers), max(servers)}))
        own = f"That is {span} {self.noun}{'' if max(servers) == 1 else 's'}{staff}.{self._failures()}"
        if not (steady := self._time(f"steady_{self.noun}s")):
            return own
        missed = [it for it in self.intervals if not it.steady_met]
        outcome = f"but surely miss in {len(missed):,}{self._worst(missed)}" if missed else "and hold too"
        return f"{own} Sizing each interval by itself would take {steady:,.6g}, {outcome}."

    def _failures(self) -> str:
        if not self.replica_hours:
            return ""
        takes = (f"with {it.words} takes {self._time(f'{it.key}_down'):,.6g}" for it in FAILURES)
        return f" It has none to spare: to hold {', and '.join(takes)}."

    def _worst(self, missed: list[Interval]) -> str:
        for target in self.targets:
            values = [it.steady[target.key] for it in missed if target.key in it.steady]
            worst = Estimate(*[(max if target.is_ceiling else min)(values, default=target.value)] * 3)
            if target.judged(worst) is Standing.MISSED:
                about = "about " + amount(target.key, worst, self.in_seconds, 2)
                return f": at worst, {named(target, about)} against {limit(target, self.in_seconds)}"
        return ""

    def _hours(self, hours: float, who: str) -> str:
        hours = round(hours, 2) if hours >= 1 else float(f"{hours:.3g}")
        return f"{hours:,.6g} {who} hours" if self.in_seconds else f"{hours:,.6g} units of {who} time"

    def table(self) -> Table:
        """The targets' measures come first."""
        rows = [flat(it) for it in self.intervals]
        present = dict.fromkeys(key for row in rows for key in row)
        header = [key for key in dict.fromkeys([*_FIRST, *(it.key for it in self.targets), *present]) if key in present]
        return header, [[_cell(row.get(key, "")) for key in header] for row in rows]

    def to_dict(self) -> dict[str, Any]:
        """As `smp-gui plan --json` prints it."""
        keys = (
            "server_hours",
            "replica_hours",
            "cost",
            "staff_hours",
            "steady_server_hours",
            "steady_replica_hours",
            "verdict",
            "basis",
            "runs",
            "approximations",
            "warnings",
            "intervals",
        )
        return {key: value for key in keys if (value := getattr(self, key)) is not None}


def share_of(text: str, name: str) -> float | None:
    if not text.strip(" %"):
        return None
    if not 0 <= (share := number(text, f"The {name}", ("plan", name))) < 1:
        cause = f"The {name} is {text.strip()}, but must be a share below 1, such as 30% or 0.3."
        raise ModelError(cause, ("plan", name))
    return share


def with_occupancy(targets: list[Target], settings: PlanSettings) -> list[Target]:
    occupancy = share_of(settings.occupancy, "occupancy")
    if not (targets := targets if occupancy is None else [*targets, Target("utilization", "≤", occupancy)]):
        raise ModelError("Give at least one target.")
    for target in targets:
        if isinstance(target.measure.group, str):
            raise ModelError(f"A plan cannot take a target on one group of a log, as {target} is. Size for it instead.")
        if not target.is_helped() or (target.measure.key == "utilization" and target.value <= 0):
            raise ModelError(f"A plan adds servers until its targets are met, and no number of them brings {target}.")
    return targets


def question_of(queue: Queue, targets: list[Target], settings: PlanSettings) -> str:
    """A digest of all that a plan rests on. The count that it varies is no part of it."""
    named = queue.changed((queue.sized.key,), None).with_log_names(lambda path: path.name)
    sizes = [it.stat().st_size for name in queue.log_files for it in matching(name) if it.is_file()]
    stated = [named.settings, sizes, [astuple(it) for it in targets], astuple(settings)]
    return sha256(json.dumps(stated, sort_keys=True, default=str).encode()).hexdigest()


def restored(kept: dict[str, Any], targets: list[Target], in_seconds: bool) -> Plan:
    """From what `to_dict` gave. Raises ModelError if a part is missing."""
    try:
        sentences = (list(map(str, kept[key])) for key in ("approximations", "warnings"))
        plan = Plan(
            list(map(Interval, kept["intervals"])),
            kept["basis"],
            kept["runs"],
            next(sentences),
            next(sentences),
            targets,
            in_seconds,
        )
        _ = plan.verdict, plan.table()
    except (LookupError, TypeError, ValueError, AttributeError) as error:
        raise ModelError(f"The saved plan cannot be read ({error}). Press Plan for a new one.") from None
    return plan


def _cell(value: Any) -> Any:
    return ("yes" if value else "no") if isinstance(value, bool) else value
