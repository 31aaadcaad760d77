"""The landscape of a model of events or of blocks."""

from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

from smp_gui.events.checking import checked_chain, stated
from smp_gui.markov.exploration import StateSpace, explore
from smp_gui.model import editing
from smp_gui.model.chain import Chain
from smp_gui.model.events import EventModel
from smp_gui.model.writing import LEVEL
from smp_gui.regimes.held_level import HeldBlocks, HeldEvents, HeldLevels
from smp_gui.regimes.landscape import Landscape, hitting_times
from smp_gui.solver.records import Report

if TYPE_CHECKING:
    from smp_gui.events.stated import Stated

_FEWEST_ROWS = 3  # of a stable chain's boundary: up, down and up again, before the A blocks drift down
_HEIGHTS = (64, 512, 4096)  # levels within which the turn of an unstable model is sought, if its rates never repeat
_MOST_STATES = 50_000  # in that search, which only adds to an error's message


def may_turn(model: Chain | EventModel, solved: StateSpace | Chain) -> bool:
    """`solved` is what a solve worked on: the model's states, or its checked blocks.

    The rows that `servers` adds only fall faster as the level grows, so they do not count.
    """
    if isinstance(model, Chain) and isinstance(solved, Chain) and len(model.B) < _FEWEST_ROWS:
        return False
    return _held(solved).may_turn()


def landscape_of(model: Chain | EventModel, solved: StateSpace | Chain, report: Report) -> Landscape:
    """Of a stable model."""
    found = _landscape(model, solved, report)
    if found.chain.runs_away:  # then its far levels are never reached, or something else brings it back
        return replace(found, chain=replace(found.chain, is_endless=False))
    return found


def unstable_landscapes(model: Chain | EventModel, report: Report) -> Iterator[Landscape]:
    """Over ever more levels."""
    if isinstance(model, Chain) and not editing.is_level_dependent(model):
        if model.B:
            yield _landscape(model, checked_chain(model)[0], report)
        return
    space = explore(process := stated(model).process)
    yield _landscape(model, space, report)
    low = process.ranges[0].low
    phases = space.states.shape[1] / (space.ring.end - low)
    for height in () if space.repeats else _HEIGHTS:
        if low + height > space.ring.first and height * phases <= _MOST_STATES:
            yield _landscape(model, explore(process, low + height), report)


def _landscape(model: Chain | EventModel, solved: StateSpace | Chain, report: Report) -> Landscape:
    held = _held(solved)
    level = LEVEL if isinstance(solved, Chain) else solved.process.ranges[0].name
    unit = "steps" if isinstance(model, Chain) and model.time == "discrete" else ""
    return Landscape(held.averaged(), level, unit, hitting_times(lambda: _in_time(model), held.settled_at, report))


def _held(solved: StateSpace | Chain) -> HeldLevels:
    return HeldBlocks(solved) if isinstance(solved, Chain) else HeldEvents(solved)


def _in_time(model: Chain | EventModel) -> "Stated":
    from smp_gui.transient.dynamics import dynamics_of

    return dynamics_of(model).stated
