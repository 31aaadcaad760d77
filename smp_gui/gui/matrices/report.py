"""What a report shows of the model's chain."""

from collections.abc import Iterator

from smp_gui.gui.pages.report_part import ReportPart
from smp_gui.gui.pages.sweep_view import sweep_parts
from smp_gui.gui.plots import drift_chart, run_plots
from smp_gui.gui.state.run import Run
from smp_gui.gui.state.shared import Shared


def chain_parts(shared: Shared, drawn: list[Run]) -> Iterator[ReportPart]:
    """A replay has no chain."""
    queue = shared.document.queue
    if queue and queue.is_replayed:
        return
    if not queue:
        yield from sweep_parts(shared.sweep)
    levels = run_plots.levels(drawn, shared.session.value.by_phase)
    charts = [run_plots.convergence(drawn), run_plots.growth(drawn), levels, run_plots.tail(drawn)]
    has_regimes = any(run.result and run.result.regimes for run in drawn)
    yield ReportPart("The chain", charts=[*charts, drift_chart.drift(drawn)] if has_regimes else charts)
