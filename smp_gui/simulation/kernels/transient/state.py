"""What a run through changes keeps beside the system, as plain arrays."""

from typing import NamedTuple

import numpy as np

from smp_gui.model.chain import Array
from smp_gui.simulation.kernels.state import KINDS, record

FIRST_GAP = len(KINDS)
"""One more kind of duration: from a random moment to the next arrival."""
CLOSE, LOOK, TAG, OPEN, END = range(5)
"""What happens at a mark, in this order: a window closes, the levels are noted, one is tagged, a window opens."""
PRESENT, BUSY, SERVING, DEPARTED = SUMS = range(4)
"""The columns of `sums`. SERVING is the customers in service times their speed. DEPARTED is of the window."""
SERVED, LOST, GAVE_UP, DROPPED, UNSERVED = range(5)
"""The fates of a tagged customer. One who is UNSERVED was still there when the branch was given up."""
MET, ESCAPED, CENSORED = range(3)
"""How a run towards a set of levels ends."""
STEPS_FOR_EACH = 20  # whom a branch found: five times what it takes to serve one, and to admit another meanwhile

STAGE = record("patience", "spell least capacity constant_speed")
"""`patience` is the mean, or 0. `capacity` is the most who stay at the change to this stage."""
TRAFFIC = record("gap service pace", "users pool gap_first gap_phases service_first service_phases steps")
"""One class in one stage. `gap` and `service` are means, and `pace` multiplies the rate. A law with phases has its
rows of `phases` from `first` on; any other is drawn from the `pool`. A branch is given up after so many `steps` of the
last stage."""
PHASE = record("stay reached rate", "first last")
"""`reached` adds up the stationary chances, and `rate` is that of customers. Its moves are `first` to `last`."""
MOVE = record("reached brought", "target batch")
"""`reached` adds up the chances of a phase's moves, and `brought` their shares of its customers."""
FLOW = record("", "gap_phase service_phase windows served")
"""The state of a class's laws, how many of its windows are open, and how many it has had served."""
MARK = record("time", "kind index group")
"""`index` is that of the time asked for."""
RULES_OF_A_RUN = record("lead spacing", "alone escape most_steps")
"""A run begins `lead` before time 0, and each later one about `spacing` before. `alone` says that nobody is affected by
those who come later. A run towards a set of levels is given up at the level `escape`, or after `most_steps`."""
PROGRESS = record(
    "weight",
    "runs all_runs samples steps until began under_way warm mark pending arriving arming cursor "
    "following countdown tagged tagged_group left_pending fate muted found followed",
)
"""`pending` customers of the class `arriving` are at the door, and the one at which `countdown` ends is tagged. From
the class `arming` and its slot `cursor` on, those who wait may lack a deadline. `steps` may go on to `until`.
`warm` is the steps that the warm-up took, once it is over. `runs` counts the rows of the present findings.
A branch has `left_pending` in the run, has `found` so many present, and was `followed` so far in the last stage."""
SAMPLE = np.dtype(
    {
        "names": ["wait", "response", "delay", "weight", "mark", "group", "fate", "stream"],
        "formats": ["f8", "f8", "f8", "f4", "i4", "i1", "i1", "i1"],  # narrow, since millions are kept
    }
)
"""A tagged customer. `delay` is the time until its service first began, and −1 if that never did."""
ENDING = record("time", "kind")


class Plan(NamedTuple):
    """What all runs share. Stage 0 leads up to time 0; a stage is a shift of the system, with its own `rules`."""

    run: Array
    stages: Array
    rules: Array
    traffic: Array
    slowdown: Array
    phases: Array
    moves: Array
    marks: Array


class Snapshot(NamedTuple):
    """The customers by class, in order of arrival, each with its deadline. One in service holds the work left."""

    customers: Array
    deadlines: Array
    groups: Array
    flows: Array
    state: Array


class Findings(NamedTuple):
    """`sums` is by time and class, and `levels` by run and time.

    Where `met` is not empty, it says which levels end a run, and `endings` how each did.
    """

    sums: Array
    levels: Array
    samples: Array
    met: Array
    endings: Array
