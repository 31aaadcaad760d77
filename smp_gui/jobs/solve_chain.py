"""Solving a model that is no queue: events, or typed blocks. Formulas are loaded only where the model has some."""

from collections.abc import Callable
from dataclasses import replace

from smp_gui.errors import ModelError
from smp_gui.events.checking import checked_chain, checked_events, stated
from smp_gui.markov.exploration import StateSpace
from smp_gui.model import editing
from smp_gui.model.caveats import Caveat, Kind, warning
from smp_gui.model.chain import Chain
from smp_gui.model.events import EventModel
from smp_gui.model.options import Options
from smp_gui.results.result import Result, build_result
from smp_gui.solver.equation import Solver
from smp_gui.solver.stability import solve_if_stable

Seen = Callable[[StateSpace | Chain], object]
"""Is given what a solve works on: the states of a model with formulas, or else the checked blocks."""
_NO_WITHIN = (
    "The share served within a time is a figure of a queue, so it is left out. "
    "For a chain, add a measure such as wait(level, 1, 99)."
)


def solve_stated_chain(
    model: Chain | EventModel, solver: Solver, options: Options, seen: Seen = lambda _: None
) -> Result:
    if isinstance(model, EventModel):
        result = _of_events(model, solver, options, seen)
    else:
        result = _of_blocks(model, solver, options, seen)
    unused = [warning(Kind.NOT_APPLICABLE, _NO_WITHIN)] if options.within else []
    return replace(result, parameters=dict(model.parameters) or None).with_caveats(*result.caveats, *unused)


def _of_events(model: EventModel, solver: Solver, options: Options, seen: Seen) -> Result:
    from smp_gui.events.solution import solve_stated

    return solve_stated(checked_events(model), model.measures, solver, options, seen)


def _of_blocks(model: Chain, solver: Solver, options: Options, seen: Seen) -> Result:
    chain, warnings = checked_chain(model)
    notes: list[Caveat] = [warning(Kind.SKIPPED_LINES, " ".join(chain.notes))] if chain.notes else []
    solve = _with_level_in_cells if editing.is_level_dependent(chain) else _with_fixed_blocks
    result = solve(chain, solver, options, seen)
    return replace(
        result.with_caveats(*notes, *warnings, *result.caveats),
        mean_response=result.mean_level / chain.arrival_rate if chain.arrival_rate else None,
        boundary=None if chain.B else "default",
    )


def _with_level_in_cells(chain: Chain, solver: Solver, options: Options, seen: Seen) -> Result:
    from smp_gui.events.solution import solve_stated
    from smp_gui.events.typed import stated_by_blocks

    result = solve_stated(found := stated_by_blocks(chain), chain.measures, solver, options, seen)
    if result.repeating_phases != result.phases or len(result.pi[0]) != found.process.ranges[1].high:
        return result  # some phases are never reached, so the others need their names
    pi = [vector[: chain.phases(level)] for level, vector in enumerate(result.pi)]
    return replace(result, pi=pi, phases=list(chain.phase_names) or None, repeating_phases=None)


def _with_fixed_blocks(chain: Chain, solver: Solver, options: Options, seen: Seen) -> Result:
    seen(chain)
    solved, pi = solve_if_stable(chain, solver, options.backend, options.levels)
    result = build_result(solved, phases=list(chain.phase_names) or None)
    if not (chain.measures or options.percentile):
        return result
    from smp_gui.events.solution import by_level_and_phase, own_figures
    from smp_gui.events.typed import stated_by_blocks

    return replace(result, **own_figures(stated_by_blocks(chain), chain.measures, by_level_and_phase(pi), options))


def repeating_chain(model: Chain | EventModel) -> Chain:
    """The chain whose A blocks a solve would reduce. Raises ModelError where the model is finite."""
    if isinstance(model, Chain) and not editing.is_level_dependent(model):
        return checked_chain(model)[0]
    from smp_gui.events.solution import settled_space
    from smp_gui.markov.blocks import blocks_of

    blocks = blocks_of(settled_space(stated(model), model.measures, Options())[0])
    if not blocks.period:
        raise ModelError("This chain is finite, so there is nothing for cyclic reduction to do.")
    return blocks.chain
