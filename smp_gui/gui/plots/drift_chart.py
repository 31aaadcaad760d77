"""The drift against the level, with the two regimes where there are two."""

from collections.abc import Iterator

from smp_gui.gui.plots.base.scales import Scale
from smp_gui.gui.plots.lines.chart import Chart
from smp_gui.gui.plots.lines.curves import Curve, Mark
from smp_gui.gui.plots.run_curves import Shown, of_all
from smp_gui.gui.state.run import Run
from smp_gui.gui.widgets.controls import TONES
from smp_gui.model.chain import Chain
from smp_gui.model.events import EventModel
from smp_gui.queueing.queue import Queue

_TIP = (
    "The mean change of the level, with the phases as they settle while it is held there. The level gathers where the "
    "curve falls through zero, and a tipping point is where it rises through zero again."
)
_UNKNOWN = "The drift by level is not known for this run."


def drift(runs: list[Run]) -> Chart:
    """The marks and the axes are the newest run's."""
    known = [run for run in runs if run.result and run.result.drift_by_level]
    newest = known[-1] if known else None
    marks = [Mark("", y=0)]
    if newest and newest.result and (regimes := newest.result.regimes):
        marks.append(Mark(f"tipping point, {regimes['tipping_point']:,}", x=regimes["tipping_point"]))
    x = Scale(_level_name(newest), whole=True)
    empty = _UNKNOWN if runs and runs[-1].result and not known else ""
    return Chart("Drift by level", x, Scale(_drift_name(newest)), _TIP, of_all(known, _curves), marks, empty)


def _curves(shown: Shown) -> Iterator[Curve]:
    result = shown.run.result
    assert result and result.drift_by_level
    levels = result.drift_by_level["level"]
    values = result.drift_by_level["drift"]
    if not (result.regimes and shown.newest):
        yield Curve("" if shown.alone else shown.title, levels, values, shown.tint)
        return
    low, high = result.regimes["healthy_range"]
    healthy = int((levels <= high).sum())
    owner = "" if shown.alone else f"{shown.title}: "
    yield Curve(f"{owner}healthy, {low:,} to {high:,}", levels[: healthy + 1], values[: healthy + 1], TONES["good"])
    yield Curve("overloaded", levels[healthy:], values[healthy:], TONES["error"])


def _level_name(run: Run | None) -> str:
    draft = run and run.draft
    if isinstance(draft, EventModel):
        return f"Level ({draft.variables[draft.level_index].name})"
    if not isinstance(draft, Queue):
        return "Level"
    return "Number at one replica" if draft.replicas else "Number in the system"


def _drift_name(run: Run | None) -> str:
    draft = run and run.draft
    if isinstance(draft, Chain) and draft.time == "discrete":
        return "Drift per step"
    return "Drift per second" if isinstance(draft, Queue) and draft.has_units else "Drift"
