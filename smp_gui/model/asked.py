"""What a result is asked to give beside the usual: more percentiles, and the share served within a time."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from math import isfinite
from typing import Any

from smp_gui.errors import ModelError
from smp_gui.model import limits, units
from smp_gui.model.fields import number, shown

PERCENTILES = ("50", "90", "95", "99", "99.9")


@dataclass(frozen=True)
class Asked:
    """Both are by their keys in the result."""

    percentiles: tuple[str, ...] = PERCENTILES
    within: dict[str, float] = field(default_factory=dict)

    @classmethod
    def of(cls, percentiles: Iterable[str], within: Iterable[str]) -> "Asked":
        return cls(tuple(sorted({*PERCENTILES, *percentiles}, key=float)), {key: time_of(key) for key in within})


def keys_of(given: Any, key: Callable[[Any], str]) -> tuple[str, ...]:
    """Of one value or of several, each once."""
    values = list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    limits.require(len(values), limits.ASKED, "{} percentiles or times are asked for")
    return tuple(dict.fromkeys(key(value) for value in values if value is not None))


def percent_key(value: Any) -> str:
    percent = number(value.strip().removesuffix("%") if isinstance(value, str) else value, "The percentile")
    if not 0 < percent <= limits.PERCENTILE:
        raise ModelError(f"A percentile must lie above 0 and at most at {limits.PERCENTILE}, not {shown(value)}.")
    return f"{percent:.12g}"


def time_key(value: Any) -> str:
    """The time as it was typed."""
    time_of(value)
    return value.strip() if isinstance(value, str) else f"{value:.12g}"


def time_of(value: Any) -> float:
    what = "The time within which service starts"
    time = number(units.in_seconds(value, units.TIME, what), what)
    if not (isfinite(time) and time >= 0):
        raise ModelError(f"{what} must be 0 or more, not {shown(value)}.")
    return time
