"""A log, read: its traffic in seconds from the first stamp, what was chosen and why, and what was left out."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from smp_gui.errors import ModelError
from smp_gui.files.logs import clocks, joining, names, parsers, requests, stamps
from smp_gui.files.logs.choice import ASKED, BY_INTERVAL, FILE, NAMED, PLUS, Chooser, Found, Pick
from smp_gui.files.logs.entries import Entries
from smp_gui.files.logs.intervals import profile_of
from smp_gui.files.logs.joining import Rows
from smp_gui.files.logs.options import ASSUMED, Durations, Reading, seconds_of
from smp_gui.files.logs.parsers import Parser
from smp_gui.files.logs.readers import open_table
from smp_gui.files.logs.rows import nothing_kept, read_rows
from smp_gui.files.logs.tools import tool_of
from smp_gui.model.chain import Array
from smp_gui.model.fields import shown
from smp_gui.queueing.laws.timelines import Profile, Requests

_MOSTLY_FILLED = 0.75
_TIMED_OUT = re.compile(r"(408|499|504)(\.0)?")
_LABELS = {"split_by": "arrivals", "upstream": "service"}


@dataclass(frozen=True, eq=False)
class Log:
    """`origin` is the moment of its 0, if it has dates. `client` is the load tester that wrote it, if one did."""

    contents: Entries | Profile
    found: Found
    notes: list[str] = field(default_factory=list)
    origin: float | None = None
    is_local: bool = False
    client: str = ""

    @property
    def traffic(self) -> Requests | Profile:
        return self.contents if isinstance(self.contents, Profile) else self.contents.requests()

    def date_at(self, time: float) -> str:
        if self.origin is None:
            return ""
        return f"{stamps.moment_at(self.origin + time):%Y-%m-%d %H:%M:%S}{'' if self.is_local else ' UTC'}"


class LogReader:
    def __init__(self, path: Path, format: str = "") -> None:
        self.path, (self.table, self.format) = path, open_table(path, format)
        self.layout, self.tool = self.table.layout, tool_of(self.table.layout)
        self.chooser = Chooser(self.layout, self.tool)

    def log(self, reading: Reading, wanted: Durations, others: Sequence[Path] = ()) -> Log:
        """The `others` are further files of the same log."""
        found, notes = self._chosen(reading, wanted), list[str]()
        found |= self._labels(reading, found, wanted)
        order = parsers.date_order(self.table, (found["day"] or found["time"]).value, reading.dates)
        rows = self._all_rows(reading, wanted, found, others, notes)
        if found["holds"].value == "gaps":
            return Log(requests.after_gaps(rows, found, notes), found, notes)
        clock = clocks.clock_of(self.layout, found["time"].value, rows.values["time"], reading, order, notes)
        times, elapsed = self._on_the_clock(clock, rows.values, found, reading.zone, notes)
        origin = float(times.min()) if clock.dated else None
        times = (
            (times - times.min()).round(requests.MICROSECONDS) if clock.dated or clock.daily else times - times.min()
        )
        found["unit"] = Pick("s", "they have a day") if found["day"] else clock.unit
        if "amount" in rows.values:
            kept = times[rows.kept], rows.values["amount"][rows.kept]
            profile = profile_of(*kept, found["holds"].value, found["column"].value, notes)
            return Log(profile, found, notes, origin, clock.local)
        if "end" in elapsed:
            found["duration_unit"] = clock.unit
        entries = self._in_order(requests.entries_of(times, rows, elapsed, found), found, clock, notes)
        entries = replace(entries, durations=None) if wanted is Durations.UNUSED else entries
        return Log(entries, found, notes, origin, clock.local, self.tool.title if self.tool.is_client else "")

    def _all_rows(
        self, reading: Reading, wanted: Durations, found: Found, others: Sequence[Path], notes: list[str]
    ) -> Rows:
        codes: dict[str, dict[str, int]] = {key: {} for key in _LABELS if found.get(key)}
        if not others:
            return self._rows(reading, found, codes, notes, is_alone=True)
        if found["holds"].value == "gaps" or (self.chooser.columns[found["time"].value].is_clock and not found["day"]):
            raise ModelError("The files have no dates, so they cannot be put in order. Join them first.")
        parts = []
        for path in (self.path, *others):
            with joining.naming(path, notes) as own_notes:
                reader = self if path == self.path else LogReader(path, reading.format)
                joining.require_alike(reader._chosen(reading, wanted), found, self.path)
                parts.append(reader._rows(reading, found, codes, own_notes, is_alone=False))
        rows = joining.joined(parts, notes)
        if not rows.kept.any():
            raise nothing_kept(self.chooser, reading.where)
        if rows.overlap and "upstream" in found and not (found["upstream"] or reading.upstream):
            found["upstream"] = Pick(FILE, "the files overlap in time")
        return rows

    def _rows(
        self, reading: Reading, found: Found, codes: dict[str, dict[str, int]], notes: list[str], is_alone: bool
    ) -> Rows:
        order = parsers.date_order(self.table, (found["day"] or found["time"]).value, reading.dates)
        wanted = self._parsers(found, reading, order)
        for key, known in codes.items():
            if (column := found[key].value) != FILE or column in self.layout.names:
                wanted[key] = parsers.labels(self.chooser.named(column, _LABELS[key], key), known)
        if found.get("status"):
            status = self.chooser.named(found["status"].value, "arrivals")
            wanted["status"] = parsers.optional(parsers.matching(status, _TIMED_OUT.fullmatch))
        values, kept = read_rows(self.table, self.chooser, reading.where, wanted, notes, not is_alone)
        return Rows(values, kept, codes, {self.path: len(kept)})

    def _labels(self, reading: Reading, found: Found, wanted: Durations) -> Found:
        labels = {"split_by": self.chooser.label(reading.split_by, "arrivals", "split_by")}
        if labels["split_by"] and found["holds"].value in BY_INTERVAL:
            cause = f"{self.path.name} holds {found['holds'].value} by interval, and so no requests to split."
            raise ModelError(cause, ("arrivals", "split_by"))
        has_durations = "duration" in found and wanted is not Durations.UNUSED
        if not has_durations:
            return labels
        statuses = (it.name for it in self.chooser.columns.values() if it.says(names.STATUSES))
        status = "" if self.tool.is_client else next(statuses, "")  # a client's log is in doubt anyway
        return labels | {"upstream": self.chooser.upstream(reading.upstream), "status": Pick(status, NAMED)}

    def unit_of(self, column: str, stated: str) -> Pick:
        """Of a column of durations or gaps. It is false where nothing tells."""
        column = self.chooser.parts(column)[0]
        written = self.chooser.columns[column].has_units
        return (
            Pick(stated, ASKED)
            or self.chooser.by_tool(self.tool.unit * (column == self.tool.duration and not written))
            or Pick(self.table.units.get(column, ""), "as the file stores it")
            or Pick(names.unit_in(column), NAMED)
            or Pick("s" * written, "each value has its unit")
        )

    def lengths(self, column: str, unit: Pick, part: str) -> Parser:
        """In seconds, or as they stand where the unit is not known."""
        known = unit and (unit.why == ASKED or unit == Pick("s", NAMED) or self.layout.kind(column) != "stamp")
        return parsers.lengths(self.layout, column, seconds_of(unit.value, part) if known else None)

    def _chosen(self, reading: Reading, wanted: Durations) -> Found:
        """All that the first rows tell."""
        arrivals = self.chooser.arrivals(reading)
        time, holds = arrivals.time, arrivals.holds
        found = {"time": time, "day": Pick(arrivals.day), "column": arrivals.amount or time, "holds": holds}
        if arrivals.amount and wanted is Durations.NEEDED:
            cause = f"{self.path.name} holds {holds.value} by interval, and so no request's own duration."
            raise ModelError(f"{cause} Give the service a law, such as lognormal.", ("service", "type"))
        if arrivals.amount:
            return found
        if holds.value == "gaps":
            found["unit"] = self.unit_of(time.value, reading.unit)
        found["stamps"] = Pick(reading.stamps, ASKED) or self._start_or_end(time.value)
        is_needless = wanted is Durations.UNUSED and found["stamps"].value == "start"
        return found if is_needless else found | self._durations(reading, time.value, wanted)

    def _start_or_end(self, time: str) -> Pick:
        column = self.chooser.columns[time]
        return (
            self.chooser.by_tool(self.tool.stamps * (time == self.tool.stamp))
            or Pick("end" * column.is_end, NAMED)
            or Pick("start", NAMED if column.says(names.STARTS) else ASSUMED)
        )

    def _durations(self, reading: Reading, time: str, wanted: Durations) -> Found:
        """Where they are not used, a doubt about them is no reason to stop."""
        try:
            column = self.chooser.duration(reading.duration, time, guess=wanted is Durations.NEEDED)
        except ModelError:
            if wanted is not Durations.UNUSED:
                raise
            return {}
        if (not column and wanted is Durations.NEEDED) or column.value == time:
            raise self.chooser.no_column("durations", "service")
        unit = self.unit_of(column.value, reading.duration_unit) if column else Pick()
        return (
            {"duration": column, "duration_unit": unit} if column and (unit or wanted is not Durations.UNUSED) else {}
        )

    def duration_parsers(self, durations: str, stated: str) -> dict[str, Parser]:
        """One for each column of a sum. What they read is added up."""
        parts = enumerate(self.chooser.parts(durations))
        return {f"duration {index}": self.lengths(it, self.unit_of(it, stated), "service") for index, it in parts}

    def _parsers(self, found: Found, reading: Reading, order: str) -> dict[str, Parser]:
        time, holds = found["time"].value, found["holds"].value
        if holds == "gaps":
            wanted = {"time": self.lengths(time, found["unit"], "arrivals")}
        else:
            wanted = clocks.time_parsers(self.chooser.columns[time], found["day"].value, order)
        if holds in BY_INTERVAL:
            return wanted | {"amount": parsers.amounts(self.layout, found["column"].value)}
        if not (column := found.get("duration", Pick()).value):
            return wanted
        if holds == "gaps":
            return wanted | self.duration_parsers(column, reading.duration_unit)
        served = self.chooser.service_start(time, column)
        if not self.chooser.ends(column, time):
            return wanted | self.duration_parsers(column, reading.duration_unit) | self._waits(column, served, order)
        ends = {"end": column, "served": served}
        return wanted | {key: parsers.moments(self.layout, name, order) for key, name in ends.items() if name}

    def _waits(self, durations: str, served: str, order: str) -> dict[str, Parser]:
        """Those that the log records beside its durations, or else the stamps at which they ended."""
        if self.tool.wait and durations == self.tool.duration:
            seconds = seconds_of(self.tool.unit, "service")
            return {"wait": parsers.optional(parsers.numbers(self.layout, self.tool.wait, seconds))}
        if served and self.layout.kind(served) == "stamp" and not self.tool.title:
            return {"served": parsers.optional(parsers.moments(self.layout, served, order))}
        return {}

    def _on_the_clock(
        self, clock: clocks.Clock, values: dict[str, Array], found: Found, zone: str, notes: list[str]
    ) -> tuple[Array, dict[str, Array]]:
        """The times in seconds, and how long after each its service began and ended, where the log says so."""
        days = clocks.days_in_seconds(self.layout, found["day"].value, values["day"]) if found["day"] else None
        later = {
            key: np.where(np.isnan(it), values["time"], it) for key, it in values.items() if key in ("end", "served")
        }
        ends, where = np.array(list(later.values())) if later else None, (zone, found["time"].value)
        times, elapsed = clocks.steadied(clock, clocks.with_minutes(values), days, ends, where, notes)
        return times, {} if elapsed is None else dict(zip(later, elapsed))

    def _in_order(self, entries: Entries, found: Found, clock: clocks.Clock, notes: list[str]) -> Entries:
        kept, is_dated = entries.only(entries.kept), clock.dated or clock.daily
        may_spread = found["holds"].value == "stamps"
        tick = requests.tick_of(kept.times, kept.durations, is_dated, notes) if may_spread else 0.0
        notes.extend(self._on_durations(found) if kept.durations is not None else self._on_rows(found))
        if not self.tool.title and (np.diff(kept.times) < 0).any():  # a tool writes each request as it ends
            notes.append("The time stamps were out of order, and were sorted.")
        entries = replace(entries, tick=tick, resolution=requests.step_of(entries.times, is_dated) * may_spread)
        return requests.in_order(entries, found["stamps"].value == "end", notes)

    def _on_durations(self, found: Found) -> Iterator[str]:
        time, durations = self.chooser.columns[found["time"].value], found["duration"]
        if self.tool.note and ASKED not in (durations.why, found["duration_unit"].why):
            yield self.tool.note
        if PLUS in durations.value and durations.why != ASKED:
            yield f"The service is {durations.value}, since an agent is busy for all of that."
        if time.says(names.ANSWERS):
            yield f"{shown(time.name)} marks the start of service and not the arrival, so the waits come out too short."
        elif found["stamps"].why == ASSUMED and found["duration_unit"]:
            yield f"{shown(time.name)} was taken as each request's start. If it marks the end, set stamps to end."

    def _on_rows(self, found: Found) -> Iterator[str]:
        """Some loggers write a line as a request comes, and another with its duration."""
        named = (it for it in self.chooser.columns.values() if it.is_named_a_length and it.may_be_durations)
        filled, rows = (len(self.layout.cells(it.name)) for it in named), len(self.layout.cells(found["time"].value))
        if not self.tool.title and 0 < (most := max(filled, default=0)) < _MOSTLY_FILLED * rows:
            yield f"Only {most / rows:.0%} of the rows have a duration. If the others are no requests, filter them out."
