"""What the circuits found, beside the classical answer."""

from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QHeaderView, QWidget

from smp_gui.files.results import side_by_side as comparison
from smp_gui.gui.pages.verdict_card import STANDING_TONES, VerdictCard
from smp_gui.gui.plots import run_plots
from smp_gui.gui.plots.lines.chart import Chart
from smp_gui.gui.plots.run_plots import RunPlot
from smp_gui.gui.plots.tail_chart import tail_chart
from smp_gui.gui.quantum.steady_controls import side_by_side, spaced
from smp_gui.gui.state.document import Document
from smp_gui.gui.state.run import Run
from smp_gui.gui.widgets.cards import Card
from smp_gui.gui.widgets.controls import column, panel
from smp_gui.gui.widgets.grid import Grid
from smp_gui.gui.widgets.lines import Lines
from smp_gui.gui.widgets.pacing import Last
from smp_gui.gui.widgets.tables import TableModel
from smp_gui.results.result import Result
from smp_gui.studies.targets import Standing, Target, was_asked
from smp_gui.studies.verdict import Verdict, verdict

_NO_CLASSICAL = "Solve in Capacity or Matrices for a classical answer to stand beside it."


class _Headline(VerdictCard):
    def __init__(self) -> None:
        self.sentence = Lines("The main figure", 1, 1.35, bold=True, shrinks=True)
        self.detail = Lines("The verdict, and the warnings", 2, 1)
        super().__init__(spaced(column(self.sentence, self.detail), 2), padding=8)

    def say(self, sentence: str, detail: str = "", tone: str = "") -> None:
        self.sentence.say(sentence)
        self.detail.say(detail)
        self.show_tone(tone)


class AnswerPage(QWidget):
    def __init__(self, document: Document) -> None:
        super().__init__()
        self.document = document
        self.headline = _Headline()
        self.table = TableModel(self)
        tip = "Each figure of the latest run on circuits, its interval, and how far it is from the classical one."
        self.grid = Grid(self.table, "Quantum beside classical", tip)
        self.grid.verticalHeader().hide()
        self.grid.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        self.grid.horizontalHeader().setStretchLastSection(True)
        self.grid.setFrameShape(Grid.Shape.NoFrame)
        self.tail = RunPlot(_tail)
        self.levels = RunPlot(run_plots.levels)
        self.errors = RunPlot(run_plots.error_in_g)
        below = side_by_side((self.levels, 1), (self.errors, 1))
        plots = spaced(column(self.tail, below))
        for index in range(plots.count()):
            plots.setStretch(index, 1)
        parts = side_by_side((Card(column(self.grid), padding=6), 5), (panel(plots), 6))
        self.setLayout(spaced(column(self.headline, parts, grow=parts)))
        self._shown: tuple[Run | None, Result | None, list[Run]] = None, None, []
        self._last = Last()

    def show_runs(self, run: Run | None, classical: Result | None, drawn: list[Run]) -> None:
        """The table is of `run`, and the plots of all that are `drawn`."""
        self._shown = run, classical, drawn
        if self.isVisible():
            self._draw()

    def showEvent(self, event: QShowEvent) -> None:
        self._draw()

    def _draw(self) -> None:
        run, classical, drawn = self._shown
        targets = self.document.targets
        in_seconds = self.document.in_seconds
        result = run.result if run else None
        if self._last.differs(result, classical, in_seconds):
            self.table.show(comparison.HEADER, comparison.rows(result, classical, in_seconds) if result else [])
            self.grid.setColumnHidden(comparison.HEADER.index("95% interval"), not (result and result.intervals))
        if result:
            self.headline.say(*_words(result, classical, targets, in_seconds))
        elif run and run.error:
            self.headline.say("The circuits gave no answer.", run.error, "error")
        else:
            self.headline.say(run.progress or "Starting…" if run else "Press Solve to run this model's circuits.")
        self.tail.show_runs(drawn, targets=targets, in_seconds=in_seconds)
        self.levels.show_runs(drawn)
        self.errors.show_runs(drawn)


def _words(result: Result, classical: Result | None, targets: list[Target], in_seconds: bool) -> tuple[str, str, str]:
    """The sentence, the detail and the tone."""
    can_judge = result.servers and targets and was_asked(result, targets)
    judged = verdict(targets, result, None, in_seconds) if can_judge else Verdict("")
    details = [judged.headline, *result.warnings, "" if classical else _NO_CLASSICAL]
    tone = "warning" if result.warnings and judged.standing is not Standing.MISSED else STANDING_TONES[judged.standing]
    return comparison.sentence(result, classical, in_seconds), " ".join(filter(None, details)), tone


def _tail(runs: list[Run], targets: list[Target] | None = None, in_seconds: bool = False) -> Chart:
    """That of the response for a queue, and else that of the level."""
    is_queue = any(run.result and run.result.servers for run in runs)
    return tail_chart(runs, targets or [], in_seconds) if is_queue else run_plots.tail(runs)
