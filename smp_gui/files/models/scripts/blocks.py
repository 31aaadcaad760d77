"""Which of a script's variables are the chain: by the user's roles, or else by their names and by calls."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import islice
from math import isfinite
from typing import Any

import numpy as np

from smp_gui.errors import ModelError
from smp_gui.files.models import blocks
from smp_gui.files.models.blocks import Labelled, label
from smp_gui.files.models.scripts import toolboxes
from smp_gui.files.models.scripts.omissions import Omissions
from smp_gui.files.models.scripts.roles import NONE, Roles, role_of, with_boundary
from smp_gui.files.models.scripts.toolboxes import Boundary
from smp_gui.files.models.workspaces.selection import in_variables
from smp_gui.model import limits
from smp_gui.model.chain import Array, Chain
from smp_gui.model.writing import block_name
from smp_gui.scripts import program
from smp_gui.scripts.evaluation import structs
from smp_gui.scripts.evaluation.operators import joined
from smp_gui.scripts.evaluation.values import Value, is_cells, matrix
from smp_gui.scripts.syntax.desugaring import SOLVER
from smp_gui.scripts.unused.dead_values import DeadValue


@dataclass(frozen=True)
class ScriptBlocks:
    """A script that has run."""

    text: str
    roles: Roles
    outcome: program.ScriptRun

    @classmethod
    def of(cls, text: str, roles: Roles) -> "ScriptBlocks":
        formulas = [name for name, role in roles.items() if role != NONE or name.endswith((")", "}"))]
        return cls(text, roles, program.run(text, partial(_wanted, roles), formulas))

    @cached_property
    def boundary(self) -> Boundary | None:
        return toolboxes.boundary_among(_without(self.roles, self.outcome.assigned))

    def chain(self, convention: str | None) -> Chain:
        placed: Labelled = [(label(self.roles[name]) or (0, 0), _numbers(name, it)) for name, it in self._placed]
        repeating = _repeating_blocks(placed)
        if not repeating and not any(level is None for (level, _), _ in self._labelled):
            raise ModelError(
                "The script sets no blocks. Call them A0, A1, …, or A{1}, A{2}, …, or A(:,:,1), A(:,:,2), …; or give "
                "each its role, under Roles in the window or as in --role down=A-1."
            )
        chain = blocks.as_chain(self._labelled, convention, repeating)
        if self.boundary:
            chain = self.boundary.added_to(chain, self._boundary_values(self.boundary))
        elif hidden := _without(self.roles, toolboxes.FOR_PI & self.outcome.called_in_functions):
            raise toolboxes.cannot_follow(min(hidden), "is called inside a function")
        return with_boundary(chain, [(key, block) for key, block in placed if key[0] is not None])

    def omitted_from(self, chain: Chain) -> tuple[dict[str, int], str]:
        """The lines of the matrices that need a role, and the message that asks for it."""
        if len({block.shape for block in chain.A.values()} | {(chain.phases(), chain.phases())}) > 1:
            return {}, ""  # the fault in their sizes comes first
        leftovers = [it for it in self.outcome.leftovers if self.roles.get(it.name) != NONE]
        ingredients = [it for it in self.outcome.variables.values() if isinstance(it, np.ndarray)]
        omissions = Omissions(chain, self.spares, leftovers, ingredients)
        lines = {name: line for name, (line, _) in omissions.causes.items()}
        return lines, omissions.message() if lines else ""

    def roles_by_levels(self, omitted: set[str]) -> dict[str, str]:
        """Those of L00, L01, L10 and so on, where one such family holds what is omitted."""
        names = {it.name for it in self.spares}
        families = (toolboxes.by_levels(names, name[:-2]) for name in sorted(omitted))
        places = next((it for it in families if len(it) > 1), {})
        return {name: role_of(place) for name, place in places.items()}

    def parameters(self) -> dict[str, float]:
        """A block of one phase is no parameter. A bare A or B that is one number, as a buffer's size, is no block."""
        outcome = self.outcome
        names = (name for name in outcome.scalars if name not in outcome.wanted or len(name) == 1)
        values = ((name, float(outcome.variables[name].item())) for name in names)
        return dict(islice((pair for pair in values if isfinite(pair[1])), limits.PARAMETERS))

    @property
    def called(self) -> set[str]:
        """Among other names, those of the toolboxes' routines that it calls."""
        return {*map(structs.head, self.outcome.assigned), *self.outcome.called_in_functions}

    @property
    def _placed(self) -> list[tuple[str, Value]]:
        known = self.called | self.outcome.read | self.outcome.assigned | {it.name for it in self.outcome.spares}
        if unknown := [name for name, role in self.roles.items() if role == NONE and not _is_known(name, known)]:
            raise ModelError(f"`{unknown[0]:.60}` has a role, but the script has nothing of that name.")
        return [(name, value) for name, value in self.outcome.parts.items() if self.roles[name] != NONE]

    @cached_property
    def _labelled(self) -> Labelled:
        variables = self.outcome.variables
        labels = _labels(self.roles, _without(self.roles, self.outcome.assigned))
        found = {labels[name]: variables[name] for name in sorted(labels) if name in variables}
        if _give_repeating_blocks(self.roles):
            keys = {name: label(name.rpartition(".")[2]) for name in found}
            return [(key, _numbers(name, found[name])) for name, key in keys.items() if key and key[1] is not None]
        return in_variables(_as_structs(found), False)

    def _boundary_values(self, boundary: Boundary) -> dict[str, Array]:
        names = self.outcome.wanted & {*boundary.variables, boundary.option}
        if missing := sorted(names - self.outcome.variables.keys()):
            what = "option Boundary" if missing == [boundary.option] else "boundary"
            raise ModelError(f"The {what} of {boundary.source} has no value before the chain is solved.")
        values = self.outcome.variables
        return {name: _numbers(f"the boundary of {boundary.source}", values[name], boundary.axis) for name in names}

    @cached_property
    def spares(self) -> list[DeadValue]:
        """What has neither a place in the chain nor a role."""
        spares = [
            it for it in self.outcome.spares if it.name not in self.outcome.wanted and not self._is_an_argument(it)
        ]
        return [it for it in (*self._passed_over(), *spares) if not structs.is_within(it.name, self.roles)]

    def _passed_over(self) -> Iterator[DeadValue]:
        """The variables that have a label and were not taken all the same, such as a lone b0."""
        outcome = self.outcome
        try:
            taken = [block for _, block in self._labelled]
        except ModelError:
            return  # making the chain reports it
        for name in sorted((outcome.wanted & outcome.variables.keys()) - outcome.read):
            value = outcome.variables[name]
            is_labelled = label(name.rpartition(".")[2]) and not self._is_of_the_boundary(name)
            is_a_matrix = np.ndim(value) == 2 and not is_cells(value)
            if is_labelled and is_a_matrix and not any(np.array_equal(value, block) for block in taken):
                yield DeadValue(name, outcome.lines[name], value, read=False)

    def _is_of_the_boundary(self, name: str) -> bool:
        return self.boundary is not None and name in self.boundary.variables

    def _is_an_argument(self, spare: DeadValue) -> bool:
        """A toolbox's arguments have names of their own, and come again as handed where they stand beside blocks."""
        function = structs.head(spare.name)
        is_followed = any(structs.head(name) == function for name in self.outcome.wanted)
        return bool(SOLVER.fullmatch(function)) and "." in spare.name and (is_followed or not spare.handed)


