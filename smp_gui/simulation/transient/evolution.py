"""The figures of a queue at given times, through changes, from many runs."""

from smp_gui.model import limits
from smp_gui.model.chain import Array
from smp_gui.model.options import Options
from smp_gui.results.transient import Evolution
from smp_gui.simulation.estimates.intervals import STREAMS
from smp_gui.simulation.run import PRECISION
from smp_gui.simulation.transient.caveats import caveats_of
from smp_gui.simulation.transient.course import STEPS, Course
from smp_gui.simulation.transient.curves import Curves
from smp_gui.simulation.transient.marks import Marks
from smp_gui.simulation.transient.observations import Observations
from smp_gui.simulation.transient.runs import BETWEEN_REPORTS, BUDGET, Runs
from smp_gui.simulation.transient.stages import Spells, require_simulable
from smp_gui.simulation.transient.start import start_of
from smp_gui.solver.progress import Progress
from smp_gui.solver.records import Report, ignore

# Runs of each stream. Fewer than the first could seem precise, and yet have missed a burst.
_FIRST_LOOK = 128
_GROWTH = 16  # at most, from one look to the next
# Kept until the end, at about 100 MB each: the tagged customers, and the levels of all runs at all times.
_MOST_SAMPLES = 3_000_000
_MOST_LEVELS = 25_000_000


def evolve(spells: Spells, level: int | None, times: Array, options: Options, report: Report = ignore) -> Evolution:
    """From `level` customers, or without one from the steady state of the first spell. `times` are in order."""
    require_simulable(spells)
    budget = options.customers or BUDGET
    marks = Marks.of(spells, times.astype(float))
    course = Course.of(spells, start_of(spells[0].model, level, budget), marks.rows)
    what = "One run up to the last time has about {} customers"
    limits.require(course.customers_until(times[-1]), limits.RUN_CUSTOMERS, what, "Ask for earlier times.")
    runs = Runs(course, options.seed, report, times=len(times))
    seen = Observations(marks)
    seen.add(runs.run_to(1))
    wanted: float = _FIRST_LOOK
    while True:
        if (each := int(min(wanted, _affordable(runs, seen, budget)))) > runs.each:
            seen.add(runs.run_to(each))
        curves = Curves.of(spells, course.start, seen, Progress(report, BETWEEN_REPORTS))
        shortfall = max(curves.precisions().values()) / PRECISION
        if shortfall <= 1 or each < int(wanted):
            return _result(spells, course, seen, curves, options)
        wanted = min(runs.needed(shortfall), _GROWTH * runs.each)


def _affordable(runs: Runs, seen: Observations, budget: int) -> float:
    """The runs of each stream that the budget and the memory allow."""
    by_budget = budget * STEPS / max(runs.steps, 1)
    by_samples = _MOST_SAMPLES * max(budget / BUDGET, 1) ** 0.5 / max(seen.samples, 1)
    return min(runs.each * min(by_budget, by_samples), _MOST_LEVELS / STREAMS / len(seen.marks.times))


def _result(spells: Spells, course: Course, seen: Observations, curves: Curves, options: Options) -> Evolution:
    runs = seen.each * STREAMS
    stated = (caveat for it in spells for caveat in it.model.caveats)
    return Evolution(
        start=course.start.words,
        basis="simulated",
        method="simulation",
        runs=runs,
        times=seen.marks.times,
        figures={path: rows[0] for path, rows in curves.rows.items()},
        intervals={path: rows[1:].T for path, rows in curves.rows.items()},
        levels=seen.level_bins(options.levels),
        class_names=tuple(each.name for each in spells[0].model.classes),
    ).noting(*stated, *course.start.caveats, *caveats_of(spells, seen.marks, curves, runs))
