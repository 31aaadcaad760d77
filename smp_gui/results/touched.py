"""The keys of a result that a caveat can touch, in sets that follow the table of measures."""

from dataclasses import replace

from smp_gui.model.caveats import LEVELS, MATRICES, MEASURES_OF_THE_MODEL, Caveat
from smp_gui.results.measures import CURVES, MEASURES, WITH_ARGUMENT

DELAYS = frozenset({*CURVES, *WITH_ARGUMENT, "timeout_probability"})
"""The distributions of the wait and the response, and what is read off them."""
SCALARS = frozenset({*MEASURES, "mean_level", "decay_rate"}) - DELAYS
EVERYTHING = SCALARS | DELAYS | LEVELS | MATRICES
"""All that is computed from G. The drift is not: it comes from the blocks alone."""


def spelled_out(caveat: Caveat) -> Caveat:
    """As a result holds it. The solver knows no measure, so here their keys join its word for them all."""
    touches = caveat.touches
    if MEASURES_OF_THE_MODEL in touches:
        touches = touches.union(MEASURES, CURVES, ["level_percentiles"])
    return replace(caveat, touches=touches, only_tails=bool(touches) and touches <= DELAYS)