def _repeating_blocks(placed: Labelled) -> dict[int, Array]:
    repeating: dict[int, Array] = {}
    for (level, jump), block in placed:
        if level is None and not np.array_equal(repeating.setdefault(jump or 0, block), block):
            raise ModelError(f"Two matrices have the role of block {block_name(None, jump or 0)}.")
    return repeating


def _without(roles: Roles, names: Iterable[str]) -> set[str]:
    return {name for name in names if not structs.is_within(name, roles)}


def _give_repeating_blocks(roles: Roles) -> bool:
    return any(role.startswith("A") for role in roles.values())


def _wanted(roles: Roles, assigned: set[str]) -> set[str]:
    names = _without(roles, assigned)
    boundary = toolboxes.boundary_among(names)
    return {*_labels(roles, names), *((*boundary.variables, boundary.option) if boundary else ())} & names


def _labels(roles: Roles, names: set[str]) -> dict[str, str]:
    """Where roles give repeating blocks, a solver's arguments and small letters are not taken for them as well."""
    labels = toolboxes.blocks_among(names)
    if _give_repeating_blocks(roles):
        return {name: it for name, it in labels.items() if name == it and not name.islower()}
    return labels


def _is_known(name: str, known: set[str]) -> bool:
    variable = name.replace("{", "(").partition("(")[0]
    return variable in known or structs.head(variable) in known


def _numbers(name: str, value: Value, axis: int = 1) -> Array:
    """The cells of a cell array are joined along the axis."""
    try:
        return matrix(joined(axis, *value.T.flat) if is_cells(value) else value)
    except ModelError as error:
        raise ModelError(f"In {name}, {error}") from None


def _as_structs(variables: dict[str, Any]) -> dict[str, Any]:
    structs: dict[str, Any] = {"": {}}
    for name, value in variables.items():
        owner, _, field = name.rpartition(".")
        structs.setdefault(owner, {})[field] = value
    return structs.pop("") | structs
