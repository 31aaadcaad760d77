"""What the first rows of a log tell of its columns: which are meant, and in which unit."""

from smp_gui.errors import ModelError
from smp_gui.files.logs.columns import parsers
from smp_gui.files.logs.columns.choice import ASKED, BY_INTERVAL, NAMED, WEIGHTED, Chooser, Found, Pick, weighing
from smp_gui.files.logs.columns.parsers import Parser
from smp_gui.files.logs.columns.terms import Term
from smp_gui.files.logs.columns.tools import tool_of
from smp_gui.files.logs.options import ASSUMED, Durations, ReadOptions, seconds_of
from smp_gui.files.logs.tables.table import Table
from smp_gui.files.logs.values import names
from smp_gui.model.fields import shown

_WRITTEN = "each value has its unit"
_UNIT = ("service", "unit")


class Schema:
    """`name` is the file's."""

    def __init__(self, table: Table, name: str) -> None:
        self.table = table
        self.layout = table.layout
        self.name = name
        self.tool = table.tool or tool_of(table.layout)
        self.chooser = Chooser(table.layout, self.tool, table.marked)

    @property
    def is_of_the_web(self) -> bool:
        statuses = (it for it in self.chooser.columns.values() if it.is_a_status)
        return any(statuses) or any(names.says(name, names.WEB) for name in self.layout.names)

    def labels(self, options: ReadOptions, found: Found, wanted: Durations) -> Found:
        labels = {"split_by": self.chooser.label(options.split_by, "arrivals", "split_by")}
        if labels["split_by"] and found["holds"].value in BY_INTERVAL:
            cause = f"{self.name} holds {found['holds'].value} by interval, and so no requests to split."
            raise ModelError(cause, ("arrivals", "split_by"))
        has_durations = "duration" in found and wanted is not Durations.UNUSED
        if not has_durations:
            return labels
        statuses = (it.name for it in self.chooser.columns.values() if it.says(names.STATUSES))
        status = "" if self.tool.is_client else next(statuses, "")  # a client's log is in doubt anyway
        return labels | {"upstream": self.chooser.upstream(options.upstream), "status": Pick(status, NAMED)}

    def unit_of(self, column: str, stated: str) -> Pick:
        """Of a column of durations or gaps. It is false where nothing tells."""
        untimed = [it.column for it in self.chooser.terms(column) if not it.is_timed]
        if not untimed and stated:
            raise ModelError(
                f"Each weight in {shown(column)} has its unit, so take out the unit {shown(stated)}.", _UNIT
            )
        if not untimed:
            return Pick("s", WEIGHTED)
        column = untimed[0]
        written = self.chooser.columns[column].has_units
        return (
            Pick(stated, ASKED)
            or self.chooser.by_tool(self.tool.unit if column == self.tool.duration and not written else "")
            or Pick(self.table.units.get(column, ""), "as the file stores it")
            or Pick(names.unit_in(column), NAMED)
            or Pick("s" if written else "", _WRITTEN)
        )

    def lengths(self, column: str, unit: Pick, part: str) -> Parser:
        """In seconds, or as they stand where the unit is not known."""
        known = unit and (unit.why == ASKED or unit == Pick("s", NAMED) or self.layout.kind(column) != "stamp")
        seconds = seconds_of(unit.value, part) if known else None
        return parsers.lengths(self.layout, column, seconds, written=unit == Pick("s", _WRITTEN))

    def chosen(self, options: ReadOptions, wanted: Durations) -> Found:
        """All that the first rows tell."""
        arrivals = self.chooser.arrivals(options)
        time = arrivals.time
        holds = arrivals.holds
        found = {"time": time, "day": Pick(arrivals.day), "column": arrivals.amount or time, "holds": holds}
        if arrivals.amount and wanted is Durations.NEEDED:
            cause = f"{self.name} holds {holds.value} by interval, and so no request's own duration."
            raise ModelError(f"{cause} Give the service a law, such as lognormal.", ("service", "type"))
        if arrivals.amount:
            return found
        if holds.value == "gaps":
            found["unit"] = self.unit_of(time.value, options.unit)
        return found | self._of_each_request(options, time.value, wanted)

    def _of_each_request(self, options: ReadOptions, time: str, wanted: Durations) -> Found:
        """What its stamp marks, and its duration."""
        stamps = Pick(options.stamps, ASKED) or self._start_or_end(time)
        is_needless = wanted is Durations.UNUSED and stamps.value == "start"
        durations = {} if is_needless else self._durations(options, time, wanted)
        if stamps.why == ASSUMED and durations and self.table.live and not self.tool.title:
            stamps = Pick("end", ASSUMED)  # a logger stamps a line as it writes it
        return {"stamps": stamps} | durations

    def _start_or_end(self, time: str) -> Pick:
        column = self.chooser.columns[time]
        if self.tool.stamps and self._is_the_tools(time):
            return self.chooser.by_tool(self.tool.stamps)
        if column.is_end:
            return Pick("end", NAMED)
        return Pick("start", NAMED if column.says(names.STARTS) else ASSUMED)

    def _is_the_tools(self, time: str) -> bool:
        if self.tool.stamp or not self.tool.title:
            return time == self.tool.stamp
        return not self.chooser.columns[time].says(names.STARTS)

    def _durations(self, options: ReadOptions, time: str, wanted: Durations) -> Found:
        """Where they are not used, an ambiguity is no reason to stop."""
        try:
            column = self.chooser.duration(options.duration, time, guess=wanted is Durations.NEEDED)
        except ModelError:
            if wanted is not Durations.UNUSED:
                raise
            return {}
        if (not column and wanted is Durations.NEEDED) or column.value == time:
            raise self.chooser.no_column("durations", "service")
        if not column:
            return {}
        unit = self.unit_of(column.value, options.duration_unit)
        return {"duration": column, "duration_unit": unit} if unit or wanted is not Durations.UNUSED else {}

    def duration_parsers(self, durations: str, stated: str) -> dict[str, Parser]:
        """One for each term of a sum. What they read is added up."""
        terms = self.chooser.terms(durations)
        first = next(it.column for it in terms if it.column)
        return {f"duration {index}": self._parser_of(term, first, stated) for index, term in enumerate(terms)}

    def _parser_of(self, term: Term, first: str, stated: str) -> Parser:
        """A constant is added wherever the `first` column has a value."""
        factor = term.factor
        if not term.column:
            return parsers.constant(first, factor)
        if term.is_timed:
            return parsers.scaled(parsers.counts(self.layout, term.column), factor)
        unit = self.unit_of(term.column, stated)
        if not unit and self.chooser.columns[term.column].says(names.TOKENS):
            cause = f"{shown(term.column)} counts tokens, not seconds. {weighing([term.column])}"
            raise ModelError(cause, ("service", "column"))
        lengths = self.lengths(term.column, unit, "service")
        return parsers.scaled(lengths, factor) if term.weight else lengths
