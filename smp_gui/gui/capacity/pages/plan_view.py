"""A day's plan as charts and as a table, beside the servers of an Erlang calculator."""

from dataclasses import replace

import numpy as np

from smp_gui.files.results.tables import Table
from smp_gui.gui.plots.base.scales import Scale
from smp_gui.gui.plots.lines.chart import Chart, with_unit
from smp_gui.gui.plots.lines.curves import Curve, Mark
from smp_gui.model import units
from smp_gui.results.formatting import amount, money
from smp_gui.results.paths import is_share, is_time, words
from smp_gui.studies.plan.day_plan import Interval, Plan
from smp_gui.studies.sizing.failures import FAILURES
from smp_gui.studies.verdict import limit

SERVERS = Chart("Servers through the day", Scale("Time"), Scale("Servers"), "The work is in busy servers.")
MEASURE = Chart("Each interval", Scale("Time"), Scale("Measure"), "The measure of the first target.")
_STEADY = "each interval by itself"
_FAILURES = {f"{it.key}_down": f"with {it.words}" for it in FAILURES}


def servers_chart(plan: Plan) -> Chart:
    along, times = _clock(plan)
    counted = f"{plan.noun}s"
    servers_in_one = plan.intervals[0].servers if plan.replica_hours else 1
    rows: dict[str, list[float | None]] = {
        "plan": [it.count for it in plan.intervals],
        _STEADY: [it.get(f"steady_{counted}") for it in plan.intervals],
        "work": [it.load / servers_in_one for it in plan.intervals],
        "staff": [it.get("staff") for it in plan.intervals],
    }
    y = Scale(counted.title(), least=0, whole=True)
    tip = f"The work is in busy {counted}."
    return Chart(f"{counted.title()} through the day", along, y, tip, _steps(times, rows))


def measure_chart(plan: Plan) -> Chart:
    target = plan.targets[0]
    unit = units.readable(target.value) if plan.in_seconds and is_time(target.key) else ""
    per = units.factor(unit)
    rows = {
        "plan": [found.value if (found := it.estimate(target.key)) else None for it in plan.intervals],
        _STEADY: [it.get("steady", {}).get(target.key) for it in plan.intervals],
    }
    along, times = _clock(plan)
    y = Scale(with_unit(target.words(), unit), least=0, probability=is_share(target.key))
    mark = Mark(f"target: {limit(target, plan.in_seconds)}", y=target.value / per)
    return replace(MEASURE, x=along, y=y, curves=_steps(times, rows, per), marks=[mark])


def _clock(plan: Plan) -> tuple[Scale, list[float]]:
    """The time axis, and each interval's start and end along it."""
    unit = units.readable(plan.intervals[-1].end - plan.intervals[0].start) if plan.in_seconds else ""
    times = [time / units.factor(unit) for it in plan.intervals for time in (it.start, it.end)]
    return Scale(with_unit("Time", unit)), times


def _steps(times: list[float], rows: dict[str, list[float | None]], per: float = 1) -> list[Curve]:
    """A row without any value is left out."""
    values = {name: np.repeat(np.array(row, float), 2) / per for name, row in rows.items()}
    lines = enumerate(zip(values.items(), ("solid", "dash", "solid", "dot")))
    return [Curve(name, times, row, tint, line) for tint, ((name, row), line) in lines if np.isfinite(row).any()]


def plan_table(plan: Plan) -> Table:
    counted = f"{plan.noun}s"
    columns = {counted: counted, **_FAILURES, "staff": "staff", f"steady_{counted}": _STEADY, "cost": "cost"}
    keys = [key for key in columns if key in plan.intervals[0]]
    paths = {target.key: target.words() for target in plan.targets} | {"utilization": words("utilization")}

    def cells(own: Interval) -> list[object]:
        counts = [money(own[key]) if key == "cost" else own[key] for key in keys]
        found = (own.estimate(path) for path in paths)
        figures = [amount(path, it, plan.in_seconds) if it else "" for path, it in zip(paths, found)]
        return [_start(own.start, plan.in_seconds), *counts, *figures, "yes" if own.met else "no"]

    return ["from", *(columns[key] for key in keys), *paths.values(), "met"], [cells(it) for it in plan.intervals]


def _start(time: float, in_seconds: bool) -> str:
    """Such as 9:30:00, counted from the beginning of the traffic."""
    if not in_seconds:
        return f"{time:.6g}"
    if time % 1 or time < 0:
        return f"{time:.6g} s"
    return f"{int(time // 3600)}:{int(time % 3600 // 60):02}:{int(time % 60):02}"
