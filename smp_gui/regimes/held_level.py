"""The drift by level, with the phases weighted as they settle while the level is held still.

These are the weights of the quasi-steady-state approximation, and on repeating levels the α of the mean drift
condition. They come from the rates alone. Weights from π would not exist for an unstable chain, would underflow, and
would show each spell of a slow environment as a regime.

A move keeps its new phase and loses its change of level. Where the level has no such phase, the chain starts anew, in
the phases by which the level is entered. That start also weights the classes, where the held phases have several.
"""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from smp_gui.markov.elimination import sojourn
from smp_gui.markov.exploration import StateSpace
from smp_gui.markov.process import distinct_phases
from smp_gui.markov.truncation import Distribution
from smp_gui.model.chain import Array, Chain
from smp_gui.regimes.birth_death import BirthDeath

_ANEW = 1e-80  # of the fastest rate: so rare a new start leaves one closed class its stationary vector
_WORK = 3e7  # phases cubed, over the levels that are held: some milliseconds. Between those, rates are interpolated
_FEWEST_HELD = 24  # levels, however many phases they have
_MOST_TURNS = 4  # of the drift, that are then narrowed down to their level
_AT_ONCE = 1_000_000  # entries in a stack of levels


class _Stack(NamedTuple):
    """Some levels along a first axis, padded with phases that are never entered."""

    moves: Array
    leaving: Array
    entering: Array
    rise: Array
    fall: Array

    def weights(self) -> Array:
        fastest = (self.rise + self.fall + self.moves.sum(axis=2)).max(axis=1, keepdims=True)
        fastest[fastest == 0] = 1
        times = sojourn(self.moves / fastest[..., None], self.leaving / fastest + _ANEW)
        entering = self.entering.copy()
        entering[~entering.any(axis=1), 0] = 1
        weights = (entering[:, None] @ times)[:, 0]
        return weights / weights.sum(axis=1, keepdims=True)

    def rates(self) -> Array:
        weights = self.weights()
        return np.array([(weights * self.rise).sum(axis=1), (weights * self.fall).sum(axis=1)])


