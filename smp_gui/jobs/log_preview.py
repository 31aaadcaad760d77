"""What the window shows of a log before it is used: each choice with its reason, and the traffic."""

from dataclasses import dataclass, field, replace
from itertools import takewhile
from math import isnan
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from smp_gui.errors import ModelError
from smp_gui.files.logs.account import FIRST_LINES, Account
from smp_gui.files.logs.columns.choice import ASKED, Pick
from smp_gui.files.logs.file_sets import files_of, rotated_set
from smp_gui.files.logs.log import Log, LogReader
from smp_gui.files.logs.options import Ambiguity, Durations
from smp_gui.files.logs.servers.pool import Pool, ran_on_of
from smp_gui.files.logs.stations import file_of, log_of, pool_in
from smp_gui.files.logs.tables.source import LogFile, plain
from smp_gui.files.logs.traffic.selection import selected, selection_of
from smp_gui.model import units
from smp_gui.model.caveats import Kind
from smp_gui.model.chain import Array
from smp_gui.queueing.laws.timelines import Profile, Requests
from smp_gui.simulation.replay import BINS
from smp_gui.solver.records import Report, ignore

_OFFERED_CELLS = 50  # of a column, to filter by
_LONGEST = 4_000  # characters of a line
_HALF_A_MILLISECOND = 5e-4  # since a date is cut off, not rounded


@dataclass(frozen=True)
class Traffic:
    """`edges` and `rates` are of the whole log, and the rest of the selection. `load` needs durations."""

    edges: Array
    rates: Array
    customers: float
    span: float
    load: float = 0.0


class PreviewLine(NamedTuple):
    """One of a log's first lines, and what it was read as or why it was left out."""

    number: int
    text: str
    reading: str = ""
    is_used: bool = False


@dataclass(frozen=True)
class Preview:
    """`found` is by the fields of ReadOptions. `place` is the key in the model that would solve the `problem`.

    `likely` is the count that the log points to in each of its `upstreams`, and `servers` all that are known to have
    written it. `rotated` is the set that its first file belongs to. If it `is_text`, a `pattern` can read its `lines`.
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
    routing: str = ""
    rotated: list[Path] = field(default_factory=list)
    lines: list[PreviewLine] = field(default_factory=list)
    is_text: bool = False
    pattern: str = ""
    account: str = ""
    lists: tuple[str, ...] = ()


def preview(arrivals: dict[str, Any], service: dict[str, Any] | None, report: Report = ignore) -> Preview:
    """`service` has the keys for the log's own durations, and is None if those are not wanted.

    Each step adds to what is seen, so that a problem hides nothing that was found before it.
    """
    seen = Preview()
    try:
        seen = _as_text(files_of(arrivals)[0])
        seen = _of_the_file(seen, file_of(arrivals), arrivals)
        log = log_of(arrivals, service or {}, Durations.UNUSED if service is None else Durations.IF_NAMED)
        seen = _of_the_log(seen, log)
        seen = _with_the_likely_count(replace(seen, traffic=_traffic(log.traffic, {})), log)
        return _as_replayed(seen, log, pool_in(log, ran_on_of(service or {})), arrivals)
    except ModelError as error:
        return replace(seen, problem=error.cause if isinstance(error, Ambiguity) else str(error), place=error.place)


def _as_text(path: Path) -> Preview:
    """Before any reader has had its say, since a text that none can read is the one that needs a pattern."""
    file = LogFile(path)
    try:
        texts = file.head.removesuffix("\n").split("\n", FIRST_LINES)[:FIRST_LINES]
    except ModelError:
        return Preview()
    return Preview(
        lines=[PreviewLine(number, plain(text[:_LONGEST])) for number, text in enumerate(texts, 1)], is_text=True
    )


def _of_the_file(seen: Preview, file: LogReader, arrivals: dict[str, Any]) -> Preview:
    layout = file.layout
    cells = {name: list(dict.fromkeys(map(str, layout.cells(name))))[:_OFFERED_CELLS] for name in layout.names}
    why = ASKED if arrivals.get("format") or arrivals.get("pattern") else "by its contents"
    tool = file.schema.tool.title
    found = {"format": Pick(file.format.name, f"written by {tool}" if tool else why)}
    if layout.part != "line":
        seen = Preview(lines=_first_rows(file))
    values = file.table.option_values
    if file.format.option == "pattern":
        seen = replace(seen, pattern=values[0])
    if file.format.option == "records" and values:
        seen = replace(seen, lists=values)
        found["records"] = Pick(values[0], ASKED if arrivals.get("records") else "most like requests")
    return replace(seen, usable=layout.usable, cells=cells, found=found, rotated=rotated_set(file.path))


def _first_rows(file: LogReader) -> list[PreviewLine]:
    names = file.layout.names
    chunk = next(file.table.fetch(list(range(len(names))), Account()))
    rows = dict(takewhile(lambda row: row[0] <= FIRST_LINES, zip(chunk.lines, zip(*chunk.columns))))
    texts = {line: "  ".join(f"{name}: {cell}" for name, cell in zip(names, row) if cell) for line, row in rows.items()}
    return [PreviewLine(line, texts.get(line, "")) for line in range(1, max(rows, default=0) + 1)]


def _of_the_log(seen: Preview, log: Log) -> Preview:
    return replace(
        seen,
        found=seen.found | log.found,
        notes=[it.sentence for it in log.caveats],
        began=log.date_at(0),
        lines=[_as_read(line, log) for line in seen.lines],
        account=log.account,
    )


def _as_read(line: PreviewLine, log: Log) -> PreviewLine:
    if cause := next(iter(log.accounts.values())).cause_of(line.number):
        return line._replace(reading=f"Left out: {cause.words.removeprefix('of ')}")
    if line.number not in log.first:
        return line._replace(reading="Used", is_used=True)
    time, figure = log.first[line.number]
    parts = [log.date_at(time + _HALF_A_MILLISECOND, "milliseconds") or f"at {time:,.3f} s"]
    if not isnan(figure):
        parts.append(units.seconds_text(figure, 6) if log.found.get("duration_unit") else f"{figure:,.10g}")
    return line._replace(reading=", ".join(parts), is_used=True)


def _with_the_likely_count(seen: Preview, log: Log) -> Preview:
    if not (pool := pool_in(log, None)):
        return seen
    return replace(
        seen,
        likely=pool.likely or (pool.servers or 0) // pool.upstreams,
        upstreams=pool.upstreams,
        routing=pool.routing,
    )


def _as_replayed(seen: Preview, log: Log, pool: Pool | None, arrivals: dict[str, Any]) -> Preview:
    """The selected hours, without their waits. Hidden waits get no note, since the window asks about them."""
    if not pool:
        return replace(seen, traffic=_traffic(log.traffic, arrivals))
    gravest_first = sorted((*log.caveats, *pool.caveats), key=lambda it: not it.is_grave)
    notes = [it.sentence for it in gravest_first if it.kind is not Kind.HIDDEN_WAITS]
    return replace(seen, traffic=_traffic(pool.entries.requests(), arrivals), notes=notes, servers=pool.servers)


def _traffic(logged: Requests | Profile, arrivals: dict[str, Any]) -> Traffic:
    selection = selection_of(arrivals)
    whole, part = (selected(logged, it) for it in (selection._replace(first=-np.inf, last=np.inf), selection))
    edges = whole.edges(BINS)
    traffic = Traffic(edges, whole.rates(edges), part.customers, part.ends - part.begins)
    if not isinstance(part, Requests) or part.durations is None:
        return traffic
    return replace(traffic, load=float(part.durations.mean()) / part.mean)
