"""The points of a sweep as JSON, and back, for the sweep that a model file keeps."""

from dataclasses import replace
from typing import Any, NamedTuple

from smp_gui.errors import ModelError
from smp_gui.files.results.restoring import restored_result, result_document
from smp_gui.results.measures import CURVES
from smp_gui.results.result import ClassResult, Result


class PointOutcome(NamedTuple):
    """All of a point but its setting."""

    result: Result | None
    error: str
    status: int
    pending: bool


def brief(result: Result) -> Result:
    """Without the matrices and the curves, which a sweep neither draws nor exports."""
    return replace(
        result,
        G=None,
        R=None,
        pi=list(result.level_probability[:, None]),
        over_time=None,
        drift_by_level=None,
        wait_distribution=None,
        response_distribution=None,
        classes=result.classes and [_without_curves(each) for each in result.classes],
        groups=result.groups and {name: _without_curves(each) for name, each in result.groups.items()},
        logged=result.logged and _without_curves(result.logged),
    )


def _without_curves(measures: ClassResult) -> ClassResult:
    return ClassResult({key: value for key, value in measures.items() if key not in CURVES})


def outcome_document(outcome: PointOutcome) -> dict[str, Any]:
    parts = outcome._asdict() | {"result": outcome.result and result_document(outcome.result)}
    return {key: value for key, value in parts.items() if value}


def restored_outcome(document: dict[str, Any]) -> PointOutcome:
    """One point that cannot be read costs no other."""
    try:
        result = restored_result(document["result"]) if "result" in document else None
    except (LookupError, TypeError, ValueError) as error:
        return PointOutcome(None, f"Its saved result cannot be read ({error}).", ModelError.status, False)
    return PointOutcome(
        result, str(document.get("error", "")), int(document.get("status", 0)), bool(document.get("pending"))
    )
