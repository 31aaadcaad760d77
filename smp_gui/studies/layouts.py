"""The same servers as few large replicas or many small ones, under each routing, beside one shared queue."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from smp_gui.errors import ModelError
from smp_gui.files.logs.stations import station_of
from smp_gui.files.models.loading import Model
from smp_gui.files.results.tables import Table
from smp_gui.model import limits
from smp_gui.model.fields import count_of, to_number
from smp_gui.model.options import Options
from smp_gui.queueing.features.capacity import CAPACITY, WAITING_ROOM
from smp_gui.queueing.features.replicas import REPLICAS, ROUTING
from smp_gui.queueing.kendall import SERVERS
from smp_gui.queueing.queue import Queue
from smp_gui.queueing.station import Station
from smp_gui.results.formatting import figure
from smp_gui.results.measures import MEASURES
from smp_gui.results.paths import words
from smp_gui.solver.records import Report, ignore
from smp_gui.studies.points import Point, solve_point

_MOST_COUNTS = 6  # of replicas, beside the queue's own: each takes four solves
_FEW = 0.001  # of the customers: to shed fewer hardly moves a p99
_CUSTOMERS = 2_000_000  # for a point that is simulated, so that all take some seconds


@dataclass(frozen=True)
class Layouts:
    """The first of the `points` is the shared queue. Each has its replicas, servers and routing as its setting."""

    points: list[Point]
    sentence: str

    def about(self) -> str:
        sentences = [self.sentence]
        if simulated := sum(bool(point.intervals) for point in self.points):
            sentences.append(f"{simulated} of the {len(self.points)} are simulated, each with its 95% interval.")
        sentences += self._shed()
        if failed := [point.error for point in self.points if point.error]:
            sentences.append(f"{len(failed)} have no result. {failed[0]}")
        return " ".join(sentences)

    def _shed(self) -> Iterator[str]:
        """A layout that sheds more customers can seem the faster for it."""
        for measure in MEASURES.values():
            shares = [getattr(it, measure.key) or 0 for it in self.points if it.result and measure.fate]
            if max(shares, default=0) > _FEW:
                span = f"{100 * min(shares):.3g}% to {100 * max(shares):.3g}%"
                yield f"{span} {measure.fate}, and count in no wait or response."

    def table(self, paths: list[str], in_seconds: bool) -> Table:
        def cells(point: Point) -> list[object]:
            figures = (figure(point.result, it, in_seconds) if point.result else "none" for it in paths)
            return [*(it or "one line" for it in point.setting.values()), *figures]

        names = next((it.result.class_names for it in self.points if it.result), ())
        return ["replicas", "servers of each", "routing", *(words(it, names) for it in paths)], list(
            map(cells, self.points)
        )


def compared_layouts(model: Model, options: Options, report: Report = ignore) -> Layouts:
    """What is known so far is reported after each point."""
    if not isinstance(model, Queue):
        raise ModelError("To compare replicas needs a queue; a chain has no servers to share out.")
    station = station_of(model)
    station.require_stable()
    if station.all_servers == 1:
        raise ModelError("One server cannot be split into replicas.", ("servers",))
    options = replace(options, customers=options.customers or _CUSTOMERS)
    found = Layouts([], _sentence(station))
    counts = _counts(station)
    for replicas, routing in [(1, ""), *((count, it) for it in ROUTING.titles for count in counts)]:
        queue = arranged(model, replicas, routing)
        setting: dict[str, Any] = {"queue.replicas": replicas, "queue.servers": queue.servers, "queue.routing": routing}
        point = replace(solve_point(queue, {}, options, rough=options.simulation), setting=setting)
        report(found := replace(found, points=[*found.points, point]))
    return found


def arranged(queue: Queue, replicas: int, routing: str) -> Queue:
    """With as many servers and places in all, at the same price. Without a routing, they share one line.

    It takes the queue as far as it is typed, and reads no log.
    """
    had = REPLICAS.nearest(queue.replicas)
    servers = SERVERS.nearest(queue.servers) * (had or 1) // replicas
    values: dict[str, Any] = {"servers": servers, "replicas": replicas if routing else None, "routing": routing or None}
    for field in (CAPACITY, WAITING_ROOM):
        if (places := queue.value(field.key)) is not None:
            values[field.key] = round(field.nearest(places) * (had or 1) / replicas)
    if price := to_number(str(queue.price)):
        in_all = price * (had or SERVERS.nearest(queue.servers))
        values["price"] = float(f"{in_all / (replicas if routing else servers or 1):.12g}")
    return queue.with_values(values)


def _counts(station: Station) -> list[int]:
    """Those that divide the servers. Of many, some that lie about evenly on a logarithmic scale."""
    counts = np.arange(2, min(station.all_servers, limits.REPLICAS) + 1)
    counts = counts[station.all_servers % counts == 0]
    if len(counts) > _MOST_COUNTS:
        wanted = np.geomspace(counts[0], counts[-1], _MOST_COUNTS)
        counts = counts[np.abs(np.log(counts / wanted[:, None])).argmin(axis=1)]
    return sorted({*counts.tolist(), station.replicas} - {1})


def _sentence(station: Station) -> str:
    sentences = [f"Each point has the same {count_of(station.all_servers, 'server')} and the same traffic."]
    if station.capacity:
        sentences.append("The room is shared out among the replicas, to the nearest place.")
    if len(station.slowdown) > 1:
        sentences.append("The slowdown is that within each replica, whatever its size.")
    return " ".join(sentences)
