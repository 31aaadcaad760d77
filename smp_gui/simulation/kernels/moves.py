"""The bookkeeping of the event loop: random durations, the lists of customers, and the counts."""

import numpy as np

from smp_gui.simulation.kernels.compiling import inlined
from smp_gui.simulation.kernels.state import NOBODY, Row, SystemState
from smp_gui.simulation.records import columns


@inlined
def draw(system: SystemState, index: int, kind: int) -> float:
    """A pool is used from its end. No event draws twice from one, so the loop can stop in time to have it refilled."""
    unused = system.unused[index, kind] = system.unused[index, kind] - 1
    system.state[0].dry |= unused == 0
    return system.pools[index, kind, unused]


@inlined
def join(system: SystemState, index: int, shift: int, work: float) -> int:
    """A new customer, behind all of its class or ahead of those who wait. Returns its slot."""
    state = system.state[0]
    group = system.groups[index]
    slot = state.vacant
    customer = system.customers[slot]
    state.vacant = customer.after
    customer.arrived = state.now
    customer.since = state.now
    customer.work = work
    customer.waited = 0
    customer.delay = -1
    customer.group = index
    customer.shift = shift
    customer.members = 0
    customer.number = state.arrivals - 1
    customer.after = group.first_waiting if system.rules[0].last_come else NOBODY
    if customer.after == NOBODY:
        customer.before = group.last
        group.last = slot
    else:
        customer.before = system.customers[customer.after].before
        system.customers[customer.after].before = slot
    if customer.before != NOBODY:
        system.customers[customer.before].after = slot
    if group.first_waiting == customer.after:
        group.first_waiting = slot
    count_present(system, index, 1)
    return slot


@inlined
def leave(system: SystemState, slot: int) -> int:
    """Returns the slot of the next in its class."""
    state = system.state[0]
    customer = system.customers[slot]
    group = system.groups[customer.group]
    before = customer.before
    after = customer.after
    if before != NOBODY:
        system.customers[before].after = after
    if after != NOBODY:
        system.customers[after].before = before
    group.last = before if group.last == slot else group.last
    group.first_waiting = after if group.first_waiting == slot else group.first_waiting
    customer.after = state.vacant
    state.vacant = slot
    count_present(system, customer.group, -1)
    return after


@inlined
def count_present(system: SystemState, index: int, change: int) -> None:
    state = system.state[0]
    group = system.groups[index]
    if group.users:
        before = group.users - group.present
        after = group.users - group.present - change
        group.due = (group.next - state.now) * before if before else group.due
        group.next = state.now + group.due / after if after else np.inf
    state.present = state.present + change
    group.present = group.present + change


@inlined
def pass_time(state: Row, time: float, slowed: float) -> float:
    """Returns how much has passed."""
    passed = max(time - state.now, 0.0)
    state.now = max(time, state.now)
    state.work += passed / slowed
    return passed


@inlined
def counted(system: SystemState, passed: float) -> float:
    """After the day, time counts only while somebody waits."""
    state = system.state[0]
    return passed if state.shift < len(system.ends) - 1 or state.waiting else 0.0


@inlined
def count_level(system: SystemState, passed: float) -> None:
    time_at = system.counters.time_at
    time_at[min(system.state[0].present, len(time_at) - 1)] += passed


@inlined
def count_time(system: SystemState, passed: float, is_full: bool) -> None:
    state = system.state[0]
    counters = system.counters
    counters.clock[state.shift, columns.TIME] += passed
    counters.clock[state.shift, columns.ON_DUTY] += passed * max(system.servers[state.shift], state.busy)
    counters.clock[state.shift, columns.FULL] += passed * is_full
    for index in range(len(system.groups)):
        counters.sums[state.shift, index, columns.BUSY] += passed * system.groups[index].busy
        counters.sums[state.shift, index, columns.PRESENT] += passed * system.groups[index].present


@inlined
def count_served(system: SystemState, slot: int, share_of_batch: float) -> None:
    rules = system.rules[0]
    state = system.state[0]
    customer = system.customers[slot]
    sums = system.counters.sums[customer.shift, customer.group]
    wait = customer.waited
    bins = system.counters.bins[min(customer.shift, len(system.counters.bins) - 1), customer.group]
    response = state.now - customer.arrived
    sums[columns.ARRIVED] += 1
    sums[columns.SERVED] += 1
    sums[columns.DELAYED] += customer.delay > 0
    sums[columns.LATE] += response > rules.timeout + rules.tie
    sums[columns.BATCHES] += share_of_batch
    sums[columns.WAITED] += wait
    sums[columns.SERVING] += response - wait
    sums[columns.LONGEST] = max(sums[columns.LONGEST], wait)
    for column in range(len(system.within)):
        sums[columns.WITHIN + column] += customer.delay <= system.within[column] + rules.tie
    bins[columns.WAIT, _bin(system, wait)] += wait > 0
    bins[columns.RESPONSE, _bin(system, response)] += 1
    keep(system, slot, wait, response)


@inlined
def keep(system: SystemState, slot: int, wait: float, response: float) -> None:
    number = system.customers[slot].number
    if number < len(system.kept):
        system.kept[number, columns.WAIT] = wait
        system.kept[number, columns.RESPONSE] = response


@inlined
def _bin(system: SystemState, time: float) -> int:
    index = int(np.float64(time).view(np.int64) >> system.rules[0].dropped_bits) - system.rules[0].first_bin
    return min(max(index, 0), system.counters.bins.shape[-1] - 1)
