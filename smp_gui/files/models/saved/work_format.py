"""The key "work" of a model file: the targets, the settings, the trace, the plan, the sweep and the named runs."""

import os
from collections.abc import Callable
from dataclasses import asdict, dataclass, field, fields, replace
from math import prod
from pathlib import Path
from typing import Any, TypeVar

from smp_gui.errors import ModelError
from smp_gui.files.disk import digest, relative_name
from smp_gui.files.models import json_format
from smp_gui.files.models.json_format import Draft
from smp_gui.files.models.saved import log_versions, time_format
from smp_gui.files.models.solver_settings import SolverSettings
from smp_gui.files.results import restoring, swept
from smp_gui.files.results.tables import measures
from smp_gui.model import limits
from smp_gui.model.fields import members
from smp_gui.model.options import Options
from smp_gui.model.work import Bound, LogVersion, PlanSettings, Range, SweepSettings, TimeSettings, TraceLink, Work
from smp_gui.results.paths import MeasurePath, rises
from smp_gui.results.result import Result
from smp_gui.solver.records import Step

Part = TypeVar("Part")
_MOST_NUMBERS = 1_000_000  # in a kept result: about 20 MB. A larger one is solved again when it is reopened.
_KEYS = ("targets", "solver", "sweep", "swept", "plan", "planned", "planned_on", "over_time", "trace", "runs")


@dataclass(frozen=True)
class KeptRun:
    name: str
    draft: Draft
    options: Options
    shown: bool = True
    steps: list[Step] = field(default_factory=list)
    result: Result | None = None
    log: LogVersion = field(default_factory=LogVersion)
    of_another_model: bool = False


@dataclass(frozen=True, eq=False)
class KeptSweep:
    """Each axis is a path and its values. `outcomes` has those points that were reached, by their index."""

    draft: Draft
    options: Options
    log: LogVersion
    axes: list[tuple[str, list[float]]]
    outcomes: dict[int, swept.PointOutcome]


@dataclass(frozen=True)
class Project:
    """All that one file holds. It need not state the solver's settings."""

    draft: Draft
    work: Work = field(default_factory=Work)
    runs: tuple[KeptRun, ...] = ()
    solver: SolverSettings | None = None
    swept: KeptSweep | None = None


def document(project: Project, folder: Path) -> dict[str, Any]:
    """`folder` is where the file will lie."""
    work = project.work
    model = json_format.document(project.draft, folder)
    parts = {
        "targets": [{"measure": it.measure, _side(it.measure): it.limit} for it in work.targets],
        "solver": asdict(project.solver) if project.solver and _matters(project) else None,
        "sweep": None if work.sweep == SweepSettings() else _sweep_document(work.sweep),
        "swept": project.swept and _swept_document(project.swept, project.draft, folder),
        "plan": {key: value for key, value in asdict(work.plan).items() if value},
        "planned": work.planned,
        "planned_on": _log_document(work.planned_on, folder),
        "over_time": time_format.document(work.over_time),
        "trace": work.trace and _trace_document(work.trace, folder),
        "runs": [_run_document(run, project.draft, folder) for run in project.runs],
    }
    kept = {key: value for key, value in parts.items() if value}
    return model | {"work": kept} if kept else model


def _matters(project: Project) -> bool:
    """The usual settings are stated only beside results, which must not be shown under others."""
    return bool(project.solver != SolverSettings() or project.runs or project.swept or project.work.planned)


def _side(measure: str) -> str:
    return "at_least" if rises(measure) else "at_most"


def _sweep_document(sweep: SweepSettings) -> dict[str, Any]:
    return asdict(sweep) | {"ranges": [asdict(item) for item in sweep.ranges]}


def _trace_document(trace: TraceLink, folder: Path) -> dict[str, Any]:
    where = {"file": relative_name(trace.path, folder), "last_seen": str(trace.path)}
    return where | {"column": trace.column, "sha256": trace.digest, "arrivals": trace.arrivals, "holds": trace.holds}


