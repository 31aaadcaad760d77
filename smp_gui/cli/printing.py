"""Progress, remarks and CSV, on a terminal or into a pipe."""

import shutil
import sys

from smp_gui.cli.spelling import can_write, spelled
from smp_gui.files.results import export, summary
from smp_gui.files.results.tables import Table
from smp_gui.results.result import Result
from smp_gui.solver.records import Step

_COLUMN = 15  # the least width of a table's column


def progress(event: Step | Result | str) -> None:
    """On a terminal, each line of progress takes the place of the last."""
    if sys.stderr.isatty():
        text = f"Step {event.index}: stopping measure {event.measure:.2e}" if isinstance(event, Step) else event
        text = spelled(summary.so_far(text) if isinstance(text, Result) else text, sys.stderr)
        width = shutil.get_terminal_size().columns - 1
        print(f"{text:<{width}.{width}}", end="\r", file=sys.stderr, flush=True)


def end_progress() -> None:
    progress("")


def say(text: str) -> None:
    end_progress()
    print(text, file=sys.stderr, flush=True)


def in_columns(table: Table) -> str:
    lines = [[spelled(summary.cell_text(cell), sys.stdout) for cell in row] for row in (table[0], *table[1])]
    widths = [max(_COLUMN, *map(len, column)) for column in zip(*lines)]
    return "\n".join(" ".join(map(str.ljust, line, widths)).rstrip() for line in lines)


def print_csv(table: Table) -> None:
    """Cells are data, and are never respelled for a program: where its encoding lacks a character, it gets UTF-8."""
    header, rows = table
    text = export.as_csv([header, *rows])
    if not can_write(text, sys.stdout) and not sys.stdout.isatty():
        say(f"smp-gui: warning: The CSV is in UTF-8, since {sys.stdout.encoding} lacks some of its characters.")
        sys.stdout.flush()
        sys.stdout.buffer.write(text.encode("utf-8", "backslashreplace"))
    else:
        print(text, end="")
