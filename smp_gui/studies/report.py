"""What a report says, and in which order: the answer, what it rests on, what could make it wrong, and the figures."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

from smp_gui.files.logs.servers.evidence import UNLIMITED
from smp_gui.files.logs.stations import station_of
from smp_gui.files.logs.traffic.selection import Selection, selection_of
from smp_gui.files.models.json_format import Draft
from smp_gui.files.results import summary
from smp_gui.files.results.report import Section, page
from smp_gui.files.results.tables import Table
from smp_gui.model.caveats import Kind
from smp_gui.model.chain import Chain
from smp_gui.model.estimate import Estimate
from smp_gui.model.events import EventModel
from smp_gui.model.fields import count_of
from smp_gui.queueing.description import described
from smp_gui.queueing.features.order import FIRST_COME
from smp_gui.queueing.queue import Queue
from smp_gui.queueing.schema import value_text
from smp_gui.results.formatting import amount, figure, money
from smp_gui.results.paths import words
from smp_gui.results.regimes import regime_rows
from smp_gui.results.result import ClassResult, Result
from smp_gui.results.selection import labelled
from smp_gui.simulation import replay
from smp_gui.studies.points import Point
from smp_gui.studies.sizing.outlook import Outlook
from smp_gui.studies.sizing.search import judgement
from smp_gui.studies.targets import Target
from smp_gui.studies.verdict import Verdict

_FACTORS = {"users": "{:g} times its users", "growth": "every gap divided by {:g}"}
_TIMES = ("mean_wait", "mean_response", "wait_percentiles", "response_percentiles")
_NO_DOUBTS = (Kind.SIMULATED, Kind.COMPARED)  # they are told under what the answer rests on
_EXACT = "Only the model itself: its steady state is exact, up to rounding."
_SIMULATED = "Only the model itself, and chance: its steady state was simulated, with 95% intervals."


def report_of(model: Draft, result: Result, verdict: Verdict, studies: Sequence[Section], in_seconds: bool) -> str:
    """The page, as HTML."""
    doubts = [it.sentence for it in result.caveats if it.sentence not in verdict.caveats and it.kind not in _NO_DOUBTS]
    if result.basis == "replayed":
        doubts.append("Another day's traffic may need more servers than this log's.")
    if not isinstance(model, Queue):
        basis = _of_a_chain(model, result)
        figures = Section("Figures", tables=[([], summary.marked_answers(result))])
    else:
        basis = _of_a_queue(model, result)
        figures = _figures(result, in_seconds)
    otherwise = _SIMULATED if result.basis == "simulated" else _EXACT
    sections = [
        Section("What it rests on", tables=[([], basis)]),
        Section("What could make it wrong", "" if doubts or verdict.caveats else otherwise, points=doubts),
        figures,
        *([Section("Two regimes", tables=[([], regime_rows(result.regimes))])] if result.regimes else []),
        *studies,
    ]
    return page(model.name or "Untitled model", verdict.headline, verdict.detail, verdict.caveats, sections)


def _of_a_chain(model: Chain | EventModel, result: Result) -> list[tuple[str, Any]]:
    return [
        *(_blocks(model) if isinstance(model, Chain) else _events(model)),
        *((f"Parameter {name}", value) for name, value in model.parameters.items()),
        *((f"Measure {name}", formula) for name, formula in model.measures.items()),
        *summary.workings(result),
    ]


def _blocks(chain: Chain) -> list[tuple[str, Any]]:
    return [
        ("Time", chain.time),
        ("Phases", chain.phases()),
        ("Changes of level", f"{min(chain.A)} to {max(chain.A)}"),
        ("Boundary levels", len(chain.B)),
        *([("Servers", chain.servers)] if chain.servers else []),
    ]


def _events(model: EventModel) -> list[tuple[str, Any]]:
    variables = [(f"Variable {it.name}", it.in_words) for it in model.variables]
    return variables + [(f"Event {it.name}", it.in_words) for it in model.events]


def _of_a_queue(queue: Queue, result: Result) -> list[tuple[str, Any]]:
    tests = [("Test", it.sentence) for it in result.caveats if it.kind is Kind.COMPARED]
    own = replay.logged(station_of(queue)) if tests else result.logged  # a tested result has the other log's
    tellers = {"arrivals": _log, "service": _durations}
    rows = described(queue, lambda part: ", ".join(tellers[part](queue, own or ClassResult())))
    simulated = [it.sentence for it in result.caveats if it.kind is Kind.SIMULATED]
    by_chain = f"{result.basis}, by {result.method} ({result.backend})"
    order = (result.order or FIRST_COME).replace("-", " ")
    replayed = f"Each request was replayed from an empty system, {order} first served."
    return [*rows, ("Method", " ".join(simulated) or (replayed if result.basis == "replayed" else by_chain)), *tests]


def _log(queue: Queue, logged: ClassResult) -> Iterator[str]:
    selection = selection_of(queue.arrivals)
    yield f"{logged.customers:,} requests in {queue.log_name}" if logged.customers else queue.log_name
    if "began" in logged:
        yield f"from {logged.began} to {logged.ended}"
    elif selection[:2] != Selection()[:2]:
        yield f"from {queue.arrivals.get('from') or 'its start'} to {queue.arrivals.get('to') or 'its end'}"
    where = queue.arrivals.get("where") or {}
    yield from (f"only where {name} is {value_text(cell)}" for name, cell in where.items())
    grown = [text.format(factor) for key, text in _FACTORS.items() if (factor := getattr(selection, key)) != 1]
    yield f"with {' and '.join(grown) or 'no growth'}"


def _durations(queue: Queue, logged: ClassResult) -> Iterator[str]:
    service = queue.service
    yield "each request's own duration" + (f", from {service['column']}" if "column" in service else "")
    if logged.servers:
        yield f"less its wait for the {logged.servers:,} servers that wrote the log"
    else:
        yield "stated to hold no wait" if service.get("ran_on") == UNLIMITED else "as it was logged"
    if (scale := selection_of({}, service).scale) != 1:
        yield f"times {scale:g}"


def _figures(result: Result, in_seconds: bool) -> Section:
    text = partial(figure, in_seconds=in_seconds)
    paths = labelled(result).items()
    overall = {label: text(result, path) for label, path in paths if not path.startswith(_TIMES)}
    tables = [(list(overall), [list(overall.values())]), _times(result, in_seconds)]
    tables += [summary.by_class(result, text), summary.by_group(result, text)]
    heading = f"Figures for {count_of(result.count, result.noun)}"
    return Section(heading, summary.about_the_log(result), tables)


def _times(result: Result, in_seconds: bool) -> Table:
    percents = list(result.response_percentiles or ())
    paths = {time: [f"mean_{time}", *(f"{time}_percentiles.{it}" for it in percents)] for time in ("wait", "response")}
    rows = [[time.title(), *(figure(result, it, in_seconds) for it in own)] for time, own in paths.items()]
    if (logged := result.logged) and logged.mean_response is not None:
        values = (Estimate(*[logged.at(path)] * 3) for path in paths["response"])
        rows.append([f"Response, {summary.as_measured(logged)}", *(amount("mean_response", it, True) for it in values)])
    return ["", "mean", *(f"p{it}" for it in percents)], rows


def counts_table(outlook: Outlook, targets: list[Target], in_seconds: bool) -> Table:
    """A row for each count of servers."""
    keys = list(dict.fromkeys([*(target.key for target in targets), "utilization", "mean_wait"]))
    costs = ["cost"] if any(point.cost for point in outlook.points.values()) else []

    def cells(point: Point) -> list[str]:
        if not (result := point.result):
            return [*[""] * (len(keys) + len(costs)), point.error]
        figures = [*(figure(result, key, in_seconds) for key in keys), *([money(result.cost)] if result.cost else [])]
        return [*figures, judgement(targets, result) if targets else ""]

    class_names = targets[0].class_names if targets else ()
    header = [f"{outlook.noun}s", *(words(key, class_names) for key in keys), *costs, "verdict"]
    return header, [[count, *cells(point)] for count, point in outlook.points.items()]