class HeldLevels(ABC):
    """`levels` are those that have states, and `sizes` their numbers of phases."""

    levels: Array
    sizes: Array
    is_endless: bool

    def averaged(self) -> BirthDeath:
        held = self._affordable()
        rates = self._rates(held)
        while len(more := _halving_the_turns(held, rates)):
            order = np.argsort(held := np.append(held, more))
            held = held[order]
            rates = np.hstack([rates, self._rates(more)])[:, order]
        rise, fall = (np.interp(self.levels, self.levels[held], it) for it in rates)
        return BirthDeath(self.levels, rise, fall, self.is_endless)

    def settled_at(self, level: int) -> Distribution:
        """On one level."""
        place = int(np.searchsorted(self.levels, level))
        found = Distribution(self._states(place), self._stack(np.array([place])).weights()[0])
        found = found.where((found.states[0] == found.states[0, found.probability.argmax()]) & (found.probability > 0))
        return found._replace(probability=found.probability / found.probability.sum())

    def _affordable(self) -> Array:
        """Spread evenly, and also by ratio, since thresholds mostly lie low."""
        count = len(self.levels)
        most = max(int(_WORK / (self.sizes.astype(float) ** 3).mean()), _FEWEST_HELD)
        if count <= most:
            return np.arange(count)
        spread = np.append(np.linspace(1, count, most // 2), np.geomspace(1, count, most // 2))
        return np.unique(np.append(spread.round().astype(int) - 1, count - 2))

    def _rates(self, places: Array) -> Array:
        height = max(_AT_ONCE // int(self.sizes.max()) ** 2, 1)
        return np.hstack([self._stack(places[at : at + height]).rates() for at in range(0, len(places), height)])

    @abstractmethod
    def _stack(self, places: Array) -> _Stack: ...

    @abstractmethod
    def _states(self, place: int) -> Array: ...


def _halving_the_turns(held: Array, rates: Array) -> Array:
    """The places midway across each gap in which the drift turns upward."""
    turns = BirthDeath(held, rates[0], rates[1]).turns[:_MOST_TURNS]
    turns = turns[held[turns] - held[turns - 1] > 1]
    return (held[turns] + held[turns - 1]) // 2


class HeldEvents(HeldLevels):
    """Where the events have a period, the levels of one period are held as one."""

    def __init__(self, space: StateSpace) -> None:
        self._space = space
        ring = space.ring
        period, within = np.divmod(space.states[0] - ring.first, ring.period)
        is_first = np.append(True, period[1:] != period[:-1])
        self._firsts = np.flatnonzero(is_first)
        self._place = np.cumsum(is_first) - 1
        self._phase = np.arange(len(period)) - self._firsts[self._place]
        # States lie in the order of their period, their level within it and their phase. So do these keys.
        phase = distinct_phases(space.states)[1]
        self._kind = within * (phase.max() + 1) + phase
        self._keys = self._place * (self._kind.max() + 1) + self._kind
        kept = period[self._firsts] <= 0  # the ring's further periods are copies of its first
        self.levels = space.states[0, self._firsts[kept]]
        self.sizes = np.bincount(self._place)[kept]
        self.is_endless = not (space.is_finite or space.fixed.any())

    def _states(self, place: int) -> Array:
        return self._space.states[:, self._place == place]

    def _stack(self, places: Array) -> _Stack:
        space = self._space
        size = int(self.sizes[places].max())
        row = np.full(len(self._firsts), -1)
        row[places] = np.arange(len(places))
        slot = row[self._place] * size + self._phase  # negative for a state of another level

        def summed(states: Array, rates: Array) -> Array:
            return np.bincount(slot[states], rates, len(places) * size).reshape(-1, size).astype(float)

        own = np.flatnonzero(slot[space.moves.source] >= 0)
        source = space.moves.source[own]
        rate = space.moves.rate[own]
        change = rate * space.jumps[own]
        twin, exists = self._twins(source, space.entered[own])
        moves = np.bincount(slot[source] * size + self._phase[twin] * exists, rate * exists, len(places) * size**2)
        enters = (slot[space.entered] >= 0) & (self._place[space.moves.source] != self._place[space.entered])
        return _Stack(
            moves.reshape(-1, size, size).astype(float),
            summed(source, rate * ~exists),
            summed(space.entered[enters], space.moves.rate[enters]),
            summed(source, change.clip(0)),
            summed(source, (-change).clip(0)),
        )

    def _twins(self, source: Array, target: Array) -> tuple[Array, Array]:
        """The state with the target's phase on the source's level, and whether there is one."""
        wanted = self._keys[source] - self._kind[source] + self._kind[target]
        twin = np.searchsorted(self._keys, wanted).clip(max=len(self._keys) - 1)
        return twin, self._keys[twin] == wanted


class HeldBlocks(HeldLevels):
    """Two levels have the same phases if they have as many."""

    def __init__(self, chain: Chain) -> None:
        self._chain = chain
        own = max(len(chain.B), 1)
        last = _last_reached(chain)
        self.is_endless = last is None
        self.levels = np.arange(1 + (own if last is None else last))
        self.sizes = np.array([chain.phases(level) for level in self.levels.tolist()])

    def _states(self, place: int) -> Array:
        return np.array([np.full(self.sizes[place], place), 1 + np.arange(self.sizes[place])])

    def _stack(self, places: Array) -> _Stack:
        size = int(self.sizes[places].max())
        stack = _Stack(np.zeros((len(places), size, size)), *np.zeros((4, len(places), size)))
        for index, level in enumerate(places.tolist()):
            self._fill(level, _Stack(*(part[index] for part in stack)))
        stack.moves[:, np.arange(size), np.arange(size)] = 0
        return stack

    def _fill(self, level: int, own: _Stack) -> None:
        chain = self._chain
        size = self.sizes[level]
        repeats = self.is_endless and level == self.levels[-1]
        for jump, block in chain.row(level).items():
            change = jump if repeats else max(jump, -level)
            if block.shape[1] == size:
                own.moves[:size, :size] += block
            else:
                own.leaving[:size] += block.sum(axis=1)
            if change:
                (own.rise if change > 0 else own.fall)[:size] += abs(change) * block.sum(axis=1)
        for jump in (-1, 1):
            if level >= jump and jump in (neighbour := chain.row(level - jump)):
                own.entering[:size] += neighbour[jump].sum(axis=0)


def _last_reached(chain: Chain) -> int | None:
    """None where the A blocks are reached."""
    highest = 0
    for level, row in enumerate(chain.B):
        if level > highest:
            break
        highest = max([highest, *(level + jump for jump, it in row.items() if level + jump > highest and it.any())])
    return highest if highest < len(chain.B) else None
