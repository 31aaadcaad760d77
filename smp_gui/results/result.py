"""What a solve returns, in parts by subject. docs/results.md defines each attribute."""

from dataclasses import dataclass, field, fields, replace
from functools import reduce
from operator import getitem
from typing import Any, Self

import numpy as np

from smp_gui.model.caveats import Caveat, Kind
from smp_gui.model.chain import Array
from smp_gui.model.estimate import Estimate
from smp_gui.results.measures import QueueMeasures
from smp_gui.results.paths import MeasurePath
from smp_gui.results.regimes import Regimes
from smp_gui.results.touched import spelled_out
from smp_gui.solver.chain_result import ChainResult

OVER_TIME = ("from", "to", "arrival_rate", "mean_wait", "longest_wait")
"""The columns of a replay's `over_time`."""
_VISIBLE = 0.005  # of the peak: about one pixel of a plot
_NEAR_ZERO = 20  # levels: an axis that would start this close to 0 starts at 0
# After these, the time averages that follow from a chain miss a mass of 1 by the error that the caveat states.
_UNBALANCED = (
    *(Kind.LOOSE_TOLERANCE, Kind.ROUNDING, Kind.INJECTED_ERROR, Kind.REPAIRED_G, Kind.MERGED_TAIL),
    *(Kind.SHOTS, Kind.DEVICE_NOISE, Kind.MITIGATION, Kind.VALUE_BITS),
)
# Programs may read a sweep's columns by position. Any other key follows these.
_RELEASED_ORDER = (
    *("kind", "method", "backend", "iterations", "residual", "error_bound", "error_estimate", "drift", "decay_rate"),
    *("approximations", "warnings", "mean_level", "servers", "utilization", "mean_in_system", "mean_wait"),
    *("mean_response", "wait_probability", "loss_probability", "wait_percentiles", "response_percentiles"),
    *("wait_distribution", "response_distribution", "G", "R", "level_probability", "tail", "pi", "basis"),
    *("capacity", "throughput", "customers", "intervals", "over_time", "served_within", "abandon_probability"),
    *("mean_batch", "uncorrelated_wait", "classes", "parameters", "signal", "groups", "logged", "boundary"),
)


class ClassResult(dict[str, Any]):
    """The measures of one class or group of customers, as keys and as attributes."""

    def __getattr__(self, key: str) -> Any:
        if key != "name" and key not in self and key not in Result.__dataclass_fields__:
            raise AttributeError(key)
        return self.get(key)

    def at(self, path: str) -> float:
        _, key, part = MeasurePath.at(path)
        return float(self[key][part] if part else self[key])


@dataclass(frozen=True, eq=False, kw_only=True)
class StatedModel:
    """What the model itself says, to be read beside its figures."""

    servers: int | None = None
    capacity: int | None = None
    replicas: int | None = None
    routing: str | None = None
    order: str | None = None
    cost: float | None = None
    parameters: dict[str, float] | None = None
    boundary: str | None = None
    phases: list[str] | None = field(default=None, repr=False)
    repeating_phases: list[str] | None = field(default=None, repr=False)

    @property
    def count(self) -> int:
        """What a sizing varies: the replicas where there are any, and else the servers. A chain has 0."""
        return self.replicas or self.servers or 0

    @property
    def noun(self) -> str:
        """For one of the `count`."""
        return "replica" if self.replicas else "server"

    @property
    def all_servers(self) -> int:
        return (self.servers or 0) * (self.replicas or 1)


@dataclass(frozen=True, eq=False, kw_only=True)
class OwnMeasures:
    """What the user asked of a chain."""

    measures: dict[str, float] | None = None
    level_percentiles: dict[str, float] | None = None


@dataclass(frozen=True, eq=False, kw_only=True)
class Provenance:
    """What the figures rest on, and how far off they can be."""

    basis: str = "exact"
    approximations: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    customers: int | None = None
    intervals: dict[str, list[float]] = field(default_factory=dict, repr=False)
    cut_off: int | None = None
    cut_off_error: float | None = None


