"""All that the event loop keeps, as plain arrays: who is where, what happens next, and what has been counted."""

from typing import NamedTuple

import numpy as np

from smp_gui.model.chain import Array

NOBODY = -1
GAP, SERVICE, PATIENCE = KINDS = range(3)
"""The kinds of duration that a class draws."""
WAIT, RESPONSE = range(2)
ARRIVED, LOST, GAVE_UP, DELAYED, SERVED, BATCHES, WAITED, SERVING, LONGEST, BUSY, PRESENT, WITHIN = range(12)
"""The columns of `sums`. Up to LONGEST they count customers as they leave, by the shift in which they came. BUSY and
PRESENT are integrals over the shift's time. From WITHIN on, each counts those who started within one of the times."""
TIME, ON_DUTY, FULL = range(3)
"""The columns of `clock`: a shift's time, the integral of its servers, and its time without a free one."""


def _record(floats: str, integers: str) -> np.dtype:
    return np.dtype([(name, "f8") for name in floats.split()] + [(name, "i8") for name in integers.split()])


CUSTOMER = _record("arrived since work waited delay", "group number shift before after leader members")
"""A class's customers are linked in order of arrival, those in service first. `since` is when the present wait began.
The first of a batch is its `leader`, and holds its `members` and the `work` that it has left."""
GROUP = _record("next due", "users present waiting busy last first_waiting correlated endless")
"""`next` is the time of the next arrival. A population's gap runs as fast as its users think: `due` is its rest."""
ENTRY = _record("time", "slot")
STATE = _record("now work", "shift least busy present waiting deadlines vacant dry arrivals")
"""`work` is a clock that runs at the speed of one busy server. `dry` says that a pool has run out."""
RULES = _record("tie", "capacity room most preemptive impatient first_bin dropped_bits")


class Counters(NamedTuple):
    """`sums` is by shift and class, and `bins` likewise, or for all shifts together. The last shift follows the day."""

    time_at: Array
    found_at: Array
    sums: Array
    clock: Array
    bins: Array

    def reached(self) -> int:
        return 1 + int(np.flatnonzero(self.time_at + self.found_at).max(initial=0))


class Floor(NamedTuple):
    """Shift i has `servers[i]` until `ends[i]`. `kept` is empty, or has a row of `Outcomes` for each arrival."""

    rules: Array
    state: Array
    groups: Array
    customers: Array
    finishes: Array
    deadlines: Array
    places: Array
    pools: Array
    unused: Array
    slowdown: Array
    servers: Array
    ends: Array
    within: Array
    kept: Array
    counters: Counters
