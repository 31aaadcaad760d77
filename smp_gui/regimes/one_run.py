"""What a simulation of a queue with two regimes can claim. One that never saw the other regime bounds nothing."""

from dataclasses import replace
from math import inf

from smp_gui.model.caveats import Caveat, Kind, warning
from smp_gui.queueing.station import Station
from smp_gui.results.regimes import Regimes, about_the_run
from smp_gui.results.result import Result
from smp_gui.simulation.estimates.intervals import STREAMS

_ROUND_TRIPS = 10 * STREAMS  # each stream starts healthy, and needs several to forget that
_NO_WEIGHT = 1e-9  # a regime with less of the time lies below any bound that a run could give
_UNSEEN = "That bound holds for this run's regime only, and not in the long run."


def with_what_it_missed(result: Result, station: Station, loss: float, abandonment: float) -> Result:
    """The two shares are those of the twin in the long run."""
    assert result.regimes
    regimes = result.regimes.copy()
    if station.capacity:
        regimes["long_run_loss"] = loss
    if station.patience:
        regimes["long_run_abandonment"] = abandonment
    if stayed := _stayed(result, regimes):
        regimes["run_stayed"] = stayed
    result = replace(result, regimes=regimes)
    if _has_weighed_both(result, regimes, station):
        return result
    both, *others = result.caveats
    return result.with_caveats(both, warning(Kind.ONE_REGIME, about_the_run(regimes)), *map(_narrowed, others))


def _stayed(result: Result, regimes: Regimes) -> str:
    """The regime that the run never got clear of. Empty if it saw both, or if too few levels are listed to tell."""
    listed = result.level_probability
    across = min(2 * regimes["tipping_point"] - regimes["healthy_level"], regimes["overloaded_level"])
    if not result.tail[min(across, len(listed)) - 1]:
        return "healthy"
    if len(listed) > regimes["healthy_level"] and not listed[: regimes["healthy_level"] + 1].any():
        return "overloaded"
    return ""


def _has_weighed_both(result: Result, regimes: Regimes, station: Station) -> bool:
    """Or else the regime that it missed has no weight."""
    if stayed := regimes.get("run_stayed"):
        return regimes["overloaded_share" if stayed == "healthy" else "healthy_share"] < _NO_WEIGHT
    round_trip = (regimes["mean_time_to_tip"] or inf) + (regimes["mean_time_to_return"] or inf)
    return (result.customers or 0) * station.arrivals.mean >= _ROUND_TRIPS * round_trip


def _narrowed(caveat: Caveat) -> Caveat:
    return replace(caveat, sentence=f"{caveat.sentence} {_UNSEEN}") if caveat.kind is Kind.UNSEEN else caveat
