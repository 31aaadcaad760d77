"""The chain that a script makes. Lark is loaded with the first script."""

import re
from dataclasses import dataclass, replace
from itertools import groupby, islice
from math import isfinite
from typing import Any

from smp_gui.errors import ModelError
from smp_gui.files.models import blocks, formulas
from smp_gui.files.models.arrays import in_variables
from smp_gui.files.models.blocks import Labelled, label
from smp_gui.model import limits
from smp_gui.model.chain import Chain
from smp_gui.model.validation import check_size
from smp_gui.model.writing import Script

_MOST_NAMED = 5  # stretches of lines, and functions, in the note on what was skipped
_SMC_CALL = re.compile(r"(?m)^[^%#\n]*\bQBD_pi\s*\(\s*B0\s*,\s*B1\b(?P<rest>.*)")
_SMC_BOUNDARY = "B0 and B1 were taken as QBD_pi takes them: B1 stays at level 0, and B0 falls to it."


@dataclass(frozen=True)
class Scripted:
    """A script that has run. Its blocks may still need their order."""

    labelled: Labelled
    script: Script
    parameters: dict[str, float]


def run(text: str) -> Scripted:
    """Raises ModelError, with the line where there is one."""
    from smp_gui.scripts import program

    outcome = program.run(text, _block_names)
    names = _block_names(set(outcome.variables))
    labelled = in_variables(_as_structs({name: outcome.variables[name] for name in sorted(names)}), False)
    if not any(level is None for (level, _), _ in labelled):
        raise ModelError("The script sets no blocks. Call them A0, A1, …, or A{1}, A{2}, …, or A(:,:,1), A(:,:,2), …")
    values = ((name, float(outcome.variables[name].item())) for name in outcome.scalars if not _is_block(name, names))
    parameters = dict(islice((pair for pair in values if isfinite(pair[1])), limits.PARAMETERS))
    note = _skipped(outcome.skipped)
    if call := _SMC_CALL.search(text):
        labelled, note = _with_smc_boundary(labelled, call["rest"]), f"{_SMC_BOUNDARY} {note}"
    return Scripted(labelled, Script(text, None, False, outcome.scalars, note), parameters)


def as_chain(found: Labelled | Scripted, convention: str | None) -> Chain:
    """Of blocks from anywhere. A script stays with its chain."""
    if not isinstance(found, Scripted):
        return blocks.as_chain(found, convention)
    chain = blocks.as_chain(found.labelled, convention)
    return replace(chain, parameters=found.parameters, script=replace(found.script, convention=convention))


def completed(chain: Chain) -> Chain:
    """With the blocks of its script, if that waits to be run. A fault is kept with the script, so no text is lost."""
    if not chain.script or not chain.script.pending:
        return chain
    text, convention = chain.script.text, chain.script.convention
    try:
        check_size(made := as_chain(run(text), convention))
        return formulas.evaluated(replace(made, name=chain.name, arrival_rate=chain.arrival_rate), chain.formulas)
    except blocks.ConventionNeeded:
        problem, line = "The script numbers its blocks from zero: say whether A0 is the step down or the step up.", 0
    except ModelError as error:
        problem, line = str(error), getattr(error, "line", 0)
    return replace(chain, script=replace(chain.script, pending=False, problem=problem, line=line))


def _last(name: str) -> str:
    """The A0 of model.A0."""
    return name.rpartition(".")[2]


def _is_block(scalar: str, names: set[str]) -> bool:
    """A bare A or B that is one number, such as the size of a buffer, is no row of blocks."""
    return scalar in names and len(_last(scalar)) > 1


def _as_structs(variables: dict[str, Any]) -> dict[str, Any]:
    structs: dict[str, Any] = {"": {}}
    for name, value in variables.items():
        structs.setdefault(name.rpartition(".")[0], {})[_last(name)] = value
    return structs.pop("") | structs


def _block_names(names: set[str]) -> set[str]:
    """Beside capitals, `a` and `b` are only numbers. Beside blocks outside a struct, those inside are copies."""
    found = {name for name in names if label(_last(name))}
    for prefer in (lambda name: _last(name)[0].isupper(), lambda name: "." not in name):
        preferred = set(filter(prefer, found))
        found = preferred if any(_last(name)[0] in "Aa" for name in preferred) else found
    return found


def _with_smc_boundary(labelled: Labelled, further_arguments: str) -> Labelled:
    """SMCSolver's QBD_pi gives B0 and B1 another meaning than its other routines and our labels do."""
    named: dict[Any, Any] = dict(labelled)
    if "boundary" in further_arguments.lower() or not named.keys() >= {(None, 1), (None, 2), (0, 0), (0, 1)}:
        raise ModelError(
            "QBD_pi is followed only with A0, A1, A2, B0 and B1, and without its option Boundary. Remove the call, "
            "and name the boundary's blocks by level and jump: B0_0, B0_1, B1_m1, B1_0, B1_1."
        )
    level, up = named[None, 1], named[None, 2]
    boundary = [((0, 0), named[0, 1]), ((0, 1), up), ((1, -1), named[0, 0]), ((1, 0), level), ((1, 1), up)]
    return [*(block for block in labelled if block[0][0] is None), *boundary]


def _skipped(calls: dict[int, str]) -> str:
    if not calls:
        return ""
    stretches = ([line for _, line in run] for _, run in groupby(enumerate(sorted(calls)), lambda it: it[1] - it[0]))
    lines = _abridged([f"{it[0]}–{it[-1]}" if len(it) > 1 else str(it[0]) for it in stretches])
    names = _abridged([name for name in dict.fromkeys(calls.values()) if name])
    return (
        f"Skipped, since the blocks do not need it: line{'s' * (len(calls) > 1)} {lines}{f' ({names})' * bool(names)}."
    )


def _abridged(words: list[str]) -> str:
    return ", ".join(words[:_MOST_NAMED] + ["…"] * (len(words) > _MOST_NAMED))
