"""Changes to a chain. Each returns a new chain that shares the untouched blocks, so that undo is cheap.

A formula moves with its cell, and goes when a number is written there.
"""

import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace

import numpy as np

from smp_gui.errors import ModelError
from smp_gui.model import limits
from smp_gui.model.chain import Array, Chain, Row
from smp_gui.model.validation import balanced, check_size, row_sums, with_diagonal
from smp_gui.model.writing import FILL, LEVEL, RATE, Cell, block_name, typed, words_in

_FULL = 1e-15  # a sum of probabilities this close to 1 is 1, but for rounding
_LOOSER_THAN_PLUS = re.compile(r"[<>=&|:]")


def new_chain() -> Chain:
    return Chain({-1: np.array([[0.4, 0.1], [0.1, 0.4]]), 0: np.array([[0.1, 0.1], [0.1, 0.1]]), 1: 0.3 * np.eye(2)})


def cell_formulas(chain: Chain) -> dict[Cell, str]:
    return {cell: formula for cell, formula in chain.formulas.items() if cell != RATE}


def level_formulas(chain: Chain) -> dict[Cell, str]:
    """Those that use the level."""
    if LEVEL in chain.parameters:
        return {}
    return {cell: it for cell, it in cell_formulas(chain).items() if LEVEL in it and LEVEL in words_in(it)}


def is_level_dependent(chain: Chain) -> bool:
    return any(cell[0] is None for cell in level_formulas(chain))


def with_numbers(chain: Chain, values: Mapping[Cell, float]) -> Chain:
    """In cells that keep their formulas."""
    if not values:
        return chain
    rows: dict[int | None, dict[int, Array]] = {}
    for (level, jump, i, j), value in values.items():
        if jump not in rows.setdefault(level, {}):
            rows[level][jump] = chain.row(level)[jump].copy()
        rows[level][jump][i, j] = value
    return _with_rows(chain, [{**row, **rows.get(level, {})} for level, row in chain.rows()])


def filled(chain: Chain) -> Chain:
    """With the numbers of the diagonal entries that fill themselves."""
    cells = [cell for cell, formula in chain.formulas.items() if formula == FILL]
    emptied = with_numbers(chain, dict.fromkeys(cells, 0.0))
    levels = {level for level, *_ in cells if len(set(map(len, chain.row(level).values()))) == 1}
    lacks = {level: lacking(row_sums(emptied, level), chain.time) for level in levels}
    return with_numbers(emptied, {cell: lacks[cell[0]].item(cell[2]) for cell in cells if cell[0] in lacks})


def lacking(sums: Array, time: str) -> Array:
    """What rows with these sums lack. A full row of probabilities must get 0, not −1e-16."""
    return np.where(np.abs(1 - sums) < _FULL, 0, 1 - sums) if time == "discrete" else 0 - sums


def fills_itself(chain: Chain) -> bool:
    return all(chain.formulas.get(cell) == FILL for cell in _diagonal(chain))


def with_own_diagonal(chain: Chain, fills: bool) -> Chain:
    """A diagonal that fills itself from now on, or else one that says what it holds at present."""
    if not fills:
        written = {cell: _lack(chain, cell) for cell, formula in chain.formulas.items() if formula == FILL}
        numbers = [cell for cell, formula in written.items() if not words_in(formula)]
        return without_formulas(replace(chain, formulas={**chain.formulas, **written}), numbers)
    for level in [level for level, row in chain.rows() if 0 not in row]:
        chain = add_block(chain, level, 0)
    return filled(replace(chain, formulas={**chain.formulas, **dict.fromkeys(_diagonal(chain), FILL)}))


def _diagonal(chain: Chain) -> Iterable[Cell]:
    sizes = ((level, min(row[0].shape) if 0 in row else 1) for level, row in chain.rows())
    return ((level, 0, i, i) for level, size in sizes for i in range(size))


def without_formulas(chain: Chain, cells: Iterable[Cell]) -> Chain:
    gone = set(cells) if chain.formulas else ()
    return _with_moved_formulas(chain, lambda cell: None if cell in gone else cell, RATE not in gone)


def _with_moved_formulas(chain: Chain, move: Callable[[Cell], Cell | None], keep_rate: bool = True) -> Chain:
    moved = {place: formula for cell, formula in cell_formulas(chain).items() if (place := move(cell))}
    return replace(
        chain, formulas=moved | {RATE: chain.formulas[RATE]} if keep_rate and RATE in chain.formulas else moved
    )


