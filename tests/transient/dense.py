"""Chains written out state by state in plain Python, and their dense exponentials."""

from itertools import pairwise

import numpy as np
from scipy.linalg import expm, null_space
from scipy.optimize import brentq

import smp_gui


def queue(servers=4, rate=3, mean=1, **more):
    laws = {"arrivals": {"type": "poisson", "rate": rate}, "service": {"type": "exponential", "mean": mean}}
    return smp_gui.parse({"queue": {"servers": servers, **laws, **more}})


def events(variables, *rows, measures=None, **parameters):
    """Each row is (rate, set), or (rate, set, when)."""
    listed = [{"name": f"e{index}", **dict(zip(("rate", "set", "when"), row))} for index, row in enumerate(rows)]
    return smp_gui.parse(
        {"parameters": parameters, "variables": variables, "events": listed, "measures": measures or {}}
    )


def walk(up, down=1):
    return events({"n": {}}, ("up", {"n": "n + 1"}), ("down", {"n": "n - 1"}, "n > 0"), up=up, down=down)


def generator(states, moves):
    """`moves` gives pairs of a state and a rate. One to a state that is not listed leaks."""
    index = {state: place for place, state in enumerate(states)}
    q = np.zeros((len(states), len(states)))
    for state, row in zip(states, q):
        for target, rate in moves(state):
            row[index[state]] -= rate
            if target in index:
                row[index[target]] += rate
    return q


def mapping(states, function):
    return np.array([[function(before) == after for after in states] for before in states], float)


def steady(q):
    vector = null_space((q - np.diag(q.sum(axis=1))).T)[:, 0]
    return vector / vector.sum()


def through(vector, spells, begin, end):
    """`spells` are (time, generator, the matrix applied at that time or None)."""
    for (first, q, jump), (last, *_) in pairwise([*spells, (np.inf,)]):
        if jump is not None and begin < first <= end:
            vector = vector @ jump
        if (span := min(end, last) - max(begin, first)) > 0:
            vector = vector @ expm(q * span)
    return vector


def quantile(cdf, share, high):
    return 0.0 if cdf(0) >= share else brentq(lambda time: cdf(time) - share, 0, high, xtol=1e-11)


def hitting(q, start, is_target):
    """The probability, the mean time, and the distribution function on the paths that get there."""
    free = ~is_target
    inner = q[np.ix_(free, free)]
    chances = np.linalg.solve(-inner, q[np.ix_(free, is_target)].sum(axis=1))
    probability = start[free] @ chances
    mean = start[free] @ np.linalg.solve(-inner, chances) / probability
    return probability, mean, lambda time: 1 - start[free] @ expm(inner * time) @ chances / probability
