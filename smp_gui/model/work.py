"""What a user has around a model: targets, the settings of each study, and the trace behind the arrivals.

Like a model, each part is kept as it was typed, so that it can be saved unfinished.
"""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any


@dataclass(frozen=True)
class Bound:
    """A target: the measure's path, and the worst that it may be, such as "2s" or "80%"."""

    measure: str
    limit: str


@dataclass(frozen=True)
class Range:
    path: str
    first: str
    last: str
    count: int


@dataclass(frozen=True)
class SweepSettings:
    """Without ranges, the sweep follows the model."""

    ranges: tuple[Range, ...] = ()
    measure: str = ""
    log: bool = False


@dataclass(frozen=True)
class PlanSettings:
    """Each may be empty: the interval then follows the traffic."""

    interval: str = ""
    shrinkage: str = ""
    occupancy: str = ""


@dataclass(frozen=True)
class TypedChange:
    """Without a value, the number returns to the model's own."""

    time: str
    path: str
    value: str = ""


@dataclass(frozen=True)
class Incident:
    """`start` is such as "level=120, phase=2", or else the steady state. Without an `end`, it runs until it settles."""

    changes: tuple[TypedChange, ...] = ()
    start: str = ""
    end: str = ""


@dataclass(frozen=True)
class TimeSettings:
    """Without an incident, one is suggested. `limit` is a chain's target on the `measure`, and `until` a condition."""

    incident: Incident | None = None
    measure: str = ""
    limit: str = ""
    until: str = ""


@dataclass(frozen=True)
class TraceLink:
    """`digest` is the SHA-256 of the file, and `arrivals` the object that was fitted to it."""

    path: Path
    column: str
    digest: str
    arrivals: dict[str, Any]
    holds: str = ""


@dataclass(frozen=True)
class LogVersion:
    """The logs that a result was read from: each name, with the state that its files then had on this disk.

    A state is None where a model file names a log that is not, or not surely, the one here. `digest` is that file's.
    """

    files: tuple[tuple[Path, tuple[object, ...] | None], ...] = ()
    digest: str = field(default="", compare=False)

    @property
    def names(self) -> list[Path]:
        return [name for name, _ in self.files]

    @property
    def is_unknown(self) -> bool:
        """As for a result that was saved without a digest."""
        return not self.digest and any(state is None for _, state in self.files)

    def includes(self, other: "LogVersion") -> bool:
        return set(other.files) <= set(self.files)

    def joined(self, other: "LogVersion") -> "LogVersion":
        return LogVersion(tuple((dict(other.files) | dict(self.files)).items()))


@dataclass(frozen=True)
class Work:
    """`planned` is the last plan of a day, with the digest of its `question`. Its log was `planned_on`."""

    targets: tuple[Bound, ...] = ()
    sweep: SweepSettings = SweepSettings()
    trace: TraceLink | None = None
    plan: PlanSettings = PlanSettings()
    planned: dict[str, Any] | None = None
    planned_on: LogVersion = LogVersion()
    over_time: TimeSettings = TimeSettings()
