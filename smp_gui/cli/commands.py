"""What each command does. Results go to standard output, and everything else to standard error."""

import json
import os
import sys
from argparse import Namespace
from collections.abc import Callable
from dataclasses import fields, replace
from functools import partial
from itertools import count
from pathlib import Path
from typing import Any

from smp_gui.cli.circuits import solve_on_circuits
from smp_gui.cli.inputs import Input, input_of, options_of, where_of
from smp_gui.cli.printing import end_progress, in_columns, print_csv, progress, say
from smp_gui.cli.reports import report_path, sizing_report, write_report
from smp_gui.cli.spelling import spelled
from smp_gui.errors import ModelError
from smp_gui.files.disk import require_not_input
from smp_gui.files.logs.options import ReadOptions
from smp_gui.files.logs.stations import station_of
from smp_gui.files.models import json_format
from smp_gui.files.models.loading import Model
from smp_gui.files.results import export, summary
from smp_gui.jobs import solving
from smp_gui.model.caveats import Kind
from smp_gui.model.options import Options
from smp_gui.queueing.queue import Queue, class_names_of, is_in_seconds
from smp_gui.results.paths import is_share
from smp_gui.results.result import Result
from smp_gui.solver.records import Report, Step
from smp_gui.studies.optimum import Goal, optimum, search_axis
from smp_gui.studies.parameters import Axis, grid
from smp_gui.studies.points import Point, as_table, solve_point
from smp_gui.studies.report import report_of
from smp_gui.studies.second_log import compared, read_alike
from smp_gui.studies.sizing.failures import Degraded, degraded
from smp_gui.studies.sizing.growth import sized
from smp_gui.studies.targets import Standing, Target, asking, standing_of, stated
from smp_gui.studies.verdict import Verdict, verdict

_SWEPT_LEVELS = 200
_MISSED = 1  # the exit status of a solve that does not surely meet its targets


def window(arguments: Namespace) -> int:
    from smp_gui.gui.shell.start import start

    return start(arguments.model, arguments.solve)


def solve(arguments: Namespace) -> int:
    given = input_of(arguments)
    model = given.model
    page = report_path(arguments, given)
    targets = _gates(arguments, given.model)
    job = solving.run if arguments.backend == "classical" else solve_on_circuits
    job = partial(_against, arguments) if arguments.against else job
    options = asking(options_of(arguments), targets)
    result = _answer(arguments, given, job, options)
    found = verdict(targets, result, None, is_in_seconds(model)) if result.servers else Verdict("")
    is_met = standing_of(targets, result) is Standing.MET and not (targets and result.has(Kind.ONE_REGIME))
    failures = _failures(model, result, targets, options) if targets else []
    found = replace(
        found, detail=" ".join(it.sentence(targets, is_in_seconds(model)) for it in failures) or found.detail
    )
    sentence = " ".join(filter(None, [found.headline, found.detail, *found.caveats]))
    arguments.status = 0 if is_met else _MISSED  # it holds even if the reader of the output goes away
    _deliver(arguments, result, model, {"met": is_met, "verdict": sentence} if targets else {})
    if targets:
        say(sentence)
    if page:
        write_report(page, report_of(model, result, found, [], is_in_seconds(model)))
    return int(arguments.status)


def _failures(model: Model, result: Result, targets: list[Target], options: Options) -> list[Degraded]:
    """Of replicas that meet their targets. No circuit is run for it, and another log's pool is not the model's."""
    is_asked = result.replicas and options.backend == "classical" and not result.has(Kind.COMPARED)
    if not (is_asked and standing_of(targets, result) is Standing.MET):
        return []
    return degraded(result.count, lambda left: solve_point(model, {"queue.replicas": left}, options))


def _gates(arguments: Namespace, model: Model) -> list[Target]:
    targets = [Target.parse(text, class_names_of(model)) for text in arguments.target or ()]
    for target in targets:
        target.require_meaning(station_of(_queue(model, "--target")))
        if is_share(target.key) and target.value > 1:
            raise ModelError(f"The target {target} could never be missed: a share is at most 1. Write 70% or 0.7.")
    return targets


def simulate(arguments: Namespace) -> None:
    given = input_of(arguments)
    _deliver(arguments, _answer(arguments, given, solving.simulate, options_of(arguments)), given.model, {})


def _answer(
    arguments: Namespace, given: Input, job: Callable[[Model, Options, Report], Result], options: Options
) -> Result:
    known = list[Result]()
    if arguments.output:
        export.kind_of(Path(arguments.output))
        require_not_input(Path(arguments.output), given.files)

    def report(event: Step | Result | str) -> None:
        if isinstance(event, Result):
            known[:] = [event]
        progress(event)

    try:
        return job(given.model, options, report)
    except KeyboardInterrupt:
        if known:  # what is known so far is kept
            _print(known[0], given.model, arguments.json)
        raise


