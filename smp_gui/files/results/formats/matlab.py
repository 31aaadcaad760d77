"""A result as a MATLAB file, with one variable for each of its fields."""

import io
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

import numpy as np

from smp_gui.model.asked import time_of
from smp_gui.model.chain import Array
from smp_gui.results.measures import WITH_ARGUMENT
from smp_gui.results.paths import MeasurePath
from smp_gui.results.result import Result

SUFFIX = ".mat"
TITLE = "MATLAB file"


def contents(result: Result, name: str) -> bytes:
    from scipy.io import savemat

    fields = {
        "name": name.encode(errors="replace").decode(),
        **{key: value for key, value in result.published().items() if value is not None},
        "pi": _pi_by_level(result),
    }
    buffer = io.BytesIO()
    savemat(buffer, _struct(fields), oned_as="column")
    return buffer.getvalue()


def _pi_by_level(result: Result) -> Array:
    """One row for each level, filled with zeros where a level has fewer phases."""
    pi = np.zeros((len(result.pi), max(map(len, result.pi))))
    for row, vector in zip(pi, result.pi):
        row[: len(vector)] = vector
    return pi


def _variable(key: str, value: Any) -> Any:
    if key in _FORMS:
        return _FORMS[key](value)
    if isinstance(value, list):  # of sentences
        return " ".join(value)
    if isinstance(value, int):  # MATLAB rounds whatever is computed from an integer
        return float(value)
    return value


def _struct(figures: dict[str, Any]) -> dict[str, Any]:
    return {key: _variable(key, value) for key, value in figures.items()}


def _without_end(value: Any) -> Any:
    """An open range, and a time that no float holds, are Inf."""
    if isinstance(value, list):
        return np.array([_without_end(it) for it in value], float)
    return np.inf if value is None else value


def _cells(rows: Iterable[Any]) -> Array:
    return np.array(list(rows), object)


def _by_argument(key: str, figures: dict[str, float]) -> Array:
    """A row for each percentile or time."""
    number = time_of if MeasurePath.at(key).has_deadline else float
    return np.array([[number(argument), figure] for argument, figure in figures.items()])


# A group, a parameter or a path may have dots or Greek letters, which the name of a field may not. They go into cells.
_FORMS: dict[str, Callable[[Any], Any]] = {
    "logged": _struct,
    "regimes": lambda regimes: _struct({key: _without_end(value) for key, value in regimes.items()}),
    "drift_by_level": lambda columns: {key: column.astype(float) for key, column in columns.items()},
    "classes": lambda classes: _cells(map(_struct, classes)),
    "groups": lambda groups: _cells(_struct({"name": name, **each}) for name, each in groups.items()),
    **dict.fromkeys(("parameters", "measures"), lambda named: _cells(map(list, named.items()))),
    **dict.fromkeys(("phases", "repeating_phases"), _cells),
    "intervals": lambda intervals: _cells([path, *ends] for path, ends in intervals.items()).reshape(-1, 3),
    **{key: partial(_by_argument, key) for key in (*WITH_ARGUMENT, "level_percentiles")},
}
