"""An incident's outcome as charts, for the page and for the report."""

from dataclasses import replace

import numpy as np

from smp_gui.files.models.loading import Model
from smp_gui.gui.plots.base.scales import Scale
from smp_gui.gui.plots.lines.chart import Chart, with_unit
from smp_gui.gui.plots.lines.curves import Curve, Mark
from smp_gui.model import units
from smp_gui.queueing.queue import Queue, class_names_of
from smp_gui.results.paths import is_share, is_time, words
from smp_gui.studies.targets import Target
from smp_gui.studies.time.clock import Clock
from smp_gui.studies.time.levers import level_name
from smp_gui.studies.time.outcome import Outcome
from smp_gui.studies.verdict import limit

MEASURE = Chart("Measure", Scale("Time"), Scale("Measure"), "A wait or a response is that of one who arrives then.")
LEVELS = Chart("Level", Scale("Time"), Scale("Level"), "The stronger the colour, the likelier that level is then.")
_NO_VALUE = "This measure has no value here."


def time_scale(clock: Clock, unit: str) -> Scale:
    return Scale("Step" if clock.in_steps else with_unit("Time", unit), whole=clock.in_steps, least=0)


def measure_chart(model: Model, outcome: Outcome, path: str, targets: list[Target], unit: str) -> Chart:
    """Time is in the `unit`."""
    clock = Clock.of(model)
    evolution = outcome.evolution
    name = words(path, class_names_of(model))
    if path not in evolution.figures:
        return replace(MEASURE, title=name, empty=_NO_VALUE)
    values = evolution.figures[path]
    own_unit, per = _unit_of(path, values, clock)
    ends = evolution.intervals[path].T / per if path in evolution.intervals else None
    label = with_unit(name, own_unit)
    curve = Curve(label, evolution.times / units.factor(unit), values / per, interval=ends)
    lines = [Mark(f"target: {limit(it, clock.in_seconds)}", y=it.value / per) for it in targets if it.key == path]
    y = Scale(label, least=0 if isinstance(model, Queue) else None)
    return Chart(label, time_scale(clock, unit), y, MEASURE.tip, [curve], [*lines, *_marks(outcome, unit)], _NO_VALUE)


def _unit_of(path: str, values: np.ndarray, clock: Clock) -> tuple[str, float]:
    """With what a value is divided by."""
    if is_share(path):
        return "%", 0.01
    if is_time(path) and clock.in_seconds:
        unit = clock.unit(values[np.isfinite(values)].max(initial=0))
        return unit, units.factor(unit)
    return "/s" if clock.in_seconds and path.endswith("throughput") else "", 1


def levels_chart(model: Model, outcome: Outcome, unit: str) -> Chart:
    """What lies over the shades."""
    evolution = outcome.evolution
    title = "Number in the system" if isinstance(model, Queue) else f"π by {level_name(model)}"
    y = Scale(title if isinstance(model, Queue) else level_name(model), whole=True, least=evolution.levels.first - 0.5)
    mean = Curve("mean", evolution.times / units.factor(unit), evolution.figures["mean_level"], 1)
    return Chart(title, time_scale(Clock.of(model), unit), y, LEVELS.tip, [mean], _marks(outcome, unit))


def _marks(outcome: Outcome, unit: str) -> list[Mark]:
    end = outcome.evolution.times.max()
    return [
        Mark("", x=time / units.factor(unit)) for time in sorted({it.time for it in outcome.changes}) if time <= end
    ]
