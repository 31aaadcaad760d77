"""Which columns of a log are meant, and what they hold. Each choice comes with its reason, or is asked for."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

from smp_gui.errors import ModelError
from smp_gui.files.logs.columns import web_servers
from smp_gui.files.logs.columns.column import FEWEST_TO_JUDGE, Column
from smp_gui.files.logs.columns.terms import PLUS, Term, terms_of
from smp_gui.files.logs.options import ReadOptions, ambiguity
from smp_gui.files.logs.tables.layout import Layout
from smp_gui.files.logs.tables.tool import Tool
from smp_gui.files.logs.values import names
from smp_gui.model.fields import choice, shown

BY_INTERVAL = ("counts", "rates", "totals")

# The reasons for a choice, as the user reads them.
ASKED = "as you chose"
NAMED = "by its name"
ONLY = "the only one that can be"
UNNAMED = "a guess"
WITH_A_UNIT = "the only one with a unit"
WEIGHTED = "by the weights"
BY_THE_PATTERN = "by the pattern"
BY_THE_ORDER = "by the order of the lines"

_FORMER_NAMES = {"Ta_less_Tw": "server_time"}  # as released models may have them
_LISTED_COLUMNS = 20  # keeps the message short for a wide file
FILE = "file"
"""Stands for a column that names the file of each row."""
ONE_POOL = "none"
"""Stands for a column of upstreams, and says that there is only one."""
_AMOUNTS = "arrivals of each interval"

Test = Callable[[Column], object]
_TIMES: tuple[tuple[Test, str], ...] = (
    (lambda it: it.has_stamps, "the only one with time stamps"),
    (lambda it: it.has_stamps and it.says(names.ARRIVALS), NAMED),
    (lambda it: it.has_stamps and it.says(names.STARTS), NAMED),
    (lambda it: it.has_stamps and it.says(names.PLAIN_STAMPS), NAMED),
    (lambda it: it.has_stamps and it.says(names.STAMPS) and not it.is_end, NAMED),
    (lambda it: it.says(names.STAMPS) and it.says(names.STARTS), NAMED),
    (lambda it: it.says(names.STAMPS) and not it.says(names.COUNTS) and not it.is_end, NAMED),
    (lambda it: it.says(names.GAPS), NAMED),
    (lambda it: it.is_hour, NAMED),
    (lambda it: it.says(names.INTERVALS), NAMED),
    (lambda it: True, ONLY),
)
"""The first of these that just one column passes gives the times of arrival."""
_DURATIONS: tuple[Test, ...] = (
    lambda it: it.may_be_durations and it.says(names.DURATIONS) and not it.says(names.NO_SERVICE),
    lambda it: it.is_end,
    lambda it: it.may_be_durations and it.says(names.LATENCIES) and not it.says(names.NO_SERVICE),
)
"""The first of these that any column passes gives the durations, and only one column may."""


@dataclass(frozen=True)
class Pick:
    """A column or the value of an option, and why. It is false if there is none."""

    value: str = ""
    why: str = ""

    def __bool__(self) -> bool:
        return bool(self.value)


Found = dict[str, Pick]
"""What was chosen, by the fields of ReadOptions. `time` and `day` are the columns of the stamps."""


def is_weighted(found: Found) -> bool:
    """Whether the durations are worked out from counts. They were then not measured, and hold no wait."""
    return found.get("duration_unit", Pick()).why == WEIGHTED


@dataclass(frozen=True)
class ArrivalColumns:
    """`time` has the stamps or the gaps, `day` their days if those stand apart, and `amount` the counts or rates."""

    time: Pick
    holds: Pick
    day: str
    amount: Pick


class Chooser:
    """`marked` are the columns of a pattern that leaves nothing to guess among the words of a line."""

    def __init__(self, layout: Layout, tool: Tool, marked: tuple[str, ...]) -> None:
        self.layout = layout
        self.tool = tool
        self.marked = marked
        self.columns = {name: Column(layout, name) for name in layout.names}
        self._usable = [self.columns[name] for name in layout.usable]
        self._offered = [it for it in self._usable if it.name not in web_servers.FROM_THE_END]

    def by_tool(self, value: str) -> Pick:
        return Pick(value, f"as {self.tool.title} writes it")

    def named(self, asked: str, part: str, key: str = "column") -> str:
        """By name or by number."""
        known = self.layout.names
        asked = _FORMER_NAMES[asked] if _FORMER_NAMES.get(asked) in known else asked
        if asked.isdecimal() and asked not in known and 0 < int(asked) <= len(known):
            return known[int(asked) - 1]
        return asked if asked in known else choice(asked, known, "a column of this file", (part, key))

    def arrivals(self, options: ReadOptions) -> ArrivalColumns:
        asked = Pick(options.column and self.named(options.column, "arrivals"), ASKED)
        amount = Pick()
        if asked and self._is_an_amount(self.columns[asked.value], options.holds):
            asked, amount = amount, asked
        time, day = self._with_day(asked or self._time(amount.value))
        if not amount and options.holds in ("", *BY_INTERVAL):
            amount = self._amount(self.columns[time.value], day, options.holds)
        return ArrivalColumns(time, Pick(options.holds, ASKED) or self._holds(time, amount), day, amount)

    def sure_time(self) -> str:
        """The column that is surely that of the arrivals, and so of no durations; empty if there is none."""
        with suppress(ModelError):
            time = self._with_day(self._time(""))[0]
            column = self.columns[time.value]
            return time.value if time.why != ONLY and (column.says(names.STAMPS) or not column.has_units) else ""
        return ""

    def duration(self, asked: str, time: str, guess: bool) -> Pick:
        """A column of durations, or else of the times at which the requests ended. A `guess` needs no telling name."""
        if asked:
            return Pick(PLUS.join(map(str, self.terms(asked))), ASKED)
        if known := self._known_duration():
            return known
        columns = [it for it in self._offered if self._may_be_the_duration(it, time)]
        if likely := self._likely_duration(columns):
            return likely
        return _only_length(columns, ONLY) if guess and not self.tool.title else Pick()

    def terms(self, durations: str) -> list[Term]:
        """What adds up to them."""
        terms = terms_of(durations, self.columns)
        for term in terms[1:]:
            if term.column.isdecimal() and term.column not in self.columns and int(term.column) > len(self.columns):
                raise ModelError(
                    f"In {shown(durations)}, {term.column} needs a unit, as in 50ms.", ("service", "column")
                )
        return [it._replace(column=it.column and self.named(it.column, "service")) for it in terms]

    def ends(self, durations: str, time: str) -> bool:
        """Whether the durations are given by the times at which the requests ended."""
        return durations != time and durations in self.columns and self.columns[durations].ends(self.columns[time])

    def service_start(self, time: str, end: str) -> str:
        """The column of a stamp between these two, at which the waiting ended; empty if there is none."""
        between = (it for it in self._usable if it.name not in (time, end) and it.kind == self.columns[time].kind)
        is_later = self.columns[time].says(names.ARRIVALS)
        signs = (names.ANSWERS, names.STARTS) if is_later else (names.ANSWERS,)
        return next(
            (it.name for it in between if it.says(*signs) and not it.says(names.ARRIVALS) and not it.is_day), ""
        )

    def label(self, asked: str, part: str, key: str) -> Pick:
        """Any column, or the file that a row stands in."""
        return Pick(asked if asked in ("", FILE) else self.named(asked, part, key), ASKED)

    def upstream(self, asked: str) -> Pick:
        """The column that says which pool served a request."""
        if asked == ONE_POOL and asked not in self.columns:
            return Pick()
        named = (it.name for it in self.columns.values() if it.says(names.UPSTREAMS) and self.layout.cells(it.name))
        return (
            self.label(asked, "service", "upstream")
            or self.by_tool(self.tool.upstream)
            or Pick(next(named, ""), NAMED)
            or Pick()
        )

    def series(self, amount: str) -> list[str]:
        """The columns whose cells may tell the series of several pods apart. Such cells repeat."""
        labels = [it.name for it in self.columns.values() if it.name != amount and it.may_name_a_series]
        return [name for name in labels if (cells := self.layout.cells(name)) and 2 * len(set(cells)) <= len(cells)]

    def no_column(self, what: str, part: str) -> ModelError:
        likely = [it.name for it in self._offered if not it.is_label and (part != "service" or it.may_be_durations)]
        listed = (likely or self.layout.usable)[:_LISTED_COLUMNS]
        hint = " A pattern can also say where they stand in a line." if self.layout.part == "line" else ""
        if part == "service" and (tokens := [it.name for it in self._usable if it.says(names.TOKENS)]):
            hint = f" {weighing(tokens)}"
        return ambiguity(f"No column is plainly that of the {what}.{hint}", part, "column", *listed)

    def _known_duration(self) -> Pick:
        if marked := [name for name in self.marked if name.startswith("duration")]:
            return Pick(marked[0], BY_THE_PATTERN)
        return self.by_tool(self.tool.duration or self.tool.end)

    def _may_be_the_duration(self, column: Column, time: str) -> bool:
        is_a_mere_word = bool(self.marked) and column.name.isdecimal()
        return column.name != time and not is_a_mere_word and (not column.is_end or self._may_end(column, time))

    def _likely_duration(self, columns: list[Column]) -> Pick:
        """A part, such as the database's time, is taken only where there is no whole."""
        wholes = [it for it in columns if not it.says(names.PARTS)]
        return (
            self._named_duration(wholes)
            or _only_length([it for it in wholes if it.has_a_unit], WITH_A_UNIT)
            or self._named_duration(columns)
        )

    def _named_duration(self, columns: list[Column]) -> Pick:
        shortlist = next(filter(None, (list(filter(test, columns)) for test in _DURATIONS)), None)
        if not shortlist:
            return Pick()
        parts = [_sole(shortlist, "durations", "service")]
        if shortlist[0].says(names.TALK):
            parts += [it.name for it in columns if it.may_be_durations and it.says(names.AFTER_TALK)]
        return Pick(PLUS.join(parts), NAMED)

    def _may_end(self, column: Column, time: str) -> bool:
        return bool(time) and not self.columns[time].is_end and not column.is_day and column.ends(self.columns[time])

    def _time(self, other: str) -> Pick:
        if self.marked:
            return Pick("time", BY_THE_PATTERN)
        if self.tool.stamp:
            return self.by_tool(self.tool.stamp)
        columns = _possible_times([it for it in self._usable if it.name != other])
        for test, why in _TIMES:
            if len(shortlist := list(filter(test, columns))) == 1:
                return Pick(shortlist[0].name, why)
        raise self.no_column("arrivals", "arrivals")

    def _with_day(self, time: Pick) -> tuple[Pick, str]:
        """A day and a time of day in two columns are one stamp, whichever of the two was picked."""
        own = self.columns[time.value]
        place = self.layout.names.index
        # The sort is stable, so of two that are as near, the one on the left comes first.
        near = sorted(self.columns.values(), key=lambda it: abs(place(it.name) - place(own.name)))
        if own.kind and own.is_day:
            clock = next((it.name for it in near if it.is_time_of_day and not it.is_named_a_length), "")
            return (Pick(clock, time.why), own.name) if clock else (time, "")
        return time, next((it.name for it in near if own.is_time_of_day and it.is_day), "")

    def _is_an_amount(self, column: Column, holds: str) -> bool:
        """Whether a column that was asked for holds the counts, and not their times."""
        if column.kind != "number" or len(self._usable) == 1 or column.is_unix or holds not in ("", *BY_INTERVAL):
            return False
        return column.is_named_an_amount or (bool(holds) and not column.says(names.STAMPS, names.INTERVALS))

    def _amount(self, time: Column, day: str, holds: str) -> Pick:
        """Where the rows are intervals, the column that says how many came in each."""
        if self.tool.title:
            return self.by_tool(self.tool.counted(holds))
        others = [it for it in self._usable if it is not time and it.name != day]
        for test, applies, why in self._signs_of_amounts(time):
            if (holds or applies) and (shortlist := list(filter(test, others))):
                return Pick(_sole(shortlist, _AMOUNTS, "arrivals"), why)
        if holds:
            raise self.no_column(_AMOUNTS, "arrivals")
        return Pick()

    def _signs_of_amounts(self, time: Column) -> list[tuple[Test, bool, str]]:
        """The less a column's name tells, the more the times must. A steady load test is regular too."""
        has_durations = any(it.is_named_a_length for it in self._usable)
        is_polled = time.is_regular or (time.is_polled and not has_durations)
        is_a_series = time.is_regular and len(time.values) >= FEWEST_TO_JUDGE and not has_durations
        return [
            (lambda it: it.is_named_an_amount and it.says(names.COUNTS), is_polled or time.is_on_a_grid, NAMED),
            (lambda it: it.is_named_an_amount, is_polled, NAMED),
            (lambda it: it.may_be_amounts, is_a_series, ONLY),
        ]

    def _holds(self, time: Pick, amount: Pick) -> Pick:
        if amount and amount.value == self.tool.totals:
            return self.by_tool("totals")
        return _kind_of_amount(self.columns[amount.value]) if amount else _stamps_or_gaps(self.columns[time.value])


