"""`reach` for a model with an exact chain.

Where the levels repeat, G closes them exactly. Otherwise they are cut off, at a height that doubles until the figures
settle. The percentiles come from following a cut-off chain in time, or after a long descent from its transform.
"""

from collections.abc import Iterable, Sequence
from math import inf, isfinite, nan

import numpy as np

from smp_gui.errors import ModelError
from smp_gui.events.stated import Stated
from smp_gui.markov.hitting import FOURIER, UNLIKELY, percentiles_of
from smp_gui.markov.propagation import TooLong
from smp_gui.markov.truncation import Distribution
from smp_gui.markov.unbounded import UnboundedHitting
from smp_gui.model.caveats import Caveat, Kind, approximation, warning
from smp_gui.model.chain import Array
from smp_gui.numerics.characteristic import fourier_law
from smp_gui.results.transient import HittingTime
from smp_gui.solver.progress import Progress
from smp_gui.transient.cut_offs import SETTLED, Cut, CutOffs

_SLOWLY = 0.25  # of the paths past the last cut-off: where more pass the next, some will pass any
_FAR = 200  # groups of levels: after so long a descent, the transform is quicker than time
_TRANSFORM_WORK = 2e11  # operations: about ten seconds
_FEWEST_TERMS = 100
_MOST_TERMS = 4_000
_DIGITS = 12
_PERCENTILES = {"time_percentiles"}
_PERIODIC = "If the chain is periodic, a percentile may be off by as many steps as its period."
_AS_CONTINUOUS = (
    "The steps are too many to follow, so the percentiles are those of steps that each take an exponential time. "
    "A percentile t is then off by up to a few times √t."
)


def hitting_time(
    stated: Stated, start: Distribution, until: str, percentiles: Sequence[str], progress: Progress
) -> HittingTime:
    """The start lies on one level. Without `percentiles` it costs far less."""
    cuts = CutOffs(stated, start, until, progress)
    finder = _Percentiles(percentiles, stated.is_discrete, progress)
    if unbounded := cuts.space and UnboundedHitting.of(cuts.space, start, stated.is_discrete):
        method = "G and its derivative"
        probability, mean = unbounded.probability, unbounded.mean_time
        times = finder.after_a_descent(unbounded) or finder.in_time(cuts, probability, mean)
        cut_off = None
        errors = []
    else:
        method = "elimination"
        cut, change = cuts.settled()
        probability, mean = cut.figures.tolist()
        times = finder.in_time([cut], probability, mean)
        cut_off = None if cut.is_whole else cut.top
        errors = _on_the_error(change, cut.hitting.error)
    return HittingTime(
        probability=probability if probability > UNLIKELY else 0.0,
        mean_time=mean,
        time_percentiles={key: float(f"{time:.{_DIGITS}g}") for key, time in zip(percentiles, times)},
        method=", ".join(dict.fromkeys([method, *finder.methods])),
        cut_off=cut_off,
    ).noting(*errors, *_remarks(probability, mean, bool(cuts.target(start.states).all())), *finder.caveats)


class _Percentiles:
    """It keeps the `methods` that it used, and their `caveats`."""

    def __init__(self, keys: Sequence[str], is_discrete: bool, progress: Progress) -> None:
        self._shares = np.array(keys, float) / 100
        self._is_discrete = is_discrete
        self._tick = lambda: progress("The percentiles")
        self.methods: list[str] = []
        self.caveats: list[Caveat] = []

    def after_a_descent(self, unbounded: UnboundedHitting) -> list[float] | None:
        """None where the descent is short, or its transform needs too many terms."""

        def transform(frequencies: Array) -> Array:
            self._tick()
            return unbounded.transform(frequencies)

        mean = unbounded.mean_time
        if not (len(self._shares) and unbounded.height > _FAR and isfinite(mean) and mean > 0):
            return None
        most = min(_FEWEST_TERMS + int(_TRANSFORM_WORK / unbounded.work), _MOST_TERMS)
        if not (law := fourier_law(transform, mean, self._is_discrete, most)):
            return None
        self.methods.append(FOURIER)
        if self._is_discrete:
            self.caveats.append(approximation(Kind.INVERSION, _PERIODIC, _PERCENTILES))
        return percentiles_of(law.survival, (1 - self._shares).tolist(), mean, self._is_discrete)

    def in_time(self, cuts: Iterable[Cut], probability: float, mean: float) -> list[float]:
        """From the first cut-off that holds all the paths that get there, or that moves no percentile any more."""
        if not (len(self._shares) and mean > 0):
            return [mean] * len(self._shares)
        before = times = np.full(len(self._shares), nan)
        missed = inf
        try:
            for cut in cuts:
                last = missed
                held = min(cut.hitting.probability(cut.start) / probability, 1)
                missed = 1 - held
                if not held or SETTLED < missed < _SLOWLY * last:
                    continue
                before = times
                times = self._of_a_cut(cut, 1 - self._shares / held)
                if missed <= SETTLED or np.allclose(before, times, rtol=SETTLED, atol=0):
                    break
        except (ModelError, TooLong) as limit:
            times = np.where(np.isclose(before, times, rtol=SETTLED, atol=0), times, nan)
            self.caveats.append(warning(Kind.NOT_APPLICABLE, f"Some percentiles are left out. {limit}"))
        return times.tolist()

    def _of_a_cut(self, cut: Cut, tails: Array) -> Array:
        """NaN for a tail that lies among the paths past the cut-off."""
        times = np.full(len(tails), nan)
        if (given := tails > 0).any():
            mean = cut.hitting.mean_time(cut.start)
            times[given] = mean if mean == inf else self._by_survival(cut, tails[given].tolist(), mean)
        return times

    def _by_survival(self, cut: Cut, tails: list[float], mean: float) -> list[float]:
        try:
            survival, method = cut.hitting.survival(cut.start, self._tick)
        except TooLong:
            if not cut.generator.is_discrete:
                raise
            self.caveats.append(approximation(Kind.INVERSION, _AS_CONTINUOUS, _PERCENTILES))
            return self._by_survival(cut.in_continuous_time(), tails, mean)
        self.methods.append(method)
        return percentiles_of(survival, tails, mean, cut.generator.is_discrete)


def _on_the_error(of_the_cut_off: float, of_rounding: float) -> list[Caveat]:
    if (error := max(of_the_cut_off, of_rounding)) <= SETTLED:
        return []
    sentence = f"The probability and the times have a relative error of about {error:.1g}."
    return [approximation(Kind.CUT_OFF if of_the_cut_off else Kind.ROUNDING, sentence)]


def _remarks(probability: float, mean: float, is_met: bool) -> list[Caveat]:
    never = f"The condition is never met, or with a chance below {UNLIKELY:g}, so there is no time."
    cases = {
        "The start meets the condition already.": is_met,
        never: probability <= UNLIKELY,
        "The mean time is infinite, as where nothing pulls the level either way, or it is past 1e300.": mean == inf,
    }
    return [warning(Kind.READING, sentence) for sentence, applies in cases.items() if applies]
