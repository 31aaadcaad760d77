"""A system is put aside and taken up again, in a time that grows with its customers and not with its slots."""

import numpy as np

from smp_gui.model.chain import Array
from smp_gui.simulation.kernels import heap
from smp_gui.simulation.kernels.compiling import called, inlined
from smp_gui.simulation.kernels.state import NOBODY, SystemState
from smp_gui.simulation.kernels.transient.state import Snapshot


@called
def save(system: SystemState, flows: Array, snapshot: Snapshot) -> None:
    state = system.state[0]
    snapshot.state[0] = state
    row = state.present
    for index in range(len(flows) - 1, -1, -1):
        snapshot.groups[index] = system.groups[index]
        snapshot.flows[index] = flows[index]
        slot = system.groups[index].last
        while slot != NOBODY:
            row -= 1
            snapshot.customers[row] = system.customers[slot]
            if system.places[0, slot] != NOBODY:
                snapshot.customers[row].work = system.finishes[system.places[0, slot]].time - state.work
            place = system.places[1, slot]
            snapshot.deadlines[row] = np.inf if place == NOBODY else system.deadlines[place].time
            slot = system.customers[slot].before


@inlined
def _clear(system: SystemState) -> None:
    state = system.state[0]
    for group in system.groups:
        slot = group.last
        while slot != NOBODY:
            system.places[0, slot] = system.places[1, slot] = NOBODY
            system.customers[slot].after = state.vacant
            state.vacant = slot
            slot = system.customers[slot].before


@called
def load(system: SystemState, flows: Array, snapshot: Snapshot, now: float) -> None:
    """With its clock set to `now`. The customers get new slots."""
    _clear(system)
    state = system.state[0]
    vacant = state.vacant
    system.state[0] = snapshot.state[0]
    later = now - state.now
    state.now = now
    state.work = state.busy = state.deadlines = 0
    row = 0
    for index in range(len(flows)):
        flows[index] = snapshot.flows[index]
        system.groups[index] = snapshot.groups[index]
        group = system.groups[index]
        group.next += later
        group.last = group.first_waiting = leader = NOBODY
        for ahead in range(group.present):
            slot = vacant
            vacant = system.customers[slot].after
            system.customers[slot] = snapshot.customers[row]
            customer = system.customers[slot]
            customer.arrived += later
            customer.since += later
            customer.leader = leader = slot if customer.members else leader
            customer.before = group.last
            customer.after = NOBODY
            if ahead:
                system.customers[group.last].after = slot
            group.last = slot
            if ahead == group.present - group.waiting:
                group.first_waiting = slot
            if customer.members and group.first_waiting == NOBODY:
                heap.push(system.finishes, system.places[0], state.busy, customer.work, slot)
                state.busy += 1
            if snapshot.deadlines[row] < np.inf:
                heap.push(system.deadlines, system.places[1], state.deadlines, snapshot.deadlines[row] + later, slot)
                state.deadlines += 1
            row += 1
    state.vacant = vacant