def weighing(tokens: list[str]) -> str:
    example = PLUS.join(str(Term(name, "1ms")) for name in tokens[:2])
    return f"For a service that grows with the tokens, give your own time for each, as in '{example}'."


def _possible_times(columns: list[Column]) -> list[Column]:
    columns = [it for it in columns if not it.is_label and not it.is_named_a_length]
    return _finest([it for it in columns if not it.says(names.OF_A_SESSION)] or columns)


def _finest(columns: list[Column]) -> list[Column]:
    """A day gives way to a finer time, which then takes it along."""
    finer = [it for it in columns if not it.is_day]
    return finer if any(it.may_be_stamps for it in finer) else columns


def _only_length(columns: list[Column], why: str) -> Pick:
    lengths = [it.name for it in columns if it.may_be_durations and not it.says(names.NO_SERVICE)]
    return Pick(lengths[0], why) if len(lengths) == 1 else Pick()


def _sole(shortlist: list[Column], what: str, part: str) -> str:
    listed = [column.name for column in shortlist[:_LISTED_COLUMNS]]
    if len(listed) > 1:
        raise ambiguity(f"The {what} could be in {' or '.join(map(shown, listed))}.", part, "column", *listed)
    return listed[0]


def _kind_of_amount(column: Column) -> Pick:
    """Whether counts are running totals shows only once all the rows are read."""
    if column.is_rate:
        return Pick("rates", "by its name or its unit")
    return Pick("counts", NAMED if column.says(names.COUNTS) else UNNAMED)


def _stamps_or_gaps(column: Column) -> Pick:
    if column.says(names.GAPS):
        return Pick("gaps", NAMED)
    if column.may_be_gaps:
        cause = f"The numbers in {shown(column.name)} rise and fall, so they may be gaps and not time stamps."
        raise ambiguity(cause, "arrivals", "holds", "gaps", "stamps")
    return Pick("stamps", "one row for each request")