def as_numbers(chain: Chain) -> Chain:
    """Without the script or the formulas that made its blocks. The parameters that anything else uses stay."""
    used = words_in(" ".join([chain.servers, *chain.measures.values()]))
    kept = {name: value for name, value in chain.parameters.items() if name in used}
    imported = chain.imported or bool(chain.script)
    return replace(chain, parameters=kept, derived={}, formulas={}, script=None, imported=imported)


def with_row(chain: Chain, level: int | None, row: Row) -> Chain:
    row = dict(sorted(row.items()))
    if level is None:
        return replace(chain, A=row)
    return replace(chain, B=(*chain.B[:level], row, *chain.B[level + 1 :]))


def with_blocks(chain: Chain, level: int | None, blocks: Row) -> Chain:
    return with_row(chain, level, {**chain.row(level), **blocks})


def add_block(chain: Chain, level: int | None, jump: int) -> Chain:
    if jump in chain.row(level):
        raise ModelError(f"Block {block_name(level, jump)} is already there.")
    changed = with_blocks(chain, level, {jump: np.zeros(chain.shape(level, jump))})
    check_size(changed)
    return changed


def remove_block(chain: Chain, level: int | None, jump: int) -> Chain:
    if len(chain.row(level)) == 1:
        raise ModelError("A level needs at least one block.")
    chain = without_formulas(chain, (cell for cell in chain.formulas if cell[:2] == (level, jump)))
    return with_row(chain, level, {key: block for key, block in chain.row(level).items() if key != jump})


def add_level(chain: Chain) -> Chain:
    """Give the next level its own row, which starts as what that level did before."""
    level = len(chain.B)
    row = dict[int, Array]()
    for jump, block in chain.A.items():
        jump = max(jump, -level)
        row[jump] = row.get(jump, 0) + _cut(block, chain.shape(level, jump))
    formulas = dict(chain.formulas)
    for _, jump, i, j in (cell for cell in chain.formulas if cell[0] is None):
        landing = max(jump, -level)
        if j < row[landing].shape[1]:
            merged = [(None, other, i, j) for other in chain.A if max(other, -level) == landing]
            formulas[level, landing, i, j] = _sum_of(chain, merged)
    return replace(chain, B=(*chain.B, row), formulas=formulas)


def _sum_of(chain: Chain, cells: list[Cell]) -> str:
    if any(chain.formulas.get(cell) == FILL for cell in cells):
        return FILL
    numbers = ((cell, float(chain.row(cell[0])[cell[1]][cell[2:]])) for cell in cells)
    terms = [chain.formulas.get(cell) or typed(value) for cell, value in numbers if value or cell in chain.formulas]
    plain = (term if len(terms) == 1 or not _LOOSER_THAN_PLUS.search(term) else f"({term})" for term in terms)
    return " + ".join(plain).replace("+ -", "- ") or "0"


def remove_level(chain: Chain, level: int) -> Chain:
    def lower(cell: Cell) -> Cell | None:
        if cell[0] is None or cell[0] < level:
            return cell
        return (cell[0] - 1, *cell[1:]) if cell[0] > level else None

    shorter = replace(_with_moved_formulas(chain, lower), B=chain.B[:level] + chain.B[level + 1 :])
    return _resized(shorter, [shorter.phases(index) for index in range(len(shorter.B) + 1)])


def set_phases(chain: Chain, level: int | None, count: int) -> Chain:
    """Resize a boundary level; or the repeating part, together with the boundary levels of its size."""
    limits.require(count, limits.PHASES, "That makes {} phases")
    limits.require(sum(len(row) for _, row in chain.rows()) * count**2, limits.ENTRIES, "That makes {} entries")
    sizes = [chain.phases(index) for index in range(len(chain.B) + 1)]
    if level is None:
        chain = replace(chain, phase_names=_cut_names(chain.phase_names, count))
    follows = [size == sizes[-1] if level is None else index == level for index, size in enumerate(sizes)]
    resized = _resized(chain, [count if chosen else size for chosen, size in zip(follows, sizes)])
    return with_own_diagonal(resized, fills=True) if fills_itself(chain) else resized


def _cut_names(names: tuple[str, ...], count: int) -> tuple[str, ...]:
    return names and (*names[:count], *(f"phase_{number + 1}" for number in range(len(names), count)))


