"""A queue's measures at each time of its course. A wait is that of a customer who arrives then."""

from collections.abc import Sequence
from typing import cast

import numpy as np

from smp_gui.markov.passage_times import PassageTimes
from smp_gui.markov.propagation import Tick
from smp_gui.model.caveats import Caveat
from smp_gui.model.chain import Array
from smp_gui.model.spells import Spell, spell_at
from smp_gui.numerics.series import from_above
from smp_gui.queueing.station import Feature, Station
from smp_gui.transient.course import Course, Stretch
from smp_gui.transient.own_figures import on_endless_waits
from smp_gui.transient.queue_customer import Arriving, QueueCustomer, arriving_in
from smp_gui.transient.queue_dynamics import QueueDynamics

Figures = dict[str, Array]
_OTHERS_MATTER = Feature.SLOWDOWN | Feature.CORRELATION


def state_figures(course: Course) -> Figures:
    """Those that the state at each time gives."""
    parts = [_of_states(_spells(course)[it.spell].model, it) for it in course.stretches()]
    return {key: np.concatenate([part[key] for part in parts]) for key in parts[0]}


def _spells(course: Course) -> Sequence[Spell[QueueDynamics]]:
    return cast(Sequence[Spell[QueueDynamics]], course.spells)


def _of_states(queue: QueueDynamics, stretch: Stretch) -> Figures:
    lengths = queue.lengths
    levels = stretch.states[0]
    probability = stretch.probability
    arriving = arriving_in(queue, stretch.states)
    size = len(levels)
    admitted = probability @ np.bincount(arriving.source, arriving.rate, size)
    delayed = probability @ np.bincount(arriving.source, arriving.rate * (arriving.ahead >= lengths.c), size)
    lost = probability @ _turned_away(queue, stretch.states)
    with np.errstate(invalid="ignore"):
        return {
            "utilization": (probability @ lengths.busy(levels) / lengths.c).clip(max=1),
            "mean_in_system": probability @ levels,
            "wait_probability": (delayed / admitted).clip(max=1),
            "loss_probability": lost / (lost + admitted),
            "throughput": probability @ _finishing(queue, stretch.states),
        }


def _split(queue: QueueDynamics, states: Array) -> tuple[Array, Array]:
    """The phase of the arrivals, and the state of the servers."""
    busy, index = np.unique(queue.lengths.busy(states[0]), return_inverse=True)
    return np.divmod(states[1] - 1, np.array([queue.configurations(it) for it in busy.tolist()])[index])


def _finishing(queue: QueueDynamics, states: Array) -> Array:
    lengths = queue.lengths
    busy, index = np.unique(lengths.busy(states[0]), return_inverse=True)
    rates = [lengths.servers.rates(it)[1].sum(axis=1) / queue.station.slowed(it) for it in busy.tolist()]
    firsts = np.cumsum([0, *map(len, rates)])
    return np.concatenate(rates)[firsts[index] + _split(queue, states)[1]]


def _turned_away(queue: QueueDynamics, states: Array) -> Array:
    arrivals = queue.lengths.arrivals
    if queue.station.capacity is None:
        return np.zeros(states.shape[1])
    by_room = np.vstack([from_above(arrivals.at_least), np.zeros(arrivals.phases)])
    room = (queue.station.capacity - states[0]).clip(max=arrivals.largest_batch)
    return by_room[room, _split(queue, states)[0]] * arrivals.pace(states[0])


def has_exact_waits(stations: Sequence[Station]) -> bool:
    """Whether a customer's fate rests on those ahead of it alone, and its own service on nobody's."""
    return not any(it.features & _OTHERS_MATTER for it in stations)


def wait_figures(course: Course, loss: Array, tick: Tick, most: float) -> tuple[Figures, list[Caveat]]:
    """Raises TooLong or ModelError where they are too much work."""
    spells = _spells(course)
    stretches = list(course.stretches())
    arrivals: list[Arriving] = [arriving_in(spells[it.spell].model, it.states) for it in stretches]
    customer = QueueCustomer(spells, max(int(it.ahead.max(initial=0)) for it in arrivals) + 1, len(course.times))
    starts = [start for it, arriving in zip(stretches, arrivals) for start in customer.starts(it, arriving)]
    response = PassageTimes(customer.until_done, course.times, starts, tick, most)
    wait = PassageTimes(customer.until_started, course.times, customer.waiting(course.times, starts), tick, most)
    asked = spells[0].model.station.asked
    figures = {"mean_wait": wait.mean(), "mean_response": response.mean()}
    for name, passage in (("wait", wait), ("response", response)):
        columns = passage.percentiles(list(map(float, asked.percentiles))).T
        figures |= {f"{name}_percentiles.{key}": column for key, column in zip(asked.percentiles, columns)}
    if any(it.model.station.patience for it in spells):
        figures["abandon_probability"] = np.where(loss < 1, (1 - response.probability).clip(0), np.nan)
    if any(it.model.station.timeout for it in spells):
        limits = np.array([spells[it].model.station.timeout for it in spell_at(spells, course.times)])
        in_time = np.sum([np.where(limits == it, response.within(it), 0) for it in set(limits.tolist())], axis=0)
        figures["timeout_probability"] = np.where(loss < 1, (1 - in_time).clip(0), np.nan)
    figures |= {f"served_within.{key}": (1 - loss) * wait.within(time) for key, time in asked.within.items()}
    return figures, on_endless_waits(course.times, response)
