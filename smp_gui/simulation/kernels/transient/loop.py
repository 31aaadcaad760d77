"""Runs from a start through the changes, in steps between any two of which the caller may take over."""

import numpy as np

from smp_gui.model.chain import Array
from smp_gui.simulation.kernels import events
from smp_gui.simulation.kernels.chance import uniform
from smp_gui.simulation.kernels.compiling import called, inlined, unmanaged
from smp_gui.simulation.kernels.moves import pass_time
from smp_gui.simulation.kernels.state import NOBODY, Row, SystemState
from smp_gui.simulation.kernels.transient import branches, steps
from smp_gui.simulation.kernels.transient.arrivals import arrive, renew, silence
from smp_gui.simulation.kernels.transient.changes import change, leave_batch
from smp_gui.simulation.kernels.transient.snapshots import load, save
from smp_gui.simulation.kernels.transient.state import (
    BUSY,
    CENSORED,
    DEPARTED,
    DROPPED,
    END,
    ESCAPED,
    GAVE_UP,
    LOOK,
    MET,
    OPEN,
    PRESENT,
    SERVING,
    TAG,
    UNSERVED,
    Findings,
    Plan,
    Snapshot,
)
from smp_gui.simulation.records import columns


@called
def _begin(system: SystemState, plan: Plan, flows: Array, random: Array, progress: Row, origin: Snapshot) -> None:
    """A warm origin is the last run's state at time 0. The spacing varies, or it could fall in step with fixed gaps."""
    rules = plan.run[0]
    load(system, flows, origin, -rules.spacing * (0.5 + uniform(random)) if progress.warm else 0 - rules.lead)
    system.rules[0] = plan.rules[0]
    progress.began = progress.steps
    progress.steps += system.state[0].present
    progress.under_way = True
    progress.mark = 0
    if not progress.warm:
        for index in range(len(flows)):
            renew(system, plan, flows, random, index, False)
        steps.begin_arming(system, progress)


@inlined
def _end(progress: Row) -> None:
    progress.under_way = False
    progress.runs += 1
    progress.all_runs += 1


@inlined
def _note(system: SystemState, flows: Array, progress: Row, found: Findings, mark: Row, slowed: float) -> None:
    sums = found.sums[mark.index]
    if mark.kind == LOOK:
        found.levels[progress.runs, mark.index] = system.state[0].present
        for index in range(len(flows)):
            group = system.groups[index]
            sums[index, PRESENT] += group.present
            sums[index, BUSY] += group.busy
            sums[index, SERVING] += (group.present - group.waiting) / slowed
    else:
        opened = 1 if mark.kind == OPEN else -1
        flows[mark.group].windows += opened
        sums[mark.group, DEPARTED] -= opened * flows[mark.group].served


@inlined
def _has_ended(state: Row, rules: Row, progress: Row, found: Findings, time: float) -> bool:
    """For a run towards a set of levels, whose next event is at this time."""
    ending = found.endings[progress.runs]
    ending.time = state.now
    if found.met[state.present]:
        ending.kind = MET
    elif state.present >= rules.escape or time == np.inf:
        ending.kind = ESCAPED
    elif progress.steps - progress.began > rules.most_steps:
        ending.kind = CENSORED
    else:
        return False
    return True


@inlined
def _note_fate(system: SystemState, progress: Row, fate: int) -> None:
    """The tagged customer's, if that one has just left unserved."""
    if progress.following and system.kept[0, columns.RESPONSE] == np.inf:
        progress.fate = fate


@inlined
def _depart(system: SystemState, flows: Array) -> None:
    leader = system.customers[system.finishes[0].slot]
    flows[leader.group].served += leader.members
    events.finish(system)


@inlined
def _arrive(
    system: SystemState, plan: Plan, flows: Array, random: Array, progress: Row, trunk: Snapshot, index: int
) -> None:
    """Where gaps are drawn, all who come in a window are tagged."""
    progress.arriving = index
    progress.pending = arrive(system, plan, flows, random, index)
    if flows[index].windows and not plan.traffic[system.state[0].shift, index].gap_phases and not progress.following:
        branches.branch(system, flows, progress, trunk, 1.0)


@inlined
def _time_out(system: SystemState, progress: Row) -> None:
    leave_batch(system.customers, system.deadlines[0].slot)
    events.give_up(system)
    _note_fate(system, progress, GAVE_UP)


@inlined
def _change(system: SystemState, plan: Plan, flows: Array, random: Array, progress: Row, origin: Snapshot) -> None:
    """The steady state at time 0 is kept, so that the next run needs no warm-up."""
    if system.state[0].shift == 0 and plan.run[0].lead:
        save(system, flows, origin)
        if not progress.warm:
            progress.began = progress.warm = progress.steps
    change(system, plan, flows, random, progress.muted)
    steps.begin_arming(system, progress)
    _note_fate(system, progress, DROPPED)


@unmanaged
def run(
    system: SystemState,
    plan: Plan,
    flows: Array,
    random: Array,
    progresses: Array,
    origin: Snapshot,
    trunk: Snapshot,
    found: Findings,
) -> None:
    """Until `found` has its runs or is full, the steps are taken, a pool has run dry or no slot is vacant.

    Each step is the first of these that is due. They stand in one function, since each level of calls compiles anew.
    """
    state = system.state[0]
    progress = progresses[0]
    rules = plan.run[0]
    while progress.runs < len(found.levels) and progress.samples < len(found.samples):
        if state.dry or state.vacant == NOBODY or progress.steps >= progress.until:
            return
        progress.steps += 1
        if not progress.under_way:
            _begin(system, plan, flows, random, progress, origin)
            continue
        if progress.arming < len(flows):
            steps.arm_one(system, plan, progress)
            continue
        if state.waiting and steps.start_one(system, plan, flows, random):
            continue
        if progress.pending:
            steps.admit_one(system, plan, progress)
            continue
        if progress.following and branches.is_decided(system, plan, progress):
            branches.conclude(system, plan, flows, progress, trunk, found.samples)
            continue
        if progress.following and rules.alone and not progress.muted:
            silence(system.groups[0])
            progress.muted = True

        index = events.next_to_arrive(system)
        slowed = plan.slowdown[plan.stages[state.shift].spell, min(max(state.busy, 1), plan.slowdown.shape[1]) - 1]
        event, time = events.next_event(system, index, slowed)
        tie = system.rules[0].tie
        mark = plan.marks[progress.mark]
        if len(found.met) and time > state.now + tie and _has_ended(state, rules, progress, found, time):
            _end(progress)
            continue
        if not progress.following and mark.time + tie < time:
            pass_time(state, mark.time, slowed)
            progress.mark += 1
            if mark.kind == END:
                _end(progress)
            elif mark.kind == TAG:
                progress.arriving = mark.group
                branches.tag(system, plan, flows, random, progress, trunk)
            else:
                _note(system, flows, progress, found, mark, slowed)
            continue
        if time == np.inf:
            progress.fate = UNSERVED
            continue

        pass_time(state, time, slowed)
        if event == events.SHIFT and state.busy and (system.finishes[0].time - state.work) * slowed <= tie:
            event = events.DEPARTURE  # a service that ends with its server is done
        if event == events.DEPARTURE:
            _depart(system, flows)
        elif event == events.ARRIVAL:
            _arrive(system, plan, flows, random, progress, trunk, index)
        elif event == events.TIME_OUT:
            _time_out(system, progress)
        else:
            _change(system, plan, flows, random, progress, origin)
