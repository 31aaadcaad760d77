"""The model that a command is given: a model file, or a log with the options that say how to read it."""

import os
from argparse import ArgumentParser, Namespace
from dataclasses import dataclass, fields, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from smp_gui.errors import ModelError
from smp_gui.files.logs.options import CHOICES, Ambiguity, Form
from smp_gui.files.logs.stations import station_of
from smp_gui.files.models.blocks import NoLabels
from smp_gui.files.models.loading import Model, finished, inputs_of, logs_of, read_draft, work_of
from smp_gui.files.models.scripts.roles import stated_roles
from smp_gui.model.caveats import grave_sentences
from smp_gui.model.fields import Place
from smp_gui.model.options import Options
from smp_gui.model.work import Work
from smp_gui.queueing.features.replicas import ROUTING
from smp_gui.queueing.laws.stated import StatedLaw
from smp_gui.queueing.observed import Observed
from smp_gui.queueing.queue import Queue

LOG_OPTIONS: dict[str, tuple[Place, str, str]] = {
    "ran_on": (("service", "ran_on"), "N", "the servers (of each upstream) that wrote the log, or unlimited"),
    "users": (("arrivals", "users"), "K", "multiply the traffic at every moment"),
    "scale": (("service", "scale"), "K", "multiply each service: 0.8 for code that takes 20%% less time"),
    "split_by": (("arrivals", "split_by"), "COLUMN", "also give the measures of each value of this column"),
    "from": (("arrivals", "from"), "TIME", "replay from so long after the first stamp, such as 10min"),
    "to": (("arrivals", "to"), "TIME", "and until so long after it"),
    "upstream": (("service", "upstream"), "COLUMN", "which says what pool served a request; or file, or none"),
    "duration": (("service", "column"), "COLUMN", "of the durations"),
    "duration_unit": (("service", "unit"), "UNIT", "of the durations, such as ms"),
    "column": (("arrivals", "column"), "COLUMN", "of the time stamps"),
    **{key: (("arrivals", key), key.upper(), "as for fit") for key in ("unit", *CHOICES, "zone", *Form._fields)},
}
"""Each one's key in the model, and its help."""
QUEUE_OPTIONS = {
    "servers": ("N", "in place of the model's own, or of those that wrote the log; with replicas, those of each"),
    "replicas": ("N", "so many queues behind a balancer; size and plan then vary these"),
    "routing": ("NAME", ", ".join(ROUTING.titles)),
    "timeout": ("TIME", "the client's limit on the whole response"),
    "price": ("COST", "of a replica for an hour; without replicas, of a server"),
}
"""Each stands in for the queue's key of its name."""
_LONG = 2**20  # bytes: a search for blocks in a longer log takes seconds
_ONLY_MODELS = (".m", ".mat", ".npz", ".npy")


@dataclass(frozen=True)
class Input:
    """A log by itself has no `path` of a model. Without `has_servers`, the model's count is only a stand-in."""

    model: Model
    path: Path | None
    has_servers: bool = True

    @cached_property
    def files(self) -> list[Path]:
        """Those that must not be written over."""
        return inputs_of(self.path) if self.path else logs_of(self.model, Work())

    @cached_property
    def work(self) -> Work:
        return work_of(self.path) if self.path else Work()


def add_input(parser: ArgumentParser, about: str) -> None:
    parser.add_argument("model", metavar="MODEL", nargs="+", help=f"{about}; or a log, in one file or several")
    for name, (value, about) in QUEUE_OPTIONS.items():
        parser.add_argument(_flag(name), metavar=value, help=about)
    add = parser.add_argument_group("a log, given by itself or named by the model").add_argument
    for name, (_, value, about) in LOG_OPTIONS.items():
        add(_flag(name), metavar=value, help=about)
    add("--where", action="append", metavar="COLUMN=CELL", help="keep only such rows; * stands for any text")
    add("--measured-slowdown", action="store_true", help="let the servers slow each other down as the log shows")


def options_of(arguments: Namespace) -> Options:
    return Options(**{item.name: getattr(arguments, item.name) for item in fields(Options) if item.name in arguments})


def where_of(arguments: Namespace) -> dict[str, list[str]]:
    where: dict[str, list[str]] = {}
    for name, _, cell in (text.partition("=") for text in arguments.where or ()):
        where.setdefault(name, []).append(cell)
    return where


