"""The numbers of a model that an incident usually moves, its servers and its traffic, and how fast the model lives."""

from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache

from smp_gui.errors import SmpError
from smp_gui.files.models.loading import Model
from smp_gui.model import units
from smp_gui.model.chain import Chain
from smp_gui.model.events import EventModel
from smp_gui.model.writing import LEVEL, words_in
from smp_gui.queueing.queue import Queue
from smp_gui.queueing.station import Station
from smp_gui.regimes.mean_rates import MeanRates, in_service, may_turn
from smp_gui.studies.parameters import NAMED, dimension_of, parameters

_SERVER_NAMES = ("c", "servers", "workers")
_TRAFFIC_NAMES = ("lambda", "lam", "arrival_rate", "arrivals")
_TRAFFIC_KEYS = ("rate", "calm_rate", "mean", "value", "think_time")
# An incident is worth looking at once it spans so many services, and so many arrivals.
_SERVICES = 5
_ARRIVALS_OF_A_QUEUE = 200
_ARRIVALS_OF_A_CHAIN = 20
_OF_A_DAY = 1800.0  # seconds, for a profile or a log, which is not read here


@dataclass(frozen=True)
class Levers:
    """`servers` and `traffic` are paths, and empty where none is known. `own` has the model's value for each path.

    `load` is the work in busy servers. `pace` is about the time in which a change shows.
    `healthy` is the level at which a queue rests, if it can tip over from there.
    """

    own: dict[str, float | None]
    servers: str = ""
    traffic: str = ""
    pace: float = 1.0
    load: float | None = None
    is_overloaded: bool = False
    healthy: int | None = None

    @property
    def traffic_is_a_gap(self) -> bool:
        """Whether less of it is more traffic."""
        return dimension_of(self.traffic) == units.TIME


@lru_cache(maxsize=1)
def levers_of(model: Model) -> Levers:
    """Of any model, even an unfinished one."""
    own = parameters(model)
    if isinstance(model, Queue):
        return _of_a_queue(model, own)
    return _of_events(model, own) if isinstance(model, EventModel) else _of_blocks(model, own)


def level_name(model: Model) -> str:
    return model.variables[model.level_index].name if isinstance(model, EventModel) and model.variables else LEVEL


def _of_a_queue(queue: Queue, own: dict[str, float | None]) -> Levers:
    paths = (path for path in own if ".arrivals." in path and own[path])
    traffic = next((path for path in paths if path.rpartition(".")[2] in _TRAFFIC_KEYS), "utilization")
    if queue.is_replayed:
        return Levers(own, "queue.servers", "" if traffic == "utilization" else traffic, _OF_A_DAY)
    try:
        station = Station.of(queue)
    except SmpError:
        return Levers(own, "queue.servers", traffic)
    rate = sum(1 / each.arrivals.mean for each in station.groups)
    pace = max(_SERVICES * station.load / rate, _ARRIVALS_OF_A_QUEUE / rate)
    own = own | {"utilization": station.load_per_server}
    return Levers(own, "queue.servers", traffic, pace, station.load, not _is_stable(station), _healthy_level(station))


def _healthy_level(station: Station) -> int | None:
    if not may_turn(station):
        return None
    return int((MeanRates(station, in_service(station)).chain.drift <= 0).argmax())


def _is_stable(station: Station) -> bool:
    with suppress(SmpError):
        station.require_stable()
        return True
    return False


def _of_events(model: EventModel, own: dict[str, float | None]) -> Levers:
    level = level_name(model)
    rising = (event for event in model.events if "+" in event.set.get(level, ""))
    in_their_rates = (name for event in rising for name in sorted(words_in(event.rate)))
    traffic = _first_parameter(own, *_TRAFFIC_NAMES, *in_their_rates)
    return Levers(own, _first_parameter(own, *_SERVER_NAMES), traffic, _ARRIVALS_OF_A_CHAIN / (own.get(traffic) or 1))


def _of_blocks(chain: Chain, own: dict[str, float | None]) -> Levers:
    rate = sum(float(block.sum()) / len(block) for jump, block in chain.A.items() if jump > 0 and block.size)
    pace = _ARRIVALS_OF_A_CHAIN / (rate if 0 < rate < float("inf") else 1)
    return Levers(own, _first_parameter(own, chain.servers), _first_parameter(own, *_TRAFFIC_NAMES) or "upward", pace)


def _first_parameter(own: dict[str, float | None], *names: str) -> str:
    return next((path for name in names if (own.get(path := f"{NAMED}{name}") or 0) > 0), "")
