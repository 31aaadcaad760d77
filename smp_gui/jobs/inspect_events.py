"""What the editor shows about a model of events, or of blocks that use the level: its states, without solving it."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace

import numpy as np

from smp_gui.errors import ModelError, SmpError, UnstableError
from smp_gui.events import diagram
from smp_gui.events.cut_off import last_rising_level
from smp_gui.events.measures import FUNCTIONS, Measuring, measure_term
from smp_gui.events.solution import kind_of, phase_names
from smp_gui.events.stated import stated_by_events
from smp_gui.jobs.findings import SHOWN_ENTRIES, Generated, Inspection
from smp_gui.markov.blocks import Blocks, blocks_of
from smp_gui.markov.exploration import StateSpace, explore
from smp_gui.markov.process import Process
from smp_gui.model.events import EventModel
from smp_gui.model.fields import count_of
from smp_gui.model.writing import words_in
from smp_gui.scripts.evaluation.functions import CONSTANTS
from smp_gui.scripts.formulas.terms import names_in
from smp_gui.solver.drift import Drift

NO_EVENTS = "There is no event yet. Drag from one state to another in the diagram, or press + Event."
_CHEAP = 1e9  # phases cubed, over all levels: a solve of under a second
_EACH_LEVEL = 1e5  # what a level costs however few its phases, in the same measure
_REDUCED_LEVELS = 30  # to find G costs about as much as to eliminate so many
_FROZEN_LEVELS = 256  # about how many all the solves of a cut-off come to
_CHEAP_WAIT = 3_000  # states below the repeating levels


def inspect_events(model: EventModel, first_level: int | None) -> Inspection:
    space = blocks = None
    try:
        stated = stated_by_events(model)
        space = explored(stated.process)
        blocks = blocks_of(space)
        Measuring(stated).all(model.measures)
        found = of_the_states(space, blocks, model.measures)
    except SmpError as error:
        overloaded = isinstance(error, UnstableError)
        found = Inspection(str(error), place=error.place, unknown=unknown_names(model), overloaded=overloaded)
    if found.valid and not model.events:
        found = Inspection(NO_EVENTS, is_blank=True)
    return replace(
        found,
        diagram=_diagram(space, blocks, first_level) if space else None,
        generated=_generated(space, blocks) if space and blocks else None,
    )


def explored(process: Process, first_level: int | None = None) -> StateSpace:
    """With all the levels that the diagram shows."""
    low = process.ranges[0].low
    return explore(process, max(low, low if first_level is None else first_level) + diagram.MOST_LEVELS)


def _diagram(space: StateSpace, blocks: Blocks | None, first_level: int | None) -> diagram.Diagram:
    """Where the levels that are asked for lie past a limit, it shows the highest that it has."""
    if first_level is not None:
        with suppress(ModelError):
            higher = explored(space.process, first_level)
            return diagram.of_events(higher, blocks and blocks_of(higher), first_level)
    return diagram.of_events(space, blocks, first_level)


def of_the_states(space: StateSpace, blocks: Blocks, measures: Mapping[str, str]) -> Inspection:
    """Raises UnstableError where there is no stationary distribution."""
    has_a_wait = "wait" in words_in(" ".join(measures.values()))
    sizes = np.array([it.shape[1] for it in blocks.states], float)
    levels = np.append(
        sizes, np.full(0 if space.is_finite else _REDUCED_LEVELS if space.repeats else _FROZEN_LEVELS, sizes[-1])
    )
    cheap = (levels**3 + _EACH_LEVEL).sum() < _CHEAP and not (has_a_wait and sizes.sum() > _CHEAP_WAIT)
    kind = kind_of(space)
    return Inspection(f"{kind[0].upper()}{kind[1:]} {_structure(space, blocks)}", True, bool(cheap))


def _structure(space: StateSpace, blocks: Blocks) -> str:
    if space.is_finite:
        return f"with {count_of(space.states.shape[1], 'state')}."
    phases = f"with {count_of(blocks.states[-1].shape[1], 'phase')}"
    if not space.repeats:
        last_rising_level(space)
        return f"{phases}. Its far levels drift down: stable."
    drift = Drift.of(blocks.chain.series(), blocks.chain.reach()[0])
    drift.require_stable()
    every = f" every {blocks.period:,} levels" if blocks.period > 1 else ""
    why = "It jumps back to a fixed level" if blocks.has_descents else f"Drift {drift.value * blocks.period:.4g}"
    first = f"{space.process.ranges[0].name} = {blocks.states[-1][0, 0]:,}"
    return f"{phases}, which repeats{every} from {first}. {why}: stable."


def _generated(space: StateSpace, blocks: Blocks) -> Generated | None:
    if blocks.entries + sum(it.size for it in blocks.chain.A.values()) > SHOWN_ENTRIES:
        return None
    process = space.process
    name = process.ranges[0].name
    names = {
        level: [process.describe(it) for it in states.T] if blocks.period > 1 else phase_names(process, states[1:])
        for level, states in enumerate(blocks.states)
    }
    titles: dict[int | None, str] = {level: f"{name} = {it[0, 0]}" for level, it in enumerate(blocks.states)}
    if blocks.period:
        first = titles.pop(len(blocks.chain.B))
        titles = {None: f"A: from {first} on", **titles} if space.repeats else titles
    cells = {(blocks.cell(move), event) for move, event in enumerate(space.moves.event.tolist())}
    return Generated(blocks.dense(), titles, names, frozenset(cells))


def unknown_names(model: EventModel) -> tuple[str, ...]:
    """Those that its formulas use, and that could be parameters."""
    known = {*model.parameters, *model.measures, *CONSTANTS, *FUNCTIONS}
    known |= {word for it in model.variables for word in (it.name, *it.values)}
    known |= {name for it in model.events for name in (*it.each, *it.set)}  # what is set must be a variable
    texts = [text for parts in (model.variables, model.events) for it in parts for text in it.formulas]
    used: dict[str, None] = {}
    for text in (*texts, *model.measures.values()):
        with suppress(ModelError):
            used |= dict.fromkeys(sorted(names_in(measure_term(text)) - known))
    return tuple(used)
