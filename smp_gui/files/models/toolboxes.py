"""What a script's names and its calls of SMCSolver or BuTools say about which variables are the chain.

`scripts.rewriting` gives each argument of such a call a name: QBD_pi.1 is the first, and MG1_pi.Boundary an option.
"""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from itertools import count

import numpy as np

from smp_gui.errors import ModelError
from smp_gui.files.models.blocks import label
from smp_gui.model import limits
from smp_gui.model.chain import Array, Chain

Given = dict[int, dict[int, Array]]
"""Boundary blocks by level and jump. The rest of each row is as in A."""

_ARGUMENTS = {
    re.compile(r"QBD(Solve|FundamentalMatrices)"): ("Am1", "A0", "A1"),
    re.compile(r"QBD_(CR|FI|IS|LR|NI|Caudal)"): ("A0", "A1", "A2"),
    re.compile(r"(MG1|GIM1)_(CR|FI|IS|NI|RR|R|Decay|Caudal)"): ("A",),
}
_BY_LEVELS = re.compile(r"B(\d)(\d)")


@dataclass(frozen=True)
class Boundary:
    """`blocks` takes the chain and the values of the `variables`. An `option` may be absent."""

    source: str
    variables: tuple[str, ...]
    blocks: Callable[..., Given]
    option: str = ""

    def added_to(self, chain: Chain, values: Mapping[str, Array]) -> Chain:
        names = [*self.variables, *[self.option] * (self.option in values)]
        given = self.blocks(chain, *(values[name] for name in names))
        limits.require(max(given), limits.SERVERS, "That makes {} boundary levels")
        rows = ({jump: it for jump, it in chain.A.items() if jump > -level} for level in range(max(given) + 1))
        return replace(chain, B=tuple(dict(sorted((row | given.get(i, {})).items())) for i, row in enumerate(rows)))


def _qbd(chain: Chain, fall: Array, stay: Array, *general: Array) -> Given:
    if general:
        raise ModelError("QBD_pi's option Boundary cannot be followed. Remove the call, and set B00, B01 and B10.")
    return {0: {0: stay}, 1: {-1: fall}}


def _mg1(chain: Chain, row: Array, *fall: Array) -> Given:
    """Without a row of its own, level 0 has that of A from its first block on."""
    cuts = range(len(row), row.shape[1], chain.phases())
    blocks = np.hsplit(row, cuts) if row.size else list(chain.series())
    none = {jump: np.zeros((len(blocks[0]), chain.phases())) for jump in chain.A if jump > 0}
    return {0: none | dict(enumerate(blocks))} | ({1: {-1: fall[0]}} if fall else {})


def _gim1(chain: Chain, column: Array, *rise: Array) -> Given:
    blocks = np.vsplit(column, range(column.shape[1], len(column), chain.phases()))
    given = {level: {-level: block} for level, block in enumerate(blocks)}
    given[0] |= {1: rise[0]} if rise else {}
    return {chain.reach()[0]: {}} | given


_CALLS = (
    Boundary("QBD_pi", ("QBD_pi.1", "QBD_pi.2"), _qbd, "QBD_pi.Boundary"),
    Boundary("MG1_pi", ("MG1_pi.1",), _mg1, "MG1_pi.Boundary"),
    Boundary("GIM1_pi", ("GIM1_pi.1",), _gim1, "GIM1_pi.Boundary"),
    Boundary("QBDSolve", ("QBDSolve.4",), lambda chain, stay: {0: {0: stay}}),
)


def boundary_among(names: set[str]) -> Boundary | None:
    """That of a call for π, or else of Neuts's names, in which B10 leads from level 1 to level 0."""
    if "NSF_pi.1" in names:
        raise ModelError("NSF_pi cannot be followed. Remove the call, and name the blocks by their jumps: Am2, B1_m1.")
    if called := next((it for it in _CALLS if names.issuperset(it.variables)), None):
        return called
    if "B00" not in names:
        return None
    places = {name: (int(found[1]), int(found[2])) for name in sorted(names) if (found := _BY_LEVELS.fullmatch(name))}

    def by_levels(chain: Chain, *blocks: Array) -> Given:
        given: Given = {}
        for (level, target), block in zip(places.values(), blocks):
            given.setdefault(level, {})[target - level] = block
        return given

    return Boundary(", ".join(places), tuple(places), by_levels)


def blocks_among(names: set[str]) -> dict[str, str]:
    """The variables that hold blocks, each with its label. Without labels, the arguments of a solver serve."""
    labelled = _labelled(names) if "QBDSolve.1" not in names else {}
    if boundary_among(names):
        labelled = {name: it for name, it in labelled.items() if _is_repeating(it)}
    if any(map(_is_repeating, labelled.values())):
        return labelled
    for function in sorted(name.removesuffix(".1") for name in names if name.endswith(".1")):
        for pattern, labels in _ARGUMENTS.items():
            if pattern.fullmatch(function):
                return {f"{function}.{position}": it for position, it in zip(count(1), labels)}
    return labelled


def _labelled(names: set[str]) -> dict[str, str]:
    """Beside capitals, `a` and `b` are only numbers. Beside blocks outside a struct, those inside are copies."""
    found = {name: name for name in names if label(name.rpartition(".")[2])}
    for prefer in (lambda name: name.rpartition(".")[2][0].isupper(), lambda name: "." not in name):
        preferred = {name: name for name in found if prefer(name)}
        found = preferred if any(map(_is_repeating, preferred)) else found
    return found


def _is_repeating(name: str) -> bool:
    return name.rpartition(".")[2][0] in "Aa"
