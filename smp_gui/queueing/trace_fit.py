"""A Markov arrival process fitted to time stamps.

The likelihood alone is nearly blind to the few long bursts that make most of the waiting. So the likeliest model is
then moved, as little as the likelihood allows, towards the waits that the trace itself gives at a single server.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from smp_gui.errors import ModelError
from smp_gui.model import limits
from smp_gui.model.chain import Array
from smp_gui.queueing.arrivals import Arrivals
from smp_gui.queueing.general_service import mean_wait
from smp_gui.queueing.hidden_markov import Hidden, improved
from smp_gui.solver.markov import stationary
from smp_gui.solver.passage import first_passage
from smp_gui.solver.records import Report, ignore

PHASES, FEWEST_STAMPS = 8, 20
LOADS = np.array([0.1, 0.2, 0.35, 0.5, 0.6, 0.7, 0.8])
_MOST_TUNED = 64


@dataclass(frozen=True)
class Comparison:
    """A figure of the data beside the same figure of the fit."""

    x: Array
    data: Array
    fit: Array


@dataclass(frozen=True)
class Fit:
    """`law` is the object for a model file. `about` says what was fitted, and how well."""

    law: dict[str, Any]
    about: str
    tail: Comparison
    dispersion: Comparison | None = None
    waits: Comparison | None = None


def fit_arrivals(times: Array, phases: int | None = None, report: Report = ignore) -> Fit:
    """`times` is sorted. Without `phases`, up to 8 are used, as far as they earn their parameters."""
    if len(times) < FEWEST_STAMPS or times[0] == times[-1]:
        raise ModelError(
            f"A fit needs at least {FEWEST_STAMPS} time stamps that are not all the same; there are {len(times)}."
        )
    if phases is not None and phases < 1:
        raise ModelError(f"The number of phases must be at least 1, not {phases}.")
    limits.require(phases or 1, limits.FITTED_PHASES, "That asks for {} phases")
    unit = (times[-1] - times[0]) / (len(times) - 1)
    times = (times - times[0]) / unit
    gaps, replayed = _gaps(times), _replayed(times)
    model = _likeliest(gaps, phases, report)
    if len(model.orders) > 1:
        model = _tuned(model, replayed, report)
    blocks = model.blocks()
    arrivals = Arrivals(blocks / Arrivals(blocks).rate)
    waits = _waits(arrivals)
    spans = np.geomspace(0.1, len(times) / 10, 25)
    counts = [np.bincount((times / span).astype(int))[:-1] for span in spans[spans > len(times) / 2e7]]
    spans = spans[-len(counts) :]
    dispersion = Comparison(spans * unit, np.array([n.var() / n.mean() for n in counts]), arrivals.dispersion(spans))
    tail = compared(np.diff(times), arrivals.gap().tail)
    law: dict[str, Any] = {"type": "poisson", "rate": float(1 / unit)}
    if arrivals.phases > 1:
        law = {"type": "map", "D0": (arrivals.D[0] / unit).tolist(), "D1": (arrivals.D[1] / unit).tolist()}
    what = f"A Markov arrival process with {arrivals.phases} phases" if arrivals.phases > 1 else "A Poisson process"
    about = (
        f"{what}, fitted to {len(times):,} arrivals at a mean rate of {1 / unit:.4g}. At one exponential server, with "
        f"utilizations from {LOADS[0]} to {LOADS[-1]}, its mean wait is within {np.abs(waits / replayed - 1).max():.0%} of "
        f"replaying the trace{', to which it was also tuned' * (len(model.orders) > 1)}."
    )
    return Fit(law, about, replace(tail, x=tail.x * unit), dispersion, Comparison(LOADS, replayed * unit, waits * unit))


def compared(samples: Array, tail: Any) -> Comparison:
    positive = samples[samples > 0]
    x = np.geomspace(min(np.quantile(positive, 0.01), positive.max() / 2), positive.max(), 60)
    return Comparison(x, 1 - np.searchsorted(np.sort(samples), x, "right") / len(samples), tail(x))


def _gaps(times: Array) -> Array:
    """Equal stamps are spread over the clock's resolution: a gap of 0 would have infinite likelihood."""
    gaps = np.diff(times)
    if not gaps.all():
        gaps = np.diff(np.sort(times + np.random.default_rng(0).random(len(times)) * gaps[gaps > 0].min()))
    return np.maximum(gaps, 1e-7)


