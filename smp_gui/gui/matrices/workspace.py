"""The Matrices workspace: events or blocks on the left; the diagram, convergence, π and the matrices on the right."""

from collections.abc import Callable

from PySide6.QtCore import Slot
from PySide6.QtWidgets import QGridLayout, QWidget

from smp_gui.errors import SmpError
from smp_gui.files.results import summary
from smp_gui.gui.matrices.diagram.page import DiagramPage
from smp_gui.gui.matrices.methods_page import MethodsPage
from smp_gui.gui.matrices.model_panel import ModelPanel
from smp_gui.gui.matrices.settings_form import SolverForm
from smp_gui.gui.pages.method_page import MethodPage
from smp_gui.gui.pages.numbers_page import NumbersPage
from smp_gui.gui.pages.over_time.page import ABOUT, OverTimePage
from smp_gui.gui.pages.sweep_page import SweepPage
from smp_gui.gui.plots import drift_chart, run_plots
from smp_gui.gui.plots.heat.heat_map import HeatMap
from smp_gui.gui.plots.run_curves import MOST_PHASES
from smp_gui.gui.plots.run_plots import RunPlot
from smp_gui.gui.state.run import Run
from smp_gui.gui.state.shared import Shared
from smp_gui.gui.widgets.cards import GAP, Figures
from smp_gui.gui.widgets.controls import (
    Note,
    button,
    check_box,
    column,
    panel,
    row,
)
from smp_gui.gui.widgets.lines import Lines
from smp_gui.gui.widgets.pacing import Soon
from smp_gui.gui.widgets.panes import Pages, Side, Veil, Workspace
from smp_gui.model.events import EventModel
from smp_gui.results.regimes import regime_tiles
from smp_gui.results.result import Result
from smp_gui.results.selection import of_the_chain, tooltips

_MOST_MEASURES = 8  # of the model's own in the row of figures; Numbers has them all
_KEPT = ("mean_level", "mean_response", "decay_rate")
_MATRICES = {
    "G": "Entry (i, j) is the chance that a fall of one level from phase i ends in phase j.",
    "R": "Entry (i, j) is the time in phase j one level up, for each unit of time in phase i.",
}


