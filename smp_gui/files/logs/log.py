"""A log, read: its traffic in seconds from the first stamp, what was chosen and why, and what was left out."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from smp_gui.errors import ModelError
from smp_gui.files.logs.account import Account
from smp_gui.files.logs.columns.choice import BY_THE_ORDER, FILE, Found, Pick, is_weighted
from smp_gui.files.logs.columns.notes import on_durations, on_rows
from smp_gui.files.logs.columns.schema import Schema
from smp_gui.files.logs.options import ASSUMED, BY_CONTENTS, Durations, Form, ReadOptions
from smp_gui.files.logs.readers import open_table
from smp_gui.files.logs.rows import joining, line_order
from smp_gui.files.logs.rows.filtering import nothing_kept
from smp_gui.files.logs.rows.reading import LABELS, RowReader
from smp_gui.files.logs.rows.rows import Codes, Rows
from smp_gui.files.logs.tables.source import LogFile
from smp_gui.files.logs.traffic import clocks, counters, intervals, requests
from smp_gui.files.logs.traffic.clocks import Clock
from smp_gui.files.logs.traffic.entries import Entries
from smp_gui.files.logs.values import stamps
from smp_gui.model.caveats import Caveat, Kind, warning
from smp_gui.model.chain import Array
from smp_gui.queueing.laws.timelines import Profile, Requests

_UNFINISHED = (
    "{:,} line(s) were written before their requests ended, as HAProxy's option logasap has it (a + before the time). "
    "Their true durations are longer, and so are the waits. Log without logasap."
)


@dataclass(frozen=True, eq=False)
class Log:
    """`origin` is the moment of its 0, if it has dates. `client` is the load tester that wrote it, if one did.

    `first` has the start and the duration that each of the first file's first lines gave.
    """

    contents: Entries | Profile
    found: Found
    accounts: dict[Path, Account]
    notes: list[str] = field(default_factory=list)
    origin: float | None = None
    is_local: bool = False
    client: str = ""
    unfinished: int = 0
    first: dict[int, tuple[float, float]] = field(default_factory=dict)

    @property
    def caveats(self) -> list[Caveat]:
        caveats = [
            replace(caveat, sentence=f"In {path.name}: {caveat.sentence}") if len(self.accounts) > 1 else caveat
            for path, account in self.accounts.items()
            for caveat in account.caveats()
        ]
        if self.unfinished:
            caveats.append(warning(Kind.CUT_SHORT, _UNFINISHED.format(self.unfinished)))
        return caveats + [warning(Kind.READING, note) for note in self.notes]

    @property
    def is_weighted(self) -> bool:
        return is_weighted(self.found)

    @property
    def traffic(self) -> Requests | Profile:
        return self.contents if isinstance(self.contents, Profile) else self.contents.requests()

    @property
    def account(self) -> str:
        """Of all its files."""
        return Account.of_all(list(self.accounts.values())).sentence(names_lines=len(self.accounts) == 1)

    def date_at(self, time: float, down_to: str = "seconds") -> str:
        if self.origin is None:
            return ""
        return stamps.moment_at(self.origin + time).isoformat(" ", down_to) + ("" if self.is_local else " UTC")


class LogReader:
    """A file whose format and first rows are known. It can then be read with any options."""

    def __init__(self, path: Path, form: Form = BY_CONTENTS) -> None:
        self.path = path
        self.table, self.format = open_table(LogFile(path), form)
        self.layout = self.table.layout
        self.schema = Schema(self.table, path.name)
        self.meaning = self.schema

    def log(self, options: ReadOptions, wanted: Durations, others: Sequence[Path] = ()) -> Log:
        """The `others` are further files of the same log."""
        return _LogBuilder(self.schema, [self.path, *others], options, wanted).log()


class _LogBuilder:
    """One reading. `schema` is that of the first file. `found` and `notes` grow with what all the rows show."""

    def __init__(self, schema: Schema, paths: list[Path], options: ReadOptions, wanted: Durations) -> None:
        self.schema = schema
        self.options = options
        self.wanted = wanted
        self.found = schema.chosen(options, wanted)
        self.found |= schema.labels(options, self.found, wanted)
        self.first_file = RowReader.of(paths[0], schema, options, self.found)
        self.time = schema.chooser.columns[self.found["time"].value]
        self.accounts = {path: Account(schema.layout.part) for path in paths}
        self.notes: list[str] = []

    def log(self) -> Log:
        rows = self._rows()
        if self.found["holds"].value == "gaps":
            return self._log_of(requests.after_gaps(rows, self.found, self.notes))
        order = self.first_file.date_order
        clock = clocks.clock_of(self.time, rows.values["time"], self.options.unit, order, self.notes)
        self.found["unit"] = Pick("s", "they have a day") if self.found["day"] else clock.unit
        times, elapsed = self._on_the_clock(clock, rows)
        origin = float(times.min())
        times = times - origin
        if clock.tells_the_time:
            times = times.round(requests.MICROSECONDS)
        if "amount" in rows.values:
            log = self._of_intervals(rows, times)
        else:
            log = self._of_requests(rows, times, elapsed, clock)
        return replace(log, origin=origin if clock.dated else None, is_local=clock.local)

    def _log_of(self, contents: Entries | Profile) -> Log:
        return Log(contents, self.found, self.accounts, self.notes)

    # The rows of all files

    def _rows(self) -> Rows:
        codes: Codes = {key: {} for key in LABELS if self.found.get(key)}
        if len(self.accounts) == 1:
            return self.first_file.rows(codes, self.accounts[self.first_file.path])
        rows = self._joined_rows(codes)
        is_open = "upstream" in self.found and not (self.found["upstream"] or self.options.upstream)
        if rows.overlap and is_open:
            self.found["upstream"] = Pick(FILE, "the files overlap in time")
        return rows

    def _joined_rows(self, codes: Codes) -> Rows:
        if self.found["holds"].value == "gaps" or (self.time.is_clock and not self.found["day"]):
            raise ModelError("The files have no dates, so they cannot be put in order. Join them first.")
        parts = []
        for path, account in self.accounts.items():
            with joining.naming(path):
                parts.append(self._reader_of(path).rows(codes, account, may_keep_none=True))
        rows = joining.joined(parts, self.notes)
        if not rows.kept.any():
            raise nothing_kept(self.schema.chooser, self.options.where)
        return rows

    def _reader_of(self, path: Path) -> RowReader:
        if path == self.first_file.path:
            return self.first_file
        schema = LogReader(path, self.options.form).schema
        joining.require_alike(schema.chosen(self.options, self.wanted), self.found, self.first_file.path)
        return RowReader.of(path, schema, self.options, self.found)

    # Their traffic

    def _on_the_clock(self, clock: Clock, rows: Rows) -> tuple[Array, dict[str, Array]]:
        """The times in seconds, and how long after each its service began and ended, where the log says so."""
        values = rows.values
        day = self.found["day"].value
        days = clocks.days_in_seconds(self.schema.layout, day, values["day"]) if day else None
        later = [key for key in ("end", "served") if key in values]
        ends = np.array([np.where(np.isnan(values[it]), values["time"], values[it]) for it in later]) if later else None
        zone = self.options.zone or self.schema.tool.zone
        times, elapsed = clocks.steadied(clock, rows.stamps(), days, ends, zone, self.time.name, self.notes)
        return times, {} if elapsed is None else dict(zip(later, elapsed))

    def _of_intervals(self, rows: Rows, times: Array) -> Log:
        first = rows.first(self.first_file.path, times, rows.values["amount"])
        column = self.found["column"].value
        times = times[rows.kept]
        amounts = rows.values["amount"][rows.kept]
        steps = counters.Increments.of(times, amounts, rows.series()[rows.kept])
        is_a_metric = column == self.schema.tool.amounts != "value"
        holds = intervals.holds_of(steps, self.found["holds"], column, is_a_metric, self.notes)
        self.found["holds"] = holds
        self.notes.append(intervals.AT_RANDOM)
        if holds.value == "totals":
            profile = steps.profile(column, self.notes)
        else:
            profile = intervals.profile_of(times, amounts, holds.value, column, self.notes)
        return replace(self._log_of(profile), first=first)

    def _of_requests(self, rows: Rows, times: Array, elapsed: dict[str, Array], clock: Clock) -> Log:
        if "end" in elapsed:
            self.found["duration_unit"] = clock.unit
        entries = requests.entries_of(times, rows, elapsed, self.found)
        first = rows.first(self.first_file.path, entries.times, entries.durations)
        entries = self._with_resolution(requests.after_delays(entries, rows), clock)
        entries = self._in_order(entries)
        if self.schema.table.unfiltered and not self.options.where:
            self.notes.append(self.schema.table.unfiltered)
        if self.wanted is Durations.UNUSED:
            entries = replace(entries, durations=None)
        tool = self.schema.tool
        client = tool.title if tool.is_client else ""
        unfinished = int(rows.values["unfinished"][rows.kept].sum()) if "unfinished" in rows.values else 0
        return replace(self._log_of(entries), client=client, unfinished=unfinished, first=first)

    def _with_resolution(self, entries: Entries, clock: Clock) -> Entries:
        """The ties of batches are real, so their stamps count as exact."""
        if self.found["holds"].value != "stamps":
            return entries
        kept = entries.only(entries.kept)
        tick = requests.tick_of(kept.times, kept.durations, clock.tells_the_time, self.notes)
        return replace(entries, tick=tick, resolution=requests.step_of(entries.times, clock.tells_the_time))

    def _in_order(self, entries: Entries) -> Entries:
        found = self.found
        if found["stamps"].why == ASSUMED:
            found["stamps"] = self._marked_by_the_order(entries) or found["stamps"]
        on_the_choices = on_rows if entries.durations is None else on_durations
        self.notes.extend(on_the_choices(self.schema, found))
        is_as_written = self.schema.tool.title or found["stamps"].why == BY_THE_ORDER  # each request as it ended
        if not is_as_written and (np.diff(entries.times[entries.kept]) < 0).any():
            self.notes.append("The time stamps were out of order, and were sorted.")
        return requests.in_order(entries, found["stamps"].value == "end", self.notes)

    def _marked_by_the_order(self, entries: Entries) -> Pick:
        """Stamps that are in order show the ends only in a server's own file. Any other may have been sorted."""
        live = self.schema.table.live
        if entries.durations is None or not (self.found.get("duration_unit") or live):
            return Pick()
        marked = line_order.marked_by(entries.times, entries.durations, entries.resolution)
        return Pick(marked if live or marked == "start" else "", BY_THE_ORDER)
