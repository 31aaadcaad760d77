"""The preview of a log: how it is read, its traffic, and which part of that to replay."""

from contextlib import suppress
from pathlib import Path
from typing import Any

from PySide6.QtCore import QSignalBlocker, Qt, Slot
from PySide6.QtWidgets import QDialog, QLineEdit, QWidget

from smp_gui.errors import ModelError, SmpError
from smp_gui.files.logs.columns.choice import is_weighted
from smp_gui.files.logs.options import Form
from smp_gui.files.logs.readers import SUFFIXES
from smp_gui.files.logs.traffic.selection import selection_of
from smp_gui.files.results.summary import pool_text
from smp_gui.gui.capacity.forms.law_form import with_labels
from smp_gui.gui.capacity.logs.log_choices import NO_DURATIONS, LogChoices
from smp_gui.gui.capacity.logs.log_lines import LogLines
from smp_gui.gui.capacity.logs.pool_question import PoolQuestion
from smp_gui.gui.plots.base.scales import Scale
from smp_gui.gui.plots.lines.time_plot import TimePlot, as_typed, rate_label
from smp_gui.gui.state.runner import Runner
from smp_gui.gui.widgets import controls
from smp_gui.gui.widgets.cards import GAP, Card
from smp_gui.gui.widgets.controls import Busy, button, choose, column, combo, fill, line_edit, mark_fault, narrow, row
from smp_gui.gui.widgets.lines import Lines
from smp_gui.gui.widgets.panes import Pages
from smp_gui.jobs.log_preview import Preview, Traffic, preview
from smp_gui.model import units
from smp_gui.queueing.laws.logged import log_name_of

_SELECTION = {
    "from": ("From", "How long after the first stamp the replay begins, such as 10 min.", "start"),
    "to": ("To", "How long after the first stamp it ends.", "end"),
    "users": ("Users ×", "What if there are so many times the users?", "1"),
}
_SIZE = 1080, 620
_REPLAY = "Replay this log"
LOGS = f"Logs ({' '.join('*' + suffix for suffix in SUFFIXES)} *.log.*)"


def ask_logs(parent: QWidget, title: str) -> list[Path]:
    return controls.ask_open_many(parent, title, LOGS)


def named(paths: list[Path]) -> str | list[str]:
    """As a model names the files of its log."""
    names = [str(path.absolute()) for path in paths]
    return names if names[1:] else names[0]


