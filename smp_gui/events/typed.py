"""A chain of typed blocks as a process in `level` and `phase`, for cells that use the level and for measures."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import lru_cache, partial

import numpy as np

from smp_gui.errors import ModelError
from smp_gui.events.pattern import Rule, pattern_of
from smp_gui.events.scope import Scope, at_field
from smp_gui.events.stated import Stated
from smp_gui.markov.process import Pattern, Process, Range, State, Transition
from smp_gui.model import editing, limits
from smp_gui.model.chain import Array, Chain, Row
from smp_gui.model.validation import ROUNDING_LIMIT, stochastic
from smp_gui.model.writing import FILL, LEVEL, PHASE, Cell, block_name, cell_name
from smp_gui.scripts.formulas.terms import Term
from smp_gui.scripts.formulas.values import value


def rows_at(chain: Chain, levels: Array) -> Row:
    """The A blocks at each of these levels, along a first axis. Blocks that do not change are not copied."""
    rows = {jump: np.broadcast_to(block, (len(levels), *block.shape)) for jump, block in chain.A.items()}
    if not (terms := _level_terms(chain)):
        return rows
    limits.require(sum(it.size for it in rows.values()), limits.ENTRIES, "The blocks of the levels hold {} entries")
    rows = {jump: stack.copy() for jump, stack in rows.items()}
    for (_, jump, i, j), term in terms.items():
        rows[jump][:, i, j] = value(term, {LEVEL: levels})
    filled = [cell[2] for cell, formula in chain.formulas.items() if formula == FILL and cell[0] is None]
    if filled:
        rows[0][:, filled, filled] = 0
        rows[0][:, filled, filled] = editing.lacking(_sums(rows), chain.time)[:, filled]
    return rows


def row_at(chain: Chain, level: int) -> Row:
    if level < len(chain.B):
        return chain.B[level]
    return {jump: stack[0] for jump, stack in rows_at(chain, np.array([level])).items()}


def _level_terms(chain: Chain) -> dict[Cell, Term]:
    scope = Scope(chain.parameters, (Range(LEVEL, 0, None),))
    terms = {}
    for cell, formula in editing.level_formulas(chain).items():
        if cell[0] is None:
            with at_field(cell_name(cell), formula, cell):
                terms[cell] = scope.term(formula)
    return terms


def _sums(rows: Row) -> Array:
    return np.sum([stack.sum(axis=2) for stack in rows.values()], axis=0)


def stated_by_blocks(chain: Chain) -> Stated:
    """Of a checked chain. It starts anywhere on level 0. Its events are its blocks, which no measure can name."""
    size = max(chain.phases(level) for level, _ in chain.rows())
    ranges = Range(LEVEL, 0, None), Range(PHASE, 1, size, chain.phase_names)
    start = np.array([np.zeros(chain.phases(0), int), 1 + np.arange(chain.phases(0))])
    stacks = lru_cache(1)(partial(_rates_at, chain))
    jumps = sorted({jump for _, row in chain.rows() for jump in row})
    events = [_as_event(chain, jump, size, stacks) for jump in jumps]
    process = Process(ranges, start, events, partial(_pattern, chain), partial(_check, chain))
    return Stated(process, Scope(chain.parameters, ranges), is_discrete=chain.time == "discrete")


def _rates_at(chain: Chain, levels: tuple[int, ...]) -> Row:
    """With rounding taken out of the probabilities. Whatever else is wrong is for `_check` to name."""
    rows = rows_at(chain, np.array(levels, int))
    sums = _sums(rows)[..., None] if chain.time == "discrete" else np.ones(1)
    return {jump: stack / np.where(sums > 0, sums, 1) for jump, stack in rows.items()}


def _as_event(chain: Chain, jump: int, size: int, stacks: Callable[[tuple[int, ...]], Row]) -> Transition:
    def rate(state: State) -> Array:
        levels, index = np.unique(state[LEVEL][::size].astype(int), return_inverse=True)
        table = np.zeros((len(levels), size, size))
        own = int(np.searchsorted(levels, len(chain.B)))
        for stack, level in zip(table, levels[:own].tolist()):
            if (block := chain.B[level].get(jump)) is not None:
                stack[: len(block), : block.shape[1]] = block
        if jump in chain.A:
            table[own:, : chain.phases(), : chain.phases()] = stacks(tuple(levels[own:].tolist()))[jump]
        rates = table[index, state[PHASE][::size].astype(int) - 1].ravel()
        return np.where(np.isfinite(rates) & (rates > 0), rates, 0)

    def then(state: State) -> Mapping[str, Array]:
        return {LEVEL: np.maximum(state[LEVEL] + jump, 0), PHASE: state["to"]}

    return Transition(block_name(None, jump), rate, then, {"to": np.arange(1.0, size + 1)})


def _pattern(chain: Chain, states: Array) -> Pattern:
    """No cell knows the phase, so one stands for all."""
    rules = [Rule(term) for term in dict.fromkeys(_level_terms(chain).values())]
    first = max(states[0, 0], len(chain.B), -min(chain.A))
    return pattern_of(rules, (Range(LEVEL, 0, None),), np.array([[first]]))


def _check(chain: Chain, states: Array) -> None:
    """Each level that is reached must be as sound as any typed row."""
    levels = np.unique(states[0, states[0] >= len(chain.B)])
    rows = rows_at(chain, levels)
    with np.errstate(all="ignore"):
        own = np.abs(rows[0].diagonal(axis1=1, axis2=2)) if 0 in rows else np.zeros(1)
        excess = np.abs(_sums(rows) - 1) if chain.time == "discrete" else np.abs(_sums(rows)) / own
        is_suspect = (excess > ROUNDING_LIMIT).any(axis=1)
        for jump, stack in rows.items():
            is_free = np.eye(chain.phases(), dtype=bool) & (jump == 0 and chain.time == "continuous")
            is_suspect |= ~(np.isfinite(stack) & ((stack >= 0) | is_free)).all(axis=(1, 2))
    for level in levels[is_suspect].tolist():
        try:
            stochastic(replace(chain, A=row_at(chain, level), B=()))
        except ModelError as error:
            raise ModelError(f"At level {level}: {error}", error.place) from None
