"""A report as one HTML page that needs no other file. Its markup is simple enough for Qt to print as PDF."""

import base64
from collections.abc import Sequence
from dataclasses import dataclass, field
from html import escape
from typing import Any

from smp_gui.files.results import summary
from smp_gui.files.results.tables import Table

KINDS = {".html": "Web page", ".pdf": "PDF document"}
_STYLE = """body {font-family: sans-serif; font-size: 9pt; color: #111; background: #fff}
body {max-width: 700px; margin: 2em auto} p {margin: 3px 0} h2 {margin: 10px 0 2px} ul {margin: 0}
table {border-collapse: collapse} td, th {padding: 1px 10px 1px 0; text-align: left; border-bottom: 1px solid #ccc}
.verdict {font-size: 14pt; font-weight: bold} .caveat {background: #fdf0d5}"""
_MOST_COLUMNS = 7  # what fits A4 with intervals and units


@dataclass(frozen=True)
class Section:
    """`points` are listed, and `plots` holds PNG images by title."""

    heading: str
    sentence: str = ""
    tables: Sequence[Table] = ()
    plots: dict[str, bytes] = field(default_factory=dict)
    points: Sequence[str] = ()


def page(title: str, headline: str, detail: str, caveats: Sequence[str], sections: Sequence[Section]) -> str:
    lead = [_paragraph(headline, "verdict"), _paragraph(detail), *(_paragraph(it, "caveat") for it in caveats)]
    body = f"<h1>{escape(title)}</h1>" + "".join([*lead, *map(_section, sections)])
    head = f'<meta charset="utf-8"><title>{escape(title)}</title><style>{_STYLE}</style>'
    return f'<!DOCTYPE html><html lang="en"><head>{head}</head><body>{body}</body></html>'


def _section(section: Section) -> str:
    points = "".join(f"<li>{escape(point)}</li>" for point in section.points)
    tables = "<p></p>".join(filter(None, map(_table, section.tables)))
    content = _paragraph(section.sentence) + (points and f"<ul>{points}</ul>") + tables + _images(section.plots)
    heading = f"<h2>{escape(section.heading)}</h2>" if section.heading else ""
    return content and heading + content


def _images(plots: dict[str, bytes]) -> str:
    """Two to a line."""
    images = [
        f'<img alt="{escape(name)}" width="330" src="data:image/png;base64,{base64.b64encode(png).decode()}">'
        for name, png in plots.items()
    ]
    return "".join(f"<p>{' '.join(images[i : i + 2])}</p>" for i in range(0, len(images), 2))


def _paragraph(text: str, style: str = "") -> str:
    opening = f'<p class="{style}">' if style else "<p>"
    return f"{opening}{escape(text)}</p>" if text else ""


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
