"""What an inspection finds out about a model, as plain data for the window."""

from dataclasses import dataclass, field

from smp_gui.events.diagram import Diagram
from smp_gui.jobs.sketches import Sketch
from smp_gui.model.chain import Array, Chain
from smp_gui.model.fields import Place
from smp_gui.model.writing import Cell

SHOWN_ENTRIES = 300_000  # of generated blocks, which go to the window with each edit


@dataclass(frozen=True)
class Generated:
    """Blocks that nobody typed. `titles` has the words for each row that is shown, and `names` each level's phases.

    `causes` pairs each entry with the index of each event that adds to it.
    """

    chain: Chain
    titles: dict[int | None, str] = field(default_factory=dict)
    names: dict[int, list[str]] = field(default_factory=dict)
    causes: frozenset[tuple[Cell, int]] = frozenset()


@dataclass(frozen=True)
class Picture:
    """The corner of the transition matrix: the levels shown, and each block's shades from 0 to 1 by (from, to)."""

    levels: list[int]
    boundary: int
    shades: dict[tuple[int, int], Array]
    phase_names: dict[int, list[str]] = field(default_factory=dict)
    caption: str = ""


@dataclass(frozen=True)
class Inspection:
    """`cheap` models are solved again as the user types. An `overloaded` one is sound, but has no steady state.

    With `likely_ran_on`, a log's durations still hold waits, and there is no verdict until the count is confirmed.
    """

    message: str
    valid: bool = False
    cheap: bool = False
    place: Place = ()
    remedies: tuple[str, ...] = ()
    picture: Picture | None = None
    sketches: dict[Place, Sketch] = field(default_factory=dict)
    exact: bool = True
    overloaded: bool = False
    load: str = ""
    groups: tuple[str, ...] = ()
    likely_ran_on: int | None = None
    diagram: Diagram | None = None
    generated: Generated | None = None
    unknown: tuple[str, ...] = ()
    """Names that the formulas use, and that are no parameters yet."""
    is_blank: bool = False
    """Whether nothing is wrong but that nothing has been entered."""
    runaway: str = ""
    """The part of the message that tells of an unstable model's healthy regime."""
    block_load: float | None = None

    def is_about(self, place: Place) -> bool:
        """Whether its fault lies at that place, or inside it."""
        return self.place[: len(place)] == place
