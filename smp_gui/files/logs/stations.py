"""A queue's station, with the log that it names read in."""

from __future__ import annotations

from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from smp_gui.errors import ModelError
from smp_gui.files.logs.file_sets import files_of, state_of
from smp_gui.files.logs.options import ASSUMED, Durations, Form, ReadOptions, ambiguity
from smp_gui.files.logs.servers.pool import Pool, pool_of, ran_on_of
from smp_gui.files.logs.traffic.entries import commonest
from smp_gui.files.logs.traffic.selection import Selection, rows_of, selected, selection_of
from smp_gui.model import units
from smp_gui.model.asked import Asked
from smp_gui.model.caveats import Caveat, Kind, warning
from smp_gui.model.fields import shown
from smp_gui.queueing.features.replicas import ROUTING
from smp_gui.queueing.features.slowdown import slowdown_of
from smp_gui.queueing.laws.empirical import Empirical
from smp_gui.queueing.laws.timelines import Profile, Requests
from smp_gui.queueing.observed import Observed
from smp_gui.queueing.queue import Queue
from smp_gui.queueing.station import Logged, Station

if TYPE_CHECKING:
    from smp_gui.files.logs.log import Log, LogReader

_ABSURD_LOAD = 100  # for each server: no real system ran so, and a duration in milliseconds would make it look so
_RAN_ON = ("service", "ran_on")
_NO_UNIT = "{} names no unit, and was read in seconds."
_GUESSED_STAMPS = {
    "start": "The stamps were taken as the starts; if they mark the ends, say so.",
    "end": "The stamps were taken as the ends; if they mark the starts, say so.",
}
# seconds at the median: of web requests, and of those timed in whole numbers
_LONGEST_WEB = 60
_LONGEST_WHOLE = 5
_SPARE_CORES = (
    "Servers beyond the log's {} are taken to find cores and connections to spare, which the log cannot show."
)
_SHORTER_BURSTS = (
    "The log is replayed at a faster pace (growth), which also shortens each burst. More users would wait longer than "
    "this; to ask about them, multiply the users instead."
)


class _Replayed(NamedTuple):
    laws: Logged
    observed: Observed
    caveats: tuple[Caveat, ...]


def station_of(queue: Queue, asked: Asked | None = None) -> Station:
    return replace(_station(queue), asked=asked or Asked())


def _station(queue: Queue) -> Station:
    arrivals = queue.arrivals
    if not arrivals.is_log:
        if queue.service.is_log:
            raise ModelError("Durations from a log need the arrivals of that log.", ("service", "type"))
        return Station.of(queue)
    own = queue.service if queue.service.is_log else {}
    selection = selection_of(arrivals, own)
    ran_on = ran_on_of(own)
    log = log_of(arrivals, own, Durations.NEEDED if own else Durations.UNUSED)
    if own and not log.found["duration_unit"] and file_of(arrivals).meaning.is_of_the_web:
        _require_a_unit(log)
    slowdown = tuple(slowdown_of(queue).tolist())
    found = _replayed(log, pool_in(log, ran_on, slowdown), selection)
    station = replace(Station.of(queue, found.laws), observed=found.observed)
    on_the_pool = (*found.caveats, *_on_upstreams(queue, found.observed), *_past_the_pool(station))
    caveats = (*log.caveats, *_on_units(log, station), *on_the_pool, *station.caveats)
    return replace(station, caveats=caveats)


def log_of(arrivals: dict[str, Any], service: dict[str, Any], wanted: Durations) -> Log:
    """A sizing asks for the same log again and again, so it is kept until a file changes."""
    try:
        first, *others = files_of(arrivals)
        reading = ReadOptions.of(arrivals | {"file": str(first)}, service)
        return _log(file_of(arrivals), reading, wanted, tuple(others), tuple(map(state_of, others)))
    except ModelError as error:
        error.place = error.place or ("arrivals", "file")
        raise


def file_of(arrivals: dict[str, Any]) -> LogReader:
    """The first, of several."""
    path = files_of(arrivals)[0]
    return _file(path, ReadOptions.of(arrivals | {"file": str(path)}, {}).form, state_of(path))


@lru_cache(maxsize=2)  # a preview asks with and without the count
def pool_in(log: Log, ran_on: float | None, slowdown: tuple[float, ...] = (1.0,)) -> Pool | None:
    """None where the log has no durations, or too little to replay."""
    if isinstance(log.contents, Profile) or log.contents.durations is None or len(log.contents.times) == 1:
        return None
    if log.is_weighted:
        if ran_on not in (None, np.inf):
            raise ModelError("A weighted sum of columns holds no wait, so ran_on has none to take out.", _RAN_ON)
        return Pool(log.contents, log.contents.responses, 1)
    try:
        return pool_of(log.contents, log.client, ran_on, slowdown)
    except ModelError as error:  # a wrong guess at the file would also speak against a true count
        column = shown(log.found["duration"].value)
        guesses = {
            _NO_UNIT.format(column): not log.found["duration_unit"],
            _GUESSED_STAMPS[log.found["stamps"].value]: log.found["stamps"].why == ASSUMED,
        }
        error.args = (" ".join([str(error), *(guess for guess, applies in guesses.items() if applies)]),)
        raise


