"""The routing that a log's upstreams show: the strictest rule that nearly all requests obey."""

import numpy as np

from smp_gui.model.chain import Array
from smp_gui.queueing.features.replicas import LEAST_CONNECTIONS, RANDOM, ROUND_ROBIN, TWO_CHOICES

MOST_UPSTREAMS = 200
_BROKEN = 0.1  # of the requests that would break a rule by chance: so many may, since stamps are rounded
_FEWEST_TELLING = 100  # requests that would break a rule by chance, without which obeying it shows nothing
_CHANCE = 3  # standard deviations


def likely_routing(arrivals: Array, ends: Array, upstreams: Array) -> str:
    """The requests are in order of arrival. Empty where none of the four fits, or the log cannot tell."""
    _, chosen = np.unique(upstreams, return_inverse=True)
    count = int(chosen.max()) + 1
    if not 1 < count <= MOST_UPSTREAMS:
        return ""
    held = np.transpose([_held(arrivals, ends, chosen == each) for each in range(count)])
    is_fullest = held == held.max(axis=1, keepdims=True)
    breaks = {
        ROUND_ROBIN: _out_of_turn(chosen, count),
        LEAST_CONNECTIONS: held > held.min(axis=1, keepdims=True),
        TWO_CHOICES: is_fullest & (is_fullest.sum(axis=1, keepdims=True) == 1),
    }
    seen = {name: (it[np.arange(len(chosen)), chosen].sum(), it.sum() / count) for name, it in breaks.items()}
    telling = {name: (broken, by_chance) for name, (broken, by_chance) in seen.items() if by_chance >= _FEWEST_TELLING}
    for name, (broken, by_chance) in telling.items():
        if broken <= _BROKEN * by_chance:
            return name
    # Whatever order is taken for the turn flatters any routing, so chance is judged by the two rules on the lines.
    by_lines = [telling[name] for name in (LEAST_CONNECTIONS, TWO_CHOICES) if name in telling]
    is_random = by_lines and all(abs(broken - mean) <= _CHANCE * mean**0.5 for broken, mean in by_lines)
    return RANDOM if is_random else ""


def _held(arrivals: Array, ends: Array, is_own: Array) -> Array:
    """What each request finds at one upstream."""
    earlier = np.cumsum(is_own) - is_own
    return earlier - np.minimum(np.searchsorted(np.sort(ends[is_own]), arrivals, "right"), earlier)


def _out_of_turn(chosen: Array, count: int) -> Array:
    """For each request, the upstreams that do not usually follow that of the request before."""
    follows = np.zeros((count, count), int)
    np.add.at(follows, (chosen[:-1], chosen[1:]), 1)
    np.fill_diagonal(follows, -1)
    return np.arange(count) != follows.argmax(axis=1)[np.roll(chosen, 1), None]
