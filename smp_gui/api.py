"""The functions that programs call. docs/python.md describes them."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from os import PathLike, fspath
from typing import TYPE_CHECKING, Any

from smp_gui.errors import ModelError
from smp_gui.files.logs.options import READING_KEYS, ReadOptions
from smp_gui.files.models.loading import Model
from smp_gui.jobs import solving
from smp_gui.model.fields import members
from smp_gui.model.options import Options
from smp_gui.model.work import PlanSettings
from smp_gui.queueing.queue import class_names_of
from smp_gui.results.result import Result
from smp_gui.studies.optimum import Goal, optimum, search_axis
from smp_gui.studies.parameters import Axis, grid
from smp_gui.studies.points import Point
from smp_gui.studies.sizing.growth import sized
from smp_gui.studies.targets import Target

if TYPE_CHECKING:
    from smp_gui.results.transient import Evolution, HittingTime
    from smp_gui.studies.plan.day_plan import Plan

Start = str | Sequence[str] | Mapping[str, Any]


def solve(model: Model, **options: Any) -> Result:
    """Solve a model from `load` or `parse`.

    The options are those of `smp-gui solve`, with `shift=False` for --no-shift and `simulation=False` for
    --no-simulation.

    Raises ModelError for bad input, UnstableError where there is no stationary distribution, and SolverError where
    the method or the back end fails.
    """
    return solving.run(_model(model, "solve"), Options(**options))


def simulate(
    model: Model,
    customers: int | None = None,
    seed: int | None = None,
    levels: int | None = None,
    percentile: Any = (),
    within: Any = (),
) -> Result:
    """Simulate a queue as it is stated: so many customers, or until the main figures are within 2%."""
    options = Options(customers=customers, seed=seed, levels=levels, percentile=percentile, within=within)
    return solving.simulate(_model(model, "simulate"), options)


def fit(
    trace: str | PathLike[str],
    column: str | int | None = None,
    phases: int | None = None,
    durations: bool = False,
    **reading: Any,
) -> dict[str, Any]:
    """The `arrivals` object of a model file, fitted to time stamps; or with `durations`, a `service` object.

    `reading` takes the other options of `smp-gui fit`, such as unit="ms" and where={"status": 200}.
    """
    from smp_gui.jobs.fitting import fit_file

    stated = members(reading, READING_KEYS, "the options of fit") | {"file": fspath(trace), "column": column}
    found, read = fit_file(ReadOptions.of(stated, {}), durations, phases)
    for note in read.notes:
        warnings.warn(note, stacklevel=2)
    return found.law


def sweep(model: Model, vary: str | Sequence[str], scheduler: str | None = None, **options: Any) -> list[Point]:
    """Solve at each setting of "PATH=FROM:TO[:COUNT]", or on the grid of several.

    Each point has `varied`, and the keys of its `result`; or, where there is none, its `error`.
    """
    from smp_gui.studies.sweep import running as sweeping

    settings = grid([Axis.parse(_model(model, "sweep"), text) for text in _texts(vary)])
    # Child processes would run the caller's own script again.
    spread = partial(sweeping.on_cluster, address=scheduler) if scheduler else sweeping.in_this_process
    points: dict[int, Point] = {}
    sweeping.in_two_passes(model, settings, Options(**options), spread, lambda found: points.update([found]))
    return [points[index] for index in range(len(settings))]


@dataclass(frozen=True, eq=False, kw_only=True)
class Optimized(Result):
    """A result, with the setting that gave it."""

    varied: dict[str, float]


def optimize(
    model: Model, vary: str | Sequence[str], minimize: str | None = None, maximize: str | None = None, **options: Any
) -> Optimized:
    """The result at the setting of "PATH=FROM:TO", or of several, at which a key of the result is least or greatest.

    Whole numbers are tried where both ends are written as such. Unstable settings are passed over.
    """
    axes = [search_axis(_model(model, "optimize"), text) for text in _texts(vary)]
    found = optimum(model, axes, Goal.of(model, minimize, maximize), Options(**options))
    return Optimized(**vars(found.result), varied=found.setting)


@dataclass(frozen=True, eq=False, kw_only=True)
class Sized(Result):
    """A result, with what `size` adds to it."""

    arrival_rate: float | None = None
    users: int | None = None
    neighbours: list[dict[str, Any]] = field(repr=False)
    verdict: str
    failures: dict[str, dict[str, Any]] | None = field(default=None, repr=False)
    growth: list[dict[str, Any]] | None = field(default=None, repr=False)


def size(
    model: Model,
    target: str | Sequence[str],
    most_traffic: bool = False,
    *,
    growth: float | Sequence[float] = (),
    **options: Any,
) -> Sized:
    """The result for the fewest servers or replicas, or the most traffic, that meet targets such as "mean_wait<=0.1".

    With `growth`, it also lists the servers that so many times the users need.
    """
    model = _model(model, "size")
    targets = _targets(model, target)
    found, grown = sized(model, targets, Options(**options), most_traffic, growth)
    return Sized(**vars(found.result), **found.extras(), growth=grown.to_list() if grown else None)


def plan(
    model: Model,
    target: str | Sequence[str],
    interval: str | float | None = None,
    shrinkage: str | float | None = None,
    occupancy: str | float | None = None,
    **options: Any,
) -> "Plan":
    """The servers or replicas for each interval of a profile or a log, such that each meets every target."""
    from smp_gui.studies.plan.planning import plan_day

    settings = PlanSettings(*("" if it is None else str(it) for it in (interval, shrinkage, occupancy)))
    return plan_day(_model(model, "plan"), _targets(model, target), settings, Options(**options))


def compare(model: Model, **options: Any) -> list[Point]:
    """The same servers as one shared queue, and then as replicas of each size under each routing.

    The points are as those of `sweep`.
    """
    from smp_gui.studies.layouts import compared_layouts

    return compared_layouts(_model(model, "compare"), Options(**options)).points


_OF_REACH = ("percentile", "seed", "customers", "simulation")
_OF_EVOLVE = (*_OF_REACH, "within", "levels", "tolerance")


def evolve(
    model: Model,
    times: Any,
    start: Start = (),
    change: str | Sequence[str] = (),
    target: str | Sequence[str] = (),
    **options: Any,
) -> "Evolution":
    """Every measure at each of the times, through changes such as "60:queue.servers=2".

    `start` is such as "level=120" or {"level": 120}. Without it, time begins in the steady state before any change.
    With a `target` such as "response_percentiles.99<=2", the `verdict` says when that is missed, and when met again.
    """
    from smp_gui.studies.time.inquiry import Inquiry
    from smp_gui.studies.time.watching import target_of

    taken = Options(**members(options, _OF_EVOLVE, "the options of evolve"))
    targets = [target_of(_model(model, "evolve"), text) for text in _texts(target)]
    return Inquiry(_model(model, "evolve"), _start(start), _texts(change), targets, taken).at(times).evolution


def reach(model: Model, until: str, start: Start = (), **options: Any) -> "HittingTime":
    """The probability that a condition such as "level <= 4" is ever met, and the time until then."""
    from smp_gui.studies.time.reach import reach as run

    if not isinstance(until, str):
        raise ModelError(f"Give the condition as text, such as 'level <= 4', not {until!r:.60}.")
    taken = Options(**members(options, _OF_REACH, "the options of reach"))
    return run(_model(model, "reach"), until, _start(start), taken)


def _start(given: Start) -> list[str]:
    return [f"{name}={value}" for name, value in given.items()] if isinstance(given, Mapping) else _texts(given)


def _targets(model: Model, given: str | Sequence[str]) -> list[Target]:
    return [Target.parse(text, class_names_of(model)) for text in _texts(given)]


def _model(model: object, function: str) -> Model:
    if not isinstance(model, Model):
        raise ModelError(f"{function} takes a model from smp_gui.load or smp_gui.parse, not a {type(model).__name__}.")
    return model


def _texts(given: str | Sequence[str]) -> list[str]:
    texts = list(given) if isinstance(given, list | tuple) else [given]
    if not all(isinstance(text, str) for text in texts):
        raise ModelError(f"Give text as on the command line, or a list of such texts, not {given!r:.60}.")
    return texts  # type: ignore[return-value]
