"""A queue with any features, from one event to the next: a change of shift, a departure, the end of a batch's
lingering, a time-out or an arrival.

Events within `tie` of each other happen in that order. Finishing times are kept on the clock `work`, so a change of
speed moves none of them. The latest to arrive of the lowest class is interrupted first, which keeps those in service at
the front of their class's list.
"""

import numpy as np

from smp_gui.simulation.kernels import heap
from smp_gui.simulation.kernels.compiling import inlined, unmanaged
from smp_gui.simulation.kernels.moves import (
    count_level,
    count_served,
    count_time,
    counted,
    draw,
    join,
    keep,
    leave,
    pass_time,
)
from smp_gui.simulation.kernels.state import GAP, NOBODY, PATIENCE, SERVICE, SystemState
from smp_gui.simulation.records import columns

SHIFT, DEPARTURE, LINGERED, TIME_OUT, ARRIVAL = range(5)


@inlined
def start(system: SystemState, index: int) -> None:
    """The first who waits in this class starts, with its batch, or goes on where it was interrupted."""
    state = system.state[0]
    group = system.groups[index]
    slot = first = group.first_waiting
    leader = system.customers[first]
    if not leader.members:
        leader.members = min(group.waiting, system.rules[0].most)
        if group.correlated:
            leader.work = draw(system, index, SERVICE)
        leader.work += (leader.members - 1) * system.rules[0].extra_time
    for _ in range(leader.members):
        member = system.customers[slot]
        member.waited += state.now - member.since
        member.delay = member.waited if member.delay < 0 else member.delay
        member.leader = first
        if system.places[1, slot] != NOBODY:
            forget_deadline(system, slot)
        slot = member.after
    heap.push(system.finishes, system.places[0], state.busy, state.work + leader.work, first)
    group.first_waiting = slot
    occupy(system, index, 1, leader.members)


@inlined
def occupy(system: SystemState, index: int, servers: int, no_longer_waiting: int) -> None:
    state = system.state[0]
    group = system.groups[index]
    state.busy += servers
    state.waiting -= no_longer_waiting
    group.busy += servers
    group.waiting -= no_longer_waiting


@inlined
def forget_deadline(system: SystemState, slot: int) -> None:
    system.state[0].deadlines -= 1
    heap.remove(system.deadlines, system.places[1], system.state[0].deadlines, slot)


@inlined
def interrupt_below(system: SystemState, index: int) -> None:
    lowest = len(system.groups) - 1
    while lowest > index and not system.groups[lowest].busy:
        lowest -= 1
    if lowest != index:
        interrupt(system, lowest)


@inlined
def latest_in_service(system: SystemState, index: int) -> int:
    group = system.groups[index]
    return group.last if group.first_waiting == NOBODY else system.customers[group.first_waiting].before


@inlined
def interrupt(system: SystemState, index: int) -> None:
    """The latest of this class in service waits again, at the front, with its batch and the work that is left."""
    state = system.state[0]
    slot = system.groups[index].first_waiting = system.customers[latest_in_service(system, index)].leader
    leader = system.customers[slot]
    leader.work = max(heap.remove(system.finishes, system.places[0], state.busy - 1, slot) - state.work, 0.0)
    occupy(system, index, -1, -leader.members)
    for _ in range(leader.members):
        system.customers[slot].since = state.now
        slot = system.customers[slot].after


@inlined
def _lingers_until(system: SystemState, index: int) -> float:
    """By the oldest of this class who waits, or else by one who comes now."""
    rules = system.rules[0]
    group = system.groups[index]
    oldest = group.last if rules.last_come else group.first_waiting
    return (system.customers[oldest].arrived if group.waiting else system.state[0].now) + rules.linger


@inlined
def _is_ready(system: SystemState, index: int, waiting: int) -> bool:
    """Whether a free server would take so many of this class."""
    rules = system.rules[0]
    state = system.state[0]
    if rules.linger and state.least <= waiting < rules.most:
        return _lingers_until(system, index) <= state.now + rules.tie
    return waiting >= state.least


@inlined
def dispatch(system: SystemState) -> None:
    state = system.state[0]
    for index in range(len(system.groups)):
        while _is_ready(system, index, system.groups[index].waiting):
            if system.rules[0].preemptive and state.busy == system.servers[state.shift]:
                interrupt_below(system, index)
            if state.busy >= system.servers[state.shift]:
                return
            start(system, index)


@inlined
def finish(system: SystemState) -> None:
    slot = system.finishes[0].slot
    index = system.customers[slot].group
    members = system.customers[slot].members
    heap.remove(system.finishes, system.places[0], system.state[0].busy - 1, slot)
    occupy(system, index, -1, 0)
    for _ in range(members):
        count_served(system, slot, 1 / members)
        slot = leave(system, slot)


