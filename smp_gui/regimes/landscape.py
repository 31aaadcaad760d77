"""What is known of a model's drift by level, whatever kind of model it is."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from math import exp, inf, log
from typing import TYPE_CHECKING

import numpy as np

from smp_gui.errors import SolverError
from smp_gui.model.chain import Array
from smp_gui.regimes.birth_death import BirthDeath
from smp_gui.regimes.tipping import LogTime, Timed
from smp_gui.results.regimes import Regimes
from smp_gui.solver.progress import Progress
from smp_gui.solver.records import Report

if TYPE_CHECKING:
    from smp_gui.events.stated import Stated
    from smp_gui.markov.truncation import Distribution

_LONGEST = log(1e300)  # a time that a float still holds
_SURE = 1 - 1e-6  # a smaller chance of ever getting there makes the mean time infinite
_POINTS = 400  # of a curve: about one for each pixel
_MARGIN = 1.25  # a curve goes this much further than the last level of interest
_FEWEST_LEVELS = 10
_OWN_CHAIN = "These times are those of the model's own chain."
_AVERAGED = "These times are approximate: the model's own chain was out of reach, so its phases were averaged."


@dataclass(frozen=True)
class Landscape:
    """Without `log_time`, the birth-death chain gives the times. A `stand_in` names what gives them for the model."""

    chain: BirthDeath
    level: str
    time_unit: str = ""
    log_time: LogTime | None = None
    stand_in: str = ""

    def regimes(self, found: Timed) -> Regimes:
        tipping = found.tipping
        last = None if self.chain.is_endless else int(self.chain.levels[-1])
        healthy, overloaded = shares(found)
        is_averaged = bool(self.log_time) and not found.by_phases
        rests_on = _AVERAGED if is_averaged else _OWN_CHAIN
        if self.stand_in:
            rests_on = f"These times are approximate: they are those of {self.stand_in}."
        return Regimes(
            level=self.level,
            healthy_range=[tipping.level(0), tipping.level(tipping.point) - 1],
            healthy_level=tipping.level(tipping.healthy.rest),
            tipping_point=tipping.level(tipping.point),
            overloaded_range=[tipping.level(tipping.point), last],
            overloaded_level=tipping.level(tipping.overloaded.rest),
            healthy_share=healthy,
            overloaded_share=overloaded,
            mean_time_to_tip=exp(found.to_tip) if found.to_tip < _LONGEST else None,
            mean_time_to_return=exp(found.to_return) if found.to_return < _LONGEST else None,
            time_unit=self.time_unit,
            basis="approximate" if self.stand_in or is_averaged else "exact",
            rests_on=rests_on,
        )

    def curve(self, reach: float) -> dict[str, Array]:
        """Up to past the level `reach` and every change of sign, with both ends of each such change if they are few."""
        chain = self.chain
        changes = np.flatnonzero(np.diff(np.sign(chain.drift)))
        low = chain.levels[0]
        end = low + max(_MARGIN * (max(reach, chain.levels[changes.max(initial=0)]) - low), _FEWEST_LEVELS)
        count = min(int(np.searchsorted(chain.levels, end)) + 1, len(chain.levels))
        spread = np.linspace(0, count - 1, min(count, _POINTS)).round().astype(int)
        places = np.unique(np.concatenate([spread, changes[:_POINTS], changes[:_POINTS] + 1]))
        further = np.array([np.ceil(end)] if chain.is_endless and end > chain.levels[-1] else [], int)
        drift = np.append(chain.drift[places], np.full(len(further), chain.drift[-1]))
        return {"level": np.append(chain.levels[places], further), "drift": drift}


def shares(found: Timed) -> tuple[float, float]:
    """Of the healthy and the overloaded regime. Each lasts from reaching its rest until the other's is reached."""
    tipping = found.tipping
    times = np.array([found.to_tip, found.to_return])
    if np.isinf(times).all():  # both are past a float, where the birth-death chain still has their logarithms
        times = np.array(tipping.log_times(tipping.chain.log_time_between))
    excess = times[1] - times[0]
    return exp(-np.logaddexp(0, excess)), exp(-np.logaddexp(0, -excess))


def hitting_times(
    stated: Callable[[], "Stated"], settled_at: Callable[[int], "Distribution"], report: Report
) -> LogTime:
    """Nothing is built or loaded until a time is asked for."""
    stated = cache(stated)

    @cache
    def log_time(start: int, end: int) -> float:
        from smp_gui.transient.hitting_time import hitting_time

        until = f"{stated().process.ranges[0].name} {'>=' if end > start else '<='} {end}"
        found = hitting_time(stated(), settled_at(start), until, (), Progress(report))
        if found.probability < _SURE:
            return inf
        if not found.mean_time > 0:
            raise SolverError("The mean time was lost in rounding.")
        return log(found.mean_time)

    return log_time
