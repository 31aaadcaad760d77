"""What the window shows of a log before it is used: each choice with its reason, and the traffic."""

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from smp_gui.errors import ModelError
from smp_gui.files.logs.choice import ASKED, Pick
from smp_gui.files.logs.file_sets import rotated_set
from smp_gui.files.logs.log import Log, LogReader
from smp_gui.files.logs.options import Doubt, Durations
from smp_gui.files.logs.pool import ran_on_of
from smp_gui.files.logs.selection import selected, selection_of
from smp_gui.files.logs.stations import file_of, log_of, pool_in
from smp_gui.model.caveats import Kind
from smp_gui.model.chain import Array
from smp_gui.queueing.laws.timelines import Profile, Requests
from smp_gui.simulation.replay import BINS
from smp_gui.solver.records import Report, ignore

_OFFERED_CELLS = 50  # of a column, to filter by


@dataclass(frozen=True)
class Traffic:
    """`edges` and `rates` are of the whole log, and the rest of the selection. `load` needs durations."""

    edges: Array
    rates: Array
    customers: float
    span: float
    load: float = 0.0


@dataclass(frozen=True)
class Preview:
    """`found` is by the fields of a Reading. `place` is the key in the model that would solve the `problem`.

    `likely` is the count that the log points to in each of its `upstreams`, and `servers` all that are known to have
    written it. `rotated` is the set that its first file belongs to.
    """

    usable: list[str] = field(default_factory=list)
    cells: dict[str, list[str]] = field(default_factory=dict)
    found: dict[str, Pick] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    began: str = ""
    traffic: Traffic | None = None
    problem: str = ""
    place: tuple[object, ...] = ()
    likely: int = 0
    upstreams: int = 1
    servers: int | None = None
    rotated: list[Path] = field(default_factory=list)


def preview(arrivals: dict[str, Any], service: dict[str, Any] | None, report: Report = ignore) -> Preview:
    """`service` has the keys for the log's own durations, and is None if those are not wanted."""
    seen = Preview()
    try:
        seen = _of_the_file(file_of(arrivals), arrivals)
        log = log_of(arrivals, service or {}, Durations.UNUSED if service is None else Durations.IF_NAMED)
        seen = replace(seen, found=seen.found | log.found, notes=log.notes, began=log.date_at(0))
        seen = _with_the_likely_count(replace(seen, traffic=_traffic(log.traffic, {})), log)
        if not (pool := pool_in(log, ran_on_of(service or {}))):
            return replace(seen, traffic=_traffic(log.traffic, arrivals))
        notes = [*(it.sentence for it in pool.caveats if it.kind is not Kind.HIDDEN_WAITS), *log.notes]
        return replace(seen, traffic=_traffic(pool.entries.requests(), arrivals), notes=notes, servers=pool.servers)
    except ModelError as error:
        return replace(seen, problem=error.cause if isinstance(error, Doubt) else str(error), place=error.place)


def _of_the_file(file: LogReader, arrivals: dict[str, Any]) -> Preview:
    layout = file.layout
    cells = {name: list(dict.fromkeys(map(str, layout.cells(name))))[:_OFFERED_CELLS] for name in layout.names}
    why = f"written by {file.tool.title}" if file.tool.title else ASKED if arrivals.get("format") else "by its contents"
    return Preview(layout.usable, cells, {"format": Pick(file.format.NAME, why)}, rotated=rotated_set(file.path))


def _with_the_likely_count(seen: Preview, log: Log) -> Preview:
    if not (pool := pool_in(log, None)):
        return seen
    return replace(seen, likely=pool.likely or (pool.servers or 0) // pool.upstreams, upstreams=pool.upstreams)


def _traffic(logged: Requests | Profile, arrivals: dict[str, Any]) -> Traffic:
    selection = selection_of(arrivals)
    whole, part = (selected(logged, it) for it in (selection._replace(first=-np.inf, last=np.inf), selection))
    edges = whole.edges(BINS)
    traffic = Traffic(edges, whole.rates(edges), part.customers, part.ends - part.begins)
    if not isinstance(part, Requests) or part.durations is None:
        return traffic
    return replace(traffic, load=float(part.durations.mean()) / part.mean)
