"""What a report says of an incident, and the time until a condition in a sentence."""

from collections.abc import Sequence
from math import isfinite

import numpy as np

from smp_gui.files.models.loading import Model
from smp_gui.files.results import time_summary
from smp_gui.files.results.report import Section, page
from smp_gui.files.results.tables import Table
from smp_gui.model import units
from smp_gui.model.estimate import Estimate
from smp_gui.results.formatting import DIGITS, amount
from smp_gui.results.regimes import written_out
from smp_gui.results.transient import Evolution, HittingTime
from smp_gui.studies.parameters import in_words
from smp_gui.studies.time.clock import Clock
from smp_gui.studies.time.outcome import Outcome
from smp_gui.studies.time.presets import typed_value
from smp_gui.studies.time.question import Change

_ROWS = 20  # steps between the rows of a table that is read by eye
_SURE = 1 - 1e-9  # a probability that differs from 1 by rounding alone
_PERCENTILES = ("50", "99")


def report_of(model: Model, outcome: Outcome, paths: Sequence[str]) -> str:
    """A page of HTML on the incident alone."""
    verdict = outcome.verdict
    sections = [section_of(model, outcome, paths)]
    return page(model.name or "Untitled model", verdict.headline, verdict.detail, verdict.caveats, sections)


def section_of(model: Model, outcome: Outcome, paths: Sequence[str]) -> Section:
    """Without the verdict. `paths` are the figures that are listed."""
    evolution = outcome.evolution
    shown = [path for path in dict.fromkeys([*paths, "mean_level"]) if path in evolution.figures]
    tables = [
        _changes_table(model, outcome.changes),
        time_summary.shown_table(thinned(evolution), shown),
        ([], time_summary.workings(evolution)),
    ]
    unit = "Times in the tables are in seconds." if Clock.of(model).in_seconds else ""
    return Section("Over time", unit, tables, points=[*evolution.approximations, *evolution.warnings])


def _changes_table(model: Model, changes: Sequence[Change]) -> Table:
    moment = Clock.of(model).moment
    rows = [[moment(it.time), in_words(it.path), typed_value(model, it.path, it.value)] for it in sorted(changes)]
    return ["From", "Change", "To"], rows


def thinned(evolution: Evolution) -> Evolution:
    """At about twenty of its times, evenly spaced."""
    times = evolution.times
    if len(times) <= _ROWS + 1:
        return evolution
    wanted = np.linspace(times.min(), times.max(), _ROWS + 1)
    return evolution.at(np.unique(np.abs(times[:, None] - wanted).argmin(axis=0)))


def time_until(found: HittingTime, clock: Clock) -> str:
    chance = found.estimate("probability")
    if not chance.value or not found.mean_time >= 0:
        return f"From {found.start}, that {'was never seen' if found.runs else 'never happens'}."
    if chance.value < _SURE:
        lead = f"the chance is {_chance(chance)}; it then takes"
    else:
        lead = "it happened in every run, and takes" if found.runs else "it is certain, and takes"
    mean = _time(found.estimate("mean_time"), clock)
    keys = [key for key in _PERCENTILES if key in found.time_percentiles]
    tail = ", ".join(f"p{key} {_time(found.estimate(f'time_percentiles.{key}'), clock)}" for key in keys)
    return f"From {found.start}, {lead} {mean} on average" + (f" ({tail})." if tail else ".")


def _chance(chance: Estimate) -> str:
    """With the digits that tell it from certainty."""
    texts = (amount("wait_probability", chance, False, digits) for digits in range(DIGITS, 12))
    return next((text for text in texts if text != "100%"), "100%")


def _time(estimate: Estimate, clock: Clock) -> str:
    if not isfinite(estimate.value):
        return "an infinite time" if estimate.value > 0 else "unknown"
    if not isfinite(estimate.margin):
        return f"at least {clock.text(estimate.low, DIGITS)}"
    unit = clock.unit(estimate.value)
    scaled = estimate.times(1 / units.factor(unit))
    text = scaled.text(DIGITS)
    text = written_out(scaled.value) if text == f"{scaled.value:.{DIGITS}g}" else text
    return f"{text} {unit or ('steps' if clock.in_steps else '')}".strip()
