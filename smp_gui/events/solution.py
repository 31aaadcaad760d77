"""A stated model, solved: its blocks by the usual methods, and then everything in terms of its own states."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from smp_gui.errors import SolverError
from smp_gui.events.cut_off import CutOff, cut_off
from smp_gui.events.distribution import Listing, StateDistribution
from smp_gui.events.measures import Measuring
from smp_gui.events.pattern import Rule
from smp_gui.events.stated import Stated
from smp_gui.markov.blocks import Blocks, blocks_of
from smp_gui.markov.exploration import StateSpace, explore
from smp_gui.markov.process import Process, described, distinct_phases
from smp_gui.model.caveats import Kind, warning
from smp_gui.model.chain import Array, Chain
from smp_gui.model.options import Options
from smp_gui.queueing.special.base import no_circuit
from smp_gui.results.result import Result, build_result
from smp_gui.scripts.formulas.terms import Call
from smp_gui.solver.chain_result import ChainResult
from smp_gui.solver.equation import Solver
from smp_gui.solver.methods.choice import solve_unwatched
from smp_gui.solver.solution import solve_chain
from smp_gui.solver.stationary.boundary import SeveralClasses
from smp_gui.solver.stationary.distribution import FEWEST_LEVELS, StationaryDistribution
from smp_gui.solver.stationary.finite import solve_finite


def solve_stated(
    stated: Stated, measures: Mapping[str, str], solver: Solver, options: Options, seen: Callable[[StateSpace], object]
) -> Result:
    """A cut-off is chosen classically. Every figure then comes from the one solve by `solver`, of the states `seen`."""
    space, frozen = settled_space(stated, measures, options)
    seen(space)
    caveats = [frozen.caveat] if frozen else []
    chain, distribution = _solved(space, solver, options.backend)
    listing = distribution.listing(options.levels)
    if listing.first:
        level = stated.process.ranges[0].name
        caveats.append(warning(Kind.READING, f"The lists of levels start at {level} = {listing.first}, not at 0."))
    return build_result(
        chain.with_caveats(*chain.caveats, *caveats),
        pi=list(listing.pi),
        level_probability=listing.probability,
        tail=listing.tail,
        mean_level=_mean_level(stated, Measuring(stated, distribution)),
        **_phases(stated.process, listing, distribution),
        **own_figures(stated, measures, distribution, options),
        cut_off=frozen and space.ring.first,
        cut_off_error=frozen and frozen.error,
    )


def settled_space(stated: Stated, measures: Mapping[str, str], options: Options) -> tuple[StateSpace, CutOff | None]:
    """The reachable states, with the events frozen high enough if they never repeat."""
    space = explore(stated.process)
    if space.repeats or space.fault:
        return space, None
    found = cut_off(space, partial(_averages, stated, measures), options.levels or FEWEST_LEVELS)
    return found.space, found


def stationary_distribution(stated: Stated) -> StateDistribution:
    """Classically, and without a result."""
    return _solved(settled_space(stated, {}, Options())[0], solve_unwatched, "classical")[1]


def own_figures(
    stated: Stated, measures: Mapping[str, str], distribution: StateDistribution, options: Options
) -> dict[str, Any]:
    """The keys of the result that the user asked for."""
    measuring = Measuring(stated, distribution)
    percentiles = {key: measuring.level_percentile(key) for key in sorted(options.percentile, key=float)}
    return {"measures": measuring.all(measures) or None, "level_percentiles": percentiles or None}


def by_level_and_phase(pi: list[Array] | StationaryDistribution) -> StateDistribution:
    """That of typed blocks."""
    low = pi if isinstance(pi, list) else pi.low
    states = [np.array([np.full(len(it), level), 1 + np.arange(len(it))]) for level, it in enumerate(low)]
    return StateDistribution.of(states, pi)


def kind_of(space: StateSpace) -> str:
    """By the model's own levels."""
    jumps = space.jumps if space.is_finite else space.jumps[space.in_ring]
    kind = Chain(dict.fromkeys([0, *np.unique(jumps).tolist()], np.ones((1, 1)))).kind
    if space.is_finite:
        return f"finite {kind}"
    return kind if space.repeats else f"level-dependent {kind}"


def _solved(space: StateSpace, solver: Solver, backend: str) -> tuple[ChainResult, StateDistribution]:
    """The result's lists and its mean are still by the chain's levels."""
    blocks = blocks_of(space)
    try:
        return _solved_blocks(blocks, kind_of(space), solver, backend)
    except SeveralClasses as error:
        describe = space.process.describe
        raise SeveralClasses.of(error.lowest, lambda level, own: describe(blocks.states[level][:, own[0]])) from None
    except np.linalg.LinAlgError:
        raise SolverError("The rates of the events lie too far apart to compute with.") from None


def _solved_blocks(blocks: Blocks, kind: str, solver: Solver, backend: str) -> tuple[ChainResult, StateDistribution]:
    if not blocks.period:
        result, pi = solve_finite(blocks.chain, None, 1)
        result = result.with_caveats(*no_circuit(backend, "In a finite chain"))
        return replace(result, kind=kind), StateDistribution.of(blocks.states, pi)
    solution = solve_chain(blocks.chain, solver)
    result = replace(_by_own_levels(solution.result(backend, 1), blocks), kind=kind)
    return result, StateDistribution.of(blocks.states, solution.distribution, blocks.period)


def _by_own_levels(result: ChainResult, blocks: Blocks) -> ChainResult:
    """G and R are given only where they are those of one level. With a jump to a fixed level, the drift has no end."""
    assert result.drift is not None and result.decay_rate is not None
    result = replace(result, drift=result.drift * blocks.period, decay_rate=result.decay_rate ** (1 / blocks.period))
    if blocks.has_descents:
        size = blocks.states[-1].shape[1]
        r = None if result.R is None else result.R[:size, :size]
        result = replace(result, drift=None, G=None, error_bound=None, R=r)
    return result if blocks.period == 1 else replace(result, G=None, error_bound=None, R=None)


def _averages(stated: Stated, measures: Mapping[str, str], space: StateSpace) -> tuple[Array, float]:
    distribution = _solved(space, solve_unwatched, "classical")[1]
    measuring = Measuring(stated, distribution, waits=False)
    _mean_level(stated, measuring)
    measuring.all(measures)
    averages = np.array(measuring.averages)
    return averages, measuring.of_reward(Rule(Call(">=", (stated.process.ranges[0].name, float(space.ring.first)))))


def _mean_level(stated: Stated, measuring: Measuring) -> float:
    return measuring.of_reward(Rule(stated.process.ranges[0].name))


def phase_names(process: Process, phases: Array) -> list[str]:
    return [described(process.ranges[1:], phase) for phase in phases.T]


def _phases(process: Process, listing: Listing, distribution: StateDistribution) -> dict[str, list[str] | None]:
    """The names of the columns of π, and of the rows of G and R."""
    far = distribution.far
    if len(process.ranges) == 1:
        return {}
    repeating = phase_names(process, distinct_phases(far.base)[0]) if far else None
    return {"phases": phase_names(process, listing.phases), "repeating_phases": repeating}
