"""What there is to say about a measure. `measures.py` says it of each."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum, IntEnum, auto
from typing import Any


class Unit(Enum):
    """It decides the format too: a time takes the unit in which it reads best, and a share is a percentage."""

    TIME = auto()
    RATE = auto()
    SHARE = auto()
    NUMBER = auto()


class Better(Enum):
    """The way in which more servers move a measure, with the relation of a target on it."""

    LOWER = "≤"
    HIGHER = "≥"


class Prominence(IntEnum):
    """Where a figure is shown unasked. Each place also shows those above it."""

    SUMMARY = auto()
    """In the terminal and in the report."""
    TILE = auto()
    """Under the window's verdict."""
    COLUMN = auto()
    """In the tables that compare runs or groups, where room is shortest."""


@dataclass(frozen=True)
class Argument:
    """The number that a measure takes, such as the 99 of "wait_percentiles.99"."""

    key_of: Callable[[Any], str]
    """Its key in a result, from what was typed. Raises ModelError."""
    always: tuple[str, ...] = ()
    """The keys that every result has."""
    usual: str = ""
    """The key that is shown where there is room for one. Without it, all are."""


@dataclass(frozen=True)
class Needs:
    """A measure applies to a queue that states any of these `keys`."""

    keys: tuple[str, ...]
    refusal: str = ""
    """Why a target on it has no meaning in another queue. Without one, the measure is 0 there, and is not shown."""


@dataclass(frozen=True)
class Measure:
    """In the `label` and the `words`, {} stands for the argument."""

    key: str
    label: str
    words: str
    """The label inside a sentence."""
    unit: Unit = Unit.NUMBER
    better: Better = Better.LOWER
    tooltip: str = ""
    """The field's term for it, and what it counts."""
    argument: Argument | None = None
    needs: Needs | None = None
    prominence: Prominence = Prominence.COLUMN
    synonyms: tuple[str, ...] = ()
    """What a target may call it, besides its key, its label and its words."""
    takes_target: bool = True
    of_groups: bool = True
    """Whether each group of a log has its own. Classes have every measure."""
    includes_service: bool = False
    """If so, servers that slow each other can make it worse."""
    counts_unserved: bool = False
    """If not, shedding customers is one way to improve it."""
    fate: str = ""
    """Of a share that is shed, as in "5% give up"."""
    event: str = ""
    """Of a share that a simulation may never see, as in "Nobody gave up"."""
    to_precision: bool = False
    """Whether a simulation runs until it is known closely."""
    negligible: float = 0.0
    """It does not, where the figure is surely below this."""