def _run_document(run: KeptRun, main: Draft, folder: Path) -> dict[str, Any]:
    parts = {
        "name": run.name,
        "shown": run.shown,
        "of_another_model": run.of_another_model or None,
        **_basis_document(run, main, folder),
        "steps": [restoring.step_document(step) for step in run.steps],
        "result": restoring.result_document(run.result) if run.result and _worth_keeping(run.result) else None,
    }
    return {key: value for key, value in parts.items() if value is not None}


def _swept_document(sweep: KeptSweep, main: Draft, folder: Path) -> dict[str, Any]:
    """One with too many numbers is kept without its points."""
    results = [it.result for it in sweep.outcomes.values() if it.result]
    outcomes = {} if results and len(results) * len(measures(results[0])) > _MOST_NUMBERS else sweep.outcomes
    return _basis_document(sweep, main, folder) | {
        "axes": [{"path": path, "values": values} for path, values in sweep.axes],
        "points": {str(index): swept.outcome_document(outcomes[index]) for index in sorted(outcomes)},
    }


def _basis_document(kept: KeptRun | KeptSweep, main: Draft, folder: Path) -> dict[str, Any]:
    """What a result rests on."""
    parts = {
        "options": _options_document(kept.options),
        "model": None if json_format.same_model(kept.draft, main) else json_format.document(kept.draft, folder),
        "log": _log_document(kept.log, folder),
    }
    return {key: value for key, value in parts.items() if value is not None}


def _log_document(log: LogVersion, folder: Path) -> dict[str, Any] | None:
    names = [relative_name(name, folder) for name in log.names]
    return {"files": names, "sha256": log_versions.digest_of(log)} if names else None


def _options_document(options: Options) -> dict[str, Any]:
    """Consent to use a device is given for one run, and never stored."""
    stated = {it.name: value for it in fields(Options) if (value := getattr(options, it.name)) != it.default}
    return {key: value for key, value in stated.items() if key != "yes"}


def _worth_keeping(result: Result) -> bool:
    matrices = (matrix for matrix in (result.G, result.R) if matrix is not None)
    return sum(part.size for part in (*matrices, *result.pi)) <= _MOST_NUMBERS


def project(document: Any, folder: Path) -> Project:
    """A model file's document. Raises ModelError, naming the part, where the model or its work is malformed."""
    draft = json_format.draft(document, folder)
    work: Any = next((value for key, value in document.items() if key.strip().lower() == "work"), {})
    found = members(work, _KEYS, "the work")

    def each(key: str, read: Callable[[Any], Part]) -> tuple[Part, ...]:
        items = found.get(key) or []
        if not isinstance(items, list):
            raise ModelError(f"work.{key} must be a list.")
        return tuple(_part(f"work.{key}[{index}]", read, item) for index, item in enumerate(items))

    def one(key: str, read: Callable[[Any], Part]) -> Part | None:
        return _part(f"work.{key}", read, found[key]) if found.get(key) else None

    planned = one("planned", dict)
    planned_on = _part("work.planned_on", lambda it: _log(it, draft, folder), found.get("planned_on"))
    around = Work(
        each("targets", _bound),
        one("sweep", _sweep) or SweepSettings(),
        one("trace", lambda it: _trace(it, folder)),
        one("plan", _plan) or PlanSettings(),
        planned,
        planned_on if planned else LogVersion(),
        one("over_time", time_format.settings) or TimeSettings(),
    )
    runs = each("runs", lambda it: _run(it, draft, folder))
    solver = one("solver", _solver) or _solver_of(runs, draft)
    return Project(draft, around, runs, solver, one("swept", lambda it: _swept(it, draft, folder)))


def _part(place: str, read: Callable[[Any], Part], value: Any) -> Part:
    try:
        return read(value)
    except KeyError as error:
        raise ModelError(f"{place} lacks {error}.") from None
    except (TypeError, ValueError, IndexError, AttributeError, OverflowError) as error:
        raise ModelError(f"{place} cannot be read: {str(error).rstrip('.')}.") from None


def _bound(value: Any) -> Bound:
    found = members(value, ("measure", "at_most", "at_least"), "a target")
    path = MeasurePath.typed(str(found["measure"]), unfinished=True).path
    return Bound(path, str(found[_side(path)]))


