"""A measure against the servers."""

from dataclasses import replace
from functools import partial

import numpy as np

from smp_gui.gui.plots.base.scales import Scale
from smp_gui.gui.plots.lines.chart import Chart, with_unit
from smp_gui.gui.plots.lines.curves import Curve, Mark, estimates_curve
from smp_gui.gui.plots.tail_chart import time_unit
from smp_gui.model import units
from smp_gui.results.measures import USUAL_PATH
from smp_gui.results.paths import MeasurePath, is_share, is_time, rises, words
from smp_gui.results.result import Result
from smp_gui.studies.sizing.outlook import Outlook
from smp_gui.studies.targets import Standing, Target
from smp_gui.studies.verdict import limit

BY_SERVERS = Chart(
    "What more servers do",
    Scale("Servers", whole=True),
    Scale(words(USUAL_PATH)),
    "The measure of the target that needs the most servers. Click a point to use that many.",
)
_WIDE_SPAN = 20  # a measure that spans more than this factor gets a log axis


def servers_chart(
    outlook: Outlook, own: Result | None, tested: list[Result], targets: list[Target], in_seconds: bool
) -> Chart:
    """`own` is the result of the queue as it is, and `tested` has those that were held against other logs."""
    target = _binding(outlook, targets)
    key = target.key if target else USUAL_PATH
    name = target.words() if target else words(USUAL_PATH)
    values = _values(outlook, key) or [1.0]
    unit = time_unit(target.value if target else max(values), in_seconds and is_time(key))
    per = units.factor(unit)
    curves = _by_servers(outlook, own, name, key, per)
    if own and own.logged and own.logged.get("same_traffic"):
        curves += _measured([own, *(it for it in tested if _is_alike(it, own))], key, per)
    marks = [Mark(f"target: {limit(target, in_seconds)}", y=target.value / per)] if target else []
    y = measure_scale(key, with_unit(name, unit), values)
    along = Scale(f"{outlook.noun.title()}s", whole=True)
    return replace(BY_SERVERS, title=f"What more {outlook.noun}s do", x=along, y=y, curves=curves, marks=marks)


def measure_scale(key: str, label: str, values: list[float]) -> Scale:
    log = max(values) > _WIDE_SPAN * min(values) > 0 and not rises(key)
    return Scale(label, log=log, probability=is_share(key))


def _values(outlook: Outlook, key: str) -> list[float]:
    results = (point.result for point in outlook.points.values())
    return [result.estimate(key).value for result in results if result and result.gives(key)]


def _binding(outlook: Outlook, targets: list[Target]) -> Target | None:
    """The target that one server fewer would miss; or, if that overloads them, the one that one more helps most."""
    results = [point.result for point in outlook.sizing.points] if outlook.sizing else []
    if results and (one_fewer := results[0]):
        for target in targets:
            if target.standing(one_fewer) is not Standing.MET:
                return target
    return max(targets, key=partial(_relative_change, list(filter(None, results))), default=None)


def _relative_change(results: list[Result], target: Target) -> float:
    values = [result.estimate(target.key).value for result in results if result.gives(target.key)]
    return abs(values[0] - values[-1]) / (target.value or 1) if values else 0.0


def _by_servers(outlook: Outlook, own: Result | None, name: str, key: str, per: float) -> list[Curve]:
    yours = {own.count: own} if own else {}
    solved = {count: point.result for count, point in outlook.points.items() if point.result} | yours
    ring = _curve("as set" if own and own.logged else "yours", yours, key, per)
    curves = [_curve(name, solved, key, per), replace(ring, colour=1, line="none", symbol="ring")]
    return [curve for curve in curves if np.size(curve.x)]


def _curve(name: str, results: dict[int, Result], key: str, per: float) -> Curve:
    counts = sorted(count for count, result in results.items() if result.gives(key))
    return estimates_curve(name, counts, [results[count].estimate(key) for count in counts], per, 0)


def _is_alike(result: Result, own: Result) -> bool:
    """Whether it lies on the same curve."""
    return result.routing == own.routing and (not own.replicas or result.servers == own.servers)


def _measured(results: list[Result], key: str, per: float) -> list[Curve]:
    """What the logs measured, where their traffic is the model's."""
    logs = [(it.logged_count or 0, it.logged) for it in results if it.logged and _has_measured(it, key)]
    if not logs:
        return []
    return [Curve("measured", [count for count, _ in logs], [it.at(key) / per for _, it in logs], 2, "none", "d")]


def _has_measured(result: Result, key: str) -> bool:
    group, name, part = MeasurePath.at(key)
    logged = result.logged
    if not (logged and result.logged_count and logged.get("same_traffic")):
        return False
    return group is None and name in logged and (not part or part in logged[name])
