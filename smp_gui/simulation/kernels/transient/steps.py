"""What is due before time goes on. Each step draws at most once from a pool, so that it can be refilled in time."""

import numpy as np

from smp_gui.model.chain import Array
from smp_gui.simulation.kernels import heap
from smp_gui.simulation.kernels.chance import exponential, pick
from smp_gui.simulation.kernels.compiling import inlined
from smp_gui.simulation.kernels.events import admit, interrupt_below, start
from smp_gui.simulation.kernels.moves import draw
from smp_gui.simulation.kernels.state import NOBODY, PATIENCE, SERVICE, Row, SystemState
from smp_gui.simulation.kernels.transient.state import LOST, Plan


@inlined
def _correlated_service(plan: Plan, traffic: Row, flow: Row, random: Array) -> float:
    first = traffic.service_first
    if flow.service_phase == NOBODY:
        flow.service_phase = pick(plan.phases, first, first + traffic.service_phases - 1, random) - first
    work = 0.0
    while True:
        phase = plan.phases[first + flow.service_phase]
        work += phase.stay * exponential(random)
        move = plan.moves[pick(plan.moves, phase.first, phase.last, random)]
        flow.service_phase = move.target
        if move.batch:
            return work


@inlined
def start_one(system: SystemState, plan: Plan, flows: Array, random: Array) -> bool:
    """Whether a service could start. It is drawn only now, since the law may have changed during the wait."""
    state = system.state[0]
    for index in range(len(system.groups)):
        group = system.groups[index]
        if not group.waiting:
            continue
        leader = system.customers[group.first_waiting]
        if group.waiting < state.least and not leader.members:
            continue
        if system.rules[0].preemptive and state.busy == system.servers[state.shift]:
            interrupt_below(system, index)
        if state.busy >= system.servers[state.shift]:
            return False
        traffic = plan.traffic[state.shift, index]
        if not leader.members and traffic.service_phases:
            leader.work = _correlated_service(plan, traffic, flows[index], random)
        elif not leader.members:
            leader.work = draw(system, traffic.pool, SERVICE)
        start(system, index)
        return True
    return False


@inlined
def _patience(system: SystemState, plan: Plan) -> float:
    return draw(system, plan.traffic[system.state[0].shift, 0].pool, PATIENCE)


@inlined
def admit_one(system: SystemState, plan: Plan, progress: Row) -> None:
    """The tagged customer gets the number 0, for which the system keeps the times."""
    slot = admit(system, progress.arriving, 0.0, _patience(system, plan) if system.rules[0].impatient else np.inf)
    progress.pending -= 1
    progress.countdown -= 1
    if progress.countdown == 0:
        progress.tagged = slot
        if slot == NOBODY:
            progress.fate = LOST
        else:
            system.customers[slot].number = 0


@inlined
def begin_arming(system: SystemState, progress: Row) -> None:
    progress.arming = 0 if system.rules[0].impatient else len(system.groups)
    progress.cursor = system.groups[0].first_waiting


@inlined
def arm_one(system: SystemState, plan: Plan, progress: Row) -> None:
    """Gives a patience to one who waits without. As ever, one whom a higher class has interrupted stays."""
    state = system.state[0]
    slot = progress.cursor
    if slot == NOBODY:
        progress.arming += 1
        progress.cursor = system.groups[min(progress.arming, len(system.groups) - 1)].first_waiting
        return
    customer = system.customers[slot]
    progress.cursor = customer.after
    was_preempted = system.rules[0].preemptive and customer.delay >= 0 and customer.since < state.now
    if system.places[1, slot] == NOBODY and not was_preempted:
        heap.push(system.deadlines, system.places[1], state.deadlines, state.now + _patience(system, plan), slot)
        state.deadlines += 1
