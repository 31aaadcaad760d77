"""The fewest servers for each interval, where each also inherits the backlog of those before.

All intervals first move at once, up where they miss and down where they pass, in steps that shrink as they turn. Then
those that still miss are raised, and each in turn is tried with one server fewer. That is a local search: a plan with
fewer hours, which trades servers between neighbours, may exist.
"""

from collections.abc import Callable

import numpy as np

from smp_gui.model.chain import Array

Judge = Callable[[Array, float], Array]
"""Marks the intervals that need more servers under a plan, from so large a share of the full effort."""

_STAGES = (1 / 16, 7, 1 / 4), (1 / 4, 6, 1 / 10), (1, 4, 1 / 20)
"""The effort, the looks, and the first step over √servers. Each stage undoes what chance did to the one before."""
# factors on a step that goes on or turns; Riedmiller's Rprop
_ONWARD = 1.3
_TURN = 0.5
_LEAST_STEP = 0.25


def fewest(judge: Judge, start: Array, least: Array, most: Array, reach: int, turns: int) -> Array:
    """A change in one interval is taken to be felt for `reach` intervals. Lowering takes at most so many `turns`."""
    servers = _raised(judge, _closed_in(judge, start, least, most), most)
    return _raised(judge, _lowered(judge, servers, least, reach, turns), most)


def _closed_in(judge: Judge, start: Array, least: Array, most: Array) -> Array:
    level = start.astype(float)
    for effort, looks, stride in _STAGES:
        step = np.maximum(stride * level**0.5, 2 * _LEAST_STEP)
        way = np.zeros(len(start))
        for _ in range(looks):
            before = way
            way = np.where(judge(level.round().astype(int), effort), 1, -1)
            step = np.maximum(step * np.where(way == -before, _TURN, _ONWARD), _LEAST_STEP)
            moved = np.clip(level + way * step, least, most)
            level, step = moved, np.abs(moved - level)
    return np.ceil(level - _LEAST_STEP).astype(int)


def _raised(judge: Judge, servers: Array, most: Array) -> Array:
    """Of a run of intervals that miss, every other one is raised, since that helps the next too."""
    servers = servers.copy()
    tries = np.zeros(len(servers), int)
    while len(missing := np.flatnonzero(judge(servers, 1) & (servers < most))):
        for run in np.split(missing, np.flatnonzero(np.diff(missing) > 1) + 1):
            servers[run[::2]] += 2 ** (tries[run[::2]] // 3)
        tries[missing] += 1
        servers = servers.clip(max=most)
    return servers


def _lowered(judge: Judge, servers: Array, least: Array, reach: int, turns: int) -> Array:
    """Intervals that lie `reach` apart are tried together. A new miss is put down to those nearest to it."""
    servers = servers.copy()
    hopeful = servers > least
    places = np.arange(len(servers))
    missed_anyway = judge(servers, 1)
    for turn in range(turns):
        if not len(tried := np.flatnonzero(hopeful & (places % reach == turn % reach))):
            continue
        servers[tried] -= 1
        missing = np.flatnonzero(judge(servers, 1) & ~missed_anyway)
        # The one that was lowered last before it, and the next one if its customers reach into that.
        blamed = np.union1d(
            tried[(np.searchsorted(tried, missing, "right") - 1).clip(0)], np.intersect1d(tried, missing + 1)
        )
        servers[blamed] += 1
        hopeful[blamed] = False
        hopeful &= servers > least
    return servers
