"""The servers that are needed now, and with so many times the users."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from smp_gui.errors import ModelError, SmpError
from smp_gui.files.logs.traffic.selection import selection_of
from smp_gui.files.models.loading import Model
from smp_gui.files.results.tables import Table
from smp_gui.model import limits
from smp_gui.model.fields import number
from smp_gui.model.options import Options
from smp_gui.queueing.laws.catalogue import EXPONENTIAL
from smp_gui.queueing.laws.stated import StatedLaw
from smp_gui.queueing.queue import Queue
from smp_gui.queueing.schema import CountField
from smp_gui.results.formatting import figure, money
from smp_gui.solver.records import Report, ignore
from smp_gui.studies.sizing.search import Sizing, fewest_servers
from smp_gui.studies.sizing.traffic import most_traffic
from smp_gui.studies.targets import Target

_KEPT_CLOCK = "The traffic is multiplied at every moment, and its bursts keep their length."
_COPIES = "Added users repeat the logged requests. Real ones bring their own chance peaks, which no ± here covers."
_FASTER_CLOCK = "The gaps are divided, which also shortens any burst: more users may need more servers than this."


@dataclass(frozen=True)
class Growth:
    """By the factor on the users: its sizing, or the reason that it has none."""

    sizings: dict[float, Sizing | str]
    targets: list[Target]
    sentence: str

    def table(self, in_seconds: bool) -> Table:
        now = next(it.result for it in self.sizings.values() if isinstance(it, Sizing))

        def cells(found: Sizing | str) -> list[object]:
            if isinstance(found, str):
                return ["none", *[""] * (len(self.targets) + bool(now.cost)), found]
            cost = [money(found.result.cost)] if found.result.cost else []
            figures = (figure(found.result, it.key, in_seconds) for it in self.targets)
            return [found.result.count, *figures, *cost, f"{min(found.close):,} may do" if found.close else ""]

        header = [
            "users",
            f"{now.noun}s",
            *(it.words() for it in self.targets),
            *(["cost"] if now.cost else []),
            "remark",
        ]
        rows = [["now" if factor == 1 else f"×{factor:g}", *cells(it)] for factor, it in self.sizings.items()]
        return (header, rows) if any(row[-1] for row in rows) else (header[:-1], [row[:-1] for row in rows])

    def to_list(self) -> list[dict[str, Any]]:
        def keys(found: Sizing | str) -> dict[str, Any]:
            return {"error": found} if isinstance(found, str) else found.answer.figures() | {"verdict": found.verdict()}

        return [{"users": factor, **keys(found)} for factor, found in self.sizings.items()]


def factors_of(given: str | float | Sequence[str | float]) -> list[float]:
    """From numbers, or from a text such as "1.5, 2, 3". The traffic as it is comes with them."""
    items = np.ravel(np.array(given, object)).tolist()
    texts = [text.strip("×x") for item in items for text in re.split(r"[,;\s]+", str(item)) if text]
    limits.require(len(texts), limits.GROWTHS, "{} growths are asked for")
    factors = [number(text, "A growth") for text in texts]
    if wrong := [it for it in factors if not 0 < it < np.inf]:
        raise ModelError(f"A growth is a factor above 0, such as 1.5, not {wrong[0]:g}.")
    return sorted({1.0, *factors})


def sized(
    model: Model,
    targets: list[Target],
    options: Options,
    by_traffic: bool,
    growth: str | float | Sequence[str | float],
    report: Report = ignore,
) -> tuple[Sizing, Growth | None]:
    """The fewest servers, or `by_traffic` the most traffic; and the table, if any growth is asked for."""
    factors = factors_of(growth)
    if by_traffic and factors != [1]:
        raise ModelError("A growth asks for servers, and the most traffic keeps them. Ask for one of the two.")
    found = (most_traffic if by_traffic else fewest_servers)(model, targets, options, report)
    return found, servers_by_growth(model, targets, factors, options, found, report) if factors != [1] else None


def servers_by_growth(
    model: Model,
    targets: list[Target],
    factors: list[float],
    options: Options,
    now: Sizing | None = None,
    report: Report = ignore,
) -> Growth:
    """`now` is the sizing of the traffic as it is, if that is known."""
    now = now or fewest_servers(model, targets, options, report)
    assert isinstance(model, Queue)

    def at(factor: float) -> Sizing | str:
        report(f"Sizing for {factor:g} times the users")
        try:
            near = max(round(now.result.count * factor), 1)
            return fewest_servers(with_users(model, factor), targets, options, report, near)
        except SmpError as error:
            return str(error)

    sizings = {factor: now if factor == 1 else at(factor) for factor in factors}
    return Growth(sizings, targets, _how_it_grows(model))


def _how_it_grows(queue: Queue) -> str:
    if queue.arrivals.is_log:
        return _COPIES
    types = (law.type for law in queue.traffic.values())
    return _KEPT_CLOCK if all(each.per_user or each.name == EXPONENTIAL.name for each in types) else _FASTER_CLOCK


def with_users(queue: Queue, factor: float) -> Queue:
    if queue.arrivals.is_log:
        return queue.changed(("arrivals", "users"), selection_of(queue.arrivals).users * factor)
    return queue.with_traffic(lambda law: _grown(law, factor))


def _grown(law: StatedLaw, factor: float) -> StatedLaw:
    if not law.type.per_user:
        return law.stretched(1 / factor)
    grown = {}
    for field in law.type.fields:
        if field.key in law.type.per_user:
            value = np.multiply(law[field.key], factor).tolist()
            grown[field.key] = max(round(value), field.least) if isinstance(field, CountField) else value
    return law.with_values(grown)
