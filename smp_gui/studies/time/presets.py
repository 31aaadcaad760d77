"""The usual incidents, sized for a model, and the one that is suggested for it."""

from math import floor

from smp_gui.files.models.loading import Model
from smp_gui.model import units
from smp_gui.model.chain import Chain
from smp_gui.model.work import Incident, TypedChange
from smp_gui.queueing.queue import Queue
from smp_gui.studies.parameters import dimension_of
from smp_gui.studies.time.clock import Clock
from smp_gui.studies.time.levers import Levers, level_name, levers_of

BURST = "A burst"
LOST_SERVERS = "Lost servers"
OUTAGE = "An outage"
_PEAK_LOAD = 1.1  # for each server in a burst: a backlog grows, and soon drains
_LEAST_BURST = 1.25
_USUAL_BURST = 1.5
_MOST_BURST = 3
_LASTS = 2  # times as long as the calm before it
_WATCHED = 10  # times as long as that calm
_BACKLOG = 20


def presets(model: Model) -> dict[str, tuple[str, str]]:
    """The path that each moves, and the value that it takes for a while, as it would be typed."""
    levers = levers_of(model)
    servers = levers.own.get(levers.servers) or 0
    found = {}
    if levers.own.get(levers.traffic):
        found[BURST] = levers.traffic, _in_a_burst(model, levers)
    if servers > 1:
        found[LOST_SERVERS] = levers.servers, str(max(floor(min(levers.load or servers, servers - 1)), 1))
    if servers and not isinstance(model, Chain):
        found[OUTAGE] = levers.servers, "0"
    return found


def _in_a_burst(model: Model, levers: Levers) -> str:
    utilization = levers.own.get("utilization")
    factor = min(max(_PEAK_LOAD / utilization, _LEAST_BURST), _MOST_BURST) if utilization else _USUAL_BURST
    value = (levers.own[levers.traffic] or 0) * (1 / factor if levers.traffic_is_a_gap else factor)
    return typed_value(model, levers.traffic, value, digits=2)


def typed_value(model: Model, path: str, value: float, digits: int = 6) -> str:
    """In the unit in which the model states that number."""
    unit = ""
    if isinstance(model, Queue) and model.has_units and (dimension := dimension_of(path)):
        place = tuple(int(key) if key.isdecimal() else key for key in path.split(".")[1:])
        unit = units.split(model.at(place))[1] or units.of_dimension("s", dimension)
    return str(units.joined(f"{float(f'{value / units.factor(unit):.{digits}g}'):.10g}", unit))


def suggested(model: Model) -> Incident:
    """A profile or a log is an incident by itself, and so is an overload.

    A queue that can tip over gets a burst while it is healthy, and an end, since it may take hours to settle.
    """
    levers = levers_of(model)
    if isinstance(model, Queue) and model.is_replayed:
        return Incident()
    can_tip = levers.healthy is not None
    if levers.is_overloaded and not can_tip:
        return Incident(start=f"{level_name(model)}=0")
    known = presets(model)
    name = LOST_SERVERS if LOST_SERVERS in known and isinstance(model, Queue) and not can_tip else BURST
    if name not in known:
        return Incident(start=backlog(model))
    clock = Clock.of(model)
    begin = clock.round_up(levers.pace)
    first, last, end = (clock.typed(times * begin, clock.unit(begin)) for times in (1, 1 + _LASTS, _WATCHED))
    path, value = known[name]
    changes = TypedChange(first, path, value), TypedChange(last, path)
    return Incident(changes, f"{level_name(model)}={levers.healthy}", end) if can_tip else Incident(changes)


def backlog(model: Model) -> str:
    """A start with some work waiting, or else with a bounded level at its top."""
    if isinstance(model, Queue | Chain) or not model.variables:
        return f"{level_name(model)}={_BACKLOG}"
    level = model.variables[model.level_index]
    return f"{level.name}={level.values[-1] if level.values else level.max or _BACKLOG}"
