"""The chance and the time to get somewhere, from runs of which some may not have."""

import numpy as np

from smp_gui.model.chain import Array
from smp_gui.model.estimate import Estimate
from smp_gui.simulation.estimates.intervals import STREAMS, ratio, share
from smp_gui.simulation.kernels.transient.state import CENSORED, MET
from smp_gui.simulation.run import PRECISION
from smp_gui.simulation.transient.quantiles import percentiles

_FEWEST_STREAMS = 8  # with a run that counts: fewer say too little of the spread to bound a mean
_NO_VALUE = Estimate(np.nan, np.nan, np.nan)


class Endings:
    """How each run ended, and when. Both are by stream and run."""

    def __init__(self, rows: Array) -> None:
        self.kinds = rows["kind"]
        self.times = rows["time"]
        self.met = self.kinds == MET
        self.censored = self.kinds == CENSORED

    @property
    def horizon(self) -> float:
        """Up to this time, all runs are known."""
        return float(self.times[self.censored].min(initial=np.inf))

    def probability(self) -> Estimate:
        """Its interval reaches up to where all censored runs get there in the end."""
        runs = np.full(STREAMS, self.kinds.shape[1])
        value, low, _ = share(self.met.sum(axis=1) * 1.0, runs, 1)[:, 0].tolist()
        high = float(share((self.met | self.censored).sum(axis=1) * 1.0, runs, 1)[2, 0])
        return Estimate(np.nan if self.censored.mean() > PRECISION else value or high, low, high)

    def mean(self) -> Estimate:
        if self.censored.any():
            in_time = self.met & (self.times <= self.horizon)
            return Estimate(np.nan, mean_among(self.times, in_time).low if in_time.any() else 0.0, np.inf)
        return mean_among(self.times, self.met) if self.met.any() else _NO_VALUE

    def percentiles(self, percents: tuple[str, ...]) -> dict[str, Estimate]:
        """The censored runs may get there late, or never. An interval holds both."""
        times = np.where(self.met & (self.times <= self.horizon), self.times, np.inf)
        shares = np.array(percents, float) / 100
        value, _, high = _percentiles(times, self.met | self.censored, shares)
        low = _percentiles(times, np.isfinite(times), shares)[1]
        value[np.isinf(value)] = np.nan
        low[np.isnan(low) & ~np.isnan(high)] = 0
        return {percent: Estimate(*ends) for percent, ends in zip(percents, np.transpose([value, low, high]).tolist())}

    def estimates(self, percents: tuple[str, ...]) -> dict[str, Estimate]:
        times = {f"time_percentiles.{key}": it for key, it in self.percentiles(percents).items()}
        return {"probability": self.probability(), "mean_time": self.mean()} | times

    def shortfall(self) -> float:
        """How many times too wide the chance and the mean time are."""
        if not self.met.any():
            return np.inf
        return max(self.probability().precision, self.mean().precision) / PRECISION


def mean_among(times: Array, among: Array) -> Estimate:
    totals = times.sum(axis=1, where=among)
    value, low, high = ratio(totals, among.sum(axis=1))[:, 0].tolist()
    return Estimate(value, low, high) if among.any(axis=1).sum() >= _FEWEST_STREAMS else Estimate(value, 0.0, np.inf)


def _percentiles(times: Array, among: Array, shares: Array) -> Array:
    return percentiles(times[among], np.ones(among.sum()), np.nonzero(among)[0], shares)
