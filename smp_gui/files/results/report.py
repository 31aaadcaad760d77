"""A report as one HTML page that needs no other file. Its markup is simple enough for Qt to print as PDF."""

import base64
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from html import escape
from textwrap import shorten
from typing import Any

import numpy as np

from smp_gui.files.models import json_format
from smp_gui.files.models.json_format import Draft
from smp_gui.files.results import summary
from smp_gui.files.results.tables import Table
from smp_gui.model.chain import Chain
from smp_gui.model.queue import Queue
from smp_gui.solver.records import Result

_STYLE = """body {font-family: sans-serif; color: #111; background: #fff; max-width: 700px; margin: 2em auto}
table {border-collapse: collapse} td, th {padding: 3px 10px; text-align: left; border-bottom: 1px solid #ccc}
th {font-size: 9pt} .verdict {font-size: 15pt; font-weight: bold} pre {font-size: 8pt; white-space: pre-wrap}"""
_MOST_COLUMNS = 5  # what fits A4 with intervals and units
_MOST_IN_A_CELL = 60  # characters
_MOST_NUMBERS = 5000  # a model file with more would fill dozens of pages
_MOST_CHARACTERS = 25 * _MOST_NUMBERS  # a number with all its digits takes about 25


@dataclass(frozen=True)
class Section:
    """`plots` holds PNG images by title."""

    heading: str
    sentence: str
    table: Table
    plots: dict[str, bytes]


def page(model: Draft, result: Result, verdict: tuple[str, str], studies: list[Section], in_seconds: bool) -> str:
    """It leads with the `verdict`: a sentence, and the details."""
    title = escape(model.name or "Untitled model")
    sections = [
        ("Model", _table(([], _described(model)))),
        ("Answers", _paragraph("Times are in seconds.") * in_seconds + _answers(result)),
        *((it.heading, _paragraph(it.sentence) + _table(it.table) + _images(it.plots)) for it in studies),
        ("Approximations and warnings", _caveats(result)),
        ("Method", _table(([], summary.workings(result)))),
        ("Model file", _model_file(model)),
    ]
    body = (
        f"<h1>{title}</h1>" + f'<p class="verdict">{escape(verdict[0])}</p>' * bool(verdict[0]) + _paragraph(verdict[1])
    )
    body += "".join(f"<h2>{escape(heading)}</h2>{content}" for heading, content in sections if content)
    head = f'<meta charset="utf-8"><title>{title}</title><style>{_STYLE}</style>'
    return f'<!DOCTYPE html><html lang="en"><head>{head}</head><body>{body}</body></html>'


def _answers(result: Result) -> str:
    answers = _table(([], summary.marked_answers(result)))
    waits, responses = (summary.percentiles(result, time) for time in ("wait", "response"))
    rows = [[f"p{key}", waits[key], responses[key]] for key in waits]
    parts = (
        answers,
        _table(summary.by_class(result, summary.marked)),
        _table((["Percentile", "Wait", "Response"], rows)),
    )
    return "<p></p>".join(filter(None, parts))


def _caveats(result: Result) -> str:
    notes = [*result.approximations, *result.warnings] or ["None: the answers are exact up to rounding."]
    return "".join(map(_paragraph, notes))


def _images(plots: dict[str, bytes]) -> str:
    """Two to a line."""
    images = [
        f'<img alt="{escape(name)}" width="330" src="data:image/png;base64,{base64.b64encode(png).decode()}">'
        for name, png in plots.items()
    ]
    return "".join(f"<p>{' '.join(images[i : i + 2])}</p>" for i in range(0, len(images), 2))


def _model_file(model: Draft) -> str:
    # Counting first spares a large chain from being written out only to be measured.
    numbers = sum(block.size for _, row in model.rows() for block in row.values()) if isinstance(model, Chain) else 0
    if numbers <= _MOST_NUMBERS and len(text := json_format.dumps(json_format.document(model))) < _MOST_CHARACTERS:
        return f"<pre>{escape(text)}</pre>"
    return _paragraph("It is too large to print; send it beside this report.")


def _paragraph(text: str) -> str:
    return f"<p>{escape(text)}</p>" if text else ""


def _described(model: Draft) -> list[tuple[str, Any]]:
    if isinstance(model, Chain):
        jumps = f"{min(model.A)} to {max(model.A)}"
        return [
            ("Time", model.time),
            ("Phases", model.phases()),
            ("Changes of level", jumps),
            ("Boundary levels", len(model.B)),
            *((f"Parameter {name}", value) for name, value in model.parameters.items()),
        ]
    return _queue_described(Queue(json_format.document(model)["queue"]))


def _queue_described(queue: Queue) -> list[tuple[str, Any]]:
    settings = queue.settings
    rows = [("Servers", settings["servers"])]
    rows += [("Capacity", settings.get("capacity") or "unlimited")] * (settings.get("waiting_room") is None)
    for place, law in queue.laws.items():
        owner = f" of {queue.class_names[place[1]]}" if place[0] == "classes" else ""
        rows.append((place[-1].title() + owner, ", ".join([law["type"], *_fields(law)])))
    stated = {key: settings[key] for key in _RULES if settings.get(key) is not None}
    return rows + [(key.replace("_", " ").capitalize(), _RULES[key](value)) for key, value in stated.items()]


def _fields(law: dict[str, Any]) -> list[str]:
    short = {key: value for key, value in law.items() if key != "type" and len(str(value)) < _MOST_IN_A_CELL}
    return [f"{key.replace('_', ' ')} {summary.cell_text(value)}" for key, value in short.items()]


_RULES: dict[str, Callable[[Any], str]] = {
    "waiting_room": str,
    "preemptive": lambda value: "yes" if value else "no",
    "slowdown": lambda factors: shorten(" ".join(map(summary.cell_text, np.ravel(factors).tolist())), _MOST_IN_A_CELL),
    "batch": lambda batch: ", ".join(_fields(batch)),
}


def _table(table: Table) -> str:
    """One too wide for paper goes on below, with its first column again."""
    header, rows = table
    if not rows:
        return ""
    starts = range(1, len(rows[0]), _MOST_COLUMNS - 1)
    parts = ([0, *range(start, min(start + _MOST_COLUMNS - 1, len(rows[0])))] for start in starts)
    return "<p></p>".join(_columns(header, rows, part) for part in parts)


def _columns(header: Sequence[str], rows: Sequence[Sequence[Any]], columns: list[int]) -> str:
    def line(cells: Sequence[Any], tag: str) -> str:
        return "<tr>" + "".join(f"<{tag}>{escape(summary.cell_text(cells[i]))}</{tag}>" for i in columns) + "</tr>"

    head = f"<thead>{line(header, 'th')}</thead>" if header else ""  # which is repeated on each page
    return f"<table>{head}{''.join(line(row, 'td') for row in rows)}</table>"
