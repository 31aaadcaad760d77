"""The commands `evolve` and `reach`."""

import json
from argparse import Namespace
from pathlib import Path

from smp_gui.cli.inputs import input_of, options_of
from smp_gui.cli.printing import end_progress, in_columns, progress, say
from smp_gui.files.disk import require_not_input
from smp_gui.files.models.loading import Model
from smp_gui.files.results import export, time_summary
from smp_gui.queueing.queue import Queue
from smp_gui.results.transient import TimeResult


def evolve(arguments: Namespace) -> None:
    from smp_gui.studies.time.evolve import evolve as run

    given = input_of(arguments)
    if output := arguments.output and Path(arguments.output):
        export.require_sheet(output)
        require_not_input(output, given.files)
    options = options_of(arguments)
    found = run(given.model, ",".join(arguments.times), arguments.start, arguments.change, options, progress)
    paths = time_summary.usual_paths(found, options.percentile)
    _print(found, given.model, arguments.json, in_columns(time_summary.shown_table(found, paths)))
    if output:
        export.export_sheet("Over time", time_summary.evolution_table(found), output)


def reach(arguments: Namespace) -> None:
    from smp_gui.studies.time.reach import reach as run

    model = input_of(arguments).model
    found = run(model, arguments.until, arguments.start, options_of(arguments), progress)
    _print(found, model, arguments.json, time_summary.aligned(time_summary.hitting_rows(found)))


def _print(found: TimeResult, model: Model, as_json: bool, figures: str) -> None:
    end_progress()
    for warning in found.warnings:
        say(f"smp-gui: warning: {warning}")
    if as_json:
        print(json.dumps(found.to_dict(), allow_nan=False))
        return
    unit = "Times are in seconds." if isinstance(model, Queue) and model.has_units else ""
    heading = "\n".join(filter(None, [model.name, unit]))
    approximations = (f"Approximate: {sentence}" for sentence in found.approximations)
    paragraphs = heading, figures, time_summary.aligned(time_summary.workings(found)), *approximations
    print("\n\n".join(filter(None, paragraphs)))
