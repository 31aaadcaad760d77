"""A chain in continuous time, given by its events: from whole arrays of states to the moves out of them.

An array of states has a row for each variable, the level first, and a column for each state. The others are the phase.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from smp_gui.errors import ModelError
from smp_gui.model import limits
from smp_gui.model.chain import Array
from smp_gui.model.fields import Place
from smp_gui.model.validation import LARGEST_ENTRY

State = Mapping[str, Array]
"""Many states, by the name of each variable."""
_LARGEST_LEVEL = 2**53  # past this, a float skips whole numbers
WHOLE = 1e-9  # a value this close to a whole number is that number, but for rounding


class Range(NamedTuple):
    """A variable's whole values, of which only the level's may have no end. `values` names them, from `low` on."""

    name: str
    low: int
    high: int | None
    values: tuple[str, ...] = ()

    def text(self, value: int) -> str:
        return self.values[value - self.low] if value - self.low < len(self.values) else str(value)


def named(ranges: Sequence[Range], states: Array) -> State:
    return dict(zip((it.name for it in ranges), states.astype(float)))


def described(ranges: Sequence[Range], values: Array) -> str:
    return ", ".join(f"{it.name} = {it.text(value)}" for it, value in zip(ranges, values.tolist()))


def distinct_phases(states: Array) -> tuple[Array, Array]:
    """In order, with the place of each state's own among them."""
    if len(states) == 1:
        return states[1:, :1], np.zeros(states.shape[1], int)
    low = states[1:].min(axis=1, keepdims=True)
    codes = np.ravel_multi_index(tuple(states[1:] - low), np.ptp(states[1:], axis=1) + 1)
    _, firsts, column = np.unique(codes, return_index=True, return_inverse=True)
    return states[1:, firsts], column


def on_level(states: Array, level: int) -> Array:
    """Each of their phases once, on that level."""
    phases = distinct_phases(states)[0]
    return np.vstack([np.full(phases.shape[1], level), phases])


@dataclass(frozen=True)
class Transition:
    """An event. `then` gives the new values of the variables that it changes, and is asked only where it happens.

    It has a copy for each column of `each`, whose rows the two functions see as further variables.
    """

    name: str
    rate: Callable[[State], ArrayLike]
    then: Callable[[State], Mapping[str, ArrayLike]]
    each: State = field(default_factory=dict)
    place: Place = ()

    @property
    def copies(self) -> int:
        return next(map(len, self.each.values()), 1)

    def in_every_copy(self, state: State) -> State:
        """Each state as often as there are copies, with their indices."""
        if not self.each:
            return state
        count = len(next(iter(state.values())))
        indices = {name: np.tile(values, count) for name, values in self.each.items()}
        return {name: values.repeat(self.copies) for name, values in state.items()} | indices


class Pattern(NamedTuple):
    """From the level `first` on, the events are the same every `period` levels.

    Unless it `repeats`, they go on changing, and `first` only lies past every threshold.
    """

    first: int
    period: int = 1
    repeats: bool = True


class Moves(NamedTuple):
    """For each move: the index of the state that it leaves, the state that it enters, its rate, its event's index."""

    source: Array
    target: Array
    rate: Array
    event: Array

    def where(self, chosen: Array) -> "Moves":
        return Moves(*(part[..., chosen] for part in self))


@dataclass(frozen=True)
class Process:
    """`pattern` is given states of one level, and says how the events go on above it for those phases.

    `check` is given the states that are reached, and may refuse them.
    """

    ranges: tuple[Range, ...]
    start: Array
    events: Sequence[Transition]
    pattern: Callable[[Array], Pattern] | None = None
    check: Callable[[Array], object] = len

    @cached_property
    def copies(self) -> int:
        return sum(event.copies for event in self.events)

    def describe(self, state: Array) -> str:
        return described(self.ranges, state)

    def moves(self, states: Array) -> tuple[Moves, Array]:
        """The sound moves, and the indices of the states from which some move is at fault."""
        what = "The events would be tried {} times, once for each state and copy"
        limits.require(states.shape[1] * self.copies, limits.MOVES_OF_EVENTS, what, "Narrow the variables' ranges.")
        state = named(self.ranges, states)
        tried = [self._tried(index, state) for index in range(len(self.events))]
        none = Moves(np.zeros(0, int), np.zeros((len(states), 0)), np.zeros(0), np.zeros(0, np.int16))
        moves = Moves(*(np.concatenate(parts, axis=-1) for parts in zip(none, *tried)))
        sound = _is_a_rate(moves.rate) & self._in_range(moves.target).all(axis=0)
        faulty = moves.source[~sound]
        moves = moves.where(sound) if len(faulty) else moves
        return moves._replace(target=moves.target.round().astype(int)), faulty

    def _tried(self, index: int, state: State) -> Moves:
        """All that the event would do, sound or not. A rate of NaN is not 0, so it is among them."""
        event = self.events[index]
        state = event.in_every_copy(state)
        rates = np.broadcast_to(event.rate(state), len(state[self.ranges[0].name]))
        happens = np.flatnonzero(rates)
        before = {name: values[happens] for name, values in state.items()}
        after = before | dict(event.then(before) if len(happens) else {})
        target = np.empty((len(self.ranges), len(happens)))
        for row, variable in zip(target, self.ranges):
            row[:] = after[variable.name]
        return Moves(happens // max(event.copies, 1), target, rates[happens], np.full(len(happens), index, np.int16))

    def _in_range(self, values: Array) -> Array:
        low, high = np.array([(it.low, _LARGEST_LEVEL if it.high is None else it.high) for it in self.ranges]).T
        with np.errstate(invalid="ignore"):
            whole = values.round()
            return (whole >= low[:, None]) & (whole <= high[:, None]) & (np.abs(values - whole) <= WHOLE)

    def fault(self, state: Array) -> ModelError:
        """What is wrong with the moves from a state that `moves` found at fault."""
        where = f"where {self.describe(state)}"
        for index, event in enumerate(self.events):
            moves = self._tried(index, named(self.ranges, state[:, None]))
            for rate in moves.rate[~_is_a_rate(moves.rate)].tolist():
                cause = f"negative ({rate:g})" if rate < 0 else f"{rate:g}, which is no usable number,"
                return ModelError(f"The rate of the event {event.name} is {cause} {where}.", (*event.place, "rate"))
            for row, column in np.argwhere(~self._in_range(moves.target)).tolist():
                return _out_of_range(event, self.ranges[row], moves.target[row, column], where)
        raise AssertionError("no move from this state is at fault")


def _is_a_rate(rates: Array) -> Array:
    return (rates > 0) & (rates < LARGEST_ENTRY)


def _out_of_range(event: Transition, variable: Range, value: float, where: str) -> ModelError:
    remedy = " Give the event a condition that rules this out."
    if value < variable.low:
        cause = f"below its min of {variable.low}"
    elif variable.high is not None and value > variable.high:
        cause = f"above its max of {variable.high}"
    else:
        cause = "which is no whole number"
        remedy = ""
    sentence = f"The event {event.name} takes {variable.name} to {value:g}, {cause}, {where}.{remedy}"
    return ModelError(sentence, (*event.place, "set"))
