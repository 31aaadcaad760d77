"""Replicas behind a balancer. Each is a system of `events.py`, whose clock moves only when something happens there.

The `front` is a system too. It has the arrivals, the deadlines and the slots of all, and counts all their customers.
"""

import numpy as np

from smp_gui.simulation.kernels import events, heap
from smp_gui.simulation.kernels.balancer import put_on_duty, rerank, route
from smp_gui.simulation.kernels.compiling import inlined, unmanaged
from smp_gui.simulation.kernels.moves import count_level, count_present, count_time, counted, pass_time
from smp_gui.simulation.kernels.state import NOBODY, Replicas, Row, SystemState


@inlined
def _replica(front: SystemState, replicas: Replicas, number: int) -> SystemState:
    return SystemState(
        front.rules,
        replicas.states[number : number + 1],
        replicas.groups[number],
        front.customers,
        replicas.finishes[number],
        front.deadlines,
        front.places,
        front.pools,
        front.unused,
        front.slowdown,
        replicas.servers,
        front.ends,
        front.within,
        front.kept,
        front.counters,
    )


@inlined
def _hand_over(source: Row, target: Row) -> None:
    """What all replicas share, and only one at a time may change."""
    target.shift = source.shift
    target.least = source.least
    target.deadlines = source.deadlines
    target.vacant = source.vacant
    target.arrivals = source.arrivals


@inlined
def _add_to_the_front(front: SystemState, replica: SystemState, sign: int) -> None:
    for index in range(len(front.groups)):
        group = replica.groups[index]
        count_present(front, index, sign * group.present)
        events.occupy(front, index, sign * group.busy, -sign * group.waiting)


@inlined
def _enter(front: SystemState, replica: SystemState) -> None:
    """Brings it up to the present."""
    passed = pass_time(replica.state[0], front.state[0].now, events.slowed_by(replica))
    count_level(replica, counted(replica, passed))
    _hand_over(front.state[0], replica.state[0])
    _add_to_the_front(front, replica, -1)


@inlined
def _leave(front: SystemState, replica: SystemState, replicas: Replicas, number: int) -> None:
    if replica.state[0].waiting:
        events.dispatch(replica)
    _hand_over(replica.state[0], front.state[0])
    _add_to_the_front(front, replica, 1)
    _, time = events.next_at_the_servers(replica, events.slowed_by(replica))
    heap.reschedule(replicas.agenda, replicas.places, len(replicas.states), time, number)


@inlined
def _replica_of(front: SystemState, replicas: Replicas, event: int) -> int:
    if event == events.ARRIVAL:
        return route(replicas)
    if event == events.TIME_OUT:
        return front.customers[front.deadlines[0].slot].replica
    return replicas.agenda[0].slot


@inlined
def _visit(front: SystemState, replicas: Replicas, number: int, event: int, index: int) -> None:
    """`index` is the class of an arrival. The front tells no departure from the end of a batch's lingering."""
    replica = _replica(front, replicas, number)
    held = replica.state[0].present
    work, patience = events.next_customer(front, index) if event == events.ARRIVAL else (0.0, 0.0)
    departs = event == events.DEPARTURE and events.next_at_the_servers(replica, events.slowed_by(replica))[0] == event
    _enter(front, replica)
    if departs:
        events.finish(replica)
    elif event == events.TIME_OUT:
        events.give_up(replica)
    elif event == events.ARRIVAL:
        slot = events.admit(replica, index, work, patience)
        if slot != NOBODY:
            front.customers[slot].replica = number
    _leave(front, replica, replicas, number)
    rerank(replicas, number, held)


@unmanaged
def run(front: SystemState, replicas: Replicas, arrivals: int) -> int:
    """As `events.run`. An event concerns one replica, but a change of shift concerns all."""
    state = front.state[0]
    if replicas.balancer[0].shift != state.shift:
        put_on_duty(replicas, state.shift)
    while arrivals and not state.dry and state.vacant != NOBODY:
        index = events.next_to_arrive(front)
        event, time = events.earliest(front, index, events.DEPARTURE, replicas.agenda[0].time)
        if time == np.inf:
            return -1
        count_time(front, counted(front, pass_time(state, time, 1.0)), state.waiting > 0)
        if event == events.SHIFT:
            events.change_shift(front)
            put_on_duty(replicas, state.shift)
            first, count = 0, len(replicas.states)
        else:
            first, count = _replica_of(front, replicas, event), 1
        for number in range(first, first + count):
            _visit(front, replicas, number, event, index)
        arrivals -= event == events.ARRIVAL
    return arrivals
