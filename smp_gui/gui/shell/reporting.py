"""The report of a run, as HTML or PDF. It is made from the state, whatever the window shows or has drawn."""

from pathlib import Path

from smp_gui.files.disk import write_atomically
from smp_gui.files.results.report import Section
from smp_gui.gui.capacity.report import queue_parts
from smp_gui.gui.capacity.verdict import current_verdict
from smp_gui.gui.matrices.report import chain_parts
from smp_gui.gui.pages.over_time.report import time_sections
from smp_gui.gui.pages.report_part import ReportPart
from smp_gui.gui.plots.lines.plot import on_paper
from smp_gui.gui.shell.printing import printed
from smp_gui.gui.shell.runs_table import RunsTable
from smp_gui.gui.state.run import Run
from smp_gui.gui.state.runs import Runs
from smp_gui.gui.state.shared import Shared
from smp_gui.studies.report import report_of
from smp_gui.studies.verdict import Verdict


def write_report(path: Path, shared: Shared, run: Run) -> None:
    html = report_html(shared, run)
    write_atomically(path, printed(html) if path.suffix.lower() == ".pdf" else html.encode(errors="replace"))


def report_html(shared: Shared, run: Run) -> str:
    """The run must be solved."""
    assert run.result
    drawn = shared.runs.reportable(shared.runs.drawn())
    checks = [ReportPart("Check by simulation", run.check.verdict())] if run.check else []
    sections = [
        *map(_section, [*checks, *queue_parts(shared, drawn)]),
        *time_sections(shared),
        *map(_section, [*_named_runs(shared.runs), *chain_parts(shared, drawn)]),
    ]
    verdict = current_verdict(shared) if shared.document.queue else Verdict("")
    return report_of(run.draft, run.result, verdict, sections, shared.document.in_seconds)


def _named_runs(runs: Runs) -> list[ReportPart]:
    among = runs.reportable(runs.all)
    results = {run: run.result for run in among if run.name and run.result}
    if not results:
        return []
    notes = [f"{run.name}: {' '.join(it.approximations)}" for run, it in results.items() if it.approximations]
    table = RunsTable(runs, runs)
    table.against = runs.baseline
    return [ReportPart("Runs", " ".join(notes), table.of(list(results)))]


def _section(part: ReportPart) -> Section:
    """Charts without curves are left out."""
    pictures = {chart.title: on_paper(chart) for chart in part.charts if chart.curves}
    return Section(part.heading, part.sentence, [part.table], pictures)
