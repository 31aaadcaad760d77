"""All that the event loop keeps, as plain arrays: who is where, what happens next, and what has been counted."""

from typing import Any, NamedTuple, TypeAlias

import numpy as np

from smp_gui.model.chain import Array
from smp_gui.simulation.records.tally import Counters

NOBODY = -1
GAP, SERVICE, PATIENCE = KINDS = range(3)
"""The kinds of duration that a class draws."""
Row: TypeAlias = Any
"""One record of such an array, whose fields a kernel reads as attributes."""


def record(floats: str, integers: str) -> np.dtype:
    return np.dtype([(name, "f8") for name in floats.split()] + [(name, "i8") for name in integers.split()])


CUSTOMER = record("arrived since work waited delay", "group number shift before after leader members replica")
"""A class's customers are linked in order of service, those in service first. `since` is when the present wait began.
The first of a batch is its `leader`, and holds its `members` and the `work` that it has left."""
GROUP = record("next due", "users present waiting busy last first_waiting correlated endless")
"""`next` is the time of the next arrival. A population's gap runs as fast as its users think: `due` is its rest."""
ENTRY = record("time", "slot")
STATE = record("now work", "shift least busy present waiting deadlines vacant dry arrivals")
"""`work` is a clock that runs at the speed of one busy server. `dry` says that a pool has run out."""
RULES = record(
    "tie linger extra_time timeout", "capacity room most preemptive impatient last_come first_bin dropped_bits"
)
ROUND_ROBIN, RANDOM, LEAST_CONNECTIONS, TWO_CHOICES = range(4)
BALANCER = record("", "routing turn shift")
"""`shift` is the one for which the replicas were last put on duty."""


class SystemState(NamedTuple):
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


class Replicas(NamedTuple):
    """Row r of `states`, `groups` and `finishes` is what a `SystemState` has of replica r alone.

    In shift i the first `on_duty[i]` get customers, and each has `servers[i]`. The heap `agenda` holds the time of each
    replica's next event. `ranked` lists those on duty from the emptiest on, `ranks` is its inverse, and `at_most[k]`
    counts those that hold k customers or fewer.
    """

    balancer: Array
    states: Array
    groups: Array
    finishes: Array
    on_duty: Array
    servers: Array
    agenda: Array
    places: Array
    ranked: Array
    ranks: Array
    at_most: Array
    random: Array
