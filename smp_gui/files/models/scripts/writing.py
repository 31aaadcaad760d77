"""A chain as a MATLAB script, with its parameters and formulas, which opens as the same chain."""

import re
from dataclasses import replace
from pathlib import Path

from smp_gui.errors import ModelError
from smp_gui.files.disk import write_atomically
from smp_gui.files.models.blocks import label
from smp_gui.files.models.parameters import in_order
from smp_gui.model import editing, limits
from smp_gui.model.chain import Chain
from smp_gui.model.writing import RATE, Script, typed
from smp_gui.solver.records import Report, ignore

_LOOKS_LIKE_TWO = re.compile(r"\s[-+~!][^\s=]|[\w)]\s+[(']")  # in brackets, `a -b` would be two entries


def script_of(chain: Chain) -> str:
    if chain.script:
        return chain.script.text
    if editing.level_formulas(chain):
        raise ModelError("A script makes blocks that repeat, so its cells cannot use the level.")
    chain = editing.with_own_diagonal(chain, fills=False)
    if taken := [name for name in chain.parameters if name[0].isupper() and label(name)]:
        raise ModelError(f"In a script, {taken[0]} would be a block; give that parameter another name.")
    if min(chain.A) >= 0:  # without a negative label, the order of the blocks would be in doubt
        chain = editing.add_block(chain, None, -1)
    parameters = "".join(f"{name} = {text};\n" for name, text in _parameters(chain))
    blocks = (_assignment(chain, level, jump) for level, row in chain.rows() for jump in row)
    return "\n".join(filter(None, ["% Blocks by change of level: Am1 is the step down.", parameters, *blocks])) + "\n"


def _parameters(chain: Chain) -> list[tuple[str, str]]:
    """Each after those that it follows from."""
    stated = [(name, typed(value)) for name, value in chain.parameters.items() if name not in chain.derived]
    return stated + [(name, chain.derived[name]) for name in in_order(chain.derived)]


def as_scripted(chain: Chain) -> Chain:
    """The same chain, from now on made by a script."""
    entries = sum(block.size for _, row in chain.rows() for block in row.values())
    limits.require(3 * entries, limits.SCRIPT, "The script would have at least {} characters")
    kept = {RATE: chain.formulas[RATE]} if RATE in chain.formulas else {}
    return replace(chain, formulas=kept, derived={}, script=Script(script_of(chain)))


def export_script(chain: Chain, path: Path, report: Report = ignore) -> Path:
    write_atomically(path, script_of(chain).encode(errors="replace"))
    return path


def _assignment(chain: Chain, level: int | None, jump: int) -> str:
    name = ("A" if level is None else f"B{level}_" if level else "B") + str(jump).replace("-", "m")
    rows = (
        ", ".join(_entry(chain.formulas.get((level, jump, i, j)), value) for j, value in enumerate(row))
        for i, row in enumerate(chain.row(level)[jump].tolist())
    )
    start = f"{name} = ["
    return start + f"\n{' ' * len(start)}".join(rows) + "];"


def _entry(formula: str | None, value: float) -> str:
    if formula is None:
        return typed(value)
    formula = formula.replace("**", "^")
    return f"({formula})" if _LOOKS_LIKE_TWO.search(formula) else formula