def _plan(value: Any) -> PlanSettings:
    found = members(value, asdict(PlanSettings()), "the plan")
    return PlanSettings(**{key: str(text) for key, text in found.items()})


def _solver(value: Any) -> SolverSettings:
    found = members(value, asdict(SolverSettings()), "the solver's settings")
    tolerance = str(found.pop("tolerance", SolverSettings.tolerance))
    return replace(SolverSettings.of(Options(**found)), tolerance=tolerance)


def _solver_of(runs: tuple[KeptRun, ...], main: Draft) -> SolverSettings | None:
    """For a file that states none: those of the run that it will show."""
    own = [it.options for it in runs if it.draft is main and it.options.is_plain]
    return SolverSettings.of(own[-1]) if own else None


def _sweep(value: Any) -> SweepSettings:
    found = members(value, ("ranges", "measure", "log"), "the sweep")
    ranges = [
        Range(str(it["path"]), str(it["first"]), str(it["last"]), int(it["count"])) for it in found.get("ranges", [])
    ]
    return SweepSettings(tuple(ranges), str(found.get("measure", "")), bool(found.get("log")))


def _trace(value: Any, folder: Path) -> TraceLink:
    """The trace may have moved with the model, stayed where it was, or been put beside the model."""
    found = members(value, ("file", "last_seen", "column", "sha256", "arrivals", "holds"), "the trace")
    places = [folder / found["file"], Path(found.get("last_seen", "")), folder / Path(found["file"]).name]
    path = next((place for place in places if is_same_file(place, found["sha256"])), places[0])
    return TraceLink(
        Path(os.path.abspath(path)),
        str(found["column"]),
        str(found["sha256"]),
        dict(found["arrivals"]),
        str(found.get("holds", "")),
    )


def is_same_file(path: Path, known: str) -> bool:
    try:
        return path.is_file() and digest(path) == known  # a pipe or a device would never end
    except OSError:
        return False


def _run(value: Any, main: Draft, folder: Path) -> KeptRun:
    found = members(value, ("name", "shown", "of_another_model", "options", "model", "log", "steps", "result"), "a run")
    draft, options, log = _basis(found, main, folder)
    return KeptRun(
        str(found["name"]),
        draft,
        options,
        bool(found.get("shown", True)),
        [restoring.restored_step(row) for row in found.get("steps", [])],
        restoring.restored_result(found["result"]) if "result" in found else None,
        log,
        bool(found.get("of_another_model")),
    )


def _swept(value: Any, main: Draft, folder: Path) -> KeptSweep:
    found = members(value, ("options", "model", "log", "axes", "points"), "the points of the sweep")
    axes = [(str(axis["path"]), list(map(_number, axis["values"]))) for axis in found["axes"]]
    outcomes = {int(index): swept.restored_outcome(point) for index, point in found["points"].items()}
    count = prod(len(values) for _, values in axes)
    if not (0 < len(axes) == len(dict(axes)) and 0 < count <= limits.POINTS):
        raise ValueError("its axes are not those of a sweep")
    if not all(0 <= index < count for index in outcomes):
        raise ValueError("its points do not fit its axes")
    return KeptSweep(*_basis(found, main, folder), axes, outcomes)


def _number(value: Any) -> float:
    return value if isinstance(value, int) else float(value)


def _basis(found: dict[str, Any], main: Draft, folder: Path) -> tuple[Draft, Options, LogVersion]:
    draft = json_format.draft(found["model"], folder) if "model" in found else main
    return draft, Options(**{**found.get("options", {}), "yes": False}), _log(found.get("log"), draft, folder)


def _log(value: Any, draft: Draft, folder: Path) -> LogVersion:
    """Where the file says nothing, the result rests on some version of its model's log."""
    if value is None:
        return log_versions.restored(log_versions.version_of(draft).names, "")
    found = members(value, ("files", "sha256"), "the log")
    names = [Path(json_format.found_log(Path(name), folder)) for name in found["files"]]
    return log_versions.restored(names, str(found["sha256"]))
