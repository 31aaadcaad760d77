"""The wait of `wait(count, served, …)` for a customer who arrives at each time, through the model's changes.

The customer's state is the model's, with the number behind it, since later arrivals can matter. Where the events and
the line repeat, a number behind that keeps the level among the repeating ones is as good as any greater.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from smp_gui.errors import ModelError
from smp_gui.events.pattern import Rule, pattern_of
from smp_gui.events.waits import counted
from smp_gui.markov.block_process import each_repeated
from smp_gui.markov.passage_times import PassageTimes, Stage
from smp_gui.markov.process import Moves, Process, Range, on_level
from smp_gui.markov.propagation import Tick
from smp_gui.markov.reward_model import Sparse
from smp_gui.markov.truncation import EDGE, Truncation, truncated
from smp_gui.model.chain import Array
from smp_gui.model.spells import Spell
from smp_gui.scripts.formulas.terms import Call, Term
from smp_gui.transient.course import Course, Stretch
from smp_gui.transient.dynamics import Dynamics

_MARGIN = 32  # levels above the highest start, at first
_SETTLED = 1e-9  # the chance of being served, between two margins


@dataclass(frozen=True)
class _Line:
    """Of one spell. The terms are bound."""

    dynamics: Dynamics
    count: Term
    served: Term

    @property
    def process(self) -> Process:
        return self.dynamics.stated.process

    def present(self, states: Array) -> Array:
        return counted(self.count, self.process, states)

    def is_served(self, states: Array) -> Array:
        """Of the customer's states."""
        own = states[:-1]
        return states[-1] >= self.present(own) - counted(self.served, self.process, own)

    def enough_behind(self, states: Array) -> int | None:
        """None unless the events repeat level by level, with the count in step and the servers fixed."""
        process = self.process
        level = process.ranges[0]
        if level.high is not None or not process.pattern:
            return None
        lowest = on_level(states, level.low)
        rules = [Rule(Call("-", (self.count, level.name))), Rule(self.served)]
        patterns = process.pattern(lowest), pattern_of(rules, process.ranges, lowest)
        if any(it.period > 1 or not it.repeats for it in patterns):
            return None
        lowest[0] = max(it.first for it in patterns) + 1
        return int(self.present(lowest).max())


@dataclass(frozen=True, kw_only=True)
class _Tagged(Process):
    line: _Line
    most_behind: int
    is_reduced: bool

    @cached_property
    def copies(self) -> int:
        return self.line.process.copies

    def moves(self, states: Array) -> tuple[Moves, Array]:
        moves, faulty = self.line.process.moves(states[:-1])
        joining = (self.line.present(moves.target) - self.line.present(states[:-1])[moves.source]).clip(0)
        return moves._replace(target=self.with_behind(moves.target, states[-1, moves.source] + joining)), faulty

    def with_behind(self, states: Array, behind: Array) -> Array:
        """More than the most leave the line; or else they lie past the edge, where the count has no meaning."""
        excess = (behind - self.most_behind).clip(0)
        return np.vstack([states[0] - excess * self.is_reduced, states[1:], behind - excess])

    def fault(self, state: Array) -> ModelError:
        return self.line.process.fault(state[:-1])


def waits_of(course: Course, count: Term, served: Term, tick: Tick, most: float) -> PassageTimes:
    """Raises TooLong, or ModelError with the cause alone."""
    lines = [_Line(it, it.stated.scope.bound(count), it.stated.scope.bound(served)) for _, it in course.spells]
    margin = _MARGIN
    before = np.full(len(course.times), np.inf)
    while True:
        spells, starts = _stages(course, lines, margin)
        found = PassageTimes(spells, course.times, starts, tick, most)
        arrived = np.array([start.sum() for start in starts])
        if (np.minimum(arrived - found.probability, np.abs(found.probability - before)) <= _SETTLED).all():
            return found
        before = found.probability
        margin *= 2


def _stages(course: Course, lines: Sequence[_Line], margin: int) -> tuple[list[Spell[Stage]], list[Array]]:
    stretches = list(course.stretches())
    states = np.hstack([it.states for it in stretches])
    top = int(states[0].max()) + margin
    highest = on_level(states, top)
    enough = [line.enough_behind(line.dynamics.clipped(states)) for line in lines]
    is_reduced = None not in enough
    counts = enough if is_reduced else [int(it.present(it.dynamics.clipped(highest)).max()) + margin for it in lines]
    most_behind = max(it or 0 for it in counts)
    spells: list[Spell[Stage]] = []
    starts: list[Array] = []
    last: Truncation | None = None
    for index, line in enumerate(lines):
        ranges = *line.process.ranges, Range("the number behind", 0, most_behind)
        process = _Tagged(ranges, states, (), line=line, most_behind=most_behind, is_reduced=is_reduced)
        own = [(it, *_arriving(process, it)) for it in stretches if it.spell == index]
        carried = last and _carried(lines[index - 1], process, last.states)
        entries = [entered for *_, entered in own] + ([carried[0]] if carried else [])
        if not sum(it.shape[1] for it in entries):
            entries = [np.array([[it.low] for it in ranges])]
        window = truncated(process, np.hstack(entries), ranges[0].low, top, target=line.is_served)
        entering = carried and _entering(window, *carried)
        spells.append(Spell(course.spells[index].begin, Stage(window.generator, entering)))
        for stretch, source, rate, entered in own:
            places = window.places(entered)
            flows = stretch.probability[:, source] * rate
            starts += [np.bincount(places, it, window.generator.size + 2) / (it.sum() or 1) for it in flows]
        last = window
    return spells, starts


def _arriving(process: _Tagged, stretch: Stretch) -> tuple[Array, Array, Array]:
    """Each way to arrive: the state found, by its index; the rate; and the customer's own first state."""
    line = process.line
    moves = line.process.moves(stretch.states)[0]
    move, behind = each_repeated((line.present(moves.target) - line.present(stretch.states)[moves.source]).clip(0))
    return moves.source[move], moves.rate[move], process.with_behind(moves.target[:, move], behind)


def _carried(before: _Line, process: _Tagged, states: Array) -> tuple[Array, Array]:
    """The states after a change, of those that stay; and which those are. A lower count drops the last in line."""
    own = process.line.dynamics.clipped(states[:-1])
    behind = states[-1] + process.line.present(own) - before.present(states[:-1])
    return process.with_behind(own, behind)[:, behind >= 0], behind >= 0


def _entering(window: Truncation, carried: Array, stays: Array) -> Sparse:
    from scipy.sparse import csr_array

    size = window.generator.size
    ends = np.append(np.full(len(stays), size + EDGE), size + np.arange(2))
    ends[np.flatnonzero(stays)] = window.places(carried)
    return csr_array((np.ones(len(ends)), (np.arange(len(ends)), ends)), (len(ends), size + 2))
