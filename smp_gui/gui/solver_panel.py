"""How to solve, and Solve, Cancel and progress."""

from PySide6.QtCore import Signal, Slot
from PySide6.QtWidgets import QProgressBar, QWidget

from smp_gui.gui.widgets import button, check_box, column, combo, described, line_edit, row
from smp_gui.model.fields import number
from smp_gui.model.options import METHODS, TOLERANCE, Options

_BACKENDS = {"classical": "Classical", "aer": "Aer: exact amplitudes"}


class SolverPanel(QWidget):
    solve_clicked = Signal()
    cancel_clicked = Signal()
    changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.backend = combo(
            "Back end", "Where the steps run: on this computer's processor, or as quantum circuits.", _BACKENDS
        )
        methods = {key: text[0].upper() + text[1:] for key, text in METHODS.items()}
        self.method = combo("Method", "Automatic picks the fastest method that passes its checks.", methods)
        self.shift = check_box("Shift", "Move the eigenvalue 1 away first: fewer steps, and errors stay bounded.", True)
        self.tolerance = line_edit(
            "Tolerance", "The iteration stops when its measure falls below this.", f"{TOLERANCE:g}", width=6
        )
        self.solve = button("Solve", "Solve the model with these settings (Ctrl+Return).", self.solve_clicked.emit)
        self.cancel = button("Cancel", "Stop solving (Esc).", self.cancel_clicked.emit)
        self.progress = described(QProgressBar(), "Progress", "Moves while a solve is under way.")
        self.progress.setTextVisible(False)
        self.progress.setMinimumWidth(30)
        font = self.solve.font()
        font.setBold(True)
        self.solve.setFont(font)
        self.setLayout(
            column(
                row(
                    self.backend,
                    self.method,
                    self.shift,
                    "Tolerance",
                    self.tolerance,
                    self.solve,
                    self.cancel,
                    self.progress,
                )
            )
        )
        self.backend.currentIndexChanged.connect(self._changed)
        self.method.currentIndexChanged.connect(self._changed)
        self.shift.toggled.connect(self._changed)
        self.show_busy(False)

    @property
    def classical(self) -> bool:
        return self.backend.currentData() == "classical"

    def options(self) -> Options:
        return Options(
            backend=self.backend.currentData(),
            method=self.method.currentData() if self.classical else "auto",
            shift=self.shift.isChecked(),
            tolerance=number(self.tolerance.text(), "The tolerance"),
        )

    @Slot(bool)
    def show_busy(self, busy: bool) -> None:
        self.cancel.setEnabled(busy)
        self.progress.setRange(0, int(not busy))
        self.progress.reset()

    @Slot()
    def _changed(self) -> None:
        self.method.setEnabled(self.classical)
        self.changed.emit()
