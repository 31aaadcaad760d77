"""Which turn of the drift is a tipping point, and which only a ripple.

The criterion is a separation of time scales: on either side, to get across the turn must take SEPARATION times as long
as to settle. The birth-death chain is asked first, since it costs nothing, and then the model's own chain.
"""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from math import ceil, inf, log

import numpy as np

from smp_gui.errors import SmpError
from smp_gui.model.chain import Array
from smp_gui.regimes.birth_death import BirthDeath

LogTime = Callable[[int, int], float]
"""The logarithm of the mean time from one level until another is reached or passed."""

SEPARATION = 10  # a level that wanders with no drift at all gives up to 9.8, wherever the turn is put
_SUSPECT = 3  # in the birth-death chain, whose times are too short where the phases lag behind the level
_DEEPEST = 8  # turns that are looked at: ragged rates give thousands
_MOST_TIMED = 3  # of them, in the model's own chain
_RIM = 3.0  # a regime ends where log π is this far below its peak: 2.4 standard deviations of a normal law
_NO_RETURN = log(100)  # a runaway has tipped over where about one path in a hundred still comes back
_MOST_FURTHER = 10_000  # levels past the last, in search of that place


@dataclass(frozen=True)
class Regime:
    """The level is mostly near `rest`, and takes the time `settling` to get there. Places are those of a BirthDeath."""

    rest: int
    settling: float


@dataclass(frozen=True)
class Tipping:
    """`point` is the first place that drifts up again. Where the chain runs away, `overloaded` is that of no return."""

    chain: BirthDeath
    point: int
    healthy: Regime
    overloaded: Regime

    def level(self, place: int) -> int:
        return int(self.chain.levels[place])

    def separation(self, log_time: LogTime) -> float:
        """The logarithm of the smaller ratio. Across is as far past the turn as the rest is before it, at most."""
        low = self.healthy.rest
        high = self.overloaded.rest
        crossings = [(self.healthy, min(2 * self.point - 1 - low, high))]
        if not self.chain.runs_away:
            crossings.append((self.overloaded, max(2 * self.point - 1 - high, low)))
        return min(log_time(self.level(it.rest), self.level(end)) - log(it.settling) for it, end in crossings)

    def log_times(self, log_time: LogTime) -> tuple[float, float]:
        """To tip over, and to come back."""
        low = self.level(self.healthy.rest)
        high = self.level(self.overloaded.rest)
        return log_time(low, high), inf if self.chain.runs_away else log_time(high, low)


@dataclass(frozen=True)
class Timed:
    """The times are logarithms. They are the birth-death chain's unless they are `by_phases`."""

    tipping: Tipping
    to_tip: float
    to_return: float
    by_phases: bool


def two_regimes(chain: BirthDeath, log_time: LogTime | None) -> Timed | None:
    """At the lowest tipping point. Where `log_time` is missing or fails, the birth-death chain decides."""
    for tipping in list(suspects(chain))[:_MOST_TIMED]:
        if log_time:
            with suppress(SmpError, ArithmeticError, MemoryError, np.linalg.LinAlgError):
                if tipping.separation(log_time) < log(SEPARATION):
                    continue
                return Timed(tipping, *tipping.log_times(log_time), by_phases=True)
        if tipping.separation(chain.log_time_between) >= log(SEPARATION):
            return Timed(tipping, *tipping.log_times(chain.log_time_between), by_phases=False)
    return None


def suspects(chain: BirthDeath) -> Iterator[Tipping]:
    """The lowest first. Of a chain that runs away, only the turn that it runs away from."""
    chain = chain.without_period()
    if not len(chain.turns):
        return
    if chain.runs_away:
        found = [_runaway(chain, int(chain.turns[-1]))]
    else:
        found = [_between_two(chain, point) for point in _deepest_turns(chain).tolist()]
    yield from (it for it in found if it.separation(it.chain.log_time_between) >= log(_SUSPECT))


def _deepest_turns(chain: BirthDeath) -> Array:
    weight = chain.log_weight
    turns = chain.turns
    below = np.maximum.accumulate(weight)[turns - 1]
    above = np.maximum.accumulate(weight[::-1])[::-1][turns]
    depth = np.minimum(below, above) - np.minimum(weight[turns - 1], weight[turns])
    return np.sort(turns[np.argsort(-depth, kind="stable")[:_DEEPEST]])


def _between_two(chain: BirthDeath, point: int) -> Tipping:
    return Tipping(chain, point, _healthy(chain, point), _regime(chain, np.arange(point, len(chain.levels))))


def _runaway(chain: BirthDeath, point: int) -> Tipping:
    slope = log(chain.up[-1]) - log(chain.down[-1])
    chain = chain.continued(min(ceil(_NO_RETURN / max(slope, 1 / _MOST_FURTHER)), _MOST_FURTHER))
    climbed = chain.log_weight[point:] - chain.log_weight[point] >= _NO_RETURN
    climbed[-1] = True
    return Tipping(chain, point, _healthy(chain, point), Regime(point + int(climbed.argmax()), inf))


def _healthy(chain: BirthDeath, point: int) -> Regime:
    return _regime(chain, np.arange(point - 1, -1, -1))


def _regime(chain: BirthDeath, outward: Array) -> Regime:
    """On these places, which start at the turn.

    To settle takes the longest of: the slide from the turn to the rest, one move at the turn, and the relaxation about
    the rest, which is the variance over the diffusion coefficient.
    """
    weight = chain.log_weight[outward]
    past_the_rim = np.maximum.accumulate(weight) - weight > _RIM
    inside = outward[: past_the_rim.argmax() + 1] if past_the_rim.any() else outward
    rest = int(inside[weight[: len(inside)].argmax()])
    edge = int(outward[0])
    pace = chain.up + chain.down
    probability = chain.probabilities(inside)
    variance = probability @ (inside - probability @ inside) ** 2
    with np.errstate(over="ignore"):
        slide = np.exp(chain.log_time(edge, rest, wall=edge))
    return Regime(rest, float(max(slide, 1 / pace[edge], 2 * variance / (probability @ pace[inside]))))
