"""A tagged customer is followed in a branch of the run, which then goes on as if that one had never come."""

import numpy as np

from smp_gui.model.chain import Array
from smp_gui.simulation.kernels.chance import move_of_a_customer, uniform
from smp_gui.simulation.kernels.compiling import called, inlined
from smp_gui.simulation.kernels.state import NOBODY, Row, SystemState
from smp_gui.simulation.kernels.transient.arrivals import take_move
from smp_gui.simulation.kernels.transient.snapshots import load, save
from smp_gui.simulation.kernels.transient.state import SERVED, STEPS_FOR_EACH, UNSERVED, Plan, Snapshot
from smp_gui.simulation.records import columns


@inlined
def branch(system: SystemState, flows: Array, progress: Row, trunk: Snapshot, weight: float) -> None:
    """The next to be admitted is tagged."""
    save(system, flows, trunk)
    system.kept[0, columns.RESPONSE] = np.nan
    progress.steps += system.state[0].present
    progress.weight = weight
    progress.tagged_group = progress.arriving
    progress.left_pending = progress.pending
    progress.following = True
    progress.followed = 0
    progress.found = system.state[0].present
    progress.countdown = 1
    progress.fate = SERVED


@called
def tag(system: SystemState, plan: Plan, flows: Array, random: Array, progress: Row, trunk: Snapshot) -> None:
    """One of the class `arriving` comes now, at any place in its batch. It weighs as much as the rate of customers."""
    index = progress.arriving
    group = system.groups[index]
    traffic = plan.traffic[system.state[0].shift, index]
    phase = plan.phases[traffic.gap_first + flows[index].gap_phase]
    weight = phase.rate * traffic.pace * (1 - group.present / group.users if group.users else 1.0)
    if weight:
        branch(system, flows, progress, trunk, weight)
        move = move_of_a_customer(plan.moves, phase.first, phase.last, random)
        progress.pending = take_move(system, plan, flows, random, index, move)
        progress.countdown = 1 + int(uniform(random) * progress.pending)


@inlined
def is_decided(system: SystemState, plan: Plan, progress: Row) -> bool:
    """Whether the tagged customer has left, is given up, or is in a service whose end nothing can move."""
    if progress.fate != SERVED or not np.isnan(system.kept[0, columns.RESPONSE]):
        return True
    state = system.state[0]
    customer = system.customers[progress.tagged]
    stage = plan.stages[state.shift]
    place = system.places[0, customer.leader] if customer.delay >= 0 else NOBODY
    if place != NOBODY and stage.constant_speed and not (system.rules[0].preemptive and customer.group):
        end = state.now + (system.finishes[place].time - state.work) * plan.slowdown[stage.spell, 0]
        if end <= system.ends[state.shift]:
            system.kept[0, columns.WAIT] = customer.waited
            system.kept[0, columns.RESPONSE] = end - customer.arrived
            return True
    if place == NOBODY and state.shift == len(plan.stages) - 1:
        progress.followed += 1
        if progress.followed > plan.traffic[state.shift, customer.group].steps + STEPS_FOR_EACH * progress.found:
            progress.fate = UNSERVED
    return progress.fate == UNSERVED


@called
def conclude(system: SystemState, plan: Plan, flows: Array, progress: Row, trunk: Snapshot, samples: Array) -> None:
    """Notes what became of the tagged customer, and returns to the run."""
    sample = samples[progress.samples]
    progress.samples += 1
    sample.weight = progress.weight
    sample.mark = progress.mark
    sample.group = progress.arriving = progress.tagged_group
    sample.fate = progress.fate
    sample.delay = -1.0 if progress.tagged == NOBODY else system.customers[progress.tagged].delay
    sample.wait = system.kept[0, columns.WAIT]
    sample.response = system.kept[0, columns.RESPONSE]
    load(system, flows, trunk, trunk.state[0].now)
    system.rules[0] = plan.rules[system.state[0].shift]
    progress.following = progress.muted = False
    progress.pending = progress.left_pending
