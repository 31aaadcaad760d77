"""What each command does. Results go to standard output, and everything else to standard error."""

import json
import sys
from argparse import Namespace
from contextlib import closing
from dataclasses import fields
from pathlib import Path

from smp_gui import api
from smp_gui.files import json_format, summary
from smp_gui.files.models import load
from smp_gui.model.options import Options
from smp_gui.solver.records import Result, Step


def window(arguments: Namespace) -> int:
    from smp_gui.gui.start import start

    return start(arguments.model, arguments.solve)


def solve(arguments: Namespace) -> None:
    options = Options(
        **{item.name: getattr(arguments, item.name) for item in fields(Options) if item.name in arguments}
    )
    model = load(arguments.model)
    if options.backend == "classical":
        result = api.run(model, options)
    else:
        from smp_gui.worker import Worker

        with closing(Worker()) as worker:
            result = worker.call(api.run, model, options, report=_progress)
    _print(result, model.name, arguments.json)


def fit(arguments: Namespace) -> None:
    from smp_gui.fitting import fit_file

    found, trace = fit_file(Path(arguments.trace), arguments.column, arguments.durations, arguments.phases, _progress)
    for note in trace.notes:
        _say(f"smp-gui: warning: {note}")
    _say(found.about)
    print(json_format.dumps(found.law))


def _progress(event: Step | str) -> None:
    if sys.stderr.isatty():
        _say(event if isinstance(event, str) else f"Step {event.index}: stopping measure {event.measure:.2e}")


def _print(result: Result, name: str, as_json: bool) -> None:
    for warning in result.warnings:
        _say(f"smp-gui: warning: {warning}")
    print(json.dumps(result.to_dict(), allow_nan=False) if as_json else summary.as_text(result, name))


def _say(text: str) -> None:
    print(text, file=sys.stderr, flush=True)
