"""How a model comes through its changes, in a sentence: "p99 is back under 2 s 140 s after the server returns."

A time has only the digits that the times looked at bear out. Where those are too few, it is given as a range.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import inf, isfinite
from typing import NamedTuple

import numpy as np

from smp_gui.model.caveats import Kind, grave_sentences
from smp_gui.model.estimate import Estimate
from smp_gui.results.formatting import DIGITS, amount
from smp_gui.results.paths import SHARE
from smp_gui.results.transient import Evolution
from smp_gui.studies.targets import Standing, Target, worst_of
from smp_gui.studies.time.clock import Bracket, Clock
from smp_gui.studies.time.crossings import Crossings
from smp_gui.studies.time.turns import START, Turn
from smp_gui.studies.verdict import Verdict, limit

_NEAR = 0.1  # of the steady value
_NEAR_OF_THE_SWING = 0.01  # or of the furthest that it strays, where the steady value is next to nothing
_NOISE = 1e-12  # rounding error in a figure that is 0
_FEW_TIMES = 50  # among fewer, a whole spell of trouble may pass unseen
_MOST_DIGITS = 12
_WRITTEN_OUT = 1e6
_STARVED = "Some requests are never served."


class Usual(NamedTuple):
    """A figure's `steady` value after the changes, and the `bounds` of `near`; without the first, any one ceiling."""

    bounds: Sequence[Target]
    steady: Estimate | None


def near(path: str, steady: float, evolution: Evolution, class_names: Sequence[str] = ()) -> list[Target]:
    """The range within which a figure counts as back at its steady value."""
    values = evolution.figures[path]
    swing = np.abs(values[np.isfinite(values)] - steady).max(initial=0)
    margin = max(_NEAR * abs(steady), _NEAR_OF_THE_SWING * swing, _NOISE)
    ends = {"≤": steady + margin, "≥": steady - margin}
    return [Target(path, sign, float(f"{end:.{DIGITS}g}"), tuple(class_names)) for sign, end in ends.items()]