def input_of(arguments: Namespace, needs_servers: bool = True) -> Input:
    paths = list(map(Path, arguments.model))
    if (draft := _draft(paths, arguments, expects_a_queue=not needs_servers)) is not None:
        return Input(_as_asked(draft, arguments), paths[0])
    names = [os.path.abspath(path) for path in paths]
    laws = {"arrivals": {"type": "log", "file": names if names[1:] else names[0]}, "service": {"type": "log"}}
    try:
        stand_ins = {"servers": 1, "replicas": 1} if arguments.routing else {"servers": 1}
        queue = _as_asked(Queue.of(stand_ins | laws), arguments)
    except Ambiguity as doubt:
        flag = next(_flag(name) for name, (place, *_) in LOG_OPTIONS.items() if place == doubt.place)
        raise ModelError(f"{doubt.cause} Settle it with {flag} {' or '.join(doubt.values)}.") from None
    assert isinstance(queue, Queue)
    station = station_of(queue)
    servers = arguments.servers or station.logged_servers
    if (needs_servers or station.routing) and not servers:
        doubts = grave_sentences(station.caveats)
        raise ModelError(" ".join(["Give the number of servers with --servers, or with --ran-on.", *doubts]))
    queue = replace(queue, servers=servers or 1, name=queue.log_name)
    if station.routing and not arguments.replicas:
        queue = replace(queue, replicas=(station.observed or Observed()).upstreams)
    return Input(queue, None, bool(servers))


def _draft(paths: list[Path], arguments: Namespace, expects_a_queue: bool) -> Model | None:
    """None for a log. Any file is first tried as a model, unless that could take long."""
    path = paths[0]
    if _can_only_be_a_log(paths):
        return None
    try:
        return read_draft(path, getattr(arguments, "convention", None), stated_roles(getattr(arguments, "role", ())))
    except ModelError as error:
        is_meant = expects_a_queue or _of_the_queue(arguments) or _stated(arguments)
        if _is_a_log(path) or (is_meant and isinstance(error, NoLabels) and path.suffix.lower() not in _ONLY_MODELS):
            return None
        raise


def _can_only_be_a_log(paths: list[Path]) -> bool:
    first, *more = paths
    is_a_pattern = "*" in first.name and not first.exists()
    is_long = first.is_file() and first.stat().st_size > _LONG
    return bool(more) or is_a_pattern or (is_long and _is_a_log(first))


def _is_a_log(path: Path) -> bool:
    from smp_gui.files.logs.readers import is_plainly_a_log

    return path.suffix.lower() not in _ONLY_MODELS and is_plainly_a_log(path)


def _stated(arguments: Namespace) -> dict[str, tuple[Place, Any]]:
    """By their flags."""
    values = {name: (place, getattr(arguments, name)) for name, (place, *_) in LOG_OPTIONS.items()}
    values["where"] = ("arrivals", "where"), where_of(arguments) or None
    return {_flag(name): it for name, it in values.items() if it[1] is not None}


def _of_the_queue(arguments: Namespace) -> dict[str, str]:
    return {key: value for key in QUEUE_OPTIONS if (value := getattr(arguments, key))}


def _as_asked(draft: Model, arguments: Namespace) -> Model:
    for flag, (place, value) in _stated(arguments).items():
        if not (isinstance(draft, Queue) and draft.laws.get(place[:1], StatedLaw()).is_log):
            raise ModelError(f"{flag} is for a log, and this model does not take its {place[0]} from one.")
        draft = draft.changed(place, value)
    own = _of_the_queue(arguments)
    if not (own or arguments.measured_slowdown):
        return finished(draft)
    if not isinstance(draft, Queue):
        flag = _flag(next(iter(own), "measured_slowdown"))
        raise ModelError(f"{flag} is for a queue; a chain has no servers to set here.")
    queue = draft.with_values(own)
    return finished(_with_its_slowdown(queue) if arguments.measured_slowdown else queue)


def _with_its_slowdown(queue: Queue) -> Queue:
    observed = station_of(replace(queue, slowdown=None)).observed
    if not (observed and observed.slowdown):
        raise ModelError("--measured-slowdown needs a log that shows one, with --ran-on. This one shows none.")
    return replace(queue, slowdown=list(observed.slowdown))


def _flag(name: str) -> str:
    return f"--{name.replace('_', '-')}"