class MatricesWorkspace(Workspace):
    def __init__(self, shared: Shared, export: Callable[[], object]) -> None:
        super().__init__()
        self.shared = shared
        self.document = shared.document
        self.runs = shared.runs
        self.model_panel = ModelPanel(shared)
        self.about = Note()
        self.settings = SolverForm(shared)
        side = Side("The chain", self.model_panel, self.settings, self.about, grow=self.model_panel)
        self.lay_out(side, self._results(export), 440)
        self.redraw = Soon(self, self._show)
        self.document.explained.connect(self.about.say)
        self.redraw.follow(self.runs.changed, shared.inspector.inspected, shared.session.changed)
        self.pages.currentChanged.connect(self.redraw.request)
        self.diagram.place_wanted.connect(self.model_panel.go_to)
        self.diagram.entry_wanted.connect(self.model_panel.type_into)
        self.document.rebased.connect(self._start_afresh)
        self.document.changed.connect(self._follow_kind)
        self._had_events = False
        self._follow_kind()

    def _results(self, export: Callable[[], object]) -> QWidget:
        self.figures = Figures("The chain's figures")
        self.numbers = NumbersPage(export)
        self.method = MethodPage()
        self.by_phase = check_box("π by phase", f"Split π into its {MOST_PHASES} likeliest phases.")
        self.shared.session.mapper(self).bind("by_phase", self.by_phase)
        tip = "Solve with and without the shift, adding a small error at each step."
        self.show_growth = button("Show error growth", tip, self._show_growth)
        tip = "Find G by every method, with the shift and without."
        self.compare = button("Compare methods", tip, self._compare)
        self.bounds = Lines("About the bounds on errors", 2, 0.9, shrinks=True)
        self.diagram = DiagramPage(self.shared)
        self.methods = MethodsPage(self.shared)
        self.convergence = RunPlot(run_plots.convergence)
        self.growth = RunPlot(run_plots.growth)
        self.levels = RunPlot(run_plots.levels)
        self.tail = RunPlot(run_plots.tail)
        self.drift = RunPlot(drift_chart.drift)
        self.plots = (self.convergence, self.growth, self.levels, self.tail)
        grid = QGridLayout()
        grid.setSpacing(GAP)
        for place, plots in ((0, self.plots[:2]), (2, (*self.plots[2:], self.drift))):
            grid.addLayout(side_by_side := row(*plots), place, 0)
            side_by_side.setSpacing(GAP)
        grid.addWidget(self.bounds, 1, 0)
        grid.setVerticalSpacing(GAP // 2)
        self.heat_maps = {name: HeatMap(name, tip) for name, tip in _MATRICES.items()}
        self.over_time = OverTimePage(self.shared)
        self.sweep = SweepPage(self.shared)
        pages = [
            (panel(grid), "Plots", "Convergence, errors, the distribution and the drift."),
            (panel(row(*self.heat_maps.values())), "G and R", "The two matrices, as heat maps."),
            (self.numbers, "Numbers", "G, R and π with all their digits."),
            (self.method, "Method", "What the figures rest on."),
        ]
        self.veils = [Veil(self.figures, mute=True), *(Veil(page) for page, _, _ in pages)]
        self.pages = Pages(
            "Pages of Matrices",
            [
                *pages,
                (self.over_time, "Over time", ABOUT),
                (self.sweep, "Sweep", "Any measure against a parameter, and the best setting."),
                (self.methods, "Compare", "Every method, shifted and not: convergence, time and residual."),
            ],
        )
        self.pages.insertTab(1, self.diagram, "Diagram")
        self.pages.setTabToolTip(1, "The states, and the rates among them.")
        footer = row(self.method.footer, self.by_phase, self.compare, self.show_growth)
        return panel(column(self.figures, self.pages, footer, grow=self.pages))

    @property
    def shown_run(self) -> Run | None:
        """One with an injected error is drawn beside the others, but its figures are wrong on purpose."""
        return self.runs.latest(lambda run: not run.options.inject)

    def _compare(self) -> None:
        self.shared.comparison.start()
        self.pages.setCurrentWidget(self.methods)

    @Slot()
    def _start_afresh(self) -> None:
        self.diagram.forget()
        self._had_events = False

    @Slot()
    def _follow_kind(self) -> None:
        """Events are first seen as their diagram. A queue has its picture on the left, and its studies in Capacity."""
        has_events = isinstance(self.document.draft, EventModel)
        of_chains = (self.over_time, self.sweep, self.diagram)
        if self.document.queue and self.pages.currentWidget() in of_chains:
            self.pages.setCurrentIndex(0)
        for page in of_chains:
            self.pages.setTabVisible(self.pages.indexOf(page), not self.document.queue)
        if has_events and not self._had_events:
            self.pages.setCurrentWidget(self.diagram)
        self._had_events = has_events

    def _show_growth(self) -> None:
        try:
            plain = [] if self.runs.current_result else [self.document.solver_options()]
            self.shared.controller.start(self.document.draft, plain + self.shared.session.value.error_growth_options())
            self.pages.setCurrentIndex(0)
        except SmpError as error:
            self.method.footer.say(str(error), "error")

    @Slot()
    def _show(self) -> None:
        run = self.shown_run
        stale = self.shared.staleness(run)
        for veil in self.veils:
            veil.cover(stale)
        if run and run is self.runs.active and self.runs.is_current(run):
            self.veils[1].cover("")  # its steps are drawn as they come
        self.method.footer.setEnabled(not stale)
        for control in (self.show_growth, self.compare):
            control.setEnabled(self.shared.inspector.inspection.valid)
        if self.pages.currentWidget() is self.diagram:
            self.diagram.refresh()
        self._show_run(run)

    def _show_run(self, run: Run | None) -> None:
        """Of a run under way, only the steps are known. The rest stays until it has ended."""
        if not self.runs.is_awaited(run):
            self._show_result(run, run.result if run else None)
        elif run and run.steps:
            for plot in (self.convergence, self.growth):
                plot.show_runs(self.runs.drawn())

    def _show_result(self, run: Run | None, result: Result | None) -> None:
        drawn = self.runs.drawn()
        for plot in (self.convergence, self.growth):
            plot.show_runs(drawn)
        sound = [it for it in drawn if not it.options.inject]
        self.tail.show_runs(sound)
        self.drift.show_runs(sound)
        self.bounds.say(run_plots.BOUNDS if self.growth.curves else "")
        self.levels.show_runs(sound, by_phase=self.shared.session.value.by_phase)
        if run and result:
            figures = _figures(run, result) + (regime_tiles(result.regimes) if result.regimes else [])
            self.figures.show_figures(figures, tooltips(of_the_chain(result)))
        else:
            self.figures.show_figures([])
        self.method.show_run(run, self.pages.currentWidget() is self.over_time)
        self.numbers.show_result(result)
        for name, heat_map in self.heat_maps.items():
            heat_map.show_matrix(
                getattr(result, name, None), f"There is no {name} for this class: {result.kind}." if result else ""
            )


def _figures(run: Run, result: Result) -> list[tuple[str, str]]:
    """The model's own measures take the room of the figures that the Method page has too."""
    paths = of_the_chain(result)
    if result.measures:
        own = [*list(result.measures)[:_MOST_MEASURES], *(it for it, path in paths.items() if path in _KEPT)]
        return [(label, summary.marked(result, paths[label], 5)) for label in own]
    return [
        ("Class", result.kind),
        *((label, summary.marked(result, path, 5)) for label, path in paths.items()),
        *([("Residual", f"{result.residual:.1g}")] if result.residual is not None else []),
        (f"Steps ({run.label})", str(result.iterations)),
    ]
