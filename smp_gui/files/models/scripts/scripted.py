"""The chain that a script makes. Lark is loaded with the first script."""

from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import groupby
from typing import TYPE_CHECKING

from smp_gui.errors import ModelError
from smp_gui.files.models import blocks, formulas
from smp_gui.files.models.blocks import Labelled
from smp_gui.files.models.scripts.roles import NONE, Roles
from smp_gui.model.chain import Chain
from smp_gui.model.fields import abridged
from smp_gui.model.validation import check_size
from smp_gui.model.writing import SCRIPT, Matrix, Script
from smp_gui.solver.stability import checked

if TYPE_CHECKING:
    from smp_gui.files.models.scripts.blocks import ScriptBlocks

_MOST_NAMED = 5  # stretches of lines, and functions, in the note on what was skipped
_BESIDE_A_SCRIPT = ("name", "arrival_rate", "measures", "phase_names", "servers")
_NO_ORDER = "The script numbers its blocks from zero: say whether A0 is the step down or the step up."


@dataclass(frozen=True)
class Scripted:
    """A script that has run. Its blocks may still need their order."""

    blocks: "ScriptBlocks"


def run(text: str, roles: Roles | None = None) -> Scripted:
    """Raises ModelError, with the line where there is one."""
    from smp_gui.files.models.scripts.blocks import ScriptBlocks

    try:
        return Scripted(ScriptBlocks.of(text, roles or {}))
    except ModelError as error:
        raise _in_the_script(error) from None


def as_chain(found: Labelled | Scripted, convention: str | None) -> Chain:
    """Of blocks from anywhere. A script stays with its chain, and so does the question of what that leaves out."""
    if not isinstance(found, Scripted):
        return replace(blocks.as_chain(found, convention), imported=True)
    try:
        chain = _with_its_script(found.blocks, convention)
    except ModelError as error:
        raise _in_the_script(error) from None
    return _with_roles_by_levels(found.blocks, chain) or chain


def completed(chain: Chain) -> Chain:
    """With the blocks of its script, if that waits to be run. A fault is kept with the script, so no text is lost."""
    script = chain.script
    if not script or not script.pending:
        return chain
    found = None
    try:
        found = run(script.text, script.roles)
        made = as_chain(found, script.convention)
        check_size(made)
        beside = {key: getattr(chain, key) for key in _BESIDE_A_SCRIPT}
        return formulas.evaluated(replace(made, **beside), chain.formulas)
    except ModelError as error:
        problem = _NO_ORDER if isinstance(error, blocks.ConventionNeeded) else str(error)
        failed = replace(script, pending=False, problem=problem, line=getattr(error, "line", 0))
        return replace(chain, script=replace(failed, matrices=_matrices(found.blocks) if found else ()))


def _matrices(found: "ScriptBlocks", omitted: Collection[str] = ()) -> tuple[Matrix, ...]:
    from smp_gui.files.models.scripts.listing import matrices_of

    return matrices_of(found, omitted)


def _in_the_script(error: ModelError) -> ModelError:
    """So that the window opens the script, to be mended."""
    error.place = error.place if error.place[:1] == (SCRIPT,) else (SCRIPT, 0)
    return error


def _with_its_script(found: "ScriptBlocks", convention: str | None) -> Chain:
    chain = found.chain(convention)
    omitted, question = found.omitted_from(chain)
    line = next(iter(omitted.values()), 0)
    script = Script(
        found.text,
        convention,
        found.roles,
        pending=False,
        scalars=found.outcome.scalars,
        matrices=_matrices(found, omitted),
        note=_note(found),
        problem=question,
        line=line,
    )
    return replace(chain, parameters=found.parameters(), script=script)


def _with_roles_by_levels(found: "ScriptBlocks", chain: Chain) -> Chain | None:
    """Names such as L00, L01 and L10 say where their matrices go, if a valid chain comes of it."""
    script = chain.script
    if not script or not (implied := found.roles_by_levels(set(script.omitted))):
        return None
    with suppress(ModelError):
        placed = _with_its_script(run(found.text, {**implied, **found.roles}).blocks, script.convention)
        checked(replace(placed, script=None))
        assert placed.script
        return replace(placed, script=replace(placed.script, roles=found.roles))
    return None


def _note(found: "ScriptBlocks") -> str:
    outcome = found.outcome
    sources = [found.boundary.source] if found.boundary else []
    sources += [name for name, role in found.roles.items() if role.startswith("B")]
    left_out = [name for name, role in found.roles.items() if role == NONE]
    names = abridged([name for name in dict.fromkeys(outcome.skipped.values()) if name], _MOST_NAMED)
    skipped = f"{_lines(outcome.skipped)} ({names})" if names else _lines(outcome.skipped)
    solving = f"On {_lines(outcome.solving)} the script solves the chain itself; the blocks are those from before."
    sentences = {
        solving: outcome.solving,
        f"The boundary is that of {abridged(sources, _MOST_NAMED)}.": sources,
        f"Not part of the chain, as stated: {abridged(left_out, _MOST_NAMED)}.": left_out,
        f"Skipped, since the blocks do not need it: {skipped}.": outcome.skipped,
    }
    return " ".join(sentence for sentence, applies in sentences.items() if applies)


def _lines(numbers: Collection[int]) -> str:
    runs = ([line for _, line in run] for _, run in groupby(enumerate(sorted(numbers)), lambda it: it[1] - it[0]))
    stretches = [f"{it[0]}–{it[-1]}" if len(it) > 1 else str(it[0]) for it in runs]
    return f"{'lines' if len(numbers) > 1 else 'line'} {abridged(stretches, _MOST_NAMED)}"
