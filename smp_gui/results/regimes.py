"""The two regimes of a result, and the words for them. docs/regimes.md defines each key."""

from typing import NotRequired, TypedDict

from smp_gui.model import units
from smp_gui.model.writing import LEVEL

_NO_UNIT = "units of time"
_DAY = units.SECONDS["d"]
_YEAR = 365.25 * _DAY
_LEAST_PERCENT = 1e-5  # a smaller share reads better as a power of ten
_NEARLY_ALL = 0.9995  # from here on, three digits would read as 100%
_WRITTEN_OUT = 1e6  # a smaller count needs no power of ten


class Regimes(TypedDict):
    """A range has both its ends, or None for an open one. A time past 1e300 is None."""

    level: str
    healthy_range: list[int]
    healthy_level: int
    tipping_point: int
    overloaded_range: list[int | None]
    overloaded_level: int
    healthy_share: float
    overloaded_share: float
    mean_time_to_tip: float | None
    mean_time_to_return: float | None
    time_unit: str
    basis: str
    rests_on: str
    run_stayed: NotRequired[str]
    long_run_loss: NotRequired[float]
    long_run_abandonment: NotRequired[float]


def about_both(regimes: Regimes) -> str:
    """The warning of a stationary answer."""
    over = regimes["overloaded_share"]
    back = regimes["mean_time_to_return"]
    sentence = (
        f"{_about_the_healthy(regimes)} and comes back after {_time(regimes, back)}, "
        f"so it is overloaded {share_text(over)} of the time."
    )
    return sentence if regimes["basis"] == "exact" else f"{sentence} {regimes['rests_on']}"


def about_a_runaway(regimes: Regimes) -> str:
    """What the error of an unstable model adds."""
    sentence = f"{_about_the_healthy(regimes)}, and the overload then grows without end."
    return sentence if regimes["basis"] == "exact" else f"{sentence} {regimes['rests_on']}"


def about_the_run(regimes: Regimes) -> str:
    """Of a simulation that was too short to weigh the two."""
    stayed = regimes.get("run_stayed")
    seen = "The run changed regime too seldom to weigh the two, so its figures hold for this run only, and"
    if stayed:
        seen = f"The run stayed in the {stayed} regime, so its figures hold for that regime only, and"
    fates = {"turns away": regimes.get("long_run_loss"), "loses to impatience": regimes.get("long_run_abandonment")}
    shed = " and ".join(f"{fate} {share_text(share)}" for fate, share in fates.items() if share is not None)
    twin = f" In the long run {'the queue' if regimes['basis'] == 'exact' else 'its twin'} {shed}." if shed else ""
    return f"{seen} bound nothing beyond it.{twin}"


def regime_rows(regimes: Regimes) -> list[tuple[str, str]]:
    """Labelled, for the terminal and the report."""
    low, high = regimes["healthy_range"]
    first, last = regimes["overloaded_range"]
    over = f"{first:,} and up" if last is None else f"{first:,} to {last:,}"
    mark = "" if regimes["basis"] == "exact" else "≈"
    shares = {"Long-run loss": regimes.get("long_run_loss"), "Long-run giving up": regimes.get("long_run_abandonment")}
    return [
        ("Healthy regime", f"{regimes['level']} {low:,} to {high:,}, mostly near {regimes['healthy_level']:,}"),
        ("Tipping point", f"{regimes['tipping_point']:,}"),
        ("Overloaded regime", f"{over}, mostly near {regimes['overloaded_level']:,}"),
        ("Share of time healthy", f"{mark}{regimes['healthy_share']:.4g}"),
        ("Share overloaded", f"{mark}{regimes['overloaded_share']:.4g}"),
        ("Mean time to tip over", _time(regimes, regimes["mean_time_to_tip"])),
        ("Mean time to come back", _time(regimes, regimes["mean_time_to_return"])),
        ("Basis of the times", regimes["rests_on"]),
        *((label, f"{mark}{share:.4g}") for label, share in shares.items() if share is not None),
    ]


def regime_tiles(regimes: Regimes) -> list[tuple[str, str]]:
    """The two times, for a row of figures."""
    times = {"Tips over after": regimes["mean_time_to_tip"], "Comes back after": regimes["mean_time_to_return"]}
    return [(label, _time(regimes, time).removesuffix(f" {_NO_UNIT}")) for label, time in times.items()]


def _about_the_healthy(regimes: Regimes) -> str:
    name = "the level" if regimes["level"] == LEVEL else regimes["level"]
    low, high = regimes["healthy_range"]
    return (
        f"There are two regimes: healthy while {name} is {low:,} to {high:,}, and overloaded from the tipping point of "
        f"{regimes['tipping_point']:,}. On average it tips over after {_time(regimes, regimes['mean_time_to_tip'])}"
    )


def share_text(share: float) -> str:
    if share > _NEARLY_ALL:
        return "over 99.9%"
    if share >= _LEAST_PERCENT:
        return f"{100 * share:.3g}%"
    return f"{share:.2g}" if share else "less than 1e-300"


def _time(regimes: Regimes, time: float | None) -> str:
    unit = regimes["time_unit"] or _NO_UNIT
    if time is None:
        return f"more than 1e300 {unit}"
    text = _in_seconds(time) if unit == "s" else f"{written_out(time)} {unit}"
    return text if regimes["basis"] == "exact" else f"about {text}"


def _in_seconds(time: float) -> str:
    for name, length in (("years", _YEAR), ("days", _DAY)):
        if time >= 2 * length:
            return f"{written_out(time / length)} {name}"
    return units.seconds_text(time)


def written_out(value: float) -> str:
    text = f"{value:.3g}"
    return f"{float(text):,g}" if float(text) < _WRITTEN_OUT else text.replace("e+0", "e").replace("e+", "e")
