"""The state at time 0: so many customers, or the steady state after a warm-up."""

from dataclasses import dataclass

import numpy as np

from smp_gui.errors import ModelError, UnstableError
from smp_gui.model import limits
from smp_gui.model.caveats import Caveat, Kind, approximation
from smp_gui.queueing.laws.arrivals import Arrivals
from smp_gui.queueing.laws.timelines import Timeline
from smp_gui.queueing.station import Station
from smp_gui.results.touched import DELAYS, SCALARS
from smp_gui.simulation.estimates.intervals import STREAMS
from smp_gui.simulation.memory import UNKNOWN, memory
from smp_gui.simulation.run import LEAST_WARM_UP, WARM_UP
from smp_gui.simulation.transient.stages import busiest_rate

_REMEDY = "Give a start, such as level=0, to follow it all the same."


@dataclass(frozen=True)
class Start:
    """A stream begins `lead` before time 0, with `present` of each class. Its runs begin about `spacing` apart."""

    words: str
    present: tuple[int, ...]
    lead: float = 0.0
    spacing: float = 0.0
    caveats: tuple[Caveat, ...] = ()


def start_of(station: Station, level: int | None, budget: int) -> Start:
    """The warm-up may take as many customers again as the `budget`."""
    if level is None and not isinstance(station.arrivals, Timeline):
        return _steady(station, budget)
    present = _shared_out(station, level or 0)
    return Start(_in_words(station, present), present)


def _steady(station: Station, budget: int) -> Start:
    _require_steady_state(station)
    remembered = memory(station)
    wanted = WARM_UP * remembered + LEAST_WARM_UP
    warm_up = min(wanted, budget / STREAMS)
    spacing = min(remembered, warm_up / WARM_UP)
    slowest = station.slowdown.max() if all(each.is_closed for each in station.groups) else 1
    gap = slowest / sum(busiest_rate(station, each) for each in station.groups)
    words = f"the steady state before any change, after a warm-up of {warm_up:,.0f} customers"
    caveats = () if warm_up == wanted else (_doubt(remembered),)
    return Start(words, (0,) * len(station.groups), warm_up * gap, spacing * gap, caveats)


def _require_steady_state(station: Station) -> None:
    if not station.servers:
        raise UnstableError(
            f"The queue has no servers to begin with, so it has no steady state. {_REMEDY}", ("servers",)
        )
    try:
        station.require_stable()
    except UnstableError as error:
        raise UnstableError(f"{error} It has no steady state to start from. {_REMEDY}", error.place) from None


def _doubt(remembered: float) -> Caveat:
    cause = (
        "The users may leave the other classes too few servers, and the queue then has no steady state."
        if remembered == UNKNOWN
        else f"This queue takes about {remembered:.1g} customers to forget its past, which is long for the warm-up."
    )
    sentence = f"{cause} The runs may start too empty; give a start, or more customers."
    return approximation(Kind.SHORT_RUN, sentence, SCALARS | DELAYS)


def _shared_out(station: Station, level: int) -> tuple[int, ...]:
    """In proportion to the rates of the classes, as far as each has users, and by the largest remainders."""
    _require_room(station, level)
    rates = np.array([busiest_rate(station, each) for each in station.groups])
    most = np.array([each.users or level for each in station.groups])
    is_full = np.zeros(len(rates), bool)
    shares = level * rates / rates.sum()
    while (shares > most).any():
        is_full |= shares >= most
        shares = np.where(is_full, most, (level - most[is_full].sum()) * rates / (rates[~is_full].sum() or 1))
    present = shares.astype(int)
    present[np.argsort(present - shares, kind="stable")[: level - present.sum()]] += 1
    return tuple(present.tolist())


def _require_room(station: Station, level: int) -> None:
    limits.require(level, limits.LEVELS, "The simulation would start with {} customers")
    if level < 0:
        raise ModelError(f"The start has level={level}, but a queue's level is 0 or more.")
    if level > (most := station.most_present):
        bound = "has room for" if most == station.capacity else "has a population of"
        raise ModelError(f"The start has level={level}, but the queue {bound} {most:,}.")


def _in_words(station: Station, present: tuple[int, ...]) -> str:
    parts = [f"level = {sum(present)}"]
    if any(present) and station.classes:
        counts = ", ".join(f"{count:,} {each.name}" for count, each in zip(present, station.classes))
        parts.append(f"shared among the classes by their arrival rates ({counts})")
    if any(present):
        parts.append("with services just begun" + (" and patience fresh" if station.patience else ""))
    if isinstance(station.arrivals, Timeline):
        parts.append("at the beginning of the profile")
    if not all(_is_memoryless(each.arrivals) for each in station.groups):
        parts.append("with the arrivals as at a random moment")
    return ", ".join(parts)


def _is_memoryless(arrivals: object) -> bool:
    return isinstance(arrivals, Timeline) or (isinstance(arrivals, Arrivals) and arrivals.phases == 1)
