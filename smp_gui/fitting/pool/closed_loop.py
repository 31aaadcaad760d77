"""Whether a fixed number of users sent the requests, each waiting for its answer before it sent the next."""

import numpy as np

from smp_gui.fitting.pool.waits import SIGNIFICANT
from smp_gui.model.chain import Array

_FEWEST = 200  # requests
_LOOKS, _APART = 2000, 2  # moments that are looked at, and the mean responses between two that count as independent
_EDGE = 0.05  # of the requests, at each end: a test ramps up and down
_PINNED = 0.15  # the variance of the number under way over its mean, which random arrivals make 1 or more
_PACED, _RANDOM = 0.3, 0.7  # the cv of the gaps: a generator with a fixed rate has less, and steadies that number too
_HOLDING_BACK = -0.15  # the correlation between the number under way and the arrivals that follow


def is_closed_loop(arrivals: Array, responses: Array) -> bool:
    """`arrivals` is in order. Users who do not think pin the number under way; those who do send less as it rises."""
    gaps, response = np.diff(arrivals), float(responses.mean())
    if len(arrivals) < _FEWEST or not (response and gaps.any()):
        return False
    first, last = np.quantile(arrivals, [_EDGE, 1 - _EDGE])
    moments = np.linspace(first, last, _LOOKS)
    arrived = np.searchsorted(arrivals, moments, "right")
    present = arrived - np.searchsorted(np.sort(arrivals + responses), moments, "right")
    cv = gaps.std() / gaps.mean()
    if present.mean() > 1 - _PINNED and present.var() < _PINNED * present.mean():
        return bool(cv > _PACED)
    following = np.searchsorted(arrivals, moments + response, "right") - arrived
    if cv < _RANDOM or not (present.std() and following.std()):
        return False
    correlation, independent = np.corrcoef(present, following)[0, 1], min((last - first) / response / _APART, _LOOKS)
    return bool(correlation < _HOLDING_BACK and correlation * independent**0.5 < -SIGNIFICANT)
