"""Cells that hold arithmetic on a chain's named parameters. Lark is loaded with the first of them."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cache

import numpy as np

from smp_gui.errors import ModelError
from smp_gui.model import editing, limits
from smp_gui.model.chain import Chain
from smp_gui.model.fields import number, plain, rectangle, shown, to_number
from smp_gui.model.writing import FILL, LEVEL, RATE, Cell, cell_name


def is_formula(entry: object) -> bool:
    return isinstance(entry, str) and to_number(entry) is None


def evaluated(chain: Chain, formulas: Mapping[Cell, str]) -> Chain:
    """With these formulas among its own, and their numbers in the cells."""
    if not formulas:
        return chain
    limits.require(len(set(formulas.values())), limits.FORMULAS, "The cells hold {} different formulas")
    for cell in (cell for cell, formula in formulas.items() if formula == FILL):
        if cell == RATE or cell[1] != 0 or cell[2] != cell[3]:
            fault = f"{cell_name(cell)} is {FILL!r}, but only the diagonal of a block 0 can fill itself."
            raise ModelError(fault, () if cell == RATE else cell)
    values = _values({cell: formula for cell, formula in formulas.items() if formula != FILL}, chain)
    rate = values.pop(RATE, chain.arrival_rate)
    chain = replace(chain, arrival_rate=rate, formulas={**chain.formulas, **formulas})
    return editing.filled(editing.with_numbers(chain, values))


def refreshed(chain: Chain) -> Chain:
    """With the numbers that any edit may have outdated: those of `level`, and of the diagonals that fill themselves."""
    return editing.filled(evaluated(chain, editing.level_formulas(chain)))


def _values(formulas: Mapping[Cell, str], chain: Chain) -> dict[Cell, float]:
    """In A, `level` is the first that uses A, and at least 1."""
    if not formulas:
        return {}
    from smp_gui.scripts.budget import Budget
    from smp_gui.scripts.program import value_of

    budget = Budget()

    @cache
    def value(formula: str, level: int | None) -> float:
        return value_of(formula, chain.parameters if level is None else {LEVEL: level, **chain.parameters}, budget)

    values = {}
    for cell, formula in formulas.items():
        level = max(len(chain.B), 1) if cell[0] is None else cell[0]
        try:
            values[cell] = value(formula, level if cell != RATE and LEVEL in formula else None)
        except ModelError as error:
            fault = f"{cell_name(cell)} is {shown(formula)}, which is not a number or arithmetic on parameters: {error}"
            raise ModelError(fault, () if cell == RATE else cell) from None
    return values


def with_entry(chain: Chain, cell: Cell, text: str) -> Chain:
    """A typed number or formula in a cell. A formula may start with =, as in a spreadsheet."""
    text = plain(text).removeprefix("=").strip()
    if text and is_formula(text):
        return evaluated(chain, {cell: text})
    chain = editing.without_formulas(chain, [cell])
    if cell == RATE:
        return replace(chain, arrival_rate=number(text, "The arrival rate") if text else None)
    level, jump, i, j = cell
    block = chain.row(level)[jump].copy()
    block[i, j] = number(text or "0", cell_name(cell))
    return editing.with_blocks(chain, level, {jump: block})


def pasted(chain: Chain, corner: Cell, text: str) -> Chain:
    """A matrix of formulas, in MATLAB's brackets or between tabs, written into one block from a cell on."""
    rows = _pasted_entries(text)
    level, jump, top, left = corner
    if np.greater((top + len(rows), left + len(rows[0])), chain.row(level)[jump].shape).any():
        raise ModelError(f"The pasted {len(rows)}×{len(rows[0])} matrix does not fit here; set the phases first.")
    cells = {(level, jump, i, j): it.strip() for i, row in enumerate(rows, top) for j, it in enumerate(row, left)}
    written = {cell: entry for cell, entry in cells.items() if entry and is_formula(entry)}
    numbers = np.array([[to_number(entry) or 0.0 for entry in row] for row in rows])
    return evaluated(editing.pasted(chain, level, jump, (top, left), numbers), written)


def _pasted_entries(text: str) -> list[list[str]]:
    from smp_gui.scripts.program import entries_in

    rows = entries_in(text) if "[" in text else [line.split("\t") for line in text.splitlines()]
    return rectangle([row for row in rows if row], "The pasted matrix", ())
