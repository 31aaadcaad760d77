"""The window's jobs about time. Their products are many and small, so threads only stall them while others work."""

from collections.abc import Sequence

import scipy.linalg  # noqa: F401  its own BLAS can be limited only once it is loaded

from smp_gui.files.models.loading import Model
from smp_gui.jobs.threads import on_one_core
from smp_gui.model.options import Options
from smp_gui.model.work import Incident
from smp_gui.results.transient import HittingTime
from smp_gui.solver.records import Report
from smp_gui.studies.targets import Target
from smp_gui.studies.time.inquiry import outcome_of
from smp_gui.studies.time.outcome import Outcome
from smp_gui.studies.time.reach import reach


def outcome(
    model: Model,
    incident: Incident,
    targets: Sequence[Target],
    options: Options,
    measure: str,
    known: Outcome | None,
    report: Report,
) -> Outcome:
    return on_one_core(outcome_of, model, incident, targets, options, measure, known, report)


def hitting_time(model: Model, until: str, start: Sequence[str], options: Options, report: Report) -> HittingTime:
    return on_one_core(reach, model, until, start, options, report)
