"""The commands `evolve` and `reach`."""

import json
from argparse import Namespace
from pathlib import Path
from typing import TYPE_CHECKING

from smp_gui.cli.inputs import Input, input_of, options_of
from smp_gui.cli.printing import end_progress, in_columns, progress, say
from smp_gui.cli.reports import report_path, write_report
from smp_gui.errors import ModelError
from smp_gui.files.disk import require_not_input
from smp_gui.files.models.loading import Model
from smp_gui.files.results import export, time_summary
from smp_gui.files.results.summary import aligned
from smp_gui.queueing.queue import is_in_seconds
from smp_gui.results.transient import TimeResult
from smp_gui.studies.targets import Target

if TYPE_CHECKING:
    from smp_gui.studies.time.outcome import Outcome


def evolve(arguments: Namespace) -> None:
    from smp_gui.studies.time import report, watching

    given = input_of(arguments)
    model = given.model
    report_file = report_path(arguments, given)
    if output := arguments.output and Path(arguments.output):
        export.require_sheet(output)
        require_not_input(output, given.files)
    typed = [watching.target_of(model, text) for text in arguments.target]
    targets = typed or watching.own_targets(model, given.work)
    measure = watching.chosen_measure(model, given.work) if report_file else ""
    outcome = _outcome(arguments, given, targets, measure)
    found = outcome.evolution
    targeted = [it.key for it in targets if it.key in found.figures]
    paths = list(dict.fromkeys([*time_summary.usual_paths(found, options_of(arguments).percentile), *targeted]))
    table = time_summary.shown_table(found if arguments.times else report.thinned(found), paths)
    _print(found, model, arguments.json, "\n\n".join(filter(None, [found.verdict, in_columns(table)])))
    if output:
        export.export_sheet("Over time", time_summary.evolution_table(found), output)
    if report_file:
        write_report(report_file, report.report_of(model, outcome, targeted or [measure]))


def _outcome(arguments: Namespace, given: Input, targets: list[Target], measure: str) -> "Outcome":
    """The saved incident is taken whole or not at all, so that a command line always means the same."""
    from smp_gui.studies.time.incident import described
    from smp_gui.studies.time.inquiry import Inquiry, outcome_of

    options = options_of(arguments)
    incident = given.work.over_time.incident
    if arguments.times:
        if incident:
            say("smp-gui: With --times, the incident that is saved with the model is left out.")
        inquiry = Inquiry(given.model, arguments.start, arguments.change, targets, options, measure, progress)
        return inquiry.at(",".join(arguments.times))
    if arguments.start or arguments.change or not incident:
        raise ModelError("Give the times with --times, such as 5,20,60 or 0:600:61.", ("times",))
    say(f"smp-gui: Following the incident that is saved with the model: {described(given.model, incident)}.")
    return outcome_of(given.model, incident, targets, options, measure, None, progress)


def reach(arguments: Namespace) -> None:
    from smp_gui.studies.time.reach import reach as run

    model = input_of(arguments).model
    found = run(model, arguments.until, arguments.start, options_of(arguments), progress)
    _print(found, model, arguments.json, "\n".join(aligned(time_summary.hitting_rows(found))))


def _print(found: TimeResult, model: Model, as_json: bool, figures: str) -> None:
    end_progress()
    for warning in found.warnings:
        say(f"smp-gui: warning: {warning}")
    if as_json:
        print(json.dumps(found.to_dict(), allow_nan=False))
        return
    unit = "Times are in seconds." if is_in_seconds(model) else ""
    heading = "\n".join(filter(None, [model.name, unit]))
    approximations = (f"Approximate: {sentence}" for sentence in found.approximations)
    paragraphs = heading, figures, "\n".join(aligned(time_summary.workings(found))), *approximations
    print("\n\n".join(filter(None, paragraphs)))
