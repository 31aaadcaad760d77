"""The moments at which a model changes, in words such as "the server returns"."""

from collections.abc import Sequence
from itertools import groupby
from math import isclose
from typing import NamedTuple

from smp_gui.files.models.loading import Model
from smp_gui.studies.parameters import in_words
from smp_gui.studies.time.clock import Clock
from smp_gui.studies.time.levers import Levers, levers_of
from smp_gui.studies.time.presets import typed_value
from smp_gui.studies.time.question import Change

_SAME = 1e-5  # a value that is typed again has about six digits


class Turn(NamedTuple):
    """`words` follow "after". A relief brings more servers or less traffic, or else undoes a change."""

    time: float
    words: str
    is_relief: bool = False


START = Turn(0.0, "the start")


def turns_of(model: Model, changes: Sequence[Change]) -> list[Turn]:
    """In order of time. A change to the value that a number already has is none."""
    levers = levers_of(model)
    values = dict(levers.own)
    turns = []
    for change in sorted(changes):
        if not is_same(before := values[change.path], change.value):
            turns.append(_turn(model, levers, change, before))
        values[change.path] = change.value
    return [_together(model, list(group)) for _, group in groupby(turns, lambda it: it.time)]


def is_same(one: float | None, other: float | None) -> bool:
    return one is not None and other is not None and isclose(one, other, rel_tol=_SAME)


def _together(model: Model, turns: list[Turn]) -> Turn:
    time = turns[0].time
    words = turns[0].words if len(turns) == 1 else f"the changes at {Clock.of(model).moment(time)}"
    return Turn(time, words, any(it.is_relief for it in turns))


def _turn(model: Model, levers: Levers, change: Change, before: float | None) -> Turn:
    time, path, value, _ = change
    own = levers.own[path]
    if before is not None and own is not None and path == levers.servers:
        return Turn(time, _of_servers(before, value, own), value > before)
    if before is not None and path == levers.traffic:
        falls = (value < before) != levers.traffic_is_a_gap
        words = "the traffic rises" if not falls else "the burst ends" if is_same(own, value) else "the traffic falls"
        return Turn(time, words, falls or is_same(own, value))
    verb = "returns to" if is_same(own, value) else "becomes"
    name = f"the {in_words(path)}" if path.startswith("queue.") else in_words(path)
    return Turn(time, f"{name} {verb} {typed_value(model, path, value)}", is_same(own, value))


def _of_servers(before: float, after: float, own: float) -> str:
    count = abs(after - before)
    if not (before and after):
        return "the outage ends" if after else "the outage begins"
    if before < after <= own:
        return "the server returns" if count == 1 else "the servers return"
    fate = "added" if after > before else "lost" if after < own else "taken away"
    return f"the server is {fate}" if count == 1 else f"the {count:,.0f} servers are {fate}"
