"""A model through changes at given times."""

from collections.abc import Sequence
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from smp_gui.model.chain import Array

Stage = TypeVar("Stage")


class Spell(NamedTuple, Generic[Stage]):
    """The model from `begin` until the next spell begins.

    Spells come in order. The first begins at 0 and is the model before any change, so the second may begin at 0 too.
    """

    begin: float
    model: Stage


def spell_at(spells: Sequence[Spell[Stage]], times: Array) -> Array:
    """The index of each time's spell. A change counts from its own moment on."""
    return np.searchsorted([it.begin for it in spells], times, "right") - 1