@dataclass(frozen=True)
class Recovery:
    """The first of the `evolutions` is the one that was asked for, and any others look closer."""

    evolutions: Sequence[Evolution]
    turns: Sequence[Turn]
    clock: Clock

    def verdict(self, targets: Sequence[Target], usual: Usual | None = None) -> Verdict:
        """It leads with the target that fares worst, or is the last to be met again. Without one, `usual` leads."""
        courses = sorted((Crossings.of([it], self.evolutions) for it in targets), key=_trouble, reverse=True)
        verdicts = list(map(self._against, courses))
        standing = worst_of([it.standing for it in verdicts]) if targets else None
        if usual:
            courses.append(Crossings.of(usual.bounds, self.evolutions))
            verdicts.append(self._without_a_target(courses[-1], usual.steady, is_aside=bool(targets)))
        first, *others = verdicts
        detail = " ".join([first.detail, *(it.headline for it in others)])
        found = Verdict(first.headline, detail, standing)
        if any(it.kind is Kind.STARVED for it in self.evolutions[0].caveats):
            is_missed = targets and any(it.gaps for it in courses)
            found = Verdict(_STARVED, f"{first.headline} {detail}", Standing.MISSED if is_missed else standing)
        return self._with_doubts(found, courses)

    def unsharp(self, course: Crossings) -> list[Bracket]:
        """The crossings that a closer look would tell better."""
        left, back = course.left, course.back
        as_told = {left: left, back: back and back.since(self._origin(course, back).time)}
        return [it for it, told in as_told.items() if it and told and self.clock.sharp(told) is None]

    # With a target

    def _against(self, course: Crossings) -> Verdict:
        if not course.times:
            return _without_values(course)
        target = course.bounds[0]
        mark = limit(target, self.clock.in_seconds)
        worst = self._worst(course)
        if course.gaps and (not course.spells or (course.back and course.gaps[-1] > course.back.by)):
            is_lasting = course.gaps[0] > course.times[-1]
            when = f"from {self.clock.moment(course.gaps[0], DIGITS)} on" if is_lasting else "at some times"
            headline = f"{_subject(target)} has no value {when}."
            return Verdict(headline, f"Where it has one, it is {worst} at worst.", Standing.OPEN)
        if course.spells:
            return self._missed(course, mark, worst)
        if Standing.OPEN in course.standings:
            headline = f"{_subject(target)} comes too close to {mark} to tell."
            return Verdict(headline, f"At worst it is {worst}.", Standing.OPEN)
        headline = f"{_subject(target)} stays {_within(target)} {mark} up to {self._end(course)}."
        return Verdict(headline, f"At worst it is {worst}.", Standing.MET)

    def _missed(self, course: Crossings, mark: str, worst: str) -> Verdict:
        target = course.bounds[0]
        subject = _subject(target)
        spells = f" The target is missed in {course.spells} separate spells." if course.spells > 1 else ""
        story = f"It {self._onset(course)}, and is {worst} at worst.{spells}"
        if back := course.back:
            verb = "is back" if course.left else "gets"
            later = " Later it comes too close to tell." if course.is_doubtful_later else ""
            when = self._when(course, back)
            pause = "," if (mark[-1] + when[0]).isdigit() else ""  # or two numbers would read as one
            headline = f"{subject} {verb} {_within(target)} {mark}{pause} {when}."
            return Verdict(headline, story + later, Standing.OPEN)
        last = f"At {self._end(course)} it is {self._figure(course, -1)}."
        if course.standings[-1] is Standing.OPEN:
            headline = f"{subject} ends too close to {mark} to tell whether it is back."
            return Verdict(headline, f"{story} {last}", Standing.OPEN)
        beyond = f"{'over' if target.is_ceiling else 'below'} {mark}"
        if course.is_always_out:
            detail = f"It is {self._figure(course, 0)} at first, and {worst} at worst."
            return Verdict(f"{subject} is {beyond} throughout{self._even_before(course)}.", detail, Standing.MISSED)
        return Verdict(f"{subject} is still {beyond} at {self._end(course)}.", f"{story} {last}", Standing.MISSED)

    def _onset(self, course: Crossings) -> str:
        if course.left:
            return f"first misses the target {self.clock.at(course.left)}"
        if course.first_missed:
            return f"misses the target by {self.clock.moment(course.first_missed)}"
        return f"misses the target from the start{self._even_before(course)}"

    def _even_before(self, course: Crossings) -> str:
        return ", even before any change" if self.turns and course.first_missed < self.turns[0].time else ""

    # Without one

    def _without_a_target(self, course: Crossings, steady: Estimate | None, is_aside: bool) -> Verdict:
        """An aside follows a target's verdict, which has told the worst already."""
        if not course.times:
            return _without_values(course)
        if not steady:
            return self._unsettled(course)
        subject = _subject(course.bounds[0])
        if not is_aside and set(course.standings) != {Standing.MET}:
            subject += f" {self._extreme(course, course.estimates[course.worst].value > steady.value)}, and"
        return Verdict(f"{subject} {self._settling(course)}.", self._meaning_of_near(course, steady))

    def _settling(self, course: Crossings) -> str:
        if set(course.standings) == {Standing.MET}:
            return f"stays steady up to {self._end(course)}"
        if back := course.back:
            return f"is steady {'again ' if course.left else ''}{self._when(course, back)}"
        if course.standings[-1] is Standing.MISSED:
            return f"is not yet steady at {self._end(course)}"
        return f"may be steady at {self._end(course)}, as far as the intervals tell"

    def _meaning_of_near(self, course: Crossings, steady: Estimate) -> str:
        high, low = course.bounds
        least, most = (limit(it, self.clock.in_seconds) for it in (low, high))
        span = f"under {most}" if low.value <= 0 <= min(it.value for it in course.estimates) else f"{least} to {most}"
        return f"Steady means {span}; the long-run value is {self._texts(high.key, steady)[0]}."

    def _unsettled(self, course: Crossings) -> Verdict:
        subject = _subject(course.bounds[0])
        last = f"{self._figure(course, -1)} at {self._end(course)}"
        detail = "No steady value is known for it to return to."
        if course.worst == len(course.times) - 1:
            return Verdict(f"{subject} rises to {last}.", detail)
        return Verdict(f"{subject} {self._extreme(course, True)}, and is {last}.", detail)

    def _extreme(self, course: Crossings, is_high: bool) -> str:
        figure = self._worst(course)
        if not course.times[course.worst]:
            return f"is {figure} at first"
        return f"{'rises to' if is_high else 'falls to'} {figure}"

    # What both use

    def _origin(self, course: Crossings, back: Bracket) -> Turn:
        """The change that ended the trouble; or else the last before it ended; or else the start."""
        latest = back.by if self.clock.is_one_moment(back) else back.after
        earlier = [it for it in self.turns if it.time <= latest]
        reliefs = [it for it in earlier if it.is_relief and it.time >= course.first_missed]
        return (reliefs or earlier or [START])[-1]

    def _when(self, course: Crossings, back: Bracket) -> str:
        origin = self._origin(course, back)
        if origin.time == back.by:
            return (
                f"as soon as {origin.words}" if not origin.words.startswith("the changes") else f"with {origin.words}"
            )
        return f"{self.clock.length(back.since(origin.time))} after {origin.words}"

    def _end(self, course: Crossings) -> str:
        return self.clock.moment(course.times[-1])

    def _worst(self, course: Crossings) -> str:
        """Without a closer look, the true peak may lie beside the worst of the times."""
        estimate = course.estimates[course.worst]
        is_rough = len(self.evolutions) == 1 and estimate.margin == 0 and 0 < course.worst < len(course.times) - 1
        return ("about " if is_rough else "") + self._figure(course, course.worst)

    def _figure(self, course: Crossings, index: int) -> str:
        """With more digits only where it would read like its bound."""
        bound = course.bounds[0]
        estimate = course.estimates[index]
        texts = self._texts(bound.key, estimate)
        return next((text for text in texts if text != limit(bound, self.clock.in_seconds)), texts[0])

    def _texts(self, path: str, estimate: Estimate) -> list[str]:
        """With ever more digits. A count in the thousands is written out."""
        if not isfinite(estimate.value):
            return ["infinite"]
        if not isfinite(estimate.margin):
            estimate = Estimate(*[estimate.value] * 3)
        texts = [amount(path, estimate, self.clock.in_seconds, digits) for digits in range(DIGITS, _MOST_DIGITS)]
        return [text for text in texts if "e+" not in text or abs(estimate.value) >= _WRITTEN_OUT] or texts

    def _with_doubts(self, found: Verdict, courses: Sequence[Crossings]) -> Verdict:
        count = len({time for it in self.evolutions for time in it.times.tolist()})
        is_every_step = self.clock.in_steps and count > self.evolutions[0].times.max()
        sentences = [found.detail]
        if any(it.times and it.gaps for it in courses) and "no value" not in found.headline + found.detail:
            sentences.append("At some times there is no value.")
        if count < _FEW_TIMES and not is_every_step:
            sentences.append(f"This rests on {count} {'time' if count == 1 else 'times'} alone; ask for more.")
        detail = " ".join(filter(None, sentences)).strip()
        return replace(found, detail=detail).with_caveats(*grave_sentences(self.evolutions[0].caveats))


def in_full(verdict: Verdict) -> str:
    return " ".join(filter(None, (verdict.headline, verdict.detail, *verdict.caveats)))


def _trouble(course: Crossings) -> tuple[float, bool, bool]:
    """Until when it lasts, whether it surely does, and else whether there is a doubt."""
    until = -inf if not course.spells else course.back.by if course.back else inf
    return until, course.standings[-1:] == [Standing.MISSED], set(course.standings) != {Standing.MET}


def _without_values(course: Crossings) -> Verdict:
    return Verdict(f"{_subject(course.bounds[0])} has no value at these times.", standing=Standing.OPEN)


def _subject(target: Target) -> str:
    """A percentile and a measure of the model's own keep their small letter."""
    name = target.words()
    if target.measure.has_deadline:
        return f"The share {name}"
    if target.measure.is_percentile or target.measure.key == "measures":
        return name
    return f"The {name}" if name.startswith(SHARE) else name[0].upper() + name[1:]


def _within(target: Target) -> str:
    return "under" if target.is_ceiling else "above"
