"""The key "work" of a model file: the targets, the settings of the sweep and the plan, the trace and the named runs."""

import hashlib
import os
from collections.abc import Callable
from dataclasses import asdict, dataclass, field, fields
from pathlib import Path
from typing import Any, TypeVar

from smp_gui.errors import ModelError
from smp_gui.files.disk import relative_name
from smp_gui.files.models import json_format
from smp_gui.files.models.json_format import Draft
from smp_gui.files.results import restoring
from smp_gui.model.fields import members
from smp_gui.model.measures import Measure, rises
from smp_gui.model.options import Options
from smp_gui.model.work import Bound, PlanSettings, Range, SweepSettings, TraceLink, Work
from smp_gui.solver.records import Result, Step

Part = TypeVar("Part")
_MOST_NUMBERS = 1_000_000  # in a kept result: about 20 MB. A larger one is solved again when it is reopened.


@dataclass(frozen=True)
class KeptRun:
    name: str
    draft: Draft
    options: Options
    shown: bool = True
    steps: list[Step] = field(default_factory=list)
    result: Result | None = None


@dataclass(frozen=True)
class Project:
    """All that one file holds."""

    draft: Draft
    work: Work = field(default_factory=Work)
    runs: tuple[KeptRun, ...] = ()


def document(project: Project, folder: Path) -> dict[str, Any]:
    """`folder` is where the file will lie."""
    work, model = project.work, json_format.document(project.draft, folder)
    parts = {
        "targets": [{"measure": it.measure, _side(it.measure): it.limit} for it in work.targets],
        "sweep": None if work.sweep == SweepSettings() else _sweep_document(work.sweep),
        "plan": {key: value for key, value in asdict(work.plan).items() if value},
        "planned": work.planned,
        "trace": work.trace and _trace_document(work.trace, folder),
        "runs": [_run_document(run, project.draft, folder) for run in project.runs],
    }
    kept = {key: value for key, value in parts.items() if value}
    return model | {"work": kept} if kept else model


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
        "options": _options_document(run.options),
        "model": None if json_format.same_model(run.draft, main) else json_format.document(run.draft, folder),
        "steps": [restoring.step_document(step) for step in run.steps],
        "result": restoring.result_document(run.result) if run.result and _worth_keeping(run.result) else None,
    }
    return {key: value for key, value in parts.items() if value is not None}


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
    found = members(work, ("targets", "sweep", "plan", "planned", "trace", "runs"), "the work")

    def each(key: str, read: Callable[[Any], Part]) -> tuple[Part, ...]:
        items = found.get(key) or []
        if not isinstance(items, list):
            raise ModelError(f"work.{key} must be a list.")
        return tuple(_part(f"work.{key}[{index}]", read, item) for index, item in enumerate(items))

    sweep = _part("work.sweep", _sweep, found.get("sweep") or {})
    trace = _part("work.trace", lambda it: _trace(it, folder), found["trace"]) if found.get("trace") else None
    planned = _part("work.planned", dict, found["planned"]) if found.get("planned") else None
    around = Work(each("targets", _bound), sweep, trace, _part("work.plan", _plan, found.get("plan") or {}), planned)
    return Project(draft, around, each("runs", lambda it: _run(it, draft, folder)))


def _part(place: str, read: Callable[[Any], Part], value: Any) -> Part:
    try:
        return read(value)
    except KeyError as error:
        raise ModelError(f"{place} lacks {error}.") from None
    except (TypeError, ValueError, IndexError, AttributeError, OverflowError) as error:
        raise ModelError(f"{place} cannot be read: {str(error).rstrip('.')}.") from None


def _bound(value: Any) -> Bound:
    found = members(value, ("measure", "at_most", "at_least"), "a target")
    path = Measure.typed(str(found["measure"]), unfinished=True).path
    return Bound(path, str(found[_side(path)]))


def _plan(value: Any) -> PlanSettings:
    found = members(value, asdict(PlanSettings()), "the plan")
    return PlanSettings(**{key: str(text) for key, text in found.items()})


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


def digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def is_same_file(path: Path, known: str) -> bool:
    try:
        return path.is_file() and digest(path) == known  # a pipe or a device would never end
    except OSError:
        return False


def _run(value: Any, main: Draft, folder: Path) -> KeptRun:
    found = members(value, ("name", "shown", "options", "model", "steps", "result"), "a run")
    return KeptRun(
        str(found["name"]),
        json_format.draft(found["model"], folder) if "model" in found else main,
        Options(**{**found.get("options", {}), "yes": False}),
        bool(found.get("shown", True)),
        [restoring.restored_step(row) for row in found.get("steps", [])],
        restoring.restored_result(found["result"]) if "result" in found else None,
    )
