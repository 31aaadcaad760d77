"""First come, first served on c servers: the recursion of Kiefer and Wolfowitz, with the number present beside it.

    start = max(arrival, the earliest time at which a server is free)

Nobody overtakes, so a wait is known on arrival, and no list of events is needed. `finishes` is a heap with the time at
which each busy server runs out of work. A customer who waits takes its top, and that time, at which somebody leaves,
joins the list `handovers`. That is in order and ends before the heap begins, so the two give all departures in turn.
"""

import numpy as np

from smp_gui.model.chain import Array
from smp_gui.simulation.kernels.compiling import compiled
from smp_gui.simulation.records.tally import BINS, DROPPED_BITS, Tally


@compiled
def _bin(time: float, first_bin: int) -> int:
    """A positive float's leading bits rise with its logarithm."""
    return min(max(int(np.float64(time).view(np.int64) >> DROPPED_BITS) - first_bin, 0), BINS - 1)


@compiled
def _replace_top(heap: Array, size: int, time: float) -> None:
    """It goes all the way down, since a branch that cannot be foreseen costs more than the rest of the way.

    The entry past the end is infinite, so a last child needs no test.
    """
    hole = 0
    child = 1
    while child < size:
        child += heap[child + 1] < heap[child]
        heap[hole], time = min(time, heap[child]), max(time, heap[child])
        hole = child
        child = 2 * child + 1
    heap[hole] = time


@compiled
def _push(heap: Array, size: int, time: float) -> None:
    hole = size
    while hole:
        parent = (hole - 1) >> 1
        heap[hole], time = max(time, heap[parent]), min(time, heap[parent])
        hole = parent
    heap[0] = time


@compiled
def serve(
    gaps: Array,
    services: Array,
    capacity: int,
    tie: float,
    timeout: float,
    finishes: Array,
    busy: int,
    handovers: Array,
    waiting: int,
    tally: Tally,
    own_waits: Array,
) -> tuple[int, int, int, float]:
    """Run these customers from the time 0, and add them to the tally.

    Whoever leaves within `tie` of an arrival leaves before it. `handovers` must have room for every customer.
    `own_waits` is empty, or holds zeros that become the waits, and NaN for those who are turned away.
    Returns the busy servers, the customers waiting, the place of the first one's handover, and the time.
    """
    servers = len(finishes) - 1
    top = len(tally.time_at) - 1
    time_at = tally.time_at
    found_at = tally.found_at
    waits = tally.waits
    responses = tally.responses
    head = 0
    now = 0.0
    waited = 0.0
    squares = 0.0
    late = 0
    for customer in range(len(gaps)):
        last = now
        now = now + gaps[customer]
        while waiting and handovers[head] <= now + tie:
            time_at[min(busy + waiting, top)] += handovers[head] - last
            last = handovers[head]
            head = head + 1
            waiting = waiting - 1
        while finishes[0] <= now + tie:
            time_at[busy] += finishes[0] - last
            last = finishes[0]
            busy = busy - 1
            moved = finishes[busy]
            finishes[busy] = np.inf
            _replace_top(finishes, busy, moved if busy else np.inf)
        time_at[min(busy + waiting, top)] += now - last
        found_at[min(busy + waiting, top)] += 1
        if busy + waiting == capacity:
            if len(own_waits):
                own_waits[customer] = np.nan
            continue
        response = services[customer]
        squares += response * response
        if busy < servers:
            now = now if busy else 0.0  # a fresh clock keeps the digits of very short times
            _push(finishes, busy, now + response)
            busy += 1
        else:
            start = finishes[0]
            _replace_top(finishes, busy, start + response)
            handovers[head + waiting] = start
            waiting = waiting + 1
            waited = waited + (start - now)
            response = response + (start - now)
            waits[_bin(start - now, tally.first_bin)] += 1
            if len(own_waits):
                own_waits[customer] = start - now
        late += response > timeout + tie
        responses[_bin(response, tally.first_bin)] += 1
    tally.late[0] += late
    tally.waited[0] += waited
    tally.squares[0] += squares
    return busy, waiting, head, now
