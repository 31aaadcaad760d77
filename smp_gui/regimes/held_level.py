"""The drift by level, with the phases weighted as they settle while the level is held still.

These are the weights of the quasi-steady-state approximation, and on repeating levels the α of the mean drift
condition. They come from the rates alone. Weights from π would not exist for an unstable chain, would underflow, and
would show each spell of a slow environment as a regime.

A move keeps its new phase and loses its change of level. Where the level has no such phase, a move back to it follows
at once, as when a service that ends is replaced by a new one. Held phases with several closed classes start evenly.
"""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from smp_gui.markov.block_process import each_repeated
from smp_gui.markov.elimination import sojourn
from smp_gui.markov.exploration import StateSpace
from smp_gui.markov.process import distinct_phases
from smp_gui.markov.truncation import Distribution
from smp_gui.model.chain import Array, Chain
from smp_gui.regimes.birth_death import BirthDeath

_ANEW = 1e-80  # of the fastest rate: so rare a new start leaves one closed class its stationary vector
_ROUGHLY_ANEW = 1e-12  # the same for LU, whose pivots must stay clear of rounding
_WORK = 3e7  # phases cubed, over the levels that are held: some milliseconds. Between those, rates are interpolated
_FEWEST_HELD = 24  # levels, however many phases they have
_MOST_TURNS = 4  # of the drift, that are then narrowed down to their level
_AT_ONCE = 1_000_000  # entries in a stack of levels


class _Stack(NamedTuple):
    """Some levels along a first axis, padded with phases that the `start` leaves out. `moves` has no diagonal."""

    moves: Array
    start: Array
    rise: Array
    fall: Array

    def weights(self, is_rough: bool = False) -> Array:
        """GTH keeps the digits of the rarest phase. LU is several times quicker, and good for the drift's sign."""
        fastest = self.moves.sum(axis=2).max(axis=1)
        moves = self.moves / np.where(fastest, fastest, 1)[:, None, None]
        if is_rough:
            system = np.eye(moves.shape[1]) * (moves.sum(axis=2, keepdims=True) + _ROUGHLY_ANEW) - moves
            weights = np.linalg.solve(system.swapaxes(1, 2), self.start[..., None])[..., 0].clip(0)
        else:
            weights = (self.start[:, None] @ sojourn(moves, np.full(self.start.shape, _ANEW)))[:, 0]
        return weights / weights.sum(axis=1, keepdims=True)

    def rates(self, is_rough: bool) -> Array:
        weights = self.weights(is_rough)
        return np.array([(weights * self.rise).sum(axis=1), (weights * self.fall).sum(axis=1)])


class HeldLevels(ABC):
    """`levels` are those that have states, and `sizes` their numbers of phases."""

    levels: Array
    sizes: Array
    is_endless: bool

    def may_turn(self) -> bool:
        """Quickly, by rough weights."""
        held = self._affordable()
        rise, fall = self._rates(held, is_rough=True)
        return bool(len(BirthDeath(held, rise, fall).turns))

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

    def _rates(self, places: Array, is_rough: bool = False) -> Array:
        height = max(_AT_ONCE // int(self.sizes.max()) ** 2, 1)
        stacks = (self._stack(places[at : at + height]) for at in range(0, len(places), height))
        return np.hstack([stack.rates(is_rough) for stack in stacks])

    def _stack(self, places: Array) -> _Stack:
        size = int(self.sizes[places].max())
        moves, rise, fall = self._moves(places, size)
        moves[:, np.arange(size), np.arange(size)] = 0
        return _Stack(moves, (np.arange(size) < self.sizes[places, None]) * 1.0, rise, fall)

    @abstractmethod
    def _moves(self, places: Array, size: int) -> tuple[Array, Array, Array]:
        """The held rates among `size` phases, and each phase's rates of rising and falling."""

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

    def _moves(self, places: Array, size: int) -> tuple[Array, Array, Array]:
        space = self._space
        row = np.full(len(self._firsts), -1)
        row[places] = np.arange(len(places))
        slot = row[self._place] * size + self._phase
        own = np.flatnonzero(row[self._place[space.moves.source]] >= 0)
        source, target, rate = self._held(own)
        moves = np.bincount(slot[source] * size + self._phase[target], rate, len(places) * size**2)
        change = space.moves.rate[own] * space.jumps[own]
        rise, fall = (
            np.bincount(slot[space.moves.source[own]], (sign * change).clip(0), len(places) * size).reshape(-1, size)
            for sign in (1, -1)
        )
        return moves.reshape(-1, size, size).astype(float), rise, fall

    def _held(self, chosen: Array) -> tuple[Array, ...]:
        """The source, the target and the rate of each of these moves, once its level is held."""
        space = self._space
        source, target, rate = (it[chosen] for it in (space.moves.source, space.entered, space.moves.rate))
        twin, exists = self._twins(source, target)
        direct = source[exists], twin[exists], rate[exists]
        if exists.all():
            return direct
        returning = self._and_back(source[~exists], target[~exists], rate[~exists])
        return tuple(map(np.concatenate, zip(direct, returning)))

    def _and_back(self, source: Array, target: Array, rate: Array) -> tuple[Array, Array, Array]:
        """Each move, shared out among the moves from its target to its source's level."""
        space = self._space
        keys = space.moves.source * len(self._firsts) + self._place[space.entered]
        order = np.argsort(keys, kind="stable")
        wanted = target * len(self._firsts) + self._place[source]
        first, end = (np.searchsorted(keys[order], wanted, side) for side in ("left", "right"))
        move, nth = each_repeated(end - first)
        back = order[first[move] + nth]
        share = space.moves.rate[back] / np.bincount(move, space.moves.rate[back])[move]
        return source[move], space.entered[back], rate[move] * share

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

    def _moves(self, places: Array, size: int) -> tuple[Array, Array, Array]:
        moves = np.zeros((len(places), size, size))
        rise, fall = np.zeros((2, len(places), size))
        repeating = len(self.levels) - 1 if self.is_endless else None
        for index, (level, phases) in enumerate(zip(places.tolist(), self.sizes[places].tolist())):
            for jump, block in self._chain.row(level).items():
                change = jump if level == repeating else max(jump, -level)
                moves[index, :phases, :phases] += block if block.shape[1] == phases else self._and_back(level, jump)
                if change:
                    (rise if change > 0 else fall)[index, :phases] += abs(change) * block.sum(axis=1)
        return moves, rise, fall

    def _and_back(self, level: int, jump: int) -> Array | float:
        """The block of this jump, times the chances of the moves that undo it."""
        target = max(level + jump, 0)
        if (back := self._chain.row(target).get(level - target)) is None:
            return 0.0
        total = back.sum(axis=1, keepdims=True)
        return self._chain.row(level)[jump] @ (back / np.where(total, total, 1))


def _last_reached(chain: Chain) -> int | None:
    """None where the A blocks are reached."""
    highest = 0
    for level, row in enumerate(chain.B):
        if level > highest:
            break
        highest = max([highest, *(level + jump for jump, it in row.items() if level + jump > highest and it.any())])
    return highest if highest < len(chain.B) else None
