"""A result as named tables, for the window and for sheets."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from smp_gui.model.chain import Array
from smp_gui.results.measures import WITH_ARGUMENT
from smp_gui.results.result import Result

Table = tuple[list[str], Any]
"""A header, and a sequence of rows."""
_NESTED = (*WITH_ARGUMENT, "steady", "parameters", "logged", "measures", "level_percentiles", "regimes")


class _Levels(Sequence[list[Any]]):
    """Rows made on demand: there may be a million."""

    def __init__(self, result: Result) -> None:
        self.result = result

    def __len__(self) -> int:
        return len(self.result.pi)

    def __getitem__(self, level: Any) -> Any:
        result = self.result
        return [level, float(result.level_probability[level]), float(result.tail[level]), *result.pi[level].tolist()]


def measures(result: Result) -> dict[str, Any]:
    """Every single number and word of a result, under its key in the JSON: `response_percentiles.99`.

    The ends of an interval follow as `mean_wait.low` and `mean_wait.high`.
    """
    return flat(result.published())


def flat(keys: Mapping[str, Any]) -> dict[str, Any]:
    """The same, of anything that has a result's keys."""
    found = dict(_singles(keys, ""))
    for path in [path for path in found if path in keys["intervals"]]:
        found[f"{path}.low"], found[f"{path}.high"] = keys["intervals"][path]
    return found


def _singles(keys: Mapping[str, Any], owner: str) -> Iterator[tuple[str, Any]]:
    for key, value in keys.items():
        if isinstance(value, int | float | str):
            yield owner + key, value
        elif key in ("approximations", "warnings"):
            yield key, " ".join(value)
        elif key in ("healthy_range", "overloaded_range"):
            yield from _singles(dict(zip(("from", "to"), value)), f"{owner}{key}.")
        elif key in _NESTED:
            yield from _singles(value or {}, f"{owner}{key}.")
        elif key in ("classes", "groups") and value:
            for name, each in enumerate(value) if key == "classes" else value.items():
                yield from _singles(each, f"{owner}{key}.{name}.")


def result_tables(result: Result, name: str = "") -> dict[str, Table]:
    rows = [[key, value] for key, value in {"name": name, **measures(result)}.items() if value != ""]
    tables: dict[str, Table] = {"Summary": (["key", "value"], rows)}
    for label, matrix in (("G", result.G), ("R", result.R)):
        if matrix is not None:
            tables[label] = [f"to {j + 1}" for j in range(len(matrix))], matrix
    phases = [result.phase_name(j) for j in range(max(map(len, result.pi)))]
    tables["Levels"] = ["level", "probability", "P[level > k]", *phases], _Levels(result)
    for label, curve in (("Wait", result.wait_distribution), ("Response", result.response_distribution)):
        if curve:
            tables[label] = _curve(f"P[{label.lower()} > t]", curve)
    if result.over_time:
        tables["Over time"] = _curve("", result.over_time)
    if result.drift_by_level:
        tables["Drift"] = _curve("", result.drift_by_level)
    return tables | _intervals(result)


def _curve(name: str, curve: dict[str, Array]) -> Table:
    return [name if key == "tail" else key for key in curve], list(zip(*(column.tolist() for column in curve.values())))


def _intervals(result: Result) -> dict[str, Table]:
    rows = [[path, *ends] for path, ends in result.intervals.items()]
    return {"Intervals": (["key", "low", "high"], rows)} if rows else {}
