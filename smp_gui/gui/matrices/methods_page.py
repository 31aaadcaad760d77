"""Every method on the open model, shifted and not: how each converges, how long it takes, and its residual."""

from math import nan

from PySide6.QtCore import Slot
from PySide6.QtWidgets import QHeaderView, QWidget

from smp_gui.errors import SmpError
from smp_gui.gui.plots.base.scales import Scale
from smp_gui.gui.plots.lines.chart import Chart
from smp_gui.gui.plots.lines.curves import Curve
from smp_gui.gui.plots.lines.plot import Plot
from smp_gui.gui.state.shared import Shared
from smp_gui.gui.widgets.controls import column, row
from smp_gui.gui.widgets.grid import Grid
from smp_gui.gui.widgets.lines import Lines
from smp_gui.gui.widgets.tables import TableModel
from smp_gui.jobs.comparing import COMPARED, Trial

_HEADER = ["Method", "Shift", "Steps", "ms", "Residual"]
_ABOUT = "Solid lines are shifted, and dashed ones are not. Times are those of G alone, the best of up to three runs."
_LEAST_MEASURE = 1e-20  # a stopping measure below this says no more, and would flatten the rest
_MARKED_STEPS = 40  # with more, symbols would hide the line


class MethodsPage(QWidget):
    def __init__(self, shared: Shared) -> None:
        super().__init__()
        self.study = shared.comparison
        self.plot = Plot.of(_chart([]))
        self.table = TableModel(self, 3)
        self.grid = Grid(self.table, "Methods", "Each method's steps, its time and the residual of its G.")
        self.grid.verticalHeader().hide()
        self.grid.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        self.grid.horizontalHeader().setStretchLastSection(True)
        self.note = Lines("About the comparison", 2)
        both = row(self.plot, self.grid)
        both.setStretch(0, 3)
        both.setStretch(1, 2)
        self.setLayout(column(both, self.note, grow=both))
        self.study.changed.connect(self._show)
        self._show()

    @Slot()
    def _show(self) -> None:
        trials = self.study.trials
        self.plot.show_chart(_chart(trials))
        self.table.show(_HEADER, [_cells(it) for it in trials])
        failures = list(dict.fromkeys(it.failure for it in trials if it.failure))
        if isinstance(self.study.status, SmpError):
            self.note.say(str(self.study.status), "error")
        else:
            self.note.say(" ".join([_ABOUT, *failures]), "warning" if failures else "")


def _cells(trial: Trial) -> list[object]:
    residual = "failed" if trial.residual is None else f"{trial.residual:.1g}"
    return [trial.method, "yes" if trial.shift else "no", len(trial.measures), round(1000 * trial.seconds, 2), residual]


def _chart(trials: list[Trial]) -> Chart:
    """A method has its colour whichever others are drawn, and one line of the legend."""
    curves = [
        Curve(
            it.method if it.shift else "",
            range(1, len(it.measures) + 1),
            [max(measure, _LEAST_MEASURE) if measure >= 0 else nan for measure in it.measures],
            COMPARED.index(it.method),
            "solid" if it.shift else "dash",
            None if len(it.measures) > _MARKED_STEPS else "o" if it.shift else "ring",
        )
        for it in trials
    ]
    x = Scale("Step", log=any(len(it.measures) > _MARKED_STEPS for it in trials), whole=True, least=1)
    tip = f"What each method's stopping rule compares with the tolerance, down to {_LEAST_MEASURE:g}."
    return Chart("Methods", x, Scale("Stopping measure", log=True), tip, curves, empty="Press Compare methods.")
