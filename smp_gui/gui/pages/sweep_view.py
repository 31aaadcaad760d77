"""A sweep's points in terms of the chosen measure: as a chart, in words, and as part of a report."""

from collections.abc import Iterable
from dataclasses import replace
from math import ceil

import numpy as np

from smp_gui.gui.pages.axis_form import with_its_unit
from smp_gui.gui.pages.report_part import ReportPart
from smp_gui.gui.plots.base.scales import Scale
from smp_gui.gui.plots.lines.chart import Chart, with_unit
from smp_gui.gui.plots.lines.curves import Curve, Mark, line_for
from smp_gui.gui.state.studies.sweep import SweepStudy
from smp_gui.model.caveats import Kind, approximations
from smp_gui.model.chain import Chain
from smp_gui.model.events import EventModel
from smp_gui.queueing.queue import Queue
from smp_gui.results.formatting import figure
from smp_gui.results.measures import CHAIN_MEASURES
from smp_gui.results.paths import is_share, is_time, words
from smp_gui.results.selection import offered, offered_for_a_class
from smp_gui.studies.parameters import in_words
from smp_gui.studies.points import Point
from smp_gui.studies.verdict import limit

BLANK = Chart(
    "Sweep",
    Scale("Varied number"),
    Scale("Measure"),
    "Click a point to open its model; a cross is a point without a result.",
    empty="Choose a number to vary, and press Run sweep.",
)

_OF_A_SOLVE = {
    "tail.0": "P[level > 0]",
    "iterations": "steps",
    "residual": "residual",
    "error_bound": "error bound on G",
}
_SIMULATED = "Points with a bar were simulated; it is their 95% interval."
# About one printed page:
_REPORT_ROWS = 40
_REPORT_NOTES = 8


def measures(sweep: SweepStudy) -> dict[str, str]:
    """The words for each measure that can be drawn, by its path."""
    model = sweep.base.draft if sweep.base else sweep.document.draft
    if not isinstance(model, Queue):
        return _of_a_chain(model)
    stated = model.stated_keys
    of_a_class = offered_for_a_class(stated)
    of_classes = (f"classes.{index}.{path}" for index in range(len(model.class_names)) for path in of_a_class)
    paths = [*offered(stated), *(target.key for target in sweep.document.targets), *of_classes]
    return {path: words(path, model.class_names) for path in paths}


def _of_a_chain(model: Chain | EventModel) -> dict[str, str]:
    """Its own measures first, and then the other figures of a result."""
    own = [f"measures.{name}" for name in model.measures]
    usual = [key for key, it in CHAIN_MEASURES.items() if not it.argument]
    response = ["mean_response"] if isinstance(model, Chain) and model.arrival_rate else []
    return {path: words(path) for path in (*own, *usual, *response, "level_probability.0")} | _OF_A_SOLVE


def chosen_measure(sweep: SweepStudy) -> str:
    """The user's choice, or else the first target's measure, or else the first of all."""
    work = sweep.document.work
    wanted = work.sweep.measure or next((target.measure for target in work.targets), "")
    known = measures(sweep)
    return wanted if wanted in known else next(iter(known))


def sweep_chart(sweep: SweepStudy) -> Chart:
    if not sweep.axes:
        return BLANK
    key = chosen_measure(sweep)
    name = measures(sweep)[key]
    path = sweep.axes[0].path
    x = Scale(with_its_unit(path, sweep.in_seconds), whole=all(isinstance(it, int) for it in sweep.axes[0].values))
    label = with_unit(name, "s" if sweep.in_seconds and is_time(key) else "")
    y = Scale(label, log=sweep.document.work.sweep.log, probability=is_share(key))
    targets = [target for target in sweep.document.targets if target.key == key]
    marks = [Mark(f"target: {limit(target, sweep.in_seconds)}", y=target.value) for target in targets]
    return replace(BLANK, x=x, y=y, curves=_curves(sweep, key, name), marks=marks, empty="")


def points_by_curve(sweep: SweepStudy) -> list[list[int]]:
    """The indices of the points on each of the chart's curves. The failures come last."""
    return [*_index_table(sweep).tolist(), list(_failures(sweep))]


def _index_table(sweep: SweepStudy) -> np.ndarray:
    """The points are numbered along x first, so each row is one curve."""
    return np.arange(len(sweep.settings)).reshape(-1, len(sweep.axes[0].values))


def _curves(sweep: SweepStudy, key: str, name: str) -> list[Curve]:
    x = np.array(sweep.axes[0].values, float)
    estimates = np.full((3, len(sweep.settings)), np.nan)
    for index, point in sweep.points.items():
        if point.result and point.result.gives(key):
            estimates[:, index] = point.result.estimate(key)
    values = estimates[0]
    ends = estimates[1:]
    has_intervals = (ends[0] < ends[1]).any()
    names = [f"{in_words(axis.path)} {value:g}" for axis in sweep.axes[1:] for value in axis.values] or [name]
    curves = [
        Curve(label, x, values[indices], tint, line_for(tint), "o", ends[:, indices] if has_intervals else None)
        for tint, (label, indices) in enumerate(zip(names, _index_table(sweep)))
    ]
    if failures := _failures(sweep):
        at = x[np.array(list(failures)) % len(x)]
        top = np.nanmax(values, initial=0) or 1
        curves.append(Curve("no result", at, [top] * len(at), len(curves), "none", "x", notes=list(failures.values())))
    return curves


def _failures(sweep: SweepStudy) -> dict[int, str]:
    """Why each point without a result has none, in the points' order."""
    return {index: point.error for index, point in sorted(sweep.points.items()) if point.error and not point.pending}


def progress(sweep: SweepStudy) -> list[str]:
    """How far it is, and then any reservations."""
    if not sweep.axes:
        return []
    pending = sum(point.pending for point in sweep.points.values())
    sentences = [f"{len(sweep.points) - pending:,} of {len(sweep.settings):,} points done."]
    if pending:
        sentences.append(f"{pending:,} more are a rough fitted chain's, until they are simulated.")
    if reasons := list(_failures(sweep).values()):
        sentences.append(f"{len(reasons):,} without a result; the first: {reasons[0]}")
    if notes := _approximations(sweep.points.values()):
        sentences.append(f"Approximate: {notes[0]}")
    return sentences


def sweep_parts(sweep: SweepStudy) -> list[ReportPart]:
    """Evenly spaced points of the sweep, unless it is outdated."""
    if not sweep.points or sweep.change():
        return []
    key = chosen_measure(sweep)
    done = [sweep.points[index] for index in sorted(sweep.points)]
    header = [*(with_its_unit(axis.path, sweep.in_seconds) for axis in sweep.axes), measures(sweep)[key]]
    stride = ceil(len(done) / _REPORT_ROWS)
    rows = [[*point.setting.values(), _cell(point, key, sweep.in_seconds)] for point in done[::stride]]
    sentences = [f"{len(rows)} of the {len(done)} points.", *_approximations(done)[:_REPORT_NOTES]]
    return [ReportPart("Sweep", " ".join(sentences), (header, rows), [sweep_chart(sweep)])]


def _cell(point: Point, key: str, in_seconds: bool) -> str:
    return figure(point.result, key, in_seconds, 5) if point.result and point.result.gives(key) else point.error


def _approximations(points: Iterable[Point]) -> list[str]:
    """One of each kind, in the order in which they first appear. Each point words its own a little differently."""
    caveats = [caveat for point in points if point.result for caveat in approximations(point.result.caveats)]
    sentences = {caveat.kind: _SIMULATED if caveat.kind is Kind.SIMULATED else caveat.sentence for caveat in caveats}
    return list(sentences.values())
