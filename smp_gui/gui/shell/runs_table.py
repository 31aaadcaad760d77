"""The runs as a table model: one row for each, with its name and whether it is drawn."""

from typing import Any

from PySide6.QtCore import QObject, Qt
from PySide6.QtWidgets import QApplication

from smp_gui.files.models.json_format import same_model
from smp_gui.files.results import summary
from smp_gui.gui.state.run import Run
from smp_gui.gui.state.runs import Runs
from smp_gui.gui.widgets.tables import Index, TableModel
from smp_gui.results.formatting import figure
from smp_gui.results.measure import Prominence
from smp_gui.results.result import Result
from smp_gui.results.selection import labelled

Role = Qt.ItemDataRole
Check = Qt.CheckState


class RunsTable(TableModel):
    def __init__(self, parent: QObject, runs: Runs) -> None:
        super().__init__(parent)
        self.runs = runs
        self.listed = list[Run]()
        self.against: Run | None = None
        """The run that the others are compared with."""

    def refresh(self) -> None:
        """Rows stay while the runs do, so that a name can be typed during a solve."""
        header, rows = self.of(self.runs.all)
        if (header, self.runs.all) != (self.header, self.listed):
            self.listed = list(self.runs.all)
            self.show(header, rows)
        elif rows:
            self.rows = rows
            self.dataChanged.emit(self.index(0, 1), self.index(len(rows) - 1, len(header) - 1))

    def of(self, runs: list[Run]) -> tuple[list[str], list[list[str]]]:
        cells = [self._cells(run) for run in runs]
        header = list(dict.fromkeys(["Name", *(label for line in cells for label in line)]))
        return header, [[line.get(label, "") for label in header] for line in cells]

    def _cells(self, run: Run) -> dict[str, str]:
        cells = {"Name": run.name, "Model": self._model(run), "Solver": run.solver}
        if any(it.difference(self.runs.all) for it in self.runs.all):
            cells = {"Name": run.name, "Differs in": run.difference(self.runs.all)} | cells
        if not (result := run.result):
            return cells | {"State": run.error or ("solving…" if run is self.runs.active else "reopen it to solve it")}
        base = self.against.result if self.against and self.against is not run else None
        return (
            cells | self._measures(result, base) | {"Steps": str(result.iterations)} | summary.difference(result, base)
        )

    def _model(self, run: Run) -> str:
        if self.runs.is_foreign(run):
            return "another"
        return run.doubt or ("open" if same_model(run.draft, self.runs.document.draft) else "earlier")

    def _measures(self, result: Result, base: Result | None) -> dict[str, str]:
        paths = labelled(result, Prominence.COLUMN).items()
        texts = {label: self._text(result, path) + summary.change(result, base, path) for label, path in paths}
        servers = f"{result.replicas} × {result.servers}" if result.replicas else str(result.servers)
        return {"Servers": servers, **texts} if result.servers else texts

    def _text(self, result: Result, path: str) -> str:
        return (
            figure(result, path, self.runs.document.in_seconds, 4) if result.servers else summary.marked(result, path)
        )

    def flags(self, index: Index) -> Qt.ItemFlag:
        own = Qt.ItemFlag.ItemIsEditable | Qt.ItemFlag.ItemIsUserCheckable
        return super().flags(index) | own if index.column() == 0 else super().flags(index)

    def data(self, index: Index, role: int = Role.DisplayRole) -> Any:
        if index.column():
            return super().data(index, role)
        run = self.listed[index.row()]
        faint = QApplication.palette().placeholderText()
        values: dict[int, Any] = {
            Role.DisplayRole: run.name or "(no name)",
            Role.EditRole: run.name,
            Role.CheckStateRole: Check.Checked if run in self.runs.drawn() else Check.Unchecked,
            Role.ForegroundRole: None if run.name else faint,
        }
        return values.get(role)

    def setData(self, index: Index, value: Any, role: int = Role.EditRole) -> bool:
        run = self.listed[index.row()]
        if role == Role.CheckStateRole:
            self.runs.show(run, Check(value) == Check.Checked)
        elif name := str(value).strip():
            self.runs.rename(run, name)
        self.dataChanged.emit(index, index)
        return True
