"""A chain's own measures at each time of its course."""

from collections.abc import Sequence
from math import isfinite, nan

import numpy as np

from smp_gui.errors import ModelError
from smp_gui.events.distribution import StateDistribution
from smp_gui.events.measures import Measuring
from smp_gui.events.scope import Scope
from smp_gui.events.stated import Stated
from smp_gui.markov.passage_times import PassageTimes
from smp_gui.markov.propagation import Tick, TooLong
from smp_gui.model.caveats import Caveat, Kind, warning
from smp_gui.model.chain import Array
from smp_gui.model.spells import spell_at
from smp_gui.scripts.formulas.terms import Term
from smp_gui.transient.course import Course
from smp_gui.transient.event_customer import waits_of


class OwnFigures:
    """The waits of all times are found together, when the first is asked for."""

    def __init__(self, course: Course, tick: Tick, most: float) -> None:
        self._course = course
        self._tick = tick
        self._most = most
        self._waits: dict[tuple[Term, Term], PassageTimes | None] = {}
        self._percentiles: dict[tuple[Term, Term, str], Array] = {}
        self.caveats: list[Caveat] = []

    def all(self, level_percentiles: Sequence[str]) -> dict[str, Array]:
        rows = [self._at(index, level_percentiles) for index in range(len(self._course.times))]
        return {path: np.array([row[path] for row in rows], float) for path in rows[0]}

    def _at(self, index: int, keys: Sequence[str]) -> dict[str, float]:
        course = self._course
        self._tick()
        dynamics = course.spells[int(spell_at(course.spells, course.times[index]))].model
        measuring = _AtOneTime(self, index, dynamics.stated, StateDistribution(*course.distributions[index]))
        figures = {f"measures.{name}": value for name, value in measuring.all(dynamics.measures).items()}
        return figures | {f"level_percentiles.{key}": measuring.level_percentile(key) for key in keys}

    def wait(self, count: Term, served: Term, key: str) -> Array:
        """A percentile at each time."""
        if (count, served) not in self._waits:
            self._waits[count, served] = self._followed(count, served)
        if (count, served, key) not in self._percentiles:
            waits = self._waits[count, served]
            found = waits.percentiles([float(key)])[:, 0] if waits else np.full(len(self._course.times), nan)
            self._percentiles[count, served, key] = found
        return self._percentiles[count, served, key]

    def _followed(self, count: Term, served: Term) -> PassageTimes | None:
        """The other measures are worth having without it."""
        try:
            waits = waits_of(self._course, count, served, self._tick, self._most)
        except (ModelError, TooLong) as error:
            self.caveats.append(warning(Kind.NOT_APPLICABLE, f"The measures that use wait() have no value. {error}"))
            return None
        self.caveats += on_endless_waits(self._course.times, waits)
        return waits


def on_endless_waits(times: Array, waits: PassageTimes) -> list[Caveat]:
    sentence = (
        "From time {:g} on, some who arrive are never served: after the last change they find no server. The means "
        "then have no value, and nor has a percentile that lies among them."
    )
    return [warning(Kind.STARVED, sentence.format(time)) for time in times[waits.is_endless][:1]]


class _AtOneTime(Measuring):
    def __init__(self, figures: OwnFigures, index: int, stated: Stated, distribution: StateDistribution) -> None:
        super().__init__(stated, distribution)
        self._figures = figures
        self._index = index

    def wait_percentile(self, scope: Scope, count: Term, served: Term, key: str) -> float:
        return float(self._figures.wait(count, served, key)[self._index])

    def checked(self, value: float) -> float:
        """A ratio may have no value at one time, as where nobody has left yet."""
        return value if isfinite(value) else nan