class LogDialog(QDialog):
    """`arrivals` and `service` are the model's objects, as they stand. `service` is None if the log's is not wanted."""

    def __init__(self, parent: QWidget, arrivals: dict[str, Any], service: dict[str, Any] | None) -> None:
        super().__init__(parent)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setWindowTitle(f"Replay {log_name_of(arrivals)}")
        self.arrivals = dict(arrivals)
        self.service = service
        self.seen = Preview()
        self.runner = Runner(self)
        self._chosen_files = arrivals["file"]
        self._may_suggest = "ran_on" not in (service or {})
        self._lay_out()
        self.pool.answered.connect(self._answer)
        self.rotated.clicked.connect(self._take_rotated)
        self.runner.finished.connect(self._show)
        self.runner.failed.connect(self._fail)
        self.finished.connect(self.runner.close)
        self.choices.chosen.connect(self._choose)
        self.lines.patterned.connect(self._take_pattern)
        self.plot.selected.connect(self._select)
        self.filter.activated.connect(self._filter_picked)
        self.cell.activated.connect(self._filter)
        if edit := self.cell.lineEdit():
            edit.editingFinished.connect(self._filter)
        for key, field in self.fields.items():
            field.setText(str(arrivals.get(key) or ""))
            field.textEdited.connect(lambda text, key=key: self._choose(("arrivals", key), text))
        self._read()

    def _lay_out(self) -> None:
        self.choices = LogChoices()
        self.pool = PoolQuestion()
        self.progress = Busy()
        self.rotated = controls.check_box("With its rotated files", "Read the whole rotated set as one log.")
        self.rotated.hide()
        self.plot = TimePlot("Traffic", Scale("Time"), Scale("Arrivals"), "Drag over the hours that matter.")
        self.filter = narrow(combo("Filter: column", "Keep only the rows with a given cell in this column."))
        self.cell = narrow(combo("Filter: cell", "Pick one, or type one. * stands for any text."))
        self.cell.setEditable(True)
        self.fields: dict[str, QLineEdit] = {
            key: line_edit(*words[:2], hint=words[2]) for key, words in _SELECTION.items()
        }
        self.summary = Lines("The selection", 1, 1, bold=True)
        self.notes = Lines("Notes on the log", 4)
        self.use = button(_REPLAY, "Use it as the queue's traffic, and find the servers.", self.accept)
        self.use.setDefault(True)
        times = row(*(part for key, field in self.fields.items() for part in (_SELECTION[key][0], field)))
        only = row("Only", self.filter, "=", self.cell, self.rotated)
        only.setStretch(3, 1)
        self.lines = LogLines()
        pages = [(self.plot, "Traffic", "The arrivals over time."), (self.lines, "Lines", "How each line was read.")]
        self.pages = Pages("The log", pages)
        sides = row(self.choices, column(self.pages, Card(column(only, times)), grow=self.pages))
        sides.setStretch(1, 1)
        sides.setSpacing(GAP)
        cancel = button("Cancel", "Leave the model as it is.", self.reject)
        cancel.setAutoDefault(False)  # or it would take the Enter key while the log is being read
        buttons = row(self.summary, self.progress, self.use, cancel)
        buttons.setStretch(0, 1)
        self.setLayout(column(sides, self.pool, self.notes, buttons, grow=sides, margin=GAP))
        room = self.screen().availableGeometry()
        self.resize(min(_SIZE[0], room.width()), min(_SIZE[1], room.height()))

    @property
    def has_durations(self) -> bool:
        return self.service is not None and "duration" in self.seen.found

    def _read(self) -> None:
        self.use.setEnabled(False)
        self.progress.show()
        self.summary.say("Reading…")
        self.runner.start(preview, self.arrivals, self.service)

    @Slot(tuple, str)
    def _choose(self, place: tuple[str, str], value: Any) -> None:
        part, key = place
        if key in Form._fields:  # its columns are other ones
            self.arrivals = {
                name: self.arrivals[name] for name in ("type", "file", *_SELECTION) if name in self.arrivals
            }
            self.service = {"type": "log"}
            self._may_suggest = True
        if part == "arrivals":
            self.arrivals = _with(self.arrivals, key, value)
        else:
            before = self.service or {"type": "log"}
            before = _with(before, "unit", None) if key == "column" else before
            self.service = None if value == NO_DURATIONS else _with(before, key, value)
        self._read()

    @Slot(str)
    def _take_pattern(self, pattern: str) -> None:
        self._choose(("arrivals", "pattern"), pattern)

    @Slot(object)
    def _answer(self, ran_on: object) -> None:
        self._may_suggest = False
        self._choose(("service", "ran_on"), ran_on)

    @Slot(bool)
    def _take_rotated(self, wanted: bool) -> None:
        self._choose(("arrivals", "file"), named(self.seen.rotated) if wanted else self._chosen_files)

    @Slot(float, float)
    def _select(self, first: float, last: float) -> None:
        self.arrivals |= as_typed(first, last)
        for key in ("from", "to"):
            self.fields[key].setText(self.arrivals[key])
        self._read()

    @Slot()
    def _filter_picked(self) -> None:
        self._offer_cells()
        self._filter()

    @Slot()
    def _filter(self) -> None:
        name = self.filter.currentData()
        if (where := {name: self.cell.currentText()} if name else None) != self.arrivals.get("where"):
            self._choose(("arrivals", "where"), where)

    def _offer_cells(self) -> None:
        cells = self.seen.cells.get(self.filter.currentData(), [])
        fill(self.cell, dict(zip(cells, cells)))
        self.cell.setEnabled(bool(self.filter.currentData()))

    @Slot(object)
    def _fail(self, error: SmpError) -> None:
        self._show(Preview(problem=str(error)))

    @Slot(object)
    def _show(self, seen: Preview) -> None:
        self.seen = seen
        if self._may_suggest and seen.likely and self.service is not None:
            self._answer(seen.likely)
            return
        problem, place = self._problem()
        self._show_pool(seen)
        self.choices.show_preview(seen, self._stated(), place)
        for key, field in self.fields.items():
            mark_fault(field, place == ("arrivals", key))
        self._show_filter()
        self._show_traffic(seen.traffic)
        self.lines.show_preview(seen, str(self.arrivals.get("pattern") or ""), place == ("arrivals", "pattern"))
        if seen.lines and (not seen.traffic or (seen.pattern and not self.has_durations and self.service is not None)):
            self.pages.setCurrentWidget(self.lines)
        self._show_outcome(seen, problem)

    def _show_outcome(self, seen: Preview, problem: str) -> None:
        tone = "error" if problem else "warning" if seen.notes else ""
        self.notes.say(with_labels(problem or " ".join(seen.notes)), tone)
        self.summary.say("" if problem or not seen.traffic else _in_words(seen.traffic))
        self.progress.hide()
        self.use.setEnabled(not problem)
        if not problem and self.focusWidget() in (None, self.choices.boxes["format"]):
            self.use.setFocus()

    def _show_pool(self, seen: Preview) -> None:
        """Pressing the button confirms the count, so the button names it."""
        self.pool.setEnabled(self.has_durations and not is_weighted(seen.found))
        self.pool.show_preview(seen, (self.service or {}).get("ran_on"))
        count = seen.servers if self.has_durations else None
        pool = pool_text((count or 0) // seen.upstreams, seen.upstreams if seen.upstreams > 1 else None)
        self.use.setText(f"Yes, {pool} wrote it" if count else _REPLAY)
        if isinstance(self._chosen_files, str) and len(seen.rotated) > 1:
            self.rotated.setText(f"All {len(seen.rotated)} rotated files")
            self.rotated.show()

    def _problem(self) -> tuple[str, tuple[object, ...]]:
        """Here the unit can be asked for, so it is never assumed."""
        if not self.seen.problem and self.has_durations and not self.seen.found["duration_unit"]:
            return f"{self.seen.found['duration'].value!r} names no unit. Choose the one that it is in.", (
                "service",
                "unit",
            )
        return self.seen.problem, self.seen.place

    def _stated(self) -> dict[tuple[str, str], str]:
        parts = {
            "arrivals": self.arrivals,
            "service": {"column": NO_DURATIONS} if self.service is None else self.service,
        }
        return {(part, key): str(value) for part, law in parts.items() for key, value in law.items()}

    def _show_filter(self) -> None:
        where = self.arrivals.get("where")
        name, cell = next(iter(where.items())) if where and isinstance(where, dict) else ("", "")
        fill(self.filter, {"": "(every row)"} | {it: it for it in (*self.seen.cells, name) if it})
        choose(self.filter, name)
        self._offer_cells()
        with QSignalBlocker(self.cell):
            self.cell.setEditText(str(cell))

    def _show_traffic(self, traffic: Traffic | None) -> None:
        if not traffic:
            self.plot.show_curves([], "The traffic shows once the log can be read.")
            return
        label, per = rate_label(float(traffic.rates.mean()))
        self.plot.show_steps(
            traffic.edges, {"": traffic.rates * per}, label, f"since {self.seen.began or 'the first stamp'}"
        )
        with suppress(ModelError):  # the note says what is wrong with it
            self.plot.show_selection(*selection_of(self.arrivals)[:2])


def _with(law: dict[str, Any], key: str, value: Any) -> dict[str, Any]:
    return {name: it for name, it in (law | {key: value}).items() if it}


def _in_words(traffic: Traffic) -> str:
    words = f"{traffic.customers:,.0f} requests in {units.seconds_text(traffic.span)}"
    if not traffic.load:
        return f"{words}. Without durations, set their service in the form."
    return f"{words}, which keep {traffic.load:.3g} servers busy on average."
