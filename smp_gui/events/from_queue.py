"""A queue whose laws are rates, written as variables and events, so that it can be taken further than the form goes."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from smp_gui.errors import ModelError
from smp_gui.events.editing import unused_name
from smp_gui.model import limits
from smp_gui.model.events import Event, EventModel, Variable
from smp_gui.model.writing import typed
from smp_gui.queueing.laws.arrivals import Arrivals, Population
from smp_gui.queueing.laws.correlated import Correlated
from smp_gui.queueing.laws.phase_type import PhaseType, is_exponential
from smp_gui.queueing.special.choice import in_phases
from smp_gui.queueing.station import Feature, Station

_TAKES = Feature.PATIENCE | Feature.SLOWDOWN | Feature.POPULATION | Feature.CORRELATION | Feature.BATCH
_MOST_NAMED = 12  # rates of the arrivals: more sliders would be of no use
_BUSY = "min(jobs, c)"
_NO_RATES = "The {} cannot be written as events, which need a law made of rates, such as exponential or Erlang."


class _Service(NamedTuple):
    """`first` has, for each phase in which a service may begin, its chance and the variable that counts it."""

    variables: list[Variable]
    events: list[Event]
    first: list[tuple[float, str]]
    parameters: dict[str, float]


def as_events(station: Station) -> EventModel:
    """Raises ModelError, naming what cannot be written so."""
    station.require_only(_TAKES, "A model of events, which has one line without a limit,")
    station = in_phases(station)
    if not isinstance(arrivals := station.arrivals, Arrivals):
        raise ModelError(_NO_RATES.format("arrivals"))
    if Feature.PATIENCE in station.features and not (station.patience and is_exponential(station.patience)):
        raise ModelError("The patience cannot be written as events, unless it is exponential.")
    model = _in_batches(station, arrivals) if Feature.BATCH in station.features else _one_by_one(station, arrivals)
    limits.require(len(model.events), limits.EVENTS, "That makes {} events")
    source = [Variable("source", "1", str(arrivals.phases))] if arrivals.phases > 1 else []
    parameters = {"c": float(station.servers), **_traffic(arrivals), **model.parameters}
    return replace(model, variables=(*model.variables, *source), events=_numbered(model.events), parameters=parameters)


def _one_by_one(station: Station, arrivals: Arrivals) -> EventModel:
    service = _service(station)
    if len(service.first) > 1 and min(arrivals.largest_batch, station.servers) > 1:
        raise ModelError("Batches cannot be written as events where a service may begin in several phases.")
    events = [_entering(it, size, station, *first) for it, size in _arrivals(arrivals) for first in service.first]
    events += service.events
    parameters = service.parameters | ({"K": float(station.capacity)} if station.capacity else {})
    measures = {"throughput": _flow(service.events, "finish"), "utilization": f"mean({_BUSY}) / c"}
    if station.patience and Feature.PATIENCE in station.features:
        parameters["theta"] = 1 / station.patience.mean
        events.append(Event("give_up", "(jobs - c) * theta", "jobs > c", {"jobs": "jobs - 1"}))
        measures["abandon_probability"] = "rate(give_up) / (rate(give_up) + throughput)"
    else:
        measures |= {"mean_response": "mean(jobs) / throughput", "p99_wait": "wait(jobs, c, 99)"}
    jobs = Variable("jobs", max="K" if station.capacity else "users" if isinstance(arrivals, Population) else "")
    return EventModel((jobs, *service.variables), tuple(events), parameters=parameters, measures=measures)


def _traffic(arrivals: Arrivals) -> dict[str, float]:
    """Each rate is a parameter, if they are few."""
    if isinstance(arrivals, Population):
        return {"users": float(arrivals.size), "think": arrivals.think_time}
    moves = np.argwhere(arrivals.D > 0).tolist()
    named: dict[str, float] = {}
    for size, before, after in moves if len(moves) <= _MOST_NAMED else ():
        named[unused_name("lambda" if size else "turning", named)] = arrivals.D.item(size, before, after)
    return named


def _arrivals(arrivals: Arrivals) -> Iterator[tuple[Event, int]]:
    """Each with the customers that it brings."""
    if isinstance(arrivals, Population):
        yield Event("arrive", "(users - jobs) / think"), 1
        return
    rates = list(_traffic(arrivals)) or list(map(typed, arrivals.D[arrivals.D > 0]))
    for rate, (size, before, after) in zip(rates, np.argwhere(arrivals.D > 0).tolist()):
        when = f"source == {before + 1}" if arrivals.phases > 1 else ""
        changes = {"source": str(after + 1)} if after != before else {}
        yield Event("arrive" if size else "turn", rate, when, changes), size


def _entering(event: Event, size: int, station: Station, chance: float, counted: str) -> Event:
    event = replace(event, rate=_times(chance, event.rate))
    if not size:
        return event
    jobs = f"min(jobs + {size}, K)" if station.capacity else f"jobs + {size}"
    starting = "(jobs < c)" if size == 1 else f"min(jobs + {size}, c) - {_BUSY}"
    return replace(event, set={"jobs": jobs, **event.set, **({counted: f"{counted} + {starting}"} if counted else {})})


def _service(station: Station) -> _Service:
    law = station.service
    if isinstance(law, Correlated):
        return _in_spells(law.process)
    if not isinstance(law, PhaseType):
        raise ModelError(_NO_RATES.format("service"))
    speed = "mu" + _slowed(station)
    if len(law.alpha) == 1:
        finish = Event("finish", f"{_BUSY} * {speed}", set={"jobs": "jobs - 1"})
        return _Service([], [finish], [(1.0, "")], {"mu": 1 / law.mean})
    stages = [f"stage_{number + 1}" for number in range(len(law.alpha))]
    first = [(chance, stage) for chance, stage in zip(law.alpha.tolist(), stages) if chance]
    events = []
    for before, after in np.argwhere(law.moves > 0).tolist():
        rate = _times(law.moves[before, after] * law.mean, f"{stages[before]} * {speed}")
        events.append(Event("advance", rate, set=_moved(stages[before], stages[after], "1")))
    for before in np.flatnonzero(law.exits).tolist():
        for chance, stage in first:
            rate = _times(law.exits[before] * law.mean * chance, f"{stages[before]} * {speed}")
            events.append(
                Event("finish", rate, set={"jobs": "jobs - 1", **_moved(stages[before], stage, "(jobs > c)")})
            )
    return _Service([Variable(it, max="c") for it in stages], events, first, {"mu": 1 / law.mean})


def _moved(before: str, after: str, count: str) -> dict[str, str]:
    if before == after:
        return {before: f"{before} - 1 + {count}"}
    return {before: f"{before} - 1", after: f"{after} + {count}"}


def _slowed(station: Station) -> str:
    """A divisor, which is a sum over the number of busy servers."""
    if Feature.SLOWDOWN not in station.features:
        return ""
    *some, last = station.slowdown[: station.servers].tolist()
    terms = [f"{typed(factor)} * (jobs == {busy})" for busy, factor in enumerate(some, 1)]
    return f" / ({' + '.join([*terms, f'{typed(last)} * (jobs > {len(some)} || jobs == 0)'])})"


def _in_spells(process: Arrivals) -> _Service:
    """The phase rests while the server is idle."""
    events = []
    for leaving, before, after in np.argwhere(process.D > 0).tolist():
        rate = _times(process.D[leaving, before, after] / process.rate, "mu")
        changes = ({"jobs": "jobs - 1"} if leaving else {}) | ({"spell": str(after + 1)} if after != before else {})
        events.append(Event("finish" if leaving else "advance", rate, f"jobs > 0 && spell == {before + 1}", changes))
    return _Service([Variable("spell", "1", str(process.phases))], events, [(1.0, "")], {"mu": process.rate})


def _in_batches(station: Station, arrivals: Arrivals) -> EventModel:
    is_plain = station.features == Feature.BATCH and not station.capacity and arrivals.largest_batch == 1
    if not (is_plain and is_exponential(station.service)):
        raise ModelError("Service in batches is written as events only if it is exponential, with no other feature.")
    opens = "(waiting + 1 >= least && busy < c)"
    joined = {"waiting": f"waiting + 1 - least * {opens}", "busy": f"busy + {opens}"}
    events = [replace(it, set={**(joined if size else {}), **it.set}) for it, size in _arrivals(arrivals)]
    throughput = _flow(events, "arrive")
    events.append(Event("take_more", "busy * mu", "waiting >= least", {"waiting": "max(waiting - most, 0)"}))
    events.append(Event("fall_idle", "busy * mu", "waiting < least", {"busy": "busy - 1"}))
    return EventModel(
        (Variable("waiting"), Variable("busy", max="c")),
        tuple(events),
        parameters={
            "mu": 1 / station.service.mean,
            "least": float(station.batch.least),
            "most": float(station.batch.most),
        },
        measures={
            "throughput": throughput,
            "utilization": "mean(busy) / c",
            "mean_response": "mean(waiting) / throughput + 1 / mu",
        },
    )


def _flow(events: list[Event], name: str) -> str:
    """The rate of all those that will be numbered under this name."""
    return " + ".join(f"rate({it.name})" for it in _numbered(events) if it.name.startswith(name))


def _times(factor: float, formula: str) -> str:
    rounded = float(f"{factor:.15g}")
    return formula if rounded == 1 else f"{typed(rounded)} * {formula}"


def _numbered(events: tuple[Event, ...] | list[Event]) -> tuple[Event, ...]:
    named: dict[str, Event] = {}
    for event in events:
        name = unused_name(event.name, named)
        named[name] = replace(event, name=name)
    return tuple(named.values())
