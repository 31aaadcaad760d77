"""Checks on a chain. A fault names its block, row and cause, and carries them as (level, jump, row, column)."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from smp_gui.errors import ModelError
from smp_gui.model import limits
from smp_gui.model.caveats import Caveat, Kind, warning
from smp_gui.model.chain import Array, Chain, Row
from smp_gui.model.writing import block_name

ROUNDING = 2e-3  # a row sum this far off is put down to typed decimals: four entries rounded to three places
ROUNDING_LIMIT = ROUNDING + 1e-12  # what to compare with: in binary, a sum of 0.998 is off by a little over ROUNDING
SILENT = 1e-9  # a row this close is rescaled without a warning; a choice, well above the rounding of a long sum
_EXACT = 2e-15  # about ten roundings: rescaling would leave a long row no closer to 1
_PIECE = 32_768  # entries that are checked together: few enough to stay in the cache
LARGEST_ENTRY = 1e150  # the product of two entries must not overflow
_MOST_NAMED_BLOCKS = 4  # a message abridges a longer sum of blocks


def well_formed(chain: Chain) -> Chain:
    """The chain with arrays for blocks. Raises ModelError where their sizes do not fit together, or pass a limit."""
    if chain.script:
        chain.script.require_blocks()
    chain = replace(chain, A=_arrays(None, chain.A), B=tuple(_arrays(*row) for row in enumerate(chain.B)))
    if chain.time not in ("discrete", "continuous"):
        raise ModelError(f"The time must be 'discrete' or 'continuous', not {chain.time!r}.")
    if chain.arrival_rate is not None and not 0 < chain.arrival_rate < np.inf:
        raise ModelError(f"The arrival_rate must be a positive number, not {chain.arrival_rate:g}.")
    check_size(chain)
    _check_shapes(chain)
    _check_phase_names(chain)
    return chain


def stochastic(chain: Chain) -> tuple[Chain, list[Caveat]]:
    """A well-formed chain with rounding taken out of its row sums, and a warning where that mattered.

    Raises ModelError where the entries are not those of a stochastic matrix, or in continuous time of a generator.
    """
    rows, faults = zip(*(_checked_level(chain, level) for level, _ in chain.rows()))
    error, where = max(faults)
    sentence = f"Rows that were off by rounding were rescaled; the worst, {where}, by {error:.2g}."
    return replace(chain, A=rows[0], B=rows[1:]), [warning(Kind.RESCALED_INPUT, sentence)] if where else []


def _checked_level(chain: Chain, level: int | None) -> tuple[Row, tuple[float, str]]:
    """Refuse bad entries and row sums.

    Return the balanced row, with the error and the name of its worst line if that deserves a warning.
    """
    errors = np.abs(_errors_of(chain, level, _checked_sums(chain, level)))
    worst = int(errors.argmax())
    if errors[worst] > ROUNDING_LIMIT:
        raise _row_sum_error(chain, level, int(np.argmax(errors > ROUNDING_LIMIT)))
    row = chain.row(level) if errors[worst] <= _EXACT else balanced(chain, level)
    return row, (errors[worst], f"row {worst + 1} of {_row_name(level)}") if errors[worst] > SILENT else (0.0, "")


def _checked_sums(chain: Chain, level: int | None) -> Array:
    """The row sums, from the same pass that screens the entries. Only a suspect level is searched block by block."""
    row = dict(chain.row(level))
    sums = np.zeros(chain.phases(level))
    if chain.time == "continuous" and 0 in row:
        sums = row[0].diagonal().copy()
        row[0] = row[0].copy()
        np.fill_diagonal(row[0], 0)
    sound = np.abs(sums).max() < LARGEST_ENTRY
    for piece in _pieces(row.values()):
        if sound := sound and piece.min() >= 0 and piece.max() < LARGEST_ENTRY:
            sums += piece.sum(axis=1)
    if not sound:
        for jump, block in chain.row(level).items():
            _check_entries(chain, level, jump, block)
    return sums


def _pieces(blocks: Iterable[Array]) -> Iterator[Array]:
    """The blocks of a level, with small ones side by side, since a call into NumPy costs more than their entries."""
    listed = list(blocks)
    count = max(_PIECE // listed[0].size, 1)
    for start in range(0, len(listed), count):
        yield np.concatenate(listed[start : start + count], axis=1) if count > 1 else listed[start]


def row_sums(chain: Chain, level: int | None) -> Array:
    return sum((block.sum(axis=1) for block in chain.row(level).values()), np.zeros(chain.phases(level)))


def row_errors(chain: Chain, level: int | None) -> Array:
    """How far each row is from its sum of 1 or, relative to the diagonal, of 0."""
    return _errors_of(chain, level, row_sums(chain, level))


def _errors_of(chain: Chain, level: int | None, sums: Array) -> Array:
    if chain.time == "discrete":
        return sums - 1
    diagonal = np.abs(chain.row(level)[0].diagonal()) if 0 in chain.row(level) else np.zeros(len(sums))
    return sums / np.where(diagonal > 0, diagonal, np.where(sums == 0, 1, np.abs(sums)))


def balanced(chain: Chain, level: int | None) -> Row:
    """A level's blocks with exact row sums: probabilities are rescaled, and the diagonal of rates is rebuilt."""
    row = dict(chain.row(level))
    if chain.time == "continuous":
        return with_diagonal(row, 0.0)
    sums = row_sums(chain, level)[:, None]
    return {jump: block / np.where(sums > 0, sums, 1) for jump, block in row.items()}


