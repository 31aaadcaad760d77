"""What becomes of those who are present when the queue changes."""

import numpy as np

from smp_gui.model.chain import Array
from smp_gui.simulation.kernels import heap
from smp_gui.simulation.kernels.compiling import called, inlined
from smp_gui.simulation.kernels.events import forget_deadline, interrupt, latest_in_service, occupy
from smp_gui.simulation.kernels.moves import keep, leave
from smp_gui.simulation.kernels.state import NOBODY, SystemState
from smp_gui.simulation.kernels.transient.arrivals import renew
from smp_gui.simulation.kernels.transient.state import Plan


@inlined
def leave_batch(customers: Array, slot: int) -> None:
    """For one who is about to leave the line. If its service was interrupted, the rest of its batch go on without."""
    customer = customers[slot]
    if customer.delay < 0:
        return
    customers[customer.leader].members -= 1
    if customer.leader == slot and customer.members:
        heir = member = customer.after
        customers[heir].members = customer.members
        customers[heir].work = customer.work
        for _ in range(customer.members):
            customers[member].leader = heir
            member = customers[member].after


@called
def _drop_last(system: SystemState, index: int) -> None:
    group = system.groups[index]
    if not group.waiting:
        interrupt(system, index)
    slot = group.last
    if system.places[1, slot] != NOBODY:
        forget_deadline(system, slot)
    leave_batch(system.customers, slot)
    occupy(system, index, 0, 1)
    keep(system, slot, np.inf, np.inf)
    leave(system, slot)


@inlined
def _last_in_line(groups: Array) -> int:
    """The lowest class that waits; if none does, the lowest that is there."""
    for index in range(len(groups) - 1, -1, -1):
        if groups[index].waiting:
            return index
    index = len(groups) - 1
    while not groups[index].present:
        index -= 1
    return index


@inlined
def _to_interrupt(system: SystemState) -> int:
    """The class of the latest to arrive among those in service; with preemption, the lowest."""
    chosen = NOBODY
    latest = -np.inf
    for index in range(len(system.groups)):
        if system.groups[index].busy:
            arrived = system.customers[latest_in_service(system, index)].arrived
            if arrived >= latest or system.rules[0].preemptive:
                chosen = index
                latest = arrived
    return chosen


@inlined
def _scale_work(system: SystemState, before: Array, after: Array) -> None:
    state = system.state[0]
    for place in range(state.busy):  # the heap is built anew, in place
        slot = system.finishes[place].slot
        index = system.customers[slot].group
        left = (system.finishes[place].time - state.work) * (after[index].service / before[index].service)
        heap.push(system.finishes, system.places[0], place, state.work + left, slot)
    for index in range(len(system.groups)):
        slot = system.groups[index].first_waiting
        while slot != NOBODY and system.customers[slot].delay >= 0:
            system.customers[slot].work *= after[index].service / before[index].service
            slot = system.customers[slot].after


@inlined
def _scale_patience(system: SystemState, before: float, after: float) -> None:
    state = system.state[0]
    for place in range(state.deadlines):
        entry = system.deadlines[place]
        entry.time = state.now + (entry.time - state.now) * (after / before)
        if not after:
            system.places[1, entry.slot] = NOBODY
    if not after:
        state.deadlines = 0


@called
def change(system: SystemState, plan: Plan, flows: Array, random: Array, muted: bool) -> None:
    """To the next stage. Those who should now start, or draw a patience, are left to the caller."""
    state = system.state[0]
    state.shift += 1
    stage = plan.stages[state.shift]
    before = plan.traffic[state.shift - 1]
    after = plan.traffic[state.shift]
    system.rules[0] = plan.rules[state.shift]
    state.least = stage.least
    _scale_work(system, before, after)
    _scale_patience(system, plan.stages[state.shift - 1].patience, stage.patience)
    for index in range(len(flows)):
        while after[index].users and system.groups[index].present > after[index].users:
            _drop_last(system, index)
    while state.busy > system.servers[state.shift]:
        interrupt(system, _to_interrupt(system))
    while state.present > stage.capacity:
        _drop_last(system, _last_in_line(system.groups))
    for index in range(len(flows)):
        group = system.groups[index]
        old = before[index]
        new = after[index]
        group.users = new.users
        if new.service_phases != old.service_phases:
            flows[index].service_phase = NOBODY
        if muted:
            continue
        if old.pace and new.pace and not old.gap_phases and not new.gap_phases:
            group.next = state.now + (group.next - state.now) * (new.gap / old.gap)
        else:
            renew(system, plan, flows, random, index, new.gap_phases == old.gap_phases)
