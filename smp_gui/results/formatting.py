"""A figure as text, in the format of its measure's unit."""

from smp_gui.model import units
from smp_gui.model.caveats import Kind
from smp_gui.model.estimate import Estimate
from smp_gui.results.measure import Unit
from smp_gui.results.paths import measure_of
from smp_gui.results.result import Result

DIGITS = 3  # of a figure in a sentence
_BEYOND_SHOTS = (Kind.FITTED_LAW, Kind.FITTED_DATA, Kind.MERGED_TAIL, Kind.INVERSION, Kind.CUT_OFF)
_LEAST_IN_CENTS = 0.1  # a smaller cost needs more than two decimals
_LEAST_PERCENT = 1e-5  # a smaller share reads better as a power of ten


def amount(path: str, estimate: Estimate, in_seconds: bool, digits: int = DIGITS) -> str:
    """A measure with its unit."""
    match measure_of(path).unit:
        case Unit.TIME if in_seconds:
            return units.time_text(estimate, digits)
        case Unit.RATE if in_seconds:
            return f"{estimate.text(digits)}/s"
        case Unit.SHARE if not 0 < estimate.value < _LEAST_PERCENT:
            return f"{estimate.times(100).text(digits)}%"
    return estimate.text(digits)


def money(value: float) -> str:
    """In the user's own currency."""
    return f"{value:,.2f}" if value >= _LEAST_IN_CENTS else f"{value:.3g}"


def figure(result: Result, path: str, in_seconds: bool, digits: int = DIGITS) -> str:
    if not result.gives(path):
        return "none"
    return mark(result, path) + amount(path, result.estimate(path), in_seconds, digits) + scope(result, path)


def scope(result: Result, path: str) -> str:
    """What follows a bound from a run that missed a regime, lest it pass for one on the long run."""
    return confinement(result) if result.regimes and result.estimate(path).unseen else ""


def confinement(result: Result) -> str:
    """Such as " while healthy". Empty where the figures are those of the long run."""
    if not (result.regimes and result.has(Kind.ONE_REGIME)):
        return ""
    return f" while {stayed}" if (stayed := result.regimes.get("run_stayed")) else " while the run lasted"


def mark(result: Result, path: str) -> str:
    """≈ where an approximation of unknown size touches the figure.

    With shots, whatever rests on them has an interval, but that says nothing of a fit or a cut-off.
    """
    by_shots = result.basis == "sampled"
    is_bounded = not any(map(result.has, _BEYOND_SHOTS)) if by_shots else path in result.intervals
    return "≈" if not is_bounded and result.is_approximate(path) else ""
