"""The answers about time as tables and as text, for the terminal, the window and the report."""

from math import isnan

from smp_gui.files.results.tables import Table
from smp_gui.model.estimate import Estimate
from smp_gui.results.measure import Prominence
from smp_gui.results.paths import MeasurePath, label, measure_of
from smp_gui.results.transient import Evolution, HittingTime, TimeResult

_DIGITS = 7


def evolution_table(evolution: Evolution) -> Table:
    """A row for each time, with every digit. The ends of an interval follow as `mean_wait.low` and `mean_wait.high`."""
    columns = {"time": evolution.times, **evolution.figures}
    for path, ends in evolution.intervals.items():
        columns |= {f"{path}.low": ends[:, 0], f"{path}.high": ends[:, 1]}
    rows = zip(*(column.tolist() for column in columns.values()))
    return list(columns), [["" if isnan(cell) else cell for cell in row] for row in rows]


def usual_paths(evolution: Evolution, asked: tuple[str, ...] = ()) -> list[str]:
    """The figures that are shown unasked, and the percentiles that were `asked` for."""

    def is_shown(path: str) -> bool:
        measure = measure_of(path)
        group, key, part = MeasurePath.at(path)
        if key == "mean_level" or group is not None:
            return group is None
        is_trivial = key == "mean_in_system" or (measure.needs and not evolution.figures[path].any())
        is_usual = not (measure.argument and measure.argument.usual) or part in (measure.argument.usual, *asked)
        return not is_trivial and is_usual and measure.prominence >= Prominence.SUMMARY

    return list(filter(is_shown, evolution.figures))


def shown_table(evolution: Evolution, paths: list[str]) -> Table:
    """The same for people: labels, and only the digits that mean something."""
    rows = [
        [f"{time:.10g}", *(_written(evolution.estimate(path, index)) for path in paths)]
        for index, time in enumerate(evolution.times.tolist())
    ]
    return ["Time", *map(label, paths)], rows


def hitting_rows(found: HittingTime) -> list[tuple[str, str]]:
    paths = {"Probability": "probability", "Mean time": "mean_time"}
    paths |= {f"p{key} time": f"time_percentiles.{key}" for key in found.time_percentiles}
    return [(name, _written(found.estimate(path), 10)) for name, path in paths.items()]


def workings(found: TimeResult) -> list[tuple[str, str]]:
    """What the figures rest on."""
    lost = getattr(found, "lost_mass", None)
    rows = {
        "Start": found.start,
        "Until": getattr(found, "until", ""),
        "Basis": found.basis + (f", {found.runs:,} runs; ± and ranges are 95% intervals" if found.runs else ""),
        "Method": found.method,
        "Cut-off": "" if found.cut_off is None else f"level {found.cut_off:,}",
        "Lost mass": f"{lost:.1g}" if lost else "",
        "Error in a probability": f"about {found.error_estimate:.1g}" if found.error_estimate else "",
    }
    return [(name, text) for name, text in rows.items() if text]


def _written(estimate: Estimate, digits: int = _DIGITS) -> str:
    if isnan(estimate.value):
        return "none"
    return "over 1e300" if estimate.value == float("inf") else estimate.text(digits)
