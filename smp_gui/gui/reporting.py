"""The report of what the window shows, as HTML or PDF."""

from pathlib import Path

from PySide6.QtCore import QBuffer, QIODevice, QMarginsF, QSizeF
from PySide6.QtGui import QPageSize, QPdfWriter, QTextDocument

from smp_gui.errors import ModelError
from smp_gui.files import report
from smp_gui.files.disk import write_atomically
from smp_gui.files.json_format import Draft
from smp_gui.files.tables import Table
from smp_gui.gui.plot import Plot
from smp_gui.solver.records import Result

KINDS = {".html": "Web page", ".pdf": "PDF document"}


def write_report(
    path: Path, model: Draft, result: Result, plots: list[Plot], studies: dict[str, tuple[str, Table]]
) -> None:
    if path.suffix.lower() not in KINDS:
        raise ModelError(f"A report is saved as {' or '.join(KINDS)}.")
    html = report.page(model, result, {plot.heading: plot.on_paper() for plot in plots if plot.curves}, studies)
    write_atomically(path, _printed(html) if path.suffix.lower() == ".pdf" else html.encode(errors="replace"))


def _printed(html: str) -> bytes:
    buffer, document = QBuffer(), QTextDocument()
    buffer.open(QIODevice.OpenModeFlag.WriteOnly)
    writer = QPdfWriter(buffer)
    writer.setPageSize(QPageSize(QPageSize.PageSizeId.A4))
    writer.setPageMargins(QMarginsF(12, 14, 12, 14))
    document.setHtml(html.replace("margin: 2em auto", ""))
    document.setPageSize(QSizeF(writer.pageLayout().paintRectPixels(96).size()))
    document.print_(writer)
    return bytes(buffer.data().data())
