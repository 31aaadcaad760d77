"""The distribution of a model at the times asked for, through its changes."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import NamedTuple

import numpy as np

from smp_gui.errors import ModelError
from smp_gui.markov.projection import Projection
from smp_gui.markov.truncation import Distribution
from smp_gui.model import limits
from smp_gui.model.chain import Array
from smp_gui.model.spells import Spell, spell_at
from smp_gui.transient.dynamics import Dynamics


class Stretch(NamedTuple):
    """Successive times in one `spell`, by its index, that share their `states`. `probability` has a row for each."""

    spell: int
    states: Array
    probability: Array


@dataclass(frozen=True)
class Course:
    spells: Sequence[Spell[Dynamics]]
    times: Array
    distributions: list[Distribution]

    def stretches(self) -> Iterator[Stretch]:
        pairs = zip(spell_at(self.spells, self.times).tolist(), self.distributions)
        for (spell, _), alike in groupby(pairs, lambda it: (it[0], id(it[1].states))):
            own = [distribution for _, distribution in alike]
            yield Stretch(spell, own[0].states, np.array([it.probability for it in own]))


def _naming_the_change(index: int, begin: float, distributions: Iterator[Distribution]) -> Iterator[Distribution]:
    """An event's fault shows only once its states are reached."""
    try:
        yield from distributions
    except ModelError as error:
        if not (index and error.place):
            raise
        raise ModelError(f"After the change at {begin:g}: {error}", error.place) from None


def course_of(
    spells: Sequence[Spell[Dynamics]], start: Distribution, is_steady: bool, times: Array, projection: Projection
) -> Course:
    """A steady start stays as it is until the first change."""
    distributions: list[Distribution] = []
    entries = 0
    own = spell_at(spells, times)
    for index, (begin, dynamics) in enumerate(spells[: own[-1] + 1]):
        start = dynamics.taking_over(spells[index - 1].model, start) if index else start
        asked = times[own == index]
        stops = asked if index == own[-1] else np.append(asked, spells[index + 1].begin)
        if is_steady and not index:
            distributions += [start] * len(asked)
            continue
        for found in _naming_the_change(index, begin, projection.advance(dynamics.stated.process, start, begin, stops)):
            entries += len(found.probability)
            what = "The distributions at the times asked for hold at least {} probabilities"
            limits.require(entries, limits.ENTRIES, what, "Ask for fewer times.", ("times",))
            distributions.append(found)
        if index < own[-1]:
            start = distributions.pop()
    return Course(spells, times, distributions)
