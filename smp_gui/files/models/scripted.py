"""The chain that a script makes. Lark is loaded with the first script."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from itertools import groupby, islice
from math import isfinite
from typing import TYPE_CHECKING, Any

from smp_gui.errors import ModelError
from smp_gui.files.models import blocks, formulas, toolboxes
from smp_gui.files.models.arrays import in_variables
from smp_gui.files.models.blocks import Labelled
from smp_gui.files.models.toolboxes import Boundary
from smp_gui.model import limits
from smp_gui.model.chain import Array, Chain
from smp_gui.model.validation import check_size
from smp_gui.model.writing import Script

if TYPE_CHECKING:
    from smp_gui.scripts.program import Outcome

_MOST_NAMED = 5  # stretches of lines, and functions, in the note on what was skipped


@dataclass(frozen=True)
class Scripted:
    """A script that has run. Its blocks may still need their order."""

    labelled: Labelled
    script: Script
    parameters: dict[str, float]
    boundary: Boundary | None
    boundary_values: dict[str, Array]


def run(text: str) -> Scripted:
    """Raises ModelError, with the line where there is one."""
    from smp_gui.scripts import program

    outcome = program.run(text, _wanted)
    variables, boundary = outcome.variables, toolboxes.boundary_among(outcome.assigned)
    labels = toolboxes.blocks_among(outcome.assigned)
    labelled = in_variables(_as_structs({labels[it]: variables[it] for it in sorted(labels) if it in variables}), False)
    if not any(level is None for (level, _), _ in labelled):
        raise ModelError("The script sets no blocks. Call them A0, A1, …, or A{1}, A{2}, …, or A(:,:,1), A(:,:,2), …")
    script = Script(text, None, False, outcome.scalars, _note(outcome, boundary))
    values = _boundary_values(boundary, outcome.wanted, variables) if boundary else {}
    return Scripted(labelled, script, _parameters(outcome), boundary, values)


def as_chain(found: Labelled | Scripted, convention: str | None) -> Chain:
    """Of blocks from anywhere. A script stays with its chain."""
    if not isinstance(found, Scripted):
        return blocks.as_chain(found, convention)
    chain = blocks.as_chain(found.labelled, convention)
    chain = found.boundary.added_to(chain, found.boundary_values) if found.boundary else chain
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


def _wanted(names: set[str]) -> set[str]:
    boundary = toolboxes.boundary_among(names)
    return {*toolboxes.blocks_among(names), *((*boundary.variables, boundary.option) if boundary else ())} & names


def _boundary_values(boundary: Boundary, wanted: set[str], variables: dict[str, Any]) -> dict[str, Array]:
    """An option that follows from the solution has no value, and stands as an empty matrix."""
    from smp_gui.scripts.values import EMPTY, matrix

    if not variables.keys() >= set(boundary.variables):
        raise ModelError(f"The boundary of {boundary.source} has no value before the chain is solved.")
    return {name: matrix(variables.get(name, EMPTY)) for name in wanted & {*boundary.variables, boundary.option}}


def _parameters(outcome: "Outcome") -> dict[str, float]:
    """A block of one phase is no parameter. A bare A or B that is one number, such as a buffer's size, is no block."""
    names = (name for name in outcome.scalars if name not in outcome.wanted or len(name) == 1)
    values = ((name, float(outcome.variables[name].item())) for name in names)
    return dict(islice((pair for pair in values if isfinite(pair[1])), limits.PARAMETERS))


def _as_structs(variables: dict[str, Any]) -> dict[str, Any]:
    structs: dict[str, Any] = {"": {}}
    for name, value in variables.items():
        owner, _, field = name.rpartition(".")
        structs.setdefault(owner, {})[field] = value
    return structs.pop("") | structs


def _note(outcome: "Outcome", boundary: Boundary | None) -> str:
    solving = f"On {_lines(outcome.solving)} the script solves the chain itself; the blocks are those from before."
    names = _abridged([name for name in dict.fromkeys(outcome.skipped.values()) if name])
    skipped = f"Skipped, since the blocks do not need it: {_lines(outcome.skipped)}{f' ({names})' * bool(names)}."
    sentences = {
        solving: outcome.solving,
        f"The boundary is that of {boundary and boundary.source}.": boundary,
        skipped: outcome.skipped,
    }
    return " ".join(sentence for sentence, applies in sentences.items() if applies)


def _lines(numbers: Collection[int]) -> str:
    runs = ([line for _, line in run] for _, run in groupby(enumerate(sorted(numbers)), lambda it: it[1] - it[0]))
    stretches = [f"{it[0]}–{it[-1]}" if len(it) > 1 else str(it[0]) for it in runs]
    return f"line{'s' * (len(numbers) > 1)} {_abridged(stretches)}"


def _abridged(words: list[str]) -> str:
    return ", ".join(words[:_MOST_NAMED] + ["…"] * (len(words) > _MOST_NAMED))