@dataclass(frozen=True, eq=False, kw_only=True)
class ReplayedLog:
    """What only traffic with a beginning and an end has."""

    over_time: dict[str, Array] | None = field(default=None, repr=False)
    groups: dict[str, ClassResult] | None = field(default=None, repr=False)
    logged: ClassResult | None = field(default=None, repr=False)


@dataclass(frozen=True, eq=False, kw_only=True)
class ByLevel:
    """What follows from the drift by level."""

    regimes: Regimes | None = field(default=None, repr=False)
    drift_by_level: dict[str, Array] | None = field(default=None, repr=False)


@dataclass(frozen=True, eq=False, kw_only=True)
class Result(ByLevel, ReplayedLog, Provenance, OwnMeasures, QueueMeasures, StatedModel, ChainResult):
    """A solved model. docs/results.md defines each attribute; those that do not apply are None.

    Its parts are its base classes, so that to a program it is one flat dataclass. `build_result` makes one.
    """

    classes: list[ClassResult] | None = field(default=None, repr=False)

    def with_caveats(self, *caveats: Caveat) -> Self:
        """These caveats in place of its own, with their sentences under `approximations` and `warnings`."""
        caveats = tuple(map(spelled_out, caveats))
        return replace(
            self,
            caveats=caveats,
            approximations=[caveat.sentence for caveat in caveats if caveat.touches],
            warnings=[caveat.sentence for caveat in caveats if not caveat.touches],
        )

    def is_approximate(self, path: str) -> bool:
        return any(MeasurePath.at(path).key in caveat.touches for caveat in self.caveats)

    def estimate(self, path: str) -> Estimate:
        """The figure at a path such as "wait_percentiles.99", "tail.3" or "G.0.1", with its interval if it has one."""
        value = float(self._at(path))
        return Estimate(value, *self.intervals.get(path, [value] * 2))

    def gives(self, path: str) -> bool:
        """A figure may not apply to the model, or not have been asked for."""
        return self._at(path) is not None

    def _at(self, path: str) -> Any:
        group, key, part = MeasurePath.at(path)
        owners: dict[Any, Any] = {None: self, **dict(enumerate(self.classes or ())), **(self.groups or {})}
        value = getattr(owners.get(group), key, None)
        if not part or value is None:
            return value
        return value.get(part) if isinstance(value, dict) else reduce(getitem, map(int, part.split(".")), value)

    @property
    def logged_count(self) -> int | None:
        """The `count` that wrote its log. None if that is not known, or if its replicas were of another size."""
        if not (self.logged and self.logged.servers):
            return None
        replicas = self.logged.replicas or 1
        if not self.replicas:
            return self.logged.servers
        return replicas if self.logged.servers == replicas * (self.servers or 0) else None

    def phase_name(self, index: int) -> str:
        """Of a column of π."""
        return self.phases[index] if self.phases and index < len(self.phases) else f"phase {index + 1}"

    @property
    def class_names(self) -> tuple[str, ...]:
        return tuple(each.name for each in self.classes or ())

    def published(self) -> dict[str, Any]:
        """The keys that apply, with their values. The caveats are there as their sentences."""
        keys = (*_RELEASED_ORDER, *(item.name for item in fields(self) if item.name != "caveats"))
        values = {key: getattr(self, key) for key in keys}
        return {key: value for key, value in values.items() if value is not None or key in ("drift", "decay_rate")}

    def to_dict(self) -> dict[str, Any]:
        """The result as plain lists and numbers, as `smp-gui solve --json` prints it."""
        return _plain(self.published())


def build_result(chain: ChainResult, **figures: Any) -> Result:
    """The result of a chain, with the figures of what it models. Raises SolverError unless its mass is 1."""
    result = Result(**(vars(chain) | figures))
    if not any(map(result.has, _UNBALANCED)):
        result.require_unit_mass()
    return result.with_caveats(*result.caveats)


def bulk(result: Result) -> range:
    """The levels that can be seen on a linear axis."""
    seen = np.flatnonzero(result.level_probability >= _VISIBLE * result.level_probability.max())
    return range(seen[0] if seen[0] > _NEAR_ZERO else 0, min(max(seen[-1] + 2, 8), len(result.tail)))


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    return [_plain(item) for item in value] if isinstance(value, list) else value
