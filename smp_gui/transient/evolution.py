"""`evolve` for a model with an exact chain."""

from collections.abc import Mapping, Sequence

import numpy as np

from smp_gui.errors import ModelError, UnstableError
from smp_gui.markov.projection import Projection
from smp_gui.markov.propagation import TooLong
from smp_gui.markov.truncation import Distribution
from smp_gui.model.caveats import FROM_G, Caveat, Kind, approximation, warning
from smp_gui.model.chain import Array
from smp_gui.model.options import Options
from smp_gui.model.spells import Spell
from smp_gui.results.transient import Evolution, LevelBins
from smp_gui.solver.progress import Progress
from smp_gui.transient.course import Course, course_of
from smp_gui.transient.dynamics import Dynamics
from smp_gui.transient.own_figures import OwnFigures
from smp_gui.transient.queue_dynamics import QueueDynamics
from smp_gui.transient.queue_figures import has_exact_waits, state_figures, wait_figures

STEADY = "the steady state before any change"
_NO_WITHIN = "The share served within a time is a figure of a queue, so it is left out."
_NO_LITTLE = "The arrival_rate gives no mean response here, since Little's law holds only in the long run."
_WAIT_SECONDS = 10  # as forecast for one solve of a customer's chain: longer ones would hold up all the other figures
_OF_THE_START = 0.01  # of the tolerance: the steady state's far levels that are left out
_NOTABLE = 1e-9  # an error that may show in the digits that are printed


def evolution(
    spells: Sequence[Spell[Dynamics]], start: Mapping[str, str], times: Array, options: Options, progress: Progress
) -> Evolution:
    """Without values for the start, it is the steady state. A queue's waits may be missing, with a caveat."""
    first = spells[0].model
    distribution, words = first.started(start) if start else (_steady_state(first, options, progress), STEADY)
    end = times[-1]
    projection = Projection(
        options.tolerance, first.stated.is_discrete, lambda now: progress(f"Time {now:g} of {end:g}")
    )
    projection.lost = 0 if start else options.tolerance * _OF_THE_START * _is_endless(first)
    course = course_of(spells, distribution, not start, times, projection)
    of_the_kind = _of_a_queue if isinstance(first, QueueDynamics) else _of_a_chain
    figures, caveats = of_the_kind(course, options, progress)
    mean_level = np.array([it.probability @ it.states[0] for it in course.distributions])
    return Evolution(
        times=times,
        figures={"mean_level": mean_level} | figures,
        levels=LevelBins.of([it.by_level() for it in course.distributions], options.levels),
        start=words,
        method=", ".join(projection.methods) or "the steady state",
        cut_off=projection.top,
        lost_mass=projection.lost,
        error_estimate=projection.error or None,
    ).noting(*(it for spell in spells for it in spell.model.caveats), *_on_the_error(projection), *caveats)


def _is_endless(dynamics: Dynamics) -> bool:
    return dynamics.stated.process.ranges[0].high is None


def _steady_state(dynamics: Dynamics, options: Options, progress: Progress) -> Distribution:
    progress("The steady state")
    try:
        return dynamics.steady_state(options.tolerance * _OF_THE_START)
    except UnstableError as error:
        level = dynamics.stated.process.ranges[0]
        remedy = f"So there is no steady state to start from: give a start, such as {level.name}={level.low}."
        raise UnstableError(f"{error} {remedy}", ("start",)) from None


def _of_a_chain(course: Course, options: Options, progress: Progress) -> tuple[dict[str, Array], list[Caveat]]:
    figures = OwnFigures(course, lambda: progress("The measures"), _WAIT_SECONDS)
    chain = course.spells[0].model.chain
    unused = [_NO_WITHIN] * bool(options.within) + [_NO_LITTLE] * bool(chain and chain.arrival_rate)
    found = figures.all(sorted(options.percentile, key=float))
    return found, [*figures.caveats, *(warning(Kind.NOT_APPLICABLE, it) for it in unused)]


def _of_a_queue(course: Course, _: Options, progress: Progress) -> tuple[dict[str, Array], list[Caveat]]:
    figures = state_figures(course)
    cause = "With this service, a customer's time rests on more than those ahead of it."
    if has_exact_waits([it.model.station for it in course.spells if isinstance(it.model, QueueDynamics)]):
        try:
            loss = figures["loss_probability"]
            waits, caveats = wait_figures(course, loss, lambda: progress("The waits"), _WAIT_SECONDS)
            return figures | waits, caveats
        except (ModelError, TooLong) as error:
            cause = str(error)
    return figures, [warning(Kind.NO_WAITS, f"The chain gives no waits. {cause}")]


def _on_the_error(projection: Projection) -> list[Caveat]:
    if (error := projection.lost + projection.error) <= _NOTABLE:
        return []
    kind = Kind.CUT_OFF if projection.lost > projection.error else Kind.ROUNDING
    return [approximation(kind, f"Each probability may be off by about {error:.1g}.", FROM_G)]
