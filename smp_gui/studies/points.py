"""One point of a study: a setting, and its result or the reason that it has none."""

from dataclasses import dataclass, replace
from typing import Any

from smp_gui.errors import SmpError
from smp_gui.files.logs.stations import station_of
from smp_gui.files.models.loading import Model
from smp_gui.files.results.tables import Table, measures
from smp_gui.jobs import solving
from smp_gui.jobs.best_answer import may_simulate
from smp_gui.model.options import Options
from smp_gui.queueing.queue import Queue
from smp_gui.results.result import Result
from smp_gui.studies.parameters import Setting, varied


class _OwnMeasures(dict[str, float]):
    """A result's `measures`. Called, it gives the point's `figures`, as released programs expect of that name."""

    def __init__(self, point: "Point") -> None:
        super().__init__((point.result and point.result.measures) or {})
        self._point = point

    def __call__(self) -> dict[str, Any]:
        return self._point.figures()


@dataclass(frozen=True)
class Point:
    """`status` is the exit status that `smp-gui solve` would have. A `pending` point is yet to be simulated.

    The keys of its result are its attributes too.
    """

    setting: Setting
    result: Result | None = None
    error: str = ""
    status: int = 0
    pending: bool = False

    @property
    def varied(self) -> Setting:
        return self.setting

    def __getattr__(self, key: str) -> Any:
        if key not in Result.__dataclass_fields__:
            raise AttributeError(key)
        return getattr(self.result, key, None)

    @property
    def measures(self) -> _OwnMeasures:
        return _OwnMeasures(self)

    def figures(self) -> dict[str, Any]:
        """Every single number and word of its result, by its path."""
        return measures(self.result) if self.result else {}

    def to_dict(self) -> dict[str, Any]:
        return {
            "varied": self.setting,
            **(self.result.to_dict() if self.result else {"error": self.error, "status": self.status}),
        }


def solve_point(model: Model, setting: Setting, options: Options, rough: bool = False) -> Point:
    try:
        return Point(setting, solving.run(varied(model, setting), options, rough=rough))
    except SmpError as error:
        return Point(setting, error=str(error), status=error.status)


def first_look(model: Model, setting: Setting, options: Options) -> Point:
    """The point by its chain alone. Where simulation will replace that, the chain is a rough one. A replay is final."""
    if isinstance(model, Queue) and model.is_replayed:
        return solve_point(model, setting, options)
    point = solve_point(model, setting, replace(options, simulation=False), rough=options.simulation)
    exact = point.result and point.result.basis == "exact"
    return replace(point, pending=not exact and _can_simulate(model, setting, options))


def _can_simulate(model: Model, setting: Setting, options: Options) -> bool:
    try:
        if not isinstance(queue := varied(model, setting), Queue):
            return False
        (station := station_of(queue)).require_stable()
    except SmpError:
        return False
    return may_simulate(station, options)


def as_table(points: list[Point]) -> Table:
    """A varied number stands once, as it was set."""
    rows = [{**point.figures(), **point.setting, "error": point.error} for point in points]
    keys = dict.fromkeys(
        key for row in (*(point.setting for point in points[:1]), *rows) for key in row if key != "error"
    )
    header = [*keys, "error"]
    return header, [[row.get(key, "") for key in header] for row in rows]
