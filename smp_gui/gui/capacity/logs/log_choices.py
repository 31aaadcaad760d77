"""How a log is read: each choice, as it was found or as the user made it, beside the reason."""

from dataclasses import dataclass, field
from functools import partial

from PySide6.QtCore import QSignalBlocker, Signal
from PySide6.QtWidgets import QComboBox, QGridLayout, QLabel

from smp_gui.files.logs.columns.choice import ASKED, FILE, ONE_POOL, Pick
from smp_gui.files.logs.readers import FORMATS
from smp_gui.gui.widgets.cards import Card, Heading
from smp_gui.gui.widgets.controls import choose, combo, fill, mark_fault, narrow
from smp_gui.gui.widgets.lines import Lines
from smp_gui.jobs.log_preview import Preview

NO_DURATIONS = "\0"
_UNITS = {unit: unit for unit in ("ns", "µs", "ms", "s", "min", "h", "d")}
HOLDS = {
    "stamps": "Requests",
    "batches": "Requests, in real batches",
    "gaps": "Gaps between requests",
    "counts": "Counts by interval",
    "rates": "Rates by interval",
    "totals": "Running totals",
}
_ZONES = ("UTC", "Europe/Berlin", "Europe/London", "America/New_York", "America/Los_Angeles", "Australia/Sydney")


@dataclass(frozen=True)
class _Row:
    """`place` is its key in the model. An `automatic` one has no value until the user gives it one."""

    label: str
    tip: str
    place: tuple[str, str]
    items: dict[str, str] = field(default_factory=dict)
    automatic: bool = False
    typed: bool = False
    hint: str = ""


_ROWS = {
    "format": _Row(
        "Format",
        "How the file is split into columns.",
        ("arrivals", "format"),
        {name: it.title for name, it in FORMATS.items()},
    ),
    "records": _Row("Records", "The list in a JSON file that holds the requests.", ("arrivals", "records")),
    "holds": _Row("Rows are", "What one row stands for.", ("arrivals", "holds"), HOLDS),
    "column": _Row("Arrivals", "The column of the time stamps, the gaps, or the counts.", ("arrivals", "column")),
    "unit": _Row("Their unit", "Of stamps or gaps that are plain numbers.", ("arrivals", "unit"), _UNITS),
    "stamps": _Row(
        "Stamps mark",
        "Many servers write a line when the request ends.",
        ("arrivals", "stamps"),
        {"start": "The start", "end": "The end"},
    ),
    "duration": _Row(
        "Durations",
        "The column of each request's duration, or of its end. Or type a sum, such as prompt * 0.2ms + output * 25ms.",
        ("service", "column"),
        typed=True,
    ),
    "duration_unit": _Row(
        "Their unit",
        "A unit, or a time such as 25 ms for each token.",
        ("service", "unit"),
        _UNITS,
        typed=True,
        hint="or type one, such as 25 ms",
    ),
    "upstream": _Row("Upstreams", "The column that says which pool served a request.", ("service", "upstream")),
    "split_by": _Row("Split by", "Give each value of this column its own figures.", ("arrivals", "split_by")),
    "dates": _Row(
        "Dates",
        "The order in a date such as 01/02/24.",
        ("arrivals", "dates"),
        {f"{it}-first": f"{it.title()} first" for it in ("day", "month", "year")},
        automatic=True,
    ),
    "zone": _Row(
        "Time zone",
        "Of local times, which matters where the clocks were changed.",
        ("arrivals", "zone"),
        dict(zip(_ZONES, _ZONES)),
        automatic=True,
        typed=True,
    ),
}


class LogChoices(Card):
    chosen = Signal(tuple, str)
    """A key in the model, and its value."""

    def __init__(self) -> None:
        grid = QGridLayout()
        super().__init__(grid)
        self._grid = grid
        self.boxes: dict[str, QComboBox] = {}
        self._shown: dict[str, str] = {}
        self.reasons: dict[str, Lines] = {}
        grid.addWidget(Heading("How it is read"), 0, 0, 1, 3)
        for line, (key, row) in enumerate(_ROWS.items(), 1):
            box = self.boxes[key] = narrow(combo(f"Log: {key.replace('_', ' ')}", row.tip), 14)
            box.setEditable(row.typed)
            box.activated.connect(partial(self._pick, key))
            if edit := box.lineEdit():
                edit.editingFinished.connect(partial(self._pick, key))
            self.reasons[key] = Lines(f"Reason for the {key.replace('_', ' ')}", 1, 0.9)
            for place, part in enumerate((QLabel(row.label), box, self.reasons[key])):
                grid.addWidget(part, line, place)
        grid.setColumnStretch(2, 1)
        grid.setColumnMinimumWidth(2, self.fontMetrics().horizontalAdvance("the only one with time stamps"))
        grid.setRowStretch(len(_ROWS) + 1, 1)

    def show_preview(self, seen: Preview, stated: dict[tuple[str, str], str], faulty: tuple[object, ...]) -> None:
        columns = dict(zip(seen.usable, seen.usable))
        labels = dict(zip(seen.cells, seen.cells)) | {FILE: "The file"}
        offered = {
            "records": dict(zip(seen.lists, seen.lists)),
            "column": columns,
            "duration": {NO_DURATIONS: "None: use the service law"} | columns,
            "upstream": {ONE_POOL: "None: one pool"} | labels,
            "split_by": {"": "Nothing"} | labels,
        }
        for key, row in _ROWS.items():
            pick = Pick(stated.get(row.place, ""), ASKED) or seen.found.get(key) or _unfound(key, seen)
            self._shown[key] = pick.value
            _offer(self.boxes[key], row, offered.get(key, row.items), pick.value)
            self.boxes[key].setEnabled(bool(key in seen.found or pick or seen.problem or row.automatic))
            mark_fault(self.boxes[key], faulty == row.place)
            self.reasons[key].say(seen.found.get(key, pick).why if pick else row.hint * (key in seen.found))
        self._make_room_for_a_sum(stated.get(_ROWS["duration"].place, "") not in ("", *offered["duration"]))

    def _make_room_for_a_sum(self, is_typed: bool) -> None:
        """What was typed needs no reason beside it."""
        self.reasons["duration"].setHidden(is_typed)
        self._grid.addWidget(self.boxes["duration"], 1 + list(_ROWS).index("duration"), 1, 1, 1 + is_typed)

    def _pick(self, key: str, *_: object) -> None:
        """What was typed has no data. Picking what was found changes nothing, since stating it could."""
        box = self.boxes[key]
        data = box.itemData(box.findText(box.currentText()))
        if (value := box.currentText() if data is None else data) != self._shown.get(key, ""):
            self._shown[key] = value
            self.chosen.emit(_ROWS[key].place, value)


def _unfound(key: str, seen: Preview) -> Pick:
    if key == "upstream" and key in seen.found:
        return Pick(ONE_POOL)
    return Pick(NO_DURATIONS, "no column is named so") if key == "duration" and not seen.problem else Pick()


def _offer(box: QComboBox, row: _Row, items: dict[str, str], value: str) -> None:
    unset = {"": "Automatic"} if row.automatic else {} if value else {"": "—"}
    with QSignalBlocker(box):
        fill(box, unset | items | ({value: value} if value and value not in items else {}))
        choose(box, value)
