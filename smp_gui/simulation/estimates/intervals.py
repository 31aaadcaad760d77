"""95% intervals from independent streams. Customers of one stream are correlated, but whole streams are not.

A measure is a ratio Σyᵢ / Σnᵢ over the streams, and the residuals yᵢ − m·nᵢ give its variance. Waits come in clusters,
so where few clusters make most of a total, a run that missed the largest has a small total and a small variance alike,
and a symmetric interval fails. The total is therefore taken as gamma distributed, and the upper end allows for one more
cluster, as in Fay and Feuer's intervals for weighted counts. They can still be too narrow where a measure rests on
clusters far larger than any that was seen.
"""

import numpy as np

from smp_gui.model.chain import Array
from smp_gui.model.estimate import Estimate

STREAMS = 32  # fixed, so that a seed gives the same numbers on any number of cores
STUDENT = {4: 3.1824, 8: 2.3646, 16: 2.1314, STREAMS: 2.0395}
"""The 97.5% point of Student's t, by the number of streams. Only the replay of a long log has fewer than STREAMS."""
_UNDERSTATED = 1.5  # a run that falls short also saw smaller clusters; set by the coverage benchmark


def ratio(totals: Array, counts: Array, cluster: Array | float = 0.0) -> Array:
    """The value, the low end and the high end, as three rows. `totals` has a row for each stream.

    `cluster` is the least size of a cluster that was missed. A total of 0 gets a high end of about six times that.
    `counts` and `cluster` are those of all columns, or of each.
    """
    streams = len(counts)
    totals = totals.reshape(streams, -1)
    student = STUDENT[streams]
    total = totals.sum(axis=0)
    count = counts.sum(axis=0)
    residuals = totals - (counts / count).reshape(streams, -1) * total
    squares = residuals * residuals
    variance = squares.sum(axis=0) * streams / (streams - 1)
    skew = (squares * residuals).sum(axis=0)
    missed = _UNDERSTATED * np.maximum(_over(variance, total), _over(skew, variance)).clip(cluster)
    ends = _gamma_point(total, variance, -student), _gamma_point(total + missed, variance + missed**2, student)
    return np.array([total, *ends]) / count


def share(totals: Array, counts: Array, cluster: Array | float = 0.0) -> Array:
    """`ratio` for a probability. Near 1, it is the opposite event that comes in clusters."""
    totals = totals.reshape(len(counts), -1)
    likely = totals.sum(axis=0) > counts.sum(axis=0) / 2
    others = np.maximum(counts.reshape(len(counts), -1) - totals, 0)
    found = ratio(np.where(likely, others, totals), counts, cluster).clip(0, 1)
    return np.where(likely, 1 - found[[0, 2, 1]], found)


def single(rows: Array) -> Estimate:
    """Of the first column. An event that was never seen takes its upper bound as its value."""
    value, low, high = rows[:, 0].tolist()
    return Estimate(value or high, low, high)


def rare_cluster(beyond: Array, least: float) -> float:
    """The size of a cluster of events too rare to be seen, judged by the rarest that were.

    Column k holds what each stream counted beyond some point. Where at most half got there, each got there about once.
    The size is that of the cluster in which an event finds itself.
    """
    reached = np.count_nonzero(beyond, axis=0)
    rare = (reached > 0) & (reached <= len(beyond) // 2)
    clusters = beyond[:, rare]
    return float(np.max((clusters**2).sum(axis=0) / clusters.sum(axis=0), initial=least))


def _gamma_point(mean: Array, variance: Array, z: float) -> Array:
    """Wilson and Hilferty's cube root, which is normal to three digits from a shape of 1 on."""
    spread = _over(np.sqrt(variance), 3 * mean)
    return mean * np.maximum(1 - spread**2 + z * spread, 0) ** 3


def _over(numerator: Array, denominator: Array) -> Array:
    return np.divide(numerator, denominator, np.zeros_like(numerator), where=denominator > 0)