def _deliver(arguments: Namespace, result: Result, model: Model, more: dict[str, Any]) -> None:
    _print(result, model, arguments.json, more)
    if arguments.output:
        export.export_result(result, model.name, Path(arguments.output))


def _against(arguments: Namespace, model: Model, options: Options, report: Report) -> Result:
    if stated := next((key for key in ("servers", "replicas") if getattr(arguments, key)), ""):
        raise ModelError(f"--against predicts the servers that wrote the other log, so it cannot take --{stated} too.")
    queue = _queue(model, "--against")
    file, ran_on = arguments.against
    arrivals = read_alike(queue.arrivals, file=os.path.abspath(file))
    return compared(queue, arrivals, read_alike(queue.service, ran_on=ran_on), options, report)[1]


def _queue(model: Model, flag: str) -> Queue:
    if not isinstance(model, Queue):
        raise ModelError(f"{flag} needs a queue; a chain has no servers or waits.")
    return model


def fit(arguments: Namespace) -> None:
    from smp_gui.jobs.fitting import fit_file

    reading = ReadOptions.of(vars(arguments) | {"file": arguments.trace, "where": where_of(arguments)}, {})
    found, trace = fit_file(reading, arguments.durations, arguments.phases, progress)
    for note in trace.notes:
        say(f"smp-gui: warning: {note}")
    say(found.about)
    print(json_format.dumps(found.law))


def _model_to_vary(arguments: Namespace) -> Model:
    return input_of(arguments, needs_servers=not any("servers" in text for text in arguments.vary)).model


def sweep(arguments: Namespace) -> None:
    from smp_gui.studies.sweep.running import sweep as run

    model = _model_to_vary(arguments)
    settings = grid([Axis.parse(model, text) for text in arguments.vary])
    points = [Point(setting, error="Cancelled.", status=130) for setting in settings]
    done = count(1)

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


def compare(arguments: Namespace) -> None:
    from smp_gui.studies.layouts import compared_layouts

    done = count(1)
    found = compared_layouts(input_of(arguments).model, _listing(arguments), lambda _: progress(f"{next(done)} solved"))
    say(found.about())
    _print_points(found.points, arguments.json)


def optimize(arguments: Namespace) -> None:
    model = _model_to_vary(arguments)
    goal = Goal.of(model, arguments.minimize, arguments.maximize)
    found = optimum(model, [search_axis(model, text) for text in arguments.vary], goal, _listing(arguments), progress)
    if not arguments.json:
        end_progress()
        print(found.sentence, end="\n\n")
    _print(found.result, model, arguments.json, {"varied": found.setting})


def size(arguments: Namespace) -> None:
    given = input_of(arguments, needs_servers=arguments.most_traffic)
    model = given.model
    page = report_path(arguments, given)
    options = _listing(arguments)
    found, grown = sized(model, _targets(arguments, given), options, arguments.most_traffic, arguments.growth, progress)
    if not arguments.json:
        end_progress()
        print(found.verdict(), in_columns(found.table()), sep="\n\n", end="\n\n")
        if grown:
            print(in_columns(grown.table(is_in_seconds(model))), grown.sentence, sep="\n", end="\n\n")
    _print(found.result, model, arguments.json, found.extras() | ({"growth": grown.to_list()} if grown else {}))
    if page:
        write_report(page, sizing_report(given, found, grown, options))


def plan(arguments: Namespace) -> None:
    from smp_gui.studies.plan.planning import plan_day

    given = input_of(arguments, needs_servers=False)
    if output := arguments.output and Path(arguments.output):
        export.require_sheet(output)
        require_not_input(output, given.files)
    model = given.model
    saved = given.work.plan
    settings = replace(saved, **{it.name: text for it in fields(saved) if (text := getattr(arguments, it.name))})
    found = plan_day(model, _targets(arguments, given), settings, options_of(arguments), progress)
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


def _targets(arguments: Namespace, given: Input) -> list[Target]:
    names = class_names_of(given.model)
    return [Target.parse(text, names) for text in arguments.target or ()] or stated(given.work.targets, names)


def _listing(arguments: Namespace) -> Options:
    return replace(options_of(arguments), levels=arguments.levels if arguments.json else 10)


def _print(result: Result, model: Model, as_json: bool, more: dict[str, Any] | None = None) -> None:
    end_progress()
    for warning in result.warnings:
        say(f"smp-gui: warning: {warning}")
    name = "\n".join(filter(None, [model.name, "Times are in seconds." * is_in_seconds(model)]))
    print(json.dumps(result.to_dict() | (more or {}), allow_nan=False) if as_json else summary.as_text(result, name))
