"""What the user is told where a choice of columns may be wrong, and how to change it."""

from collections.abc import Iterator

import numpy as np

from smp_gui.files.logs.columns import scanning
from smp_gui.files.logs.columns.choice import ASKED, BY_THE_ORDER, BY_THE_PATTERN, Found, Pick
from smp_gui.files.logs.columns.column import Column
from smp_gui.files.logs.columns.schema import Schema
from smp_gui.files.logs.columns.terms import PLUS
from smp_gui.files.logs.options import ASSUMED
from smp_gui.files.logs.values import names
from smp_gui.model.fields import shown

_LONGER = 1.2  # times the duration, at the median: a rule of thumb for a column that would change the answer
_MOSTLY_FILLED = 0.75  # of the rows: half have a duration where each request has two lines


def on_durations(schema: Schema, found: Found) -> Iterator[str]:
    """For a log whose durations were read."""
    durations = found["duration"]
    if schema.tool.note and ASKED not in (durations.why, found["duration_unit"].why):
        yield schema.tool.note
    if PLUS in durations.value and durations.why != ASKED:
        yield f"The service is {durations.value}, since an agent is busy for all of that."
    if durations.why not in (ASKED, BY_THE_PATTERN) and not schema.tool.duration and found["duration_unit"]:
        yield from _on_longer_columns(schema, durations.value)
    yield from _on_stamps(schema, found)


def on_rows(schema: Schema, found: Found) -> Iterator[str]:
    """For a log without durations, each of whose rows was taken for a request."""
    if schema.tool.title:
        return
    if 0 < (share := _share_with_a_duration(schema, found["time"].value)) < _MOSTLY_FILLED:
        yield f"Only {share:.0%} of the rows have a duration. If the others are no requests, filter them out."
    amounts = (it.name for it in schema.chooser.columns.values() if it.is_named_an_amount)
    if found["holds"].why != ASKED and (amount := next(amounts, "")):
        yield f"Each row was taken for one request. If {shown(amount)} counts the requests, set holds."


def _on_stamps(schema: Schema, found: Found) -> Iterator[str]:
    time = schema.chooser.columns[found["time"].value]
    stamps = found["stamps"]
    if time.says(names.ANSWERS):
        yield f"{shown(time.name)} marks the start of service and not the arrival, so the waits come out too short."
    elif stamps.why == ASSUMED and (found["duration_unit"] or schema.table.live):
        other = "end" if stamps.value == "start" else "start"
        remedy = f"If it marks the {other}, set stamps to {other}."
        yield f"{shown(time.name)} was taken as each request's {stamps.value}. {remedy}"
    elif stamps == Pick("end", BY_THE_ORDER):
        yield (
            f"{shown(time.name)} was taken as each request's end, since the stamps are in order although requests "
            "overlap. If they are starts and the file was sorted, set stamps to start."
        )


def _on_longer_columns(schema: Schema, durations: str) -> Iterator[str]:
    columns = schema.chooser.columns
    if durations not in columns or columns[durations].is_end:
        return
    others = [it.name for it in columns.values() if _may_be_the_service(it)]
    if longer := [it for it in others if _median_seconds(schema, it) > _LONGER * _median_seconds(schema, durations)]:
        yield f"{shown(durations)} was taken as the service. If that is the longer {shown(longer[0])}, choose it."


def _may_be_the_service(column: Column) -> bool:
    return column.may_be_durations and column.has_a_unit and not column.says(names.NO_SERVICE)


def _median_seconds(schema: Schema, column: str) -> float:
    values = scanning.first_values(schema.lengths(column, schema.unit_of(column, ""), "service"), schema.layout)
    return float(np.median(values)) if len(values) else 0.0


def _share_with_a_duration(schema: Schema, time: str) -> float:
    """Of the first rows. Some loggers write a line as a request comes, and another with its duration."""
    named = (it for it in schema.chooser.columns.values() if it.is_named_a_length and it.may_be_durations)
    filled = max((len(schema.layout.cells(it.name)) for it in named), default=0)
    return filled / max(len(schema.layout.cells(time)), filled, 1)
