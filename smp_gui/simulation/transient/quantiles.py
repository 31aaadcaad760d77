"""Percentiles of weighted samples, each between two order statistics. Those hold whatever the law."""

import numpy as np

from smp_gui.model.chain import Array
from smp_gui.simulation.estimates.intervals import STREAMS

_TAIL = 0.025  # on each side of a 95% interval


def ranks(shares: Array, count: Array | float) -> Array:
    """The shares of so many independent samples between which each percentile lies, as two rows; NaN if too few."""
    from scipy.special import betaincinv

    below = shares * count
    above = count - below
    ends = np.array([betaincinv(below, above + 1, _TAIL), betaincinv(below + 1, above, 1 - _TAIL)])
    return np.where(np.maximum(shares, 1 - shares) ** count <= _TAIL, ends, np.nan)


def percentiles(values: Array, weights: Array, streams: Array, shares: Array) -> Array:
    """The value, the low end and the high end, as three rows. All are NaN where no sample bounds the percentile."""
    if not len(values):
        return np.full((3, len(shares)), np.nan)
    order = values.argsort()
    values = values[order]
    weights = weights[order]
    streams = streams[order]
    reached = weights.cumsum()
    reached /= reached[-1]

    def at(wanted: Array) -> Array:
        return values[np.searchsorted(reached, wanted).clip(max=len(values) - 1)]

    middle = at(shares)
    ends = ranks(shares, _worth(weights, streams, np.searchsorted(values, middle, "right")))
    return np.where(np.isnan(ends[0]), np.nan, [middle, *at(ends)])


def _worth(weights: Array, streams: Array, firsts: Array) -> Array:
    """In independent samples of equal weight, for the tail from each of these places on.

    That is Kish's count, or less where the streams differ more than it explains.
    """
    total = weights.sum()
    kish = total**2 / (weights @ weights)
    among = np.bincount(streams, weights, STREAMS)
    beyond = np.array([np.bincount(streams[first:], weights[first:], STREAMS) for first in firsts])
    tails = beyond.sum(axis=1) / total
    variances = ((beyond - np.outer(tails, among)) ** 2).sum(axis=1) / total**2
    seen = np.divide(tails * (1 - tails), variances, np.full(len(tails), kish), where=variances > 0)
    return np.minimum(kish, seen)
