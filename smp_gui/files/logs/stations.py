"""A queue's station, with the log that it names read in."""

from __future__ import annotations

from dataclasses import replace
from functools import lru_cache
from math import inf
from typing import TYPE_CHECKING

import numpy as np

from smp_gui.errors import ModelError
from smp_gui.files.logs.options import Durations, Reading, doubt
from smp_gui.model import units
from smp_gui.model.asked import Asked
from smp_gui.model.caveats import Kind, warning
from smp_gui.model.fields import shown
from smp_gui.model.queue import Queue
from smp_gui.queueing.laws.empirical import Empirical
from smp_gui.queueing.laws.fields import Fields
from smp_gui.queueing.laws.timelines import Profile, Requests
from smp_gui.queueing.station import Logged, Station

if TYPE_CHECKING:
    from smp_gui.files.logs.log import Log, LogReader

MAY_INCLUDE_WAITING = "A logged duration may already include waiting; if so, these waits come out too long."
_ABSURD_LOAD = 100  # for each server: no real system ran so, and a duration in milliseconds would make it look so

Selection = tuple[float, float, float]
"""From and to, on the log's clock, and the growth."""


def station_of(queue: Queue, asked: Asked | None = None) -> Station:
    return replace(_station(queue), asked=asked or Asked())


def _station(queue: Queue) -> Station:
    arrivals, service = queue.arrivals, queue.settings.get("service") or {}
    if arrivals.get("type") != "log":
        if service.get("type") == "log":
            raise ModelError("Durations from a log need the arrivals of that log.", ("service", "type"))
        return Station.of(queue)
    log = log_of(Reading.of(arrivals, service if service["type"] == "log" else {}), _wanted(service["type"]))
    station = Station.of(queue, _logged(log, selection_of(arrivals)))
    notes = [*log.notes, *_on_units(log, station)] + [MAY_INCLUDE_WAITING] * (service["type"] == "log")
    return replace(station, caveats=(*(warning(Kind.READING, note) for note in notes), *station.caveats))


def log_of(reading: Reading, wanted: Durations) -> Log:
    """A sizing asks for the same log again and again, so it is kept until the file changes."""
    try:
        return _log(file_of(reading), reading, wanted)
    except ModelError as error:
        error.place = error.place or ("arrivals", "file")
        raise


def file_of(reading: Reading) -> LogReader:
    try:
        status = reading.file.stat()
    except OSError as error:
        raise ModelError(f"Cannot read the log {reading.file}: {error.strerror}.", ("arrivals", "file")) from None
    if not reading.file.is_file():  # a pipe or a device would never end
        raise ModelError(f"The log {reading.file} is not a file.", ("arrivals", "file"))
    return _file(Reading(reading.file, reading.format), status.st_mtime_ns, status.st_size)


def selection_of(arrivals: dict[str, object]) -> Selection:
    fields, usual = Fields(arrivals, ("arrivals",)), {"from": -inf, "to": inf, "growth": 1.0}
    first, last, growth = (
        value if units.split(arrivals.get(key))[0] in (None, "") else fields.positive(key, zero=key == "from")
        for key, value in usual.items()
    )
    if last <= first:
        raise fields.error("to", "must be later than from")
    return first or -inf, last, growth  # a request logged at its end can have begun before the first stamp


def selected(traffic: Requests | Profile, selection: Selection) -> Requests | Profile:
    first, last, growth = selection
    if first >= traffic.ends or last <= traffic.begins:
        length = f"{traffic.ends:,.0f} s"
        raise ModelError(
            f"The selection lies outside the log, which ends {length} after its first stamp.", ("arrivals", "from")
        )
    if isinstance(traffic, Profile):
        part: Requests | Profile = traffic.part(first, last, growth)
    else:
        rows = slice(*np.searchsorted(traffic.times, [first, last]))
        durations = None if traffic.durations is None else traffic.durations[rows]
        part = Requests(traffic.times[rows], durations, traffic.tick, growth)
    if not (part.customers and part.span):
        raise ModelError("A replay needs requests at two or more different times.", ("arrivals", "file"))
    return part


def _wanted(service: str) -> Durations:
    return Durations.NEEDED if service == "log" else Durations.UNUSED


@lru_cache(maxsize=1)
def _file(reading: Reading, *state: int) -> LogReader:
    from smp_gui.files.logs.log import LogReader  # the readers would add a tenth to the time of a solve without a log

    return LogReader(reading.file, reading.format)


@lru_cache(maxsize=1)
def _log(file: LogReader, reading: Reading, wanted: Durations) -> Log:
    return file.log(reading, wanted)


@lru_cache(maxsize=1)
def _logged(log: Log, selection: Selection) -> Logged:
    traffic = selected(log.traffic, selection)
    if isinstance(traffic, Profile) or traffic.durations is None:
        return {"arrivals": traffic}
    if not traffic.durations.any():
        raise ModelError(f"Every duration in {shown(log.found['duration'].value)} is 0.", ("service", "column"))
    return {"arrivals": traffic, "service": Empirical(traffic.durations)}


def _on_units(log: Log, station: Station) -> list[str]:
    """Numbers without a unit are seconds, unless that is absurd."""
    unknown = {"arrivals": ("unit", "time"), "service": ("duration_unit", "duration")}
    columns = {
        part: log.found[name].value
        for part, (unit, name) in unknown.items()
        if unit in log.found and not log.found[unit]
    }
    if "service" in columns and station.load >= _ABSURD_LOAD * station.servers:
        cause = (
            f"{shown(columns['service'])} names no unit. In seconds, its durations would be "
            f"{station.load / station.servers:,.0f} times what the servers can do."
        )
        raise doubt(cause, "service", "unit", "ms", "µs", "ns")
    return [f"{shown(column)} names no unit, and was read in seconds." for column in columns.values()]
