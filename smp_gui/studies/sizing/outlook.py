"""How a queue fares against its targets as the servers change: the fewest that will do, and the counts around them."""

from dataclasses import dataclass, field, replace

import numpy as np

from smp_gui.errors import SmpError
from smp_gui.files.logs.stations import station_of
from smp_gui.model import limits
from smp_gui.model.options import Options
from smp_gui.queueing.queue import Queue
from smp_gui.queueing.station import Station
from smp_gui.solver.records import Report, ignore
from smp_gui.studies.parameters import Setting, count_path
from smp_gui.studies.points import Point, solve_point
from smp_gui.studies.sizing.search import USERS, Sizing, fewest_servers
from smp_gui.studies.targets import Target, Unreachable, asking

_AROUND = range(-2, 3)  # strides from the answer: enough to see the knee
_NEAR = 3  # counts on each side of the answer, of which none is skipped
# where they are simulated, all take a few seconds
_CURVE_POINTS = 12
_CURVE_CUSTOMERS = 1_000_000
_CURVE_LOADS = (0.02, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.85, 0.9, 0.95)


@dataclass(frozen=True)
class Outlook:
    """`obstacle` says why the targets have no sizing."""

    sizing: Sizing | None = None
    obstacle: str = ""
    points: dict[int, Point] = field(default_factory=dict)
    unreachable: bool = False
    noun: str = "server"

    @classmethod
    def of(cls, sizing: Sizing) -> "Outlook":
        return cls(
            sizing, points={int(*point.setting.values()): point for point in sizing.points}, noun=sizing.result.noun
        )


def outlook(
    queue: Queue, targets: list[Target], options: Options, near: int | None, report: Report = ignore
) -> Outlook:
    """The sizing is reported as soon as it is known. Its search starts `near` an earlier answer."""
    options = asking(options, targets)
    station = station_of(queue)
    found = replace(_sized(queue, targets, options, near, report), noun=station.noun)
    report(found)
    centre = found.sizing.result.count if found.sizing else None
    points = dict(found.points)
    brief = replace(options, customers=min(options.customers or _CURVE_CUSTOMERS, _CURVE_CUSTOMERS))
    for count in _counts(station, centre or station.count):
        if count not in points:
            report(f"Trying {queue.sized.key} = {count}")
            points[count] = solve_point(queue, {count_path(queue): count}, brief, rough=options.simulation)
    return replace(found, points=dict(sorted(points.items())))


def traffic_curve(queue: Queue, options: Options, report: Report = ignore) -> list[Point]:
    """The queue as a load test would show it: with ever more users, or with ever more traffic on servers that slow."""
    station = station_of(queue)
    points = []
    if queue.arrivals.get("type") == "population":
        users = station.groups[0].users
        most = min(max(2 * users / station.load_per_server, 1.5 * users, _CURVE_POINTS), limits.SERVERS)
        counts = np.union1d(np.linspace(station.batch.least, most, _CURVE_POINTS).round(), [users])
        settings: list[Setting] = [{USERS: int(count)} for count in counts]
    else:
        settings = [{"utilization": load} for load in _CURVE_LOADS]
    for setting in settings:
        report(None)  # so that a newer question can stop it
        points.append(solve_point(queue, setting, replace(options, customers=_CURVE_CUSTOMERS)))
    return points


def has_traffic_curve(queue: Queue) -> bool:
    return not queue.is_replayed and (queue.has_population or bool(queue.slowdown))


def _sized(queue: Queue, targets: list[Target], options: Options, near: int | None, report: Report) -> Outlook:
    if not targets:
        return Outlook()
    try:
        sizing = fewest_servers(queue, targets, options, report, near)
    except SmpError as error:
        return Outlook(obstacle=str(error), unreachable=isinstance(error, Unreachable))
    return Outlook.of(sizing)


def _counts(station: Station, centre: int) -> list[int]:
    """Measures change over about √load servers."""
    least, most = station.fewest_possible, station.most_possible
    stride = max(int(station.load**0.5 / station.servers_in_one / 4), 1)
    centre = max(centre, least)
    counts = {centre + step * stride for step in _AROUND} | set(range(centre - _NEAR, centre + _NEAR + 1))
    if station.observed and station.observed.servers:
        counts.add(station.observed.servers // station.servers_in_one)
    return sorted(count for count in counts if least <= count <= most)
