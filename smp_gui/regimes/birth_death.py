"""A model with its phases averaged away: the mean rates at which the level rises and falls, as a birth-death chain.

Everything is in logarithms, since a regime may hold 1e-400 of the time.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from smp_gui.model.chain import Array

_ROUNDING = 1e-10  # of the rates: a smaller drift has no known sign, after the sums that weight the phases
_FEWEST_PERIODS = 2  # equal steps between turns, that are taken for a period of the rates
_NO_RATE = 1e-200  # stands for a rate of 0, which has no logarithm


@dataclass(frozen=True)
class BirthDeath:
    """`rise` and `fall` count each jump by its length. If it `is_endless`, the last level's go on for ever.

    Unless they say otherwise, the methods take and give places in `levels`.
    """

    levels: Array
    rise: Array
    fall: Array
    is_endless: bool = False

    @cached_property
    def drift(self) -> Array:
        drift = self.rise - self.fall
        return np.where(np.abs(drift) <= _ROUNDING * self.fall, 0.0, drift)

    @property
    def runs_away(self) -> bool:
        return self.is_endless and bool(self.drift[-1] > 0)

    @cached_property
    def turns(self) -> Array:
        """Where the drift is positive again after it was negative."""
        signed = np.flatnonzero(self.drift)
        return signed[1:][np.diff(np.sign(self.drift[signed])) > 0]

    def continued(self, count: int) -> Self:
        """With so many more levels like the last."""
        levels = np.append(self.levels, self.levels[-1] + self._gaps[-1] * np.arange(1, count + 1))
        rise, fall = (np.append(it, np.full(count, it[-1])) for it in (self.rise, self.fall))
        return type(self)(levels, rise, fall, self.is_endless)

    def without_period(self) -> Self:
        """Where the drift turns at even steps, the chain on one level of each period, with the same flows."""
        steps = np.diff(self.turns)
        period = int(np.bincount(steps).argmax()) if len(steps) else 0
        if np.count_nonzero(steps == period) < _FEWEST_PERIODS:
            return self
        chain = self.continued(3 * period) if self.is_endless else self
        firsts = np.arange(0, len(chain.levels), period)
        mass = np.logaddexp.reduceat(chain.log_weight, firsts)
        flow = -np.logaddexp.reduceat(-chain.log_weight - np.log(chain.up), firsts)[:-1]
        gaps = np.diff(chain.levels[firsts])
        rise = np.append(gaps * np.exp(flow - mass[:-1]), 0)
        fall = np.append(0, gaps * np.exp(flow - mass[1:]))
        kept = slice(-1 if self.is_endless else None)
        return type(self)(chain.levels[firsts][kept], rise[kept], fall[kept], self.is_endless)

    @cached_property
    def _gaps(self) -> Array:
        """From each level to the next."""
        gaps = np.diff(self.levels)
        return np.append(gaps, gaps[-1] if len(gaps) else 1)

    @cached_property
    def up(self) -> Array:
        return (self.rise / self._gaps).clip(_NO_RATE)

    @cached_property
    def down(self) -> Array:
        return (self.fall / np.append(1, self._gaps[:-1])).clip(_NO_RATE)

    @cached_property
    def log_weight(self) -> Array:
        """The logarithm of π, up to a constant."""
        return np.append(0, np.cumsum(np.log(self.up[:-1]) - np.log(self.down[1:])))

    @cached_property
    def log_mass(self) -> Array:
        """The same, with the last level standing for all that follow it."""
        mass = self.log_weight.copy()
        if self.is_endless and self.drift[-1] < 0:
            mass[-1] -= np.log1p(-self.rise[-1] / self.fall[-1])
        return mass

    def probabilities(self, places: Array) -> Array:
        """π, given that the level is at one of these."""
        mass = self.log_mass[places]
        return np.exp(mass - np.logaddexp.reduce(mass))

    def log_time_between(self, start: int, end: int) -> float:
        """The same as `log_time`, from one level to another."""
        further = -(-(end - int(self.levels[-1])) // int(self._gaps[-1]))
        chain = self.continued(further) if further > 0 else self
        return chain.log_time(*np.searchsorted(chain.levels, [start, end]).tolist())

    def log_time(self, start: int, end: int, wall: int | None = None) -> float:
        """Of the mean time from start to end, if the chain is turned back at a `wall` behind the start.

        The step from k takes the mass at and behind k, over the flow onward from k.
        """
        step = 1 if end > start else -1
        if wall is None:
            wall = 0 if step > 0 else len(self.levels) - 1
        path = np.arange(wall, end, step)
        flows = self.log_weight[path] + np.log((self.up if step > 0 else self.down)[path])
        steps = np.logaddexp.accumulate(self.log_mass[path]) - flows
        return float(np.logaddexp.reduce(steps[abs(start - wall) :], initial=-np.inf))
