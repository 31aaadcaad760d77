"""What each command does. Results go to standard output, and everything else to standard error."""

import json
import sys
from argparse import Namespace
from collections.abc import Callable
from dataclasses import fields, replace
from itertools import count
from pathlib import Path
from typing import Any

from smp_gui.cli.circuits import solve_on_circuits
from smp_gui.cli.printing import end_progress, print_csv, progress, say
from smp_gui.cli.spelling import spelled
from smp_gui.files.disk import require_not_input
from smp_gui.files.logs.options import Reading
from smp_gui.files.models import json_format
from smp_gui.files.models.loading import Model, inputs_of, load, read_project
from smp_gui.files.models.work_format import Project
from smp_gui.files.results import export, summary
from smp_gui.files.results.tables import Table
from smp_gui.jobs import solving
from smp_gui.model.caveats import Kind
from smp_gui.model.options import Options
from smp_gui.model.queue import Queue, class_names_of
from smp_gui.model.work import Work
from smp_gui.solver.records import Report, Result, Step
from smp_gui.studies import sizing, traffic
from smp_gui.studies.parameters import Axis, grid
from smp_gui.studies.points import Point, as_table
from smp_gui.studies.targets import Target, stated

_SWEPT_LEVELS = 200
_COLUMN = 15  # the least width of a table's column


def window(arguments: Namespace) -> int:
    from smp_gui.gui.shell.start import start

    return start(arguments.model, arguments.solve)


def solve(arguments: Namespace) -> None:
    _answer(arguments, solving.run if arguments.backend == "classical" else solve_on_circuits)


def simulate(arguments: Namespace) -> None:
    _answer(arguments, solving.simulate)


def _answer(arguments: Namespace, job: Callable[[Model, Options, Report], Result]) -> None:
    options, known = _options(arguments), list[Result]()
    if arguments.output:
        export.kind_of(Path(arguments.output))
        require_not_input(Path(arguments.output), inputs_of(Path(arguments.model)))
    model = load(arguments.model, getattr(arguments, "convention", None))

    def report(event: Step | Result | str) -> None:
        if isinstance(event, Result):
            known[:] = [event]
        progress(event)

    try:
        result = job(model, options, report)
    except KeyboardInterrupt:
        if known:  # what is known so far is kept
            _print(known[0], model, arguments.json)
        raise
    _print(result, model, arguments.json)
    if arguments.output:
        export.export_result(result, model.name, Path(arguments.output))


def _options(arguments: Namespace) -> Options:
    return Options(**{item.name: getattr(arguments, item.name) for item in fields(Options) if item.name in arguments})


def fit(arguments: Namespace) -> None:
    from smp_gui.jobs.fitting import fit_file

    where: dict[str, list[str]] = {}
    for name, _, cell in (text.partition("=") for text in arguments.where or ()):
        where.setdefault(name, []).append(cell)
    reading = Reading.of(vars(arguments) | {"file": arguments.trace, "where": where}, {})
    found, trace = fit_file(reading, arguments.durations, arguments.phases, progress)
    for note in trace.notes:
        say(f"smp-gui: warning: {note}")
    say(found.about)
    print(json_format.dumps(found.law))


def sweep(arguments: Namespace) -> None:
    from smp_gui.studies.sweep import sweep as run

    model = load(arguments.model, arguments.convention)
    settings = grid([Axis.parse(model, text) for text in arguments.vary])
    points, done = [Point(setting, error="Cancelled.", status=130) for setting in settings], count(1)

    def report(found: tuple[int, Point]) -> None:
        index, point = found
        if point.result and not arguments.levels:  # by phase, π would make a sweep hundreds of megabytes
            point = replace(
                point, result=replace(point.result, pi=[row.copy() for row in point.result.pi[:_SWEPT_LEVELS]])
            )
        points[index] = point
        if not point.pending:
            progress(f"{next(done)} of {len(points)} points")

    try:
        run(model, settings, _listing(arguments), arguments.scheduler, report)
    except KeyboardInterrupt:
        _print_points(points, arguments.json)  # the finished points are kept
        raise
    _print_points(points, arguments.json)


def _print_points(points: list[Point], as_json: bool) -> None:
    end_progress()
    if as_json:
        print(json.dumps([point.to_dict() for point in points]))
    else:
        print_csv(as_table([replace(point, error=spelled(point.error, sys.stdout)) for point in points]))
    if failed := [point for point in points if point.error]:
        say(f"smp-gui: warning: {len(failed)} of {len(points)} points have no result; the first: {failed[0].error}")
    caveats = (caveat for point in points if point.result for caveat in point.result.caveats)
    if unsimulated := [caveat.sentence for caveat in caveats if caveat.kind is Kind.NOT_SIMULATED]:
        say(f"smp-gui: warning: At {len(unsimulated)} of {len(points)} points: {unsimulated[0]}")


def size(arguments: Namespace) -> None:
    search = traffic.most_traffic if arguments.most_traffic else sizing.fewest_servers
    model = load(arguments.model)
    found = search(model, _targets(arguments, model), _listing(arguments), progress)
    if not arguments.json:
        end_progress()
        print(found.verdict(), _aligned(found.table()), sep="\n\n", end="\n\n")
    _print(found.result, model, arguments.json, found.extras())


def plan(arguments: Namespace) -> None:
    from smp_gui.studies.plan import plan_day

    if output := arguments.output and Path(arguments.output):
        export.require_sheet(output)
        require_not_input(output, inputs_of(Path(arguments.model)))
    model, saved = load(arguments.model), _saved_work(arguments).plan
    settings = replace(saved, **{it.name: text for it in fields(saved) if (text := getattr(arguments, it.name))})
    found = plan_day(model, _targets(arguments, model), settings, _options(arguments), progress)
    say(" ".join([found.verdict, *found.approximations]))
    for warning in found.warnings:
        say(f"smp-gui: warning: {warning}")
    table = found.table()
    if arguments.json:
        print(json.dumps(found.to_dict(), allow_nan=False))
    else:
        print_csv(table)
    if output:
        export.export_sheet("Plan", table, output)


def _targets(arguments: Namespace, model: Model) -> list[Target]:
    names = class_names_of(model)
    return [Target.parse(text, names) for text in arguments.target or ()] or stated(
        _saved_work(arguments).targets, names
    )


def _saved_work(arguments: Namespace) -> Work:
    project = read_project(Path(arguments.model))
    return project.work if isinstance(project, Project) else Work()


def _aligned(table: Table) -> str:
    lines = [[spelled(summary.cell_text(cell), sys.stdout) for cell in row] for row in (table[0], *table[1])]
    widths = [max(_COLUMN, *map(len, column)) for column in zip(*lines)]
    return "\n".join(" ".join(map(str.ljust, line, widths)).rstrip() for line in lines)


def _listing(arguments: Namespace) -> Options:
    return replace(_options(arguments), levels=arguments.levels if arguments.json else 10)


def _print(result: Result, model: Model, as_json: bool, more: dict[str, Any] | None = None) -> None:
    end_progress()
    for warning in result.warnings:
        say(f"smp-gui: warning: {warning}")
    in_seconds = isinstance(model, Queue) and model.has_units
    name = "\n".join(filter(None, [model.name, "Times are in seconds." * in_seconds]))
    print(json.dumps(result.to_dict() | (more or {}), allow_nan=False) if as_json else summary.as_text(result, name))
