"""Logs whose lines follow one pattern: web servers, load balancers and Gatling. Columns have the tool's own names."""

import re
from collections.abc import Callable
from dataclasses import dataclass

from smp_gui.errors import ModelError
from smp_gui.files.logs.source import LogFile
from smp_gui.files.logs.table import Table, parsed_lines

_LOOKED_AT = 20_000  # characters
_QUOTED = r'"[^"\\]*+(?:\\.[^"\\]*+)*+"'
_REQUEST = r'"(?P<method>[^" \\]*+) ?(?P<path>[^" ?\\]*+)[^"\\]*+(?:\\.[^"\\]*+)*+"'
_ISO = r"\d{4}-\d\d-\d\dT[\d:.]+Z"
_NAMED_TIME = re.compile(r'(?:\brt|request_time)[=:] ?"?(\d+\.\d+)')
_SECONDS, _UNIX_TIME = (re.compile(rf"(?<![\w./])\d{digits}\.\d{{3}}(?![\d.:])") for digits in ("{1,6}", "{10}"))
_WHOLE_NUMBERS = re.compile(r'(?<=[ "])\d+(?=[ "\d]*$)')
# After a retry nginx lists each address that it tried, and the last one answered.
_UPSTREAM = re.compile(r'.*(?<![\w.])((?:\d+\.\d+\.\d+\.\d+|\[[\da-f:]+\]):\d+|unix:[^\s",]+)')
_GATLING_BINARY = re.compile(rb"\0\0\0\0[\x05-\x20]\d\.\d")


@dataclass(frozen=True)
class Lines:
    """`others` matches the lines that are known to hold no request. `finish` appends the `added` columns."""

    NAME: str
    TITLE: str
    pattern: re.Pattern[str]
    others: re.Pattern[str] = re.compile("#")
    finish: Callable[[tuple[str, ...]], tuple[str, ...]] = tuple
    added: tuple[str, ...] = ()

    def owns(self, file: LogFile) -> bool:
        lines = [line for line in file.head[:_LOOKED_AT].split("\n") if line.strip()]
        rows = [row for row in map(self._row, lines) if row is not None]
        return any(rows) and 2 * len(rows) >= len(lines) - 1

    def read(self, file: LogFile) -> Table:
        return Table.of_records(
            [*self.pattern.groupindex, *self.added], lambda notes: parsed_lines(file.lines(), self._row, notes)
        )

    def _row(self, line: str) -> tuple[str, ...] | None:
        if found := self.pattern.match(line):
            return self.finish(found.groups(""))
        return () if self.others.match(line) else None


class Gatling(Lines):
    def owns(self, file: LogFile) -> bool:
        """The first lines may all be of users."""
        if _GATLING_BINARY.match(file.start):
            raise ModelError(
                "This is the binary log of Gatling 3.12 or later, which has no stable format. "
                "Use the access log of the service that was tested, or the text log of an earlier Gatling."
            )
        return b"\0" not in file.start[:2] and bool(
            re.search(r"(?m)(^|\t)RUN\t.*\t\d{13}\t|^REQUEST\t", file.head[:_LOOKED_AT])
        )


def _with_times(row: tuple[str, ...]) -> tuple[str, ...]:
    """From what follows the usual fields. nginx's times have three decimals, and the request's is the longest."""
    after = row[-1]
    named, unix = _NAMED_TIME.search(after), _UNIX_TIME.search(after)
    seconds = named[1] if named else max(_SECONDS.findall(after), key=float, default="")
    numbers = ["", "", "", *_WHOLE_NUMBERS.findall(after)]
    upstream = _UPSTREAM.match(after) if ":" in after else None
    return (*row, unix[0] if unix else "", seconds, numbers[-1], numbers[-3], upstream[1] if upstream else "")


def _without_queueing(row: tuple[str, ...]) -> tuple[str, ...]:
    """HAProxy logs how long a request stood in its own queue, so that can be taken off."""
    date, route, queued, response, total, *rest = row
    backend, _, server = route.partition("/")
    served = str(int(total) - max(int(queued), 0))
    return (date, backend, queued, response, served, *rest, "" if server.startswith("<") else server)


ACCESS = Lines(
    "access",
    "nginx or Apache",
    re.compile(
        rf"(?P<client>\S+) [^\[]*(?:\[[^/\]]*\][^\[]*)?\[(?P<time_local>\d[^\]]+:\d\d[^\]]*)\] {_REQUEST}"
        rf" (?P<status>\d{{3}}) (?P<bytes>\d+|-)(?: {_QUOTED}){{0,2}}"
        r"(?P<after>.*)"
    ),
    finish=_with_times,
    added=("msec", "request_time", "last_number", "third_last_number", "upstream_addr"),
)
HAPROXY = Lines(
    "haproxy",
    "HAProxy",
    re.compile(
        r"(?:.*? )??\S+:\d+ \[(?P<request_date>\d\d/\w{3}/[\d:.]+)\] \S+ (?P<backend>[^\s/]+/\S+) "
        r"(?:-?\d+/)?(?P<Tw>-?\d+)/-?\d+/(?:(?:(?P<Tr>\d+)|-1)/)?\+?(?P<Ta_less_Tw>\d+) "
        r'(?:(?P<status>-?\d+) \+?\d+ \S+ \S+ \S{4} [^"]*(?:"(?P<method>\w+) (?P<path>[^" ?]*))?)?'
    ),
    finish=_without_queueing,
    added=("server",),
)
AWS = Lines(
    "aws",
    "AWS load balancer",
    re.compile(
        rf"(?:(?P<type>[a-z]\w+) )?(?P<time>{_ISO}) \S+ \S+ (?P<target>\S+) \S+ "
        rf"(?:(?P<target_processing_time>[\d.]+)|-1) \S+ (?P<elb_status_code>\S+) \S+ \d+ \d+ {_REQUEST}"
        rf"(?:.* (?P<request_creation_time>{_ISO}))?"
    ),
)
ENVOY = Lines(
    "envoy",
    "Envoy",
    re.compile(
        rf"\[(?P<start_time>{_ISO})\] {_REQUEST} (?P<response_code>\d+) (?P<response_flags>\S+) "
        r"\d+ \d+ (?P<duration>\d+) "
    ),
)
GATLING = Gatling(
    "gatling",
    "Gatling",
    # Versions differ in what stands before the group, and the oldest have two more times in the middle.
    re.compile(
        r"(?:[^\t]*\t[^\t]*\t)??REQUEST\t(?:[^\t]*\t){0,2}?(?P<group>[^\t]*)\t(?P<request>[^\t]*)\t"
        r"(?P<request_start>\d{13})\t(?:\d+\t\d+\t)?(?P<response_end>\d{13})\t(?P<status>OK|KO)"
    ),
    re.compile(r"(?:[^\t]*\t[^\t]*\t)?(?:RUN|USER|GROUP|ERROR|ASSERTION)\t"),
)
