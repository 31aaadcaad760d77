"""What `evolve` and `reach` return. docs/time.md defines each attribute."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from math import isnan
from typing import Any, NamedTuple, Self

import numpy as np

from smp_gui.model.caveats import Caveat
from smp_gui.model.chain import Array
from smp_gui.model.estimate import Estimate
from smp_gui.results.measures import CHAIN_MEASURES, MEASURES
from smp_gui.results.paths import MeasurePath

_MOST_BINS = 400  # of levels: more than a heat map has pixels
_UNSEEN = 1e-12  # as in a solve, the list of levels ends where less is left


@dataclass(frozen=True, eq=False, kw_only=True)
class TimeResult:
    """What the figures rest on. `start` is the state at time 0 in words, with every default that went into it."""

    start: str = ""
    basis: str = "exact"
    method: str = ""
    cut_off: int | None = None
    error_estimate: float | None = None
    runs: int | None = None
    caveats: tuple[Caveat, ...] = field(default=(), repr=False)

    @property
    def approximations(self) -> list[str]:
        return [it.sentence for it in self.caveats if it.touches]

    @property
    def warnings(self) -> list[str]:
        return [it.sentence for it in self.caveats if not it.touches]

    def noting(self, *caveats: Caveat) -> Self:
        """With these caveats before its own, each once."""
        return replace(self, caveats=tuple(dict.fromkeys((*caveats, *self.caveats))))

    def published(self) -> dict[str, Any]:
        values = {it.name: getattr(self, it.name) for it in fields(self) if it.name != "caveats"}
        given = {key: value for key, value in values.items() if value is not None}
        return given | {"approximations": self.approximations, "warnings": self.warnings}

    def to_dict(self) -> dict[str, Any]:
        """Plain lists and numbers, as --json prints them. What is no finite number is None."""
        return _plain(self.published())


@dataclass(frozen=True, eq=False, kw_only=True)
class HittingTime(TimeResult):
    """The time until a condition is first met, on the paths that meet it. It is NaN where none does."""

    until: str = ""
    probability: float
    mean_time: float
    time_percentiles: dict[str, float]
    intervals: dict[str, list[float]] = field(default_factory=dict, repr=False)

    def estimate(self, path: str) -> Estimate:
        """The figure at a path such as "time_percentiles.99", with its interval if it has one."""
        key, _, part = path.partition(".")
        value = self.time_percentiles[part] if part else getattr(self, key)
        return Estimate(value, *self.intervals.get(path, [value] * 2))


class LevelBins(NamedTuple):
    """`probability` has a row for each time, and a column for each `width` levels from `first` on."""

    probability: Array
    first: int
    width: int

    @classmethod
    def of(cls, rows: Sequence[tuple[int, Array]], levels: int | None = None) -> Self:
        """From each time's lowest level, and the probabilities from there up. So many `levels` are listed singly."""
        seen = [(low + np.flatnonzero(row > _UNSEEN)) for low, row in rows]
        first = min(0, *(int(it.min(initial=0)) for it in seen))
        count = levels or max(int(it.max(initial=0)) for it in seen) + 1 - first
        width = 1 if levels else -(-count // _MOST_BINS)
        bins = -(-count // width)
        table = np.zeros((len(rows), bins))
        for binned, (low, row) in zip(table, rows):
            index = (low - first + np.arange(len(row))) // width
            listed = (index >= 0) & (index < bins)
            binned[:] = np.bincount(index[listed], row[listed], bins)
        return cls(table, first, width)


@dataclass(frozen=True, eq=False, kw_only=True)
class Evolution(TimeResult):
    """Each figure by its path, with a value for each time; NaN where it has none. They are attributes too.

    `intervals` has a row of two ends for each time. `lost_mass` is what the cut-off of the levels took.
    """

    times: Array
    figures: Mapping[str, Array] = field(repr=False)
    intervals: Mapping[str, Array] = field(default_factory=dict, repr=False)
    levels: LevelBins = field(repr=False)
    class_names: tuple[str, ...] = ()
    lost_mass: float | None = None
    verdict: str | None = None

    def estimate(self, path: str, index: int) -> Estimate:
        """A figure at one of the times, with its interval if it has one."""
        value = float(self.figures[path][index])
        return Estimate(value, *(self.intervals[path][index].tolist() if path in self.intervals else [value] * 2))

    def at(self, indices: Array) -> Self:
        """At these of its times."""
        return replace(
            self,
            times=self.times[indices],
            figures={path: values[indices] for path, values in self.figures.items()},
            intervals={path: ends[indices] for path, ends in self.intervals.items()},
            levels=self.levels._replace(probability=self.levels.probability[indices]),
        )

    def __getattr__(self, key: str) -> Any:
        if key not in {*MEASURES, *CHAIN_MEASURES, "classes", "first_level", "level_width"}:
            raise AttributeError(key)
        return self.published().get(key)

    def published(self) -> dict[str, Any]:
        own = {key: it for key, it in super().published().items() if key not in ("figures", "levels", "class_names")}
        levels = dict(zip(("level_probability", "first_level", "level_width"), self.levels))
        return {"times": self.times} | self._nested() | own | levels

    def _nested(self) -> dict[str, Any]:
        """As a solve has them."""
        classes: list[dict[str, Any]] = [{"name": name} for name in self.class_names]
        found: dict[str, Any] = {}
        for path, values in self.figures.items():
            measure = MeasurePath.at(path)
            owner = found if measure.class_index is None else classes[measure.class_index]
            if measure.part:
                owner.setdefault(measure.key, {})[measure.part] = values
            else:
                owner[measure.key] = values
        return found | ({"classes": classes} if classes else {})


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        return value.tolist() if np.isfinite(value).all() else _plain(value.tolist())
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list):
        return list(map(_plain, value))
    return None if isinstance(value, float) and isnan(value * 0) else value
