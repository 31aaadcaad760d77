"""Warnings and approximations as data: what kind each is, and which keys of the result it touches."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from enum import Enum, auto

LEVELS = frozenset({"pi", "level_probability", "tail"})
MATRICES = frozenset({"G", "R"})
MEASURES_OF_THE_MODEL = "measures"
"""The key of a chain's own measures. It also stands for those of a queue, until a result adds their keys."""
FROM_G = LEVELS | MATRICES | {"mean_level", "decay_rate", MEASURES_OF_THE_MODEL}
"""All that is computed from G. The drift is not: it comes from the blocks alone."""


class Kind(Enum):
    # Warnings: something happened that the user should know of.
    RESCALED_INPUT = auto()
    METHOD_REPLACED = auto()
    NO_CIRCUIT = auto()
    SWAMPED = auto()
    NOT_SIMULATED = auto()
    READING = auto()
    OVERLOADED = auto()
    STARVED = auto()
    UNMET = auto()
    SKIPPED_LINES = auto()
    LOST_LINES = auto()
    ASSUMED_UNIT = auto()
    HIDDEN_WAITS = auto()
    DOUBTFUL_POOL = auto()
    SLOWDOWN = auto()
    CLOSED_LOOP = auto()
    SHORTER_BURSTS = auto()
    CUT_SHORT = auto()
    COMPARED = auto()
    NOT_APPLICABLE = auto()
    SEARCH = auto()
    FEW_SHOTS = auto()
    NO_WAITS = auto()
    TWO_REGIMES = auto()
    ONE_REGIME = auto()
    # Approximations: some numbers are not exact up to rounding.
    LOOSE_TOLERANCE = auto()
    ROUNDING = auto()
    INJECTED_ERROR = auto()
    REPAIRED_G = auto()
    SHOTS = auto()
    DEVICE_NOISE = auto()
    MITIGATION = auto()
    VALUE_BITS = auto()
    FITTED_DATA = auto()
    FITTED_LAW = auto()
    MERGED_TAIL = auto()
    INVERSION = auto()
    SIMULATED = auto()
    UNSEEN = auto()
    SHORT_RUN = auto()
    BUDGET_SPENT = auto()
    INDEPENDENT_BATCHES = auto()
    SHORTENED_DAY = auto()
    CUT_OFF = auto()


_GRAVE = {
    *(Kind.NOT_SIMULATED, Kind.OVERLOADED, Kind.STARVED, Kind.SHORT_RUN, Kind.ASSUMED_UNIT, Kind.CUT_SHORT),
    *(Kind.HIDDEN_WAITS, Kind.DOUBTFUL_POOL, Kind.SLOWDOWN, Kind.CLOSED_LOOP, Kind.SHORTER_BURSTS, Kind.LOST_LINES),
    *(Kind.SWAMPED, Kind.TWO_REGIMES, Kind.ONE_REGIME),
}


@dataclass(frozen=True)
class Caveat:
    """`touches` holds the keys of the result that may be off. A warning touches none."""

    kind: Kind
    sentence: str
    touches: frozenset[str] = frozenset()
    only_tails: bool = field(default=False, repr=False, compare=False)
    """Whether it touches no mean and no share. The result that holds it says so."""

    @property
    def is_grave(self) -> bool:
        """Whether it can overturn a verdict. A doubt about the farthest percentiles alone shows in their intervals."""
        return self.kind in _GRAVE and not self.only_tails


def warning(kind: Kind, sentence: str) -> Caveat:
    return Caveat(kind, sentence)


def approximation(kind: Kind, sentence: str, touches: Iterable[str] = FROM_G) -> Caveat:
    return Caveat(kind, sentence, frozenset(touches))


def grave_sentences(caveats: tuple[Caveat, ...]) -> list[str]:
    return [caveat.sentence for caveat in caveats if caveat.is_grave]


def regime_sentences(caveats: tuple[Caveat, ...]) -> list[str]:
    return [caveat.sentence for caveat in caveats if caveat.kind in (Kind.TWO_REGIMES, Kind.ONE_REGIME)]


def approximations(caveats: tuple[Caveat, ...]) -> tuple[Caveat, ...]:
    return tuple(caveat for caveat in caveats if caveat.touches)
