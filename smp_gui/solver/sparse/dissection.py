"""The stationary vector of a large sparse chain on a grid, by nested dissection (George, 1973).

A group i of states is eliminated as a dense front (the multifrontal method of Duff and Reid, 1983). With its border b,
the states that it leads to or is reached from,

    P_bb += V·P_ib      with the visits V = P_bi(I − P_ii)⁻¹,      and on the way back π_i = π_b V

Two halves of the grid are eliminated before the separator between them, so that borders stay short. On an n × n grid
that takes n³ operations, where line after line takes n⁴. Nothing is subtracted. Every state must lead to the last
group, or the elimination divides by zero.
"""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from smp_gui.markov.elimination import class_vectors, sojourn
from smp_gui.model.chain import Array
from smp_gui.numerics.products import product
from smp_gui.solver.sparse.blocks import Sparse

_BAND = 48  # levels. The visits within so few stay below 1e128, where those across all levels could overflow
_LEAF = 96  # states: a smaller group costs more in calls than it saves in operations; found by trial
_RESCALED = 1e100  # past this, π is scaled down, which leaves room for the visits of another band

_Eliminated = tuple[int, Array, Array]
"""Where a group ends in the order of elimination, its border, and the visits from there."""


class FrontalMatrix(NamedTuple):
    """Dense rates among some states."""

    states: Array
    rates: Array


def dissected(points: Array, phases: int) -> list[Array]:
    """The groups of states in their order of elimination, which ends with level 0.

    A point is a row of coordinates, whose sum is its level. No move may change the level or a coordinate by more than
    1. Each point has `phases` states: state p·len(points) + i is phase p of point i.
    """
    levels = points.sum(axis=1)
    places = np.column_stack([points, levels])
    offsets = len(points) * np.arange(phases)[:, None]
    groups = []
    for top in range(levels.max(), 0, -_BAND):
        band = np.flatnonzero((levels < top) & (levels > max(top - _BAND, 0)))
        groups += [*_halves_first(band, places, max(_LEAF // phases, 1)), np.flatnonzero(levels == top)]
    return [(group + offsets).reshape(-1) for group in (*groups, np.flatnonzero(levels == 0)) if len(group)]


def _halves_first(members: Array, places: Array, leaf: int) -> Iterator[Array]:
    if len(members) > leaf:
        own = places[members]
        sides = np.sign(own - np.partition(own, len(own) // 2, axis=0)[len(own) // 2])
        on_line = (sides == 0).sum(axis=0)
        larger = np.maximum((sides < 0).sum(axis=0), (sides > 0).sum(axis=0))
        side = sides[:, np.argmin(2 * on_line + larger)]
        yield from _halves_first(members[side < 0], places, leaf)
        yield from _halves_first(members[side > 0], places, leaf)
        members = members[side == 0]
    yield members


def stationary_by_groups(rates: Sparse, dense: FrontalMatrix, groups: list[Array]) -> Array:
    """π up to a factor, for the sum of the sparse rates and the dense ones. The diagonal is ignored.

    Each elimination leaves an update matrix on its border, for the first group that has one of its states.
    """
    order = np.concatenate(groups)
    ends = np.cumsum([len(group) for group in groups])
    rank = np.argsort(order)
    end_of_group = np.repeat(ends, np.diff(ends, prepend=0))
    updates = defaultdict(list)
    updates[end_of_group[rank[dense.states].min()]].append(FrontalMatrix(rank[dense.states], dense.rates))
    eliminated: list[_Eliminated] = []
    for group, end, entries in zip(groups, ends, _entries_by_group(rates, rank, ends)):
        size = len(group)
        states, front = _front(np.arange(end - size, end), entries, updates.pop(end, []))
        if end == len(order):
            break
        leaving = front[:size, size:]
        border = states[size:]
        visits = product(front[size:, :size], sojourn(front[:size, :size], leaving.sum(axis=1)))
        among_border = product(visits, leaving)
        among_border += front[size:, size:]
        updates[end_of_group[border[0]]].append(FrontalMatrix(border, among_border))
        eliminated.append((end, border, visits))
    return _back_substitute(len(order), class_vectors(front)[0], eliminated)[rank]


def _entries_by_group(rates: Sparse, rank: Array, ends: Array) -> Iterator[tuple[Array, ...]]:
    """The rows, columns and rates that each group is the first to need, with states numbered by `rank`."""
    entries = rates.tocoo()
    rows, columns = rank[entries.row], rank[entries.col]
    first = np.minimum(rows, columns)
    order = np.argsort(first, kind="stable")
    cuts = np.searchsorted(first[order], ends[:-1])
    return zip(*(np.split(values[order], cuts) for values in (rows, columns, entries.data)))


def _front(group: Array, entries: tuple[Array, ...], updates: list[FrontalMatrix]) -> FrontalMatrix:
    """All the rates among a group and its border. The group comes first."""
    rows, columns, rates = entries
    named = np.sort(np.concatenate([group, rows, columns, *(update.states for update in updates)]))
    states = named[np.append(True, named[1:] != named[:-1])]  # np.unique takes several times as long
    front = np.zeros((len(states), len(states)))
    front[states.searchsorted(rows), states.searchsorted(columns)] = rates
    for update in updates:
        places = states.searchsorted(update.states)
        np.add.at(front.reshape(-1), (places[:, None] * len(states) + places).reshape(-1), update.rates.reshape(-1))
    return FrontalMatrix(states, front)


def _back_substitute(count: int, last: Array, eliminated: list[_Eliminated]) -> Array:
    pi = np.zeros(count)
    pi[-len(last) :] = last
    for end, border, visits in reversed(eliminated):
        pi[end - visits.shape[1] : end] = group = pi[border] @ visits
        if (peak := group.max()) > _RESCALED:
            pi /= peak
    return pi