@inlined
def give_up(system: SystemState) -> None:
    slot = system.deadlines[0].slot
    customer = system.customers[slot]
    forget_deadline(system, slot)
    occupy(system, customer.group, 0, 1)
    for column in (columns.ARRIVED, columns.GAVE_UP, columns.DELAYED):
        system.counters.sums[customer.shift, customer.group, column] += 1
    keep(system, slot, np.inf, np.inf)
    leave(system, slot)


@inlined
def next_customer(system: SystemState, index: int) -> tuple[float, float]:
    """Its work and its patience. Every arrival draws them, so that other numbers of servers meet the same customers."""
    rules = system.rules[0]
    group = system.groups[index]
    work = 0.0 if group.correlated else draw(system, index, SERVICE)
    patience = draw(system, index, PATIENCE) if rules.impatient else np.inf
    group.next += draw(system, index, GAP) * (group.users / (group.users - group.present) if group.users else 1.0)
    return work, patience


@inlined
def admit(system: SystemState, index: int, work: float, patience: float) -> int:
    """Returns the slot of the one who arrives; NOBODY where there is no room."""
    rules = system.rules[0]
    state = system.state[0]
    group = system.groups[index]
    state.arrivals += 1
    system.counters.found_at[min(state.present, len(system.counters.found_at) - 1)] += 1
    starts = state.busy < system.servers[state.shift] and _is_ready(system, index, group.waiting + 1)
    shift = min(state.shift, len(system.ends) - 2)  # a log's last request comes as the day ends
    if state.present >= rules.capacity or (state.waiting >= rules.room and not starts):
        system.counters.sums[shift, index, columns.ARRIVED] += 1
        system.counters.sums[shift, index, columns.LOST] += 1
        return NOBODY
    slot = join(system, index, shift, work)
    occupy(system, index, 0, -1)
    if rules.impatient and not starts:
        heap.push(system.deadlines, system.places[1], state.deadlines, state.now + patience, slot)
        state.deadlines += 1
    return slot


@inlined
def change_shift(system: SystemState) -> None:
    """After the last, steady traffic stops too, and a batch starts with whoever is left."""
    state = system.state[0]
    state.shift += 1
    if state.shift == len(system.ends) - 1:
        state.least = 1
        for group in system.groups:
            if group.endless:
                group.next = np.inf
                group.due = np.inf


@inlined
def next_to_arrive(system: SystemState) -> int:
    index = 0
    for other in range(1, len(system.groups)):
        index = other if system.groups[other].next < system.groups[index].next else index
    return index


@inlined
def slowed_by(system: SystemState) -> float:
    return system.slowdown[min(max(system.state[0].busy, 1), len(system.slowdown)) - 1]


@inlined
def next_at_the_servers(system: SystemState, slowed: float) -> tuple[int, float]:
    """A departure, or the end of a batch's lingering."""
    state = system.state[0]
    departure = state.now + (system.finishes[0].time - state.work) * slowed if state.busy else np.inf
    lingered = np.inf
    for index in range(len(system.groups) if system.rules[0].linger else 0):
        waiting = system.groups[index].waiting
        if waiting >= state.least and not _is_ready(system, index, waiting):
            lingered = min(lingered, _lingers_until(system, index))
    return (DEPARTURE, departure) if departure <= lingered + system.rules[0].tie else (LINGERED, lingered)


@inlined
def earliest(system: SystemState, index: int, event: int, time: float) -> tuple[int, float]:
    """This event at the servers, or any other that comes first. `index` is the next class to arrive."""
    state = system.state[0]
    deadline = system.deadlines[0].time if state.deadlines else np.inf
    end = system.ends[state.shift]
    arrival = system.groups[index].next
    latest = min(end, time, deadline, arrival) + system.rules[0].tie
    if end <= latest:
        return SHIFT, end
    if time <= latest:
        return event, time
    return (TIME_OUT, deadline) if deadline <= latest else (ARRIVAL, arrival)


@inlined
def next_event(system: SystemState, index: int, slowed: float) -> tuple[int, float]:
    event, time = next_at_the_servers(system, slowed)
    return earliest(system, index, event, time)


@unmanaged
def run(system: SystemState, arrivals: int) -> int:
    """Until so many have arrived, a pool has run dry or no slot is vacant. Returns those to come; −1 at the end."""
    state = system.state[0]
    while arrivals and not state.dry and state.vacant != NOBODY:
        index = next_to_arrive(system)
        slowed = slowed_by(system)
        event, time = next_event(system, index, slowed)
        if time == np.inf:
            return -1
        passed = counted(system, pass_time(state, time, slowed))
        count_level(system, passed)
        count_time(system, passed, state.busy >= system.servers[state.shift])
        if event == SHIFT:
            change_shift(system)
        elif event == DEPARTURE:
            finish(system)
        elif event == TIME_OUT:
            give_up(system)
        elif event == ARRIVAL:
            work, patience = next_customer(system, index)
            admit(system, index, work, patience)
            arrivals -= 1
        if state.waiting:
            dispatch(system)
    return arrivals
