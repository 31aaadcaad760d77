"""A result and its steps as JSON, and back, for the runs that a model file keeps."""

from collections.abc import Callable
from dataclasses import astuple, fields
from functools import partial
from typing import Any

import numpy as np

from smp_gui.model.asked import PERCENTILES
from smp_gui.model.caveats import Caveat, Kind
from smp_gui.model.chain import Array
from smp_gui.results.measures import CURVES, WITH_ARGUMENT
from smp_gui.results.regimes import regime_rows
from smp_gui.results.result import OVER_TIME, ClassResult, Result
from smp_gui.solver.records import ErrorGrowth, Step

_ALWAYS_SAVED = ("backend", "iterations", "drift", "decay_rate")  # their defaults must not stand in for a lost value
# What every release has saved of a queue. A later measure must not be added: older files lack it.
_OF_EVERY_QUEUE = (
    *(f"{time}_percentiles.{percent}" for time in ("wait", "response") for percent in PERCENTILES),
    *("mean_response", "mean_wait", "wait_probability", "loss_probability", "mean_in_system", "utilization"),
)
_OF_CIRCUITS = ("signal", "random_error", "error_in_g")


def result_document(result: Result) -> dict[str, Any]:
    caveats = [{"kind": it.kind.name, "sentence": it.sentence, "touches": sorted(it.touches)} for it in result.caveats]
    keys = {key: value for key, value in result.to_dict().items() if key not in ("approximations", "warnings")}
    return keys | {"caveats": caveats}


def restored_result(document: dict[str, Any]) -> Result:
    """Raises KeyError, TypeError, IndexError or ValueError where the document is not one of a whole result."""
    if missing := [key for key in _ALWAYS_SAVED if key not in document]:
        raise KeyError(missing[0])
    _require_whole(result := Result(**_read(document)))
    return result.with_caveats(*result.caveats)


def _read(document: dict[str, Any]) -> dict[str, Any]:
    return {key: None if value is None else _READERS.get(key, float)(value) for key, value in document.items()}


def _require_whole(result: Result) -> None:
    if not len(result.pi) == len(result.tail) == len(result.level_probability):
        raise ValueError("its lists of levels differ in length")
    for path in _OF_EVERY_QUEUE if result.servers else ("mean_level",):
        result.estimate(path)
    for key in ("tail", "level_probability"):
        if len({f"{key}.{level}" in result.intervals for level in range(len(result.tail))}) > 1:
            raise ValueError("some of its levels have no interval")


def _caveats(items: Any) -> tuple[Caveat, ...]:
    return tuple(Caveat(Kind[it["kind"]], str(it["sentence"]), frozenset(it["touches"])) for it in items)


def _curve(columns: Any) -> dict[str, Array]:
    keys = ["t", "tail", "low", "high"] if "low" in columns else ["t", "tail"]
    return dict(zip(keys, _array([columns[key] for key in keys], 2)))


def _drift_by_level(columns: Any) -> dict[str, Array]:
    level, drift = _array([columns["level"], columns["drift"]], 2)
    return {"level": level.astype(int), "drift": drift}


def _regimes(keys: Any) -> dict[str, Any]:
    """Putting them into words reads every key."""
    regime_rows(keys)
    return dict(keys)


def _by_name(numbers: Any) -> dict[str, float]:
    return {name: float(value) for name, value in numbers.items()}


def _array(value: Any, axes: int) -> Array:
    array = np.array(value, float)
    if array.ndim != axes or not array.size or not np.isfinite(array).all():
        raise ValueError("one of its lists is empty, or holds something other than numbers")
    return array


# Any other key holds one number.
_READERS: dict[str, Callable[[Any], Any]] = {
    **{item.name: kind for item in fields(Result) for kind in (str, int) if item.type in (kind, kind | None)},
    **dict.fromkeys(("name", "began", "ended", "account"), str),
    "likely_ran_on": int,
    **dict.fromkeys(("phases", "repeating_phases", "classical_parts"), lambda names: list(map(str, names))),
    **dict.fromkeys(("G", "R"), partial(_array, axes=2)),
    **dict.fromkeys(("level_probability", "tail", "signal", "slowdown"), partial(_array, axes=1)),
    **dict.fromkeys(CURVES, _curve),
    **dict.fromkeys((*WITH_ARGUMENT, "parameters", "measures", "level_percentiles"), _by_name),
    "classes": lambda classes: [ClassResult(_read(each)) for each in classes],
    "groups": lambda groups: {name: ClassResult(_read(each)) for name, each in groups.items()},
    "logged": lambda logged: ClassResult(_read(logged)),
    **dict.fromkeys(("same_traffic", "same_pool"), bool),
    "pi": lambda levels: [_array(level, 1) for level in levels],
    "intervals": lambda intervals: {path: [float(low), float(high)] for path, (low, high) in intervals.items()},
    "over_time": lambda columns: dict(zip(OVER_TIME, _array([columns[key] for key in OVER_TIME], 2))),
    "regimes": _regimes,
    "drift_by_level": _drift_by_level,
    "caveats": _caveats,
}


def step_document(step: Step) -> list[Any]:
    """Circuits are left out: they are large, and solving again draws them."""
    row = [step.method, step.index, step.measure, step.blocks, *(astuple(step.growth) if step.growth else ())]
    row = [None if isinstance(item, float) and not np.isfinite(item) else np.array(item).item() for item in row]
    named = {key: value for key in _OF_CIRCUITS if (value := getattr(step, key)) is not None}
    return [*row, named] if named else row


def restored_step(row: list[Any]) -> Step:
    method, index, *rest = row
    named = rest.pop() if rest and isinstance(rest[-1], dict) else {}
    of_circuits: dict[str, Any] = {key: float(named[key]) for key in _OF_CIRCUITS if key in named}
    measure, blocks, *errors = np.array(rest, float).tolist()
    growth = ErrorGrowth(errors[0], errors[1], errors[2], errors[3], bool(errors[4]), *errors[5:6]) if errors else None
    return Step(str(method), int(index), measure, int(blocks), growth, **of_circuits)
