"""`evolve` with its verdict: far enough to see the model settle, and closely enough to say when."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from math import isfinite
from time import monotonic
from typing import Any

import numpy as np

from smp_gui.errors import SmpError
from smp_gui.files.logs.stations import station_of
from smp_gui.files.models.loading import Model
from smp_gui.model.chain import Array
from smp_gui.model.estimate import Estimate
from smp_gui.model.options import Options
from smp_gui.model.work import Incident
from smp_gui.queueing.laws.timelines import Timeline
from smp_gui.queueing.queue import Queue, class_names_of
from smp_gui.results.transient import Evolution
from smp_gui.solver.records import Report, ignore
from smp_gui.studies.parameters import varied
from smp_gui.studies.targets import Standing, Target, asking
from smp_gui.studies.time.clock import Bracket, Clock
from smp_gui.studies.time.crossings import Crossings
from smp_gui.studies.time.evolve import evolve
from smp_gui.studies.time.incident import as_text, changes_in, first_end, start_texts, stated_end, times_through
from smp_gui.studies.time.outcome import Outcome
from smp_gui.studies.time.question import Change, change_of, changes_of
from smp_gui.studies.time.recovery import Recovery, Usual, in_full, near
from smp_gui.studies.time.turns import turns_of
from smp_gui.studies.verdict import Verdict

_CHEAP_SECONDS = 5  # a run that took longer is not repeated for a closer or a longer look
_PILOT_CUSTOMERS = 2_000_000  # of a simulation that only finds the end
_LOOKS = 3  # closer ones: each adds a digit or more
_STEPS_OF_A_LOOK = 24
_DOUBLINGS = 5  # of an end that was not stated


@dataclass(frozen=True)
class Inquiry:
    """`start` and `changes` are texts as for `evolve`. Without `targets`, the verdict is on the `measure`, if any."""

    model: Model
    start: Sequence[str]
    changes: Sequence[str]
    targets: Sequence[Target]
    options: Options
    measure: str = ""
    report: Report = ignore

    def at(self, times: Any) -> Outcome:
        return self.judged(self._unjudged(times))

    def until(self, end: float | None) -> Outcome:
        """Without an end: to that of a profile or a log, or else until the figures are steady again."""
        if end := end or self._end_of_the_traffic():
            return self.at(self._times(end))
        pilot = replace(self, options=replace(self.options, customers=self.options.customers or _PILOT_CUSTOMERS))
        found = pilot._until_settled()
        if found.evolution.runs and not self.options.customers:
            return self.at(found.evolution.times)
        return self.judged(found)

    def judged(self, found: Outcome) -> Outcome:
        """With the verdict on an evolution of the same model, start and changes."""
        if not self._paths:
            return found
        evolution = found.evolution
        path = self._without_a_useful_target(evolution)
        steady = self._steady(path, evolution.times.max()) if path else None
        usual = Usual(self._range(path, steady, evolution), steady) if steady or not self.targets else None
        recovery = Recovery([evolution], turns_of(self.model, self._changes), self._clock)
        if found.seconds <= _CHEAP_SECONDS and evolution.basis != "simulated":
            bounds = [*([it] for it in self.targets), *([usual.bounds] if usual else [])]
            recovery = self._looked_at_closely(recovery, bounds)
        verdict = recovery.verdict(self.targets, usual)
        return replace(found, evolution=replace(evolution, verdict=in_full(verdict)), verdict=verdict)

    def _without_a_useful_target(self, evolution: Evolution) -> str:
        """The path of a figure that is held against its steady value: a target missed anyway tells no recovery."""
        hopeless = (it.key for it in self.targets if Crossings.of([it], [evolution]).is_out_at_both_ends)
        return next(hopeless, "") if self.targets else self.measure

    # Running

    @cached_property
    def _changes(self) -> list[Change]:
        return [change_of(self.model, text, index) for index, text in enumerate(self.changes)]

    @property
    def _moments(self) -> list[float]:
        return [change.time for change in self._changes]

    @property
    def _clock(self) -> Clock:
        return Clock.of(self.model)

    @property
    def _paths(self) -> list[str]:
        return [it.key for it in self.targets] or ([self.measure] if self.measure else [])

    @property
    def _options(self) -> Options:
        return asking(self.options, self.targets) if isinstance(self.model, Queue) else self.options

    def _times(self, end: float) -> Array:
        return times_through(end, self._moments, self._clock)

    def _unjudged(self, times: Any) -> Outcome:
        began = monotonic()
        evolution = evolve(self.model, times, self.start, self.changes, self._options, self.report)
        return Outcome(evolution, self._changes, Verdict(""), monotonic() - began)

    def _until_settled(self) -> Outcome:
        """A simulation costs the same however far it goes."""
        end = first_end(self.model, self._moments)
        found = self._unjudged(self._times(end))
        with suppress(SmpError):  # what can be had is shown
            for _ in range(_DOUBLINGS):
                is_costly = found.seconds > _CHEAP_SECONDS and found.evolution.basis != "simulated"
                if is_costly or self._has_settled(found.evolution):
                    break
                end *= 2
                found = self._unjudged(self._times(end))
        return found

    def _end_of_the_traffic(self) -> float | None:
        if not (isinstance(self.model, Queue) and self.model.is_replayed):
            return None
        arrivals = (each.arrivals for each in station_of(self.model).groups)
        return max((it.span for it in arrivals if isinstance(it, Timeline)), default=None)

    # The steady state after the changes

    @cached_property
    def _steady_states(self) -> dict[int, Evolution | None]:
        """By the number of moments of change that have passed."""
        return {}

    def _steady(self, path: str, end: float) -> Estimate | None:
        """Of the model as it is at the end. None where it has no such value."""
        settings = [setting for time, setting, _ in changes_of(self.model, self.changes) if time <= end]
        if len(settings) not in self._steady_states:
            self._steady_states[len(settings)] = self._steady_state({k: v for it in settings for k, v in it.items()})
        found = self._steady_states[len(settings)]
        return found.estimate(path, 0) if found and isfinite(found.figures.get(path, [np.nan])[0]) else None

    def _steady_state(self, setting: dict[str, float]) -> Evolution | None:
        if isinstance(self.model, Queue) and self.model.is_replayed:
            return None
        try:
            return evolve(varied(self.model, setting), [0], (), (), self._options, self.report)
        except SmpError:
            return None

    def _range(self, path: str, steady: Estimate | None, evolution: Evolution) -> list[Target]:
        names = class_names_of(self.model)
        if steady and path in evolution.figures:
            return near(path, steady.value, evolution, names)
        return [Target(path, "≤", 0, names)]

    def _has_settled(self, evolution: Evolution) -> bool:
        """As far as it ever will. The level counts too, since a share may hardly move."""
        for path in (*self._paths, "mean_level"):
            if path in evolution.figures and (steady := self._steady(path, evolution.times.max())):
                course = Crossings.of(self._range(path, steady, evolution), [evolution])
                if course.standings[-1:] == [Standing.MISSED]:
                    return False
        return True

    # Looking closer

    def _looked_at_closely(self, recovery: Recovery, bounds: Sequence[Sequence[Target]]) -> Recovery:
        """First where the times were sparse. Then around each crossing, and once around each peak."""
        with suppress(SmpError):  # the verdict says what it rests on
            recovery = self._also_at(recovery, self._overlooked(recovery.evolutions[0].times))
            for look in range(_LOOKS):
                courses = [it for each in bounds if (it := Crossings.of(each, recovery.evolutions)).times]
                brackets = [bracket for it in courses for bracket in recovery.unsharp(it)]
                brackets += [] if look else [it.around_the_worst for it in courses]
                recovery = self._also_at(recovery, np.ravel(list(map(self._within, brackets))))
        return recovery

    def _overlooked(self, asked: Array) -> Array:
        return np.setdiff1d(self._times(asked.max()), asked)

    def _within(self, bracket: Bracket) -> Array:
        times = np.linspace(*bracket, _STEPS_OF_A_LOOK + 1)
        return times.round() if self._clock.in_steps else times

    def _also_at(self, recovery: Recovery, times: Array) -> Recovery:
        if not times.size:
            return recovery
        self.report("Looking closer")
        options = replace(self._options, simulation=False, levels=1)
        closer = evolve(self.model, np.unique(times), self.start, self.changes, options, self.report)
        return replace(recovery, evolutions=[*recovery.evolutions, closer])


def outcome_of(
    model: Model,
    incident: Incident,
    targets: Sequence[Target],
    options: Options,
    measure: str,
    known: Outcome | None = None,
    report: Report = ignore,
) -> Outcome:
    """One that is `known` for the same model, incident and options is only judged anew."""
    changes = list(map(as_text, changes_in(model, incident)))
    inquiry = Inquiry(model, start_texts(model, incident), changes, targets, options, measure, report)
    return inquiry.judged(known) if known else inquiry.until(stated_end(model, incident))
