"""The M/G/c boundary expansion of typed blocks, whose A is the row with all c servers busy.

At each level k < c that B does not give, the blocks that step down are scaled by k/c, and what each row loses goes to
its diagonal. That is right for exponential servers in an environment, and wrong where the phase is one of service.
"""

from dataclasses import replace

import numpy as np

from smp_gui.errors import ModelError
from smp_gui.events.scope import Scope, at_field
from smp_gui.events.typed import rows_at
from smp_gui.model import editing, limits
from smp_gui.model.chain import Chain, Row
from smp_gui.model.writing import FILL, SERVERS, Cell, typed


def server_count(chain: Chain) -> int:
    with at_field("The number of servers", chain.servers, SERVERS):
        count = Scope(chain.parameters).whole(chain.servers)
        if count < 1:
            raise ModelError("it must be at least 1.")
    limits.require(count, limits.SERVERS, "There are {} servers", place=SERVERS)
    return count


def expanded(chain: Chain) -> Chain:
    """A well-formed chain, with the numbers of those levels among its B."""
    count = server_count(chain)
    levels = np.arange(len(chain.B), count)
    entries = len(levels) * sum(block.size for block in chain.A.values())
    limits.require(entries, limits.ENTRIES, "The levels with idle servers hold {} entries", place=SERVERS)
    rows = rows_at(chain, levels)
    made = (
        _row({jump: it[index] for jump, it in rows.items()}, level, count)
        for index, level in enumerate(levels.tolist())
    )
    return replace(chain, B=(*chain.B, *made), servers="")


def _row(busy: Row, level: int, count: int) -> Row:
    """Level 0 has no step down."""
    size = len(next(iter(busy.values())))
    lost = sum((block.sum(axis=1) for jump, block in busy.items() if jump < 0), np.zeros(size)) * (1 - level / count)
    down = {jump: block * level / count for jump, block in busy.items() if jump < 0 < level}
    up = {jump: block for jump, block in busy.items() if jump > 0}
    return {**down, 0: busy.get(0, 0) + np.diag(lost), **up}


def written_out(chain: Chain) -> Chain:
    """The same, with formulas in the new rows, so that they still follow the parameters."""
    made = expanded(chain)
    own = {cell: formula for cell, formula in editing.cell_formulas(chain).items() if cell[0] is None}
    levels = range(len(chain.B), len(made.B))
    limits.require(len(own) * len(levels), limits.FORMULAS, "That makes {} formulas", place=SERVERS)
    count = server_count(chain)
    formulas: dict[Cell, str] = {}
    for level in levels:
        for (_, jump, i, j), formula in own.items():
            if jump in made.B[level]:
                share = f"{typed(level)}/{count} * ({formula})"
                formulas[level, jump, i, j] = share if jump < 0 else formula
        formulas |= {(level, 0, i, i): FILL for _, _, i, _ in own}
    return replace(made, formulas={**chain.formulas, **formulas})