def _likeliest(gaps: Array, phases: int | None, report: Report) -> Hidden:
    most = phases or PHASES
    shapes = [(1,) * size for size in ([phases] if phases else (1, 2, 3, 5, 8))]
    # Gaps that are steadier than exponential ones need phases in a row.
    for order in (2, 3, 4, 8, most):
        for rest in (0, 1, 2, most // 2):
            if 1 < order <= most - rest and (not phases or (most - rest) % order == 0):
                shapes += [(order,) * ((most - rest) // order) + (1,) * rest] + [(order,)] * (not phases)
    starts = [(shape, 1) for shape in dict.fromkeys(shapes)] + [((1,) * most, memory) for memory in (4, 16)]
    blocks = np.array_split(gaps, max(len(gaps) // 500, 1))
    sample = np.concatenate(blocks[:: -(-len(blocks) // 24)])

    def merit(model: Hidden) -> float:
        """Schwarz's criterion."""
        return model.likelihood - (
            0 if phases else (np.count_nonzero(model.counts > 0.5) + 1) * np.log(len(sample)) / 2
        )

    models = []
    for index, (shape, memory) in enumerate(starts, 1):
        report(f"Trying start {index} of {len(starts)}")
        models.append(improved(Hidden.guess(sample, shape, memory), sample, 25))
    report("Refining the best starts")
    models = [improved(model, sample, 2000 // max(most, 8)) for model in sorted(models, key=merit)[-3:]]
    best = max(models, key=merit)
    return improved(best, gaps, max(int(4e7 / most / len(gaps)), 2)) if len(sample) < len(gaps) else best


def _replayed(times: Array) -> Array:
    """The mean waits at one exponential server, by Lindley's recursion."""
    random, gaps = np.random.default_rng(0), np.diff(times)
    waits = []
    for _ in range(max(min(int(1e6 / len(gaps)), 200), 1)):
        walks = (
            np.append(0, np.cumsum(services * load - gaps))
            for services in [random.exponential(size=len(gaps))]
            for load in LOADS
        )
        waits.append([(walk - np.minimum.accumulate(walk)).mean() for walk in walks])
    return np.mean(waits, axis=0) + 1e-9


def _waits(arrivals: Arrivals) -> Array:
    """The same waits under a model, per unit of its mean gap."""
    found, same = [], np.eye(arrivals.phases)
    for load in LOADS:
        rate = arrivals.rate / load
        blocks = np.array([rate * same, arrivals.D[0] + arrivals.fastest * same, arrivals.D[1]])
        g = first_passage(blocks / (arrivals.fastest + rate), tolerance=1e-12)
        found.append(mean_wait(arrivals, (1 - load) * stationary(g + 1e-100), 1 / rate, 2 / rate**2) * arrivals.rate)
    return np.array(found)


def _tuned(model: Hidden, replayed: Array, report: Report) -> Hidden:
    """Gauss–Newton steps. A parameter seen n times may move by about 1/√n for the price of missing a wait by 3%."""
    size = len(model.orders)
    seen = np.append(model.counts.sum(axis=1) * model.orders, model.counts)
    free = np.argsort(np.where(seen > 0.3, seen, np.inf))[
        : min(np.count_nonzero(seen > 0.3), _MOST_TUNED * 8 // max(size, 8))
    ]

    def moved(x: Array) -> Hidden:
        factors = np.ones(len(seen))
        factors[free] = np.exp(x / (seen[free] + 1) ** 0.5)
        return replace(
            model, rates=model.rates * factors[:size], counts=model.counts * factors[size:].reshape(size, -1)
        )

    def errors(x: Array) -> Array:
        return np.log(_waits(Arrivals(moved(x).blocks())) / replayed) / 0.03

    x = np.zeros(len(free))
    now = errors(x)
    for step in range(1, 9):
        report(f"Tuning to the waits of the trace, step {step}")
        slopes = np.array([errors(x + 1e-3 * unit) - now for unit in np.eye(len(x))]).T / 1e-3
        change = slopes.T @ np.linalg.solve(slopes @ slopes.T + np.eye(len(now)), slopes @ x - now) - x
        change /= max(np.abs(change / (seen[free] + 1) ** 0.5).max(), 1)
        cost = now @ now + x @ x
        for share in (1, 0.5, 0.2, 0.05):
            trial = x + share * change
            if (after := errors(trial)) @ after + trial @ trial < cost:
                x, now = trial, after
                break
        if now @ now + x @ x > 0.97 * cost:
            break
    return moved(x)
