"""A class's next event is an arrival where its gaps are drawn, and a move where its phases are followed."""

import numpy as np

from smp_gui.model.chain import Array
from smp_gui.simulation.kernels.chance import exponential, pick
from smp_gui.simulation.kernels.compiling import called, inlined
from smp_gui.simulation.kernels.moves import draw
from smp_gui.simulation.kernels.state import GAP, Row, SystemState
from smp_gui.simulation.kernels.transient.state import FIRST_GAP, Plan


@inlined
def schedule_move(state: Row, group: Row, stay: float, random: Array) -> None:
    """`stay` is the phase's mean time while all users think."""
    group.due = stay * exponential(random) * max(group.users, 1)
    thinking = group.users - group.present if group.users else 1
    group.next = state.now + group.due / thinking if thinking else np.inf


@inlined
def silence(group: Row) -> None:
    group.next = group.due = np.inf


@called
def renew(system: SystemState, plan: Plan, flows: Array, random: Array, index: int, keeps_phase: bool) -> None:
    """Draws the class's next event afresh, as at a random moment."""
    state = system.state[0]
    group = system.groups[index]
    traffic = plan.traffic[state.shift, index]
    first = traffic.gap_first
    if not traffic.pace:
        silence(group)
    elif not traffic.gap_phases:
        group.next = state.now + draw(system, traffic.pool, FIRST_GAP)
    else:
        if not keeps_phase:
            flows[index].gap_phase = pick(plan.phases, first, first + traffic.gap_phases - 1, random) - first
        schedule_move(state, group, plan.phases[first + flows[index].gap_phase].stay / traffic.pace, random)


@inlined
def take_move(system: SystemState, plan: Plan, flows: Array, random: Array, index: int, move: int) -> int:
    """Returns the customers that it brings."""
    state = system.state[0]
    traffic = plan.traffic[state.shift, index]
    flows[index].gap_phase = target = plan.moves[move].target
    schedule_move(state, system.groups[index], plan.phases[traffic.gap_first + target].stay / traffic.pace, random)
    return plan.moves[move].batch


@inlined
def arrive(system: SystemState, plan: Plan, flows: Array, random: Array, index: int) -> int:
    """Returns the customers that the class's event brings."""
    traffic = plan.traffic[system.state[0].shift, index]
    if not traffic.gap_phases:
        system.groups[index].next += draw(system, traffic.pool, GAP)
        return 1
    phase = plan.phases[traffic.gap_first + flows[index].gap_phase]
    return take_move(system, plan, flows, random, index, pick(plan.moves, phase.first, phase.last, random))
