"""The roles that a user gives to a script's matrices, where their names do not say what they are.

A role is a label by change of level, such as A-1 or B1:-1, or NONE.
"""

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from smp_gui.errors import ModelError
from smp_gui.files.models.blocks import Label, Labelled, label, single_blocks
from smp_gui.model import limits
from smp_gui.model.chain import Array, Chain, Row
from smp_gui.model.fields import shown
from smp_gui.model.validation import ROUNDING_LIMIT
from smp_gui.model.writing import block_name

Roles = Mapping[str, str]
"""By the name of a variable, or of a part of one such as serve{1}."""
NONE = "none"
_COMMA_BETWEEN_NAMES = re.compile(r",(?![^(){}]*[)}])")


def role_of(key: Label) -> str:
    level, jump = key
    if level is None:
        return f"A{jump}"
    return f"B{level}:{jump}" if level else f"B{'' if jump is None else jump}"


def checked_roles(roles: Any) -> dict[str, str]:
    """In their usual spelling."""
    if not isinstance(roles, Mapping):
        raise ModelError('The roles must be an object of names and roles, such as {"L10": "B1:-1", "tol": "none"}.')
    limits.require(len(roles), limits.FORMULAS, "There are {} roles")
    return {str(name).strip(): _spelt(str(name), str(role).strip()) for name, role in roles.items()}


def _spelt(name: str, role: str) -> str:
    if role.lower() == NONE:
        return NONE
    if (key := label(role)) is None or key == (None, None):
        raise ModelError(
            f"The role of {shown(name)} is {shown(role)}. A role is A-1, A0, A1, … by change of level; B0, B1, … for "
            f"level 0, or B for its whole row; B2:-1 for the step down from level 2; or {NONE}."
        )
    return role_of(key)


def stated_roles(options: Iterable[str]) -> dict[str, str]:
    """From texts such as L10=B1:-1 and tol,N=none."""
    roles: dict[str, str] = {}
    for option in options:
        names, _, role = option.rpartition("=")
        if not names:
            raise ModelError(f"--role takes NAME=ROLE, such as L10=B1:-1 or tol={NONE}, not {shown(option)}.")
        roles |= dict.fromkeys(_COMMA_BETWEEN_NAMES.split(names), role)
    return checked_roles(roles)


def with_boundary(chain: Chain, placed: Labelled) -> Chain:
    """With these blocks among its boundary's. A row that they leave incomplete takes the rest from A."""
    given: dict[int, dict[int, Array]] = {}
    for level, jump, block in single_blocks(placed, chain.phases()):
        if level is not None and not np.array_equal(given.setdefault(level, {}).setdefault(jump, block), block):
            raise ModelError(f"Two matrices have the role of block {block_name(level, jump)}.")
    if not given:
        return chain
    limits.require(max(given), limits.SERVERS, "That makes {} boundary levels")
    levels = range(max(len(chain.B), max(given) + 1))
    return replace(chain, B=tuple(_row(chain, it, given[it]) if it in given else chain.row(it) for it in levels))


def _row(chain: Chain, level: int, given: Row) -> Row:
    own = {**(chain.B[level] if level < len(chain.B) else {}), **given}
    above = {jump: block for jump, block in chain.A.items() if jump > -level}
    to_the_bottom = [block for jump, block in chain.A.items() if jump <= -level]
    stopped = {-level: np.sum(to_the_bottom, axis=0)} if to_the_bottom and min(own) >= -level else {}
    choices = (own, above | own, stopped | above | own)
    return dict(sorted(next((row for row in choices if is_complete(row.values(), chain.time)), choices[1]).items()))


def is_complete(blocks: Iterable[Array], time: str, within: float = ROUNDING_LIMIT) -> bool:
    """Whether they make a row of the chain: one that sums to 1, or for rates to 0."""
    listed = list(blocks)
    if len({len(block) for block in listed}) != 1:
        return False
    row = np.hstack(listed)
    with np.errstate(all="ignore"):
        if time == "discrete":
            return bool(np.all(np.abs(row.sum(axis=1) - 1) <= within))
        return bool(np.all(np.abs(row.sum(axis=1)) <= within * np.abs(row).max(axis=1)))