@lru_cache(maxsize=1)
def _file(path: Path, form: Form, state: object) -> LogReader:
    from smp_gui.files.logs.log import LogReader  # the readers would add a tenth to the time of a solve without a log

    return LogReader(path, form)


@lru_cache(maxsize=1)
def _log(file: LogReader, reading: ReadOptions, wanted: Durations, others: tuple[Path, ...], states: object) -> Log:
    return file.log(reading, wanted, others)


@lru_cache(maxsize=1)
def _replayed(log: Log, pool: Pool | None, selection: Selection) -> _Replayed:
    whole = pool.entries.requests() if pool else log.traffic
    traffic = selected(whole, selection)
    observed = Observed(log.date_at(traffic.begins), log.date_at(traffic.ends), log.account)
    if isinstance(traffic, Profile):
        return _Replayed({"arrivals": traffic}, observed, ())
    notes = list[str]()
    traffic = replace(traffic, groups=traffic.groups and commonest(traffic.groups, notes))
    caveats = (*(warning(Kind.READING, note) for note in notes), *_on_growth(traffic))
    if not pool:
        return _Replayed({"arrivals": traffic}, observed, caveats)
    assert isinstance(whole, Requests) and traffic.durations is not None
    if not traffic.durations.any():
        raise ModelError(f"Every duration in {shown(log.found['duration'].value)} is 0.", ("service", "column"))
    observed = replace(
        observed,
        responses=None if log.is_weighted else np.sort(pool.responses[pool.entries.kept][rows_of(whole, selection)]),
        servers=pool.servers,
        likely_ran_on=pool.likely or None,
        slowdown=pool.slowdown,
        upstreams=pool.upstreams,
        routing=pool.routing,
        is_as_logged=selection[2:] == Selection()[2:] and bool(pool.entries.kept.all()),
    )
    return _Replayed(
        {"arrivals": traffic, "service": Empirical(traffic.durations)}, observed, (*pool.caveats, *caveats)
    )


def _on_growth(traffic: Requests) -> list[Caveat]:
    caveats = [warning(Kind.SHORTER_BURSTS, _SHORTER_BURSTS)] if traffic.growth > 1 else []
    if traffic.users > 1:
        shift = units.seconds_text(traffic.shift, 2)
        sentence = (
            f"The added users repeat the logged requests, each moved at random by up to {shift}. Real ones bring "
            "their own chance peaks, which no interval here covers."
        )
        caveats.append(warning(Kind.READING, sentence))
    return caveats


def _on_upstreams(queue: Queue, seen: Observed) -> list[Caveat]:
    if seen.upstreams > 1 and queue.replicas is None:
        sentence = (
            f"The log is of {seen.upstreams:,} upstreams, each with its own line. The model's servers share one "
            "line, so split into replicas they would wait longer. State replicas to predict that."
        )
        return [warning(Kind.DOUBTFUL_POOL, sentence)]
    if queue.replicas is not None and queue.routing is None and seen.routing not in ("", ROUTING.default):
        sentence = f"The log shows {seen.routing} routing, but the model states none, and so has {ROUTING.default}."
        return [warning(Kind.DOUBTFUL_POOL, sentence)]
    return []


def _past_the_pool(station: Station) -> list[Caveat]:
    """Added replicas bring their own cores, so only the servers of each count."""
    logged = station.logged_servers
    stated = len(station.slowdown)
    if not logged or station.servers <= logged:
        return []
    if stated == 1:
        return [warning(Kind.READING, _SPARE_CORES.format(f"{logged:,}{' in a replica' if station.routing else ''}"))]
    sentence = f"The log shows the slowdown only up to its {logged:,} servers; for more, the factors are assumed."
    if station.servers > stated:
        sentence += (
            f" They stop rising at {stated:,}, as those of a shared CPU would not, so these figures are too good."
        )
    return [warning(Kind.DOUBTFUL_POOL, sentence)]


def _require_a_unit(log: Log) -> None:
    """Of web requests without one, where the log itself speaks against seconds."""
    if isinstance(log.contents, Profile):
        return
    durations = log.contents.responses
    median = float(np.median(durations))
    if median >= (_LONGEST_WEB if (durations % 1).any() else _LONGEST_WHOLE):
        cause = (
            f"{shown(log.found['duration'].value)} names no unit. In seconds, these web requests would typically last "
            f"{units.seconds_text(median)}."
        )
        raise ambiguity(cause, "service", "unit", "ms", "µs", "ns", "s")


def _on_units(log: Log, station: Station) -> list[Caveat]:
    """Numbers without a unit are seconds, unless that is absurd."""
    unknown = {"arrivals": ("unit", "time"), "service": ("duration_unit", "duration")}
    columns = {
        part: log.found[name].value
        for part, (unit, name) in unknown.items()
        if unit in log.found and not log.found[unit]
    }
    if "service" in columns and station.load_per_server >= _ABSURD_LOAD:
        cause = (
            f"{shown(columns['service'])} names no unit. In seconds, its durations would be "
            f"{station.load_per_server:,.0f} times what the servers can do."
        )
        raise ambiguity(cause, "service", "unit", "ms", "µs", "ns")
    return [warning(Kind.ASSUMED_UNIT, _NO_UNIT.format(shown(it))) for it in columns.values()]
