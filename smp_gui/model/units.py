"""Times and rates with units, such as "300ms" and "200/h". Where a queue has any, its bare numbers are in seconds."""

import re
from typing import Any

from smp_gui.errors import ModelError
from smp_gui.model.estimate import Estimate
from smp_gui.model.fields import Place, number, plain, shown

SECONDS = {"ns": 1e-9, "µs": 1e-6, "ms": 1e-3, "s": 1.0, "min": 60.0, "h": 3600.0, "d": 86400.0}
TIME = 1
RATE = -1
"""The dimensions, as powers of time."""

_SPELLINGS = {
    "ns": ("nanos", "nsec", "nanosecond", "nanoseconds"),
    "µs": ("us", "μs", "usec", "usecs", "micros", "microsec", "microsecond", "microseconds"),
    "ms": ("msec", "msecs", "millis", "millisecond", "milliseconds"),
    "s": ("sec", "secs", "second", "seconds"),
    "min": ("mins", "minute", "minutes"),
    "h": ("hr", "hrs", "hour", "hours"),
    "d": ("day", "days"),
}
UNITS = {spelling: unit for unit, others in _SPELLINGS.items() for spelling in (unit, *others)}
"""By each of their spellings."""
_QUANTITY = re.compile(r"(?P<amount>.*?(?:[\d.]|\S(?=\s)))?\s*(?P<per>/|per\s)?\s*(?P<unit>[a-zµμ]+)", re.IGNORECASE)
_LONGEST = 80  # characters: no number is longer, and the pattern is slow on a long text
# A time is written in the first unit whose limit, in seconds, it is below.
_READABLE = {"µs": 1e-3, "ms": 1.0, "s": 120.0, "min": 7200.0, "h": float("inf")}
_SHORTEST = 1e-10  # seconds: 0.0001 µs is the last that is written out


def named(word: str) -> str:
    """The unit that a word such as "secs" names; empty if none."""
    return UNITS.get(word.strip().lower(), "")


def split(value: Any) -> tuple[Any, str]:
    """The amount and the unit, such as ("200", "/h"). A value without a known unit comes back whole, with ""."""
    found = _QUANTITY.fullmatch(plain(value)) if isinstance(value, str) and len(value) < _LONGEST else None
    if not found or not (unit := UNITS.get(found["unit"].lower())):
        return value, ""
    return found["amount"] or "", f"/{unit}" if found["per"] else unit


def has_unit(value: Any) -> bool:
    """Whether a value has one, or any in nested lists of them."""
    if isinstance(value, list):
        return _may_hold_text(value) and any(map(has_unit, value))
    return bool(split(value)[1])


def _may_hold_text(values: list[Any]) -> bool:
    """A long list of numbers needs no loop in Python."""
    return not {str, list}.isdisjoint(map(type, values))


def joined(amount: Any, unit: str) -> Any:
    """The opposite of `split`."""
    if not unit:
        return amount
    text = f"{amount:.15g}" if isinstance(amount, float) else str(amount)
    return text + unit if unit.startswith("/") and text[-1:].isdigit() else f"{text} {unit}".strip()


def factor(unit: str) -> float:
    """What an amount in this unit is multiplied by, to be in seconds or per second."""
    return 1 / SECONDS[unit[1:]] if unit.startswith("/") else SECONDS.get(unit, 1.0)


def of_dimension(unit: str, dimension: int) -> str:
    """Such as "min" for a time, and "/min" for a rate."""
    time = unit.removeprefix("/")
    return f"/{time}" if dimension == RATE else time


def in_seconds(value: Any, dimension: int, what: str, place: Place = ()) -> Any:
    """A value, or nested lists of them, with each that has a unit as a number. The others are left as they are."""
    if isinstance(value, list):
        return [in_seconds(item, dimension, what, place) for item in value] if _may_hold_text(value) else value
    amount, unit = split(value)
    if not unit:
        return value
    if not dimension or unit != of_dimension(unit, dimension):
        wanted = {TIME: "a time, such as 300ms", RATE: "a rate, such as 200/h"}.get(
            dimension, "a number without a unit"
        )
        raise ModelError(f"{what} is {shown(value)}, but must be {wanted}.", place)
    if not amount:
        raise ModelError(f"{what} is missing.", place)
    return number(amount, what, place) * factor(unit)


def readable(seconds: float) -> str:
    """The unit in which a time reads best. One below any unit has an exponent, and is clearest in seconds."""
    if abs(seconds) < _SHORTEST:
        return "s"
    return next(unit for unit, limit in _READABLE.items() if abs(seconds) < limit)


def time_text(time: Estimate, digits: int) -> str:
    """Such as "250 ms" or "2.41 ± 0.04 s", from seconds."""
    unit = readable(time.value or time.high)
    return f"{time.times(1 / SECONDS[unit]).text(digits)} {unit}"


def seconds_text(seconds: float, digits: int = 3) -> str:
    return time_text(Estimate(seconds, seconds, seconds), digits)