def pasted(chain: Chain, level: int | None, jump: int, corner: tuple[int, int], values: Array) -> Chain:
    """Values written from a cell on, and down into the next blocks.

    At a block's first cell, a larger square sets the number of phases, and a wide matrix is a row of whole blocks.
    """
    rows, columns = values.shape
    if corner == (0, 0) and columns > chain.row(level)[jump].shape[1] and not columns % rows:
        return _with_whole_blocks(set_phases(chain, level, rows), level, jump, np.hsplit(values, columns // rows))
    return _with_cells(chain, level, jump, corner, values)


def _with_whole_blocks(chain: Chain, level: int | None, first: int, blocks: list[Array]) -> Chain:
    row = dict(enumerate(blocks, first))
    check_size(changed := with_blocks(chain, level, row))
    return without_formulas(changed, (cell for cell in cell_formulas(chain) if cell[0] == level and cell[1] in row))


def _with_cells(chain: Chain, level: int | None, jump: int, corner: tuple[int, int], values: Array) -> Chain:
    top, left = corner
    rows, columns = values.shape
    blocks = {}
    written: dict[Cell, range] = {}
    rest = values
    for key, block in chain.row(level).items():
        if key >= jump and len(rest) and left + columns <= block.shape[1]:
            part, rest = np.vsplit(rest, [len(block) - top])
            blocks[key] = block.copy()
            blocks[key][top : top + len(part), left : left + columns] = part
            written[level, key] = range(top, top + len(part))
            top = 0
    if len(rest) or jump not in blocks:
        raise ModelError(
            f"The pasted {rows}×{columns} matrix does not fit here. To change the number of phases, "
            "paste a square one at a block's first cell."
        )
    overwritten = _formulas_within(chain, written, range(left, left + columns))
    return with_blocks(without_formulas(chain, overwritten), level, blocks)


def _formulas_within(chain: Chain, rows: dict[Cell, range], columns: range) -> list[Cell]:
    """`rows` is by level and jump."""
    return [cell for cell in cell_formulas(chain) if cell[2] in rows.get(cell[:2], ()) and cell[3] in columns]


def _resized(chain: Chain, sizes: list[int]) -> Chain:
    def size(level: int) -> int:
        return sizes[min(max(level, 0), len(sizes) - 1)]

    rows = [{k: _cut(block, (size(i), size(i + k))) for k, block in row.items()} for i, row in enumerate(chain.B)]
    cut = replace(chain, A={k: _cut(block, (sizes[-1],) * 2) for k, block in chain.A.items()}, B=tuple(rows))
    return without_formulas(
        cut, (it for it in cell_formulas(cut) if np.any(np.less_equal(cut.row(it[0])[it[1]].shape, it[2:])))
    )


def _cut(block: Array, shape: tuple[int, int]) -> Array:
    if block.shape == shape:
        return block
    out = np.zeros(shape)
    out[: block.shape[0], : block.shape[1]] = block[: shape[0], : shape[1]]
    return out


def _with_rows(chain: Chain, rows: list[Row]) -> Chain:
    return replace(chain, A=rows[0], B=tuple(rows[1:]))


def rescale_rows(chain: Chain) -> Chain:
    """Divide each row of probabilities by its sum."""
    return _with_rows(
        without_formulas(chain, cell_formulas(chain)), [balanced(chain, level) for level, _ in chain.rows()]
    )


def fill_diagonal(chain: Chain) -> Chain:
    """Put what each row lacks on the diagonal of its block 0: as a formula, where the row has any."""
    rows = [with_diagonal(row, float(chain.time == "discrete")) for _, row in chain.rows()]
    if chain.time == "discrete":
        for row in rows:
            np.fill_diagonal(row[0], row[0].diagonal().round(15) + 0.0)  # a full row must get 0, not −1e-16
    written = {(level, 0, i, i) for level, _, i, _ in cell_formulas(chain)}
    return replace(_with_rows(chain, rows), formulas={**chain.formulas, **{it: _lack(chain, it) for it in written}})


def _lack(chain: Chain, diagonal: Cell) -> str:
    level, _, i, _ = diagonal
    cells = ((level, jump, i, j) for jump, block in chain.row(level).items() for j in range(block.shape[1]))
    others = _sum_of(chain, [cell for cell in cells if cell != diagonal])
    return f"1 - ({others})" if chain.time == "discrete" else f"-({others})"


def transpose(chain: Chain) -> Chain:
    chain = _with_moved_formulas(chain, lambda cell: (*cell[:2], cell[3], cell[2]))
    return _with_rows(chain, [{jump: block.T for jump, block in row.items()} for _, row in chain.rows()])