def with_diagonal(row: Row, total: float) -> Row:
    """The blocks with the diagonal that makes each row sum to `total`."""
    size = len(next(iter(row.values())))
    blocks = {**row, 0: row[0].copy() if 0 in row else np.zeros((size, size))}
    np.fill_diagonal(blocks[0], 0)
    np.fill_diagonal(blocks[0], total - sum(block.sum(axis=1) for block in blocks.values()))
    return blocks


def check_size(chain: Chain) -> None:
    entries = 0
    for level, row in chain.rows():
        if not row:
            raise ModelError(f"There are no blocks in {_row_name(level)}.", (level,))
        jump = max(row, key=abs)
        size = chain.phases(level)
        limits.require(
            abs(jump), limits.JUMP, f"Block {block_name(level, jump)} jumps {{}} levels", place=(level, jump)
        )
        limits.require(size, limits.PHASES, f"There are {{}} phases in {_row_name(level)}", place=(level,))
        lowest = min(0, *row) if level is None else max(min(0, *row), -level)
        entries += (max(0, *row) - lowest + 1) * size * max(block.shape[1] for block in row.values())
    limits.require(entries, limits.ENTRIES, "With the zero blocks between them, the blocks hold {} entries")
    group = min(chain.reach())
    remedy = "Shorten the jumps in one direction."
    limits.require(group * chain.phases(), limits.PHASES, f"Grouping {group} levels gives {{}} phases", remedy)


def _arrays(level: int | None, row: Row) -> Row:
    blocks = {}
    for jump, block in row.items():
        try:
            blocks[int(jump)] = array = np.asarray(block, dtype=float)
        except (TypeError, ValueError):
            raise ModelError(f"Block {block_name(level, jump)} is not a matrix of numbers.", (level,)) from None
        if array.ndim != 2 or not array.size:
            raise ModelError(f"Block {block_name(level, jump)} is not a matrix with rows and columns.", (level, jump))
    return dict(sorted(blocks.items()))


def _check_shapes(chain: Chain) -> None:
    square = (chain.phases(), chain.phases())
    for level, row in chain.rows():
        for jump, block in row.items():
            if block.shape != (wanted := square if level is None else chain.shape(level, jump)):
                raise ModelError(
                    f"Block {block_name(level, jump)} has size {block.shape[0]}×{block.shape[1]}, but the phases "
                    f"of the levels that it joins make it {wanted[0]}×{wanted[1]}.",
                    (level, jump),
                )
    if chain.B:
        _check_return_to_boundary(chain)


def _check_phase_names(chain: Chain) -> None:
    names = chain.phase_names
    if names and len(names) != chain.phases():
        raise ModelError(f"There are {len(names)} names for the {chain.phases()} phases.", ("phases",))
    if len(set(names) - {"", *chain.parameters}) < len(names):
        raise ModelError("Each phase needs a name that no other phase and no parameter has.", ("phases",))


def _check_return_to_boundary(chain: Chain) -> None:
    """The boundary levels that the A blocks jump down to must have their phases."""
    lowest = next((jump for jump, block in chain.A.items() if block.any()), 0)
    for level in range(max(len(chain.B) + lowest, 0), len(chain.B)):
        if chain.phases(level) != chain.phases():
            raise ModelError(
                f"The A blocks, of size {chain.phases()}×{chain.phases()}, jump down to level {level}, which has "
                f"{chain.phases(level)} phases; add a boundary level with a rectangular block down.",
                (level,),
            )


def _check_entries(chain: Chain, level: int | None, jump: int, block: Array) -> None:
    bad = ~((block >= 0) & (block < LARGEST_ENTRY))
    if chain.time == "continuous" and jump == 0:
        np.fill_diagonal(bad, ~(np.abs(block.diagonal()) < LARGEST_ENTRY))
    if not bad.any():
        return
    i, j = (int(index) for index in np.argwhere(bad)[0])
    if np.isnan(block[i, j]):
        cause = "is empty or not a number"
    elif abs(block[i, j]) >= LARGEST_ENTRY:
        cause = f"is too large ({block[i, j]:g})"
    elif chain.time == "continuous":
        cause = f"is negative ({block[i, j]:g}), which a rate may be only on the diagonal of block 0"
    else:
        hint = "; if these are rates, set the time to continuous" if jump == 0 and i == j else ""
        cause = f"is negative ({block[i, j]:g}), which no probability can be{hint}"
    raise ModelError(f"Block {block_name(level, jump)}, row {i + 1}, column {j + 1} {cause}.", (level, jump, i, j))


def looks_transposed(chain: Chain) -> bool:
    """Whether the columns of A have the sums that its rows lack."""
    if len({size for block in chain.A.values() for size in block.shape}) != 1:
        return False
    turned = replace(chain, A={jump: block.T for jump, block in chain.A.items()})
    return bool(np.abs(row_errors(turned, None)).max() <= ROUNDING < np.abs(row_errors(chain, None)).max())


def _row_sum_error(chain: Chain, level: int | None, row: int) -> ModelError:
    jumps = list(chain.row(level))
    names = [block_name(level, jump) for jump in jumps]
    blocks = " + ".join(names if len(names) <= _MOST_NAMED_BLOCKS else [names[0], "…", names[-1]])
    hint = "; the columns do, so transpose the blocks" if looks_transposed(chain) else ""
    return ModelError(
        f"Row {row + 1} of {blocks} sums to {row_sums(chain, level)[row]:.6g}, "
        f"but each row must sum to {int(chain.time == 'discrete')}{hint}.",
        (level, 0 if 0 in jumps else jumps[0], row),
    )


def _row_name(level: int | None) -> str:
    return "A" if level is None else f"B[{level}]"
