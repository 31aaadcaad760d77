"""What the tools that write logs mean by their columns. docs/logs.md names the sources."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from smp_gui.files.logs.layout import Layout

_FEWEST_MICROS = 1000  # a median below a millisecond is unlikely, so smaller numbers are in another unit
_LONGEST_HEADERS = 2000  # bytes

Parts = dict[str, re.Pattern[str]]
"""For a column, the cells that mark a row as a part or a sum of other rows."""


@dataclass(frozen=True)
class Tool:
    """A log is a tool's if it has the columns `stamp` and `sign`, and if `fits` says so.

    `only` holds the cells of the rows that are requests. Of `duration`, `end` and `rates`, it has one at most.
    `wait` is a wait for a server that the duration leaves out. A client's durations also hold the network's time.
    """

    title: str
    stamp: str = ""
    sign: str = ""
    stamps: str = "start"
    duration: str = ""
    unit: str = ""
    end: str = ""
    rates: str = ""
    only: dict[str, str] = field(default_factory=dict)
    parts: Callable[[Layout], Parts] = lambda layout: {}
    fits: Callable[[Layout], bool] = lambda layout: True
    note: str = ""
    wait: str = ""
    upstream: str = ""
    is_client: bool = False


def _jmeter_parts(layout: Layout) -> Parts:
    """A transaction sums up its requests, and a page's resources are labelled after it: home-0, home-1."""
    parts, transaction = {}, re.compile("Number of samples in transaction.*")
    messages, labels = layout.cells("responseMessage"), set(layout.cells("label"))
    if 0 < sum(map(bool, map(transaction.match, messages))) < len(messages):
        parts["responseMessage"] = transaction
    if pages := [re.escape(label) for label in labels if f"{label}-0" in labels]:
        parts["label"] = re.compile(rf"(?:{'|'.join(pages)})(?:-\d+)+")
    return parts


def _in_microseconds(layout: Layout) -> bool:
    return bool(np.median(list(map(float, layout.cells("last_number")))) >= _FEWEST_MICROS)


def _ends_with_sizes(layout: Layout) -> bool:
    """Apache's combinedio ends with the bytes sent, which are those of the body and a few hundred more."""
    body, last = (layout.names.index(name) for name in ("bytes", "last_number"))
    more = [int(row[last]) - int(row[body]) for row in layout.sheet.rows if row[last] and row[body].isdecimal()]
    return bool(more) and 0 <= min(more) <= max(more) < _LONGEST_HEADERS


_aws = partial(Tool, sign="elb_status_code", duration="target_processing_time", unit="s", upstream="target")
_K6 = "http_req_duration"
_APACHE_NOTE = (
    "The number after the usual fields was read as Apache's %D, in microseconds. If it is not, state its unit."
)
TOOLS = (
    Tool("JMeter", "timeStamp", "elapsed", duration="elapsed", unit="ms", parts=_jmeter_parts, is_client=True),
    Tool("k6", "timestamp", "metric_name", "end", "metric_value", "ms", only={"metric_name": _K6}, is_client=True),
    Tool("k6", "data.time", "metric", "end", "data.value", "ms", only={"metric": _K6, "type": "Point"}, is_client=True),
    Tool("Gatling", "request_start", "response_end", end="response_end", is_client=True),
    Tool("Locust", "Timestamp", "User Count", rates="Requests/s", only={"Name": "Aggregated"}),
    *(
        Tool("nginx", stamp, "request_time", "end", "request_time", "s")
        for stamp in ("msec", "time_iso8601", "time_local")
    ),
    Tool(
        "Apache",
        "time_local",
        "third_last_number",
        "start",
        "third_last_number",
        "µs",
        fits=_ends_with_sizes,
        note=_APACHE_NOTE,
    ),
    Tool("Apache", "time_local", "last_number", fits=_ends_with_sizes),
    Tool("Apache", "time_local", "last_number", "start", "last_number", "µs", fits=_in_microseconds, note=_APACHE_NOTE),
    Tool("Apache", "time_local", "last_number", duration="last_number"),
    Tool("nginx or Apache", "time_local", "client"),
    Tool("HAProxy", "request_date", "Ta_less_Tw", duration="Ta_less_Tw", unit="ms", wait="Tw", upstream="server"),
    _aws("AWS ALB", "request_creation_time"),
    _aws("AWS ALB", "time", stamps="end", fits=lambda it: bool(it.cells("type"))),
    _aws("AWS Classic Load Balancer", "time"),
    Tool("Caddy", "ts", "request.uri", "end", "duration", "s", only={"msg": "handled request"}),
    Tool("Traefik", "StartUTC", "Duration", duration="Duration", unit="ns"),
    Tool("Elastic's schema", "@timestamp", "event.duration", duration="event.duration", unit="ns"),
    Tool(
        "Envoy", "start_time", "duration", duration="duration", unit="ms", fits=lambda it: "response_flags" in it.names
    ),
)
UNKNOWN = Tool("")


def tool_of(layout: Layout) -> Tool:
    return next((it for it in TOOLS if layout.cells(it.stamp) and layout.cells(it.sign) and it.fits(layout)), UNKNOWN)
