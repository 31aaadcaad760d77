"""The Capacity workspace: a queue's form and targets on the left, and a verdict over its plots on the right."""

from PySide6.QtCore import Signal, Slot
from PySide6.QtWidgets import QStackedWidget

from smp_gui.gui.capacity.banner import Banner
from smp_gui.gui.capacity.figures import figure_paths, figure_texts
from smp_gui.gui.capacity.forms.queue_editor import QueueEditor
from smp_gui.gui.capacity.forms.settings_form import SimulationForm
from smp_gui.gui.capacity.logs.log_actions import LogActions
from smp_gui.gui.capacity.pages.compare_page import ComparePage
from smp_gui.gui.capacity.pages.load_curve import LoadCurve
from smp_gui.gui.capacity.pages.overview import Overview
from smp_gui.gui.capacity.pages.plan_page import PlanPage
from smp_gui.gui.capacity.pages.size_page import SizePage
from smp_gui.gui.capacity.verdict import current_verdict, tested_on_other_logs
from smp_gui.gui.pages.method_page import MethodPage
from smp_gui.gui.pages.over_time.page import ABOUT, OverTimePage
from smp_gui.gui.pages.sweep_page import SweepPage
from smp_gui.gui.plots import drift_chart
from smp_gui.gui.plots.run_plots import RunPlot
from smp_gui.gui.state.run import Run
from smp_gui.gui.state.shared import Shared
from smp_gui.gui.widgets.cards import Figures
from smp_gui.gui.widgets.controls import Note, button, column, panel, row
from smp_gui.gui.widgets.pacing import Soon
from smp_gui.gui.widgets.panes import Pages, Side, Veil, Workspace, section
from smp_gui.model import units
from smp_gui.model.caveats import Kind
from smp_gui.queueing.queue import Queue
from smp_gui.results.result import Result
from smp_gui.results.selection import tooltips
from smp_gui.results.touched import DELAYS, SCALARS

_CHAIN = "This queue's chain and its convergence, in Matrices."
_CHECK = "Run the queue customer by customer, or replay its trace, and draw that over the plots."
_NO_QUEUE = (
    "This model is a chain, not a queue from this form. It is solved in Matrices, where Sweep finds its best size."
)
_NO_DRIFT = (
    "The drift comes with a steady state, and this queue has none. To see it, limit “Room for” in More features."
)
_NEW_TARGET = 1.2  # times what the queue gives now: a target that is met, but not by far


class CapacityWorkspace(Workspace):
    chain_wanted = Signal()
    queue_wanted = Signal()

    def __init__(self, shared: Shared) -> None:
        super().__init__()
        self.shared = shared
        self.document = shared.document
        self.runs = shared.runs
        self.load_curve = LoadCurve(self, shared.load)
        self.log = LogActions(self, shared)
        self.lay_out(self._side(), self._results(), 350)
        self.editor.targets.suggest = self._round_figure
        self.overview.servers_picked.connect(self._use)
        self.overview.hours_picked.connect(self.log.select)
        self.document.rebased.connect(self.log.runner.cancel)
        self.document.explained.connect(self.about.say)
        shared.inspector.inspected.connect(self.editor.show_inspection)
        self.redraw = Soon(self, self._show)
        self.redraw.follow(
            self.runs.changed,
            shared.sizing.changed,
            shared.load.changed,
            self.document.touched,
            shared.inspector.inspected,
            self.log.runner.busy_changed,
            self.pages.currentChanged,
        )

    def _side(self) -> Side:
        self.editor = QueueEditor(self.document)
        self.settings = SimulationForm(self.document)
        self.about = Note()
        new = button("New queue", "Start a queue from its servers, traffic and service.", self.queue_wanted.emit)
        self.no_queue = section("No queue", Note(_NO_QUEUE), row(new, None))
        return Side("The queue", self.no_queue, self.editor, self.settings, self.about)

    def _results(self) -> QStackedWidget:
        self.banner = Banner(self._agree, self._use_slowdown)
        self.figures = Figures("The queue's measures")
        self.pages = self._pages()
        self.check = button("Check by simulation", _CHECK, self.start_check)
        self.chain = button("Show its chain", _CHAIN, self.chain_wanted.emit)
        self.test = Note()
        footer = row(self.method.footer, self.check, self.chain, *self.log.buttons)
        overview = self.overview
        self.drift_veil = Veil(self.drift)
        self.veils = [Veil(self.figures, mute=True), Veil(overview.tail), self.drift_veil, Veil(self.method)]
        self.veils += [Veil(part, mute=True) for part in (overview.traffic, overview.waits, overview.by_class)]
        self.sizing_veils = [Veil(part) for part in (overview.by_servers, self.size_page.grid)]
        self.banner_veil = Veil(self.banner, mute=True)
        self.stack = QStackedWidget()
        self.stack.addWidget(panel(column(self.banner, self.figures, self.pages, self.test, footer, grow=self.pages)))
        self.stack.addWidget(panel(column()))
        return self.stack

    def _pages(self) -> Pages:
        self.overview = Overview(self.load_curve.plots)
        self.size_page = SizePage(self.shared)
        self.plan_page = PlanPage(self.shared.plan)
        self.compare = ComparePage(self.shared)
        self.over_time = OverTimePage(self.shared)
        self.sweep = SweepPage(self.shared)
        self.method = MethodPage(SCALARS - {"decay_rate"} | DELAYS, told=Kind.TWO_REGIMES)
        self.drift = RunPlot(drift_chart.drift)
        pages = [
            (self.overview, "Overview", "How long it takes, and what more servers would do."),
            (self.size_page, "Sizing", "The counts around the answer, and the most traffic."),
            (self.compare, "Compare", "The same servers as few large replicas or many small ones, by routing."),
            (self.plan_page, "Plan a day", "The servers for each interval of a profile or a log."),
            (self.over_time, "Over time", ABOUT),
            (self.sweep, "Sweep", "Any measure against any number of the queue."),
            (self.drift, "Drift", "Whether the line grows or shrinks at each length, and where it would tip over."),
            (self.method, "Method", "What the figures rest on."),
        ]
        return Pages("Pages of Capacity", pages)

    @property
    def shown_run(self) -> Run | None:
        return self.runs.answer

    # What its buttons do

    def start_check(self) -> None:
        if not self.shared.controller.check_obstacle():
            self.pages.setCurrentWidget(self.overview)
            self.shared.controller.check()

    def _use_slowdown(self) -> None:
        if queue := self.document.queue:
            self.document.edit(queue.changed(("slowdown",), self._slowdown()), "use the measured slowdown")
            self.editor.features.toggle.setChecked(True)

    def _agree(self) -> None:
        if (likely := self._unconfirmed()) and (queue := self.document.queue):
            self.document.edit(queue.changed(("service", "ran_on"), likely), "confirm the count")
        else:
            self._use(self.shared.sizing.count or 1)

    @Slot(int)
    def _use(self, count: int) -> None:
        self.editor.use_count(count)

    def _round_figure(self, measure: str) -> str:
        """The limit with which a new target starts."""
        seconds = (result.estimate(measure).value if (result := self.runs.current_result) else 0) or 1
        unit = units.readable(seconds) if self.document.in_seconds else ""
        rounded = float(f"{_NEW_TARGET * seconds / units.factor(unit):.1g}")
        return str(units.joined(f"{rounded:g}", unit))

    # Showing the state

    def _unconfirmed(self) -> int | None:
        """The servers that seem to have written the log."""
        return self.shared.inspector.inspection.likely_ran_on

    def _slowdown(self) -> list[float]:
        logged = result.logged if (result := self.runs.current_result) else None
        return logged["slowdown"].tolist() if logged and "slowdown" in logged else []

    def _staleness(self, run: Run | None) -> str:
        return "Confirm the count first." if self._unconfirmed() else self.shared.staleness(run)

    def _is_about_to_change(self) -> bool:
        """Until it has, the old figures stay."""
        return self.runs.is_awaited(self.runs.answer) or self.shared.inspector.runner.busy

    @Slot()
    def _show(self) -> None:
        queue = self.document.queue
        self.stack.setCurrentIndex(not queue)
        self.no_queue.setVisible(not queue)
        for part in (self.editor, self.settings):
            part.setVisible(bool(queue))
        if queue:
            tested = tested_on_other_logs(queue, self.runs.drawn())
            self._show_buttons(queue)
            self._show_run(self.runs.answer, tested)
            self._show_sizing(tested)
            self._show_verdict(queue)

    def _show_buttons(self, queue: Queue) -> None:
        reason = self.shared.controller.check_obstacle()
        self.check.setEnabled(not reason)
        self.check.setToolTip(reason or _CHECK)
        inspection = self.shared.inspector.inspection
        has_none = inspection.valid and not inspection.picture
        self.chain.setEnabled(not has_none)
        self.chain.setToolTip(inspection.message if has_none else _CHAIN)
        for part in (self.check, self.chain):
            part.setVisible(not queue.is_replayed)
        self.log.show_queue(queue)
        self.pages.setTabVisible(self.pages.indexOf(self.drift), queue.slowdown is not None and not queue.is_replayed)

    def _show_run(self, run: Run | None, tested: list[Result]) -> None:
        stale = self._staleness(run)
        for veil in self.veils:
            veil.cover(stale)
        if stale and self.shared.inspector.inspection.overloaded:
            self.drift_veil.cover(_NO_DRIFT)
        self.load_curve.cover(stale)
        self.method.footer.setEnabled(not stale)
        if not self._is_about_to_change():
            self.method.show_run(run, self.pages.currentWidget() is self.over_time)
            self.test.say(tested[0].warnings[0] if tested else "")
            self._show_result(run.result if run else None)

    def _show_result(self, result: Result | None) -> None:
        in_seconds = self.document.in_seconds
        under_load = self.shared.load.applies
        paths = figure_paths(result, under_load) if result else {}
        self.figures.show_figures(figure_texts(result, paths, in_seconds) if result else [], tooltips(paths))
        self.overview.show_classes(result, paths, in_seconds)
        self.overview.show_replay(result, in_seconds, under_load)
        self.overview.show_tail(self.runs.drawn(), self.document.targets, in_seconds)
        self.drift.show_runs(self.runs.drawn())

    def _show_sizing(self, tested: list[Result]) -> None:
        sizing = self.shared.sizing
        for veil in self.sizing_veils:
            veil.cover("" if sizing.found else self._why_unsized())
        curve_is_coming = sizing.runner.busy and self.shared.inspector.inspection.exact  # a moment after its answer
        if sizing.found and not (curve_is_coming or self._is_about_to_change()):
            own = self.runs.current_result
            self.overview.show_outlook(sizing.found, own, tested, self.document.targets, self.document.in_seconds)
            self.size_page.show_outlook(sizing.found)

    def _why_unsized(self) -> str:
        stale = self._staleness(self.runs.current_answer)
        if self.shared.sizing.runner.busy or (self.runs.active and not stale):
            return "Sizing…"
        return stale or "Press Solve."

    def _show_verdict(self, queue: Queue) -> None:
        fewest = self.shared.sizing.count
        counted = queue.sized
        self.banner.offer(fewest, fewest != counted.nearest(queue.value(counted.key)), counted.key.removesuffix("s"))
        if likely := self._unconfirmed():
            self.banner.ask_to_confirm(likely)
        self.banner.slow_down.setVisible(bool(self._slowdown()))
        verdict = current_verdict(self.shared)
        self.banner_veil.cover("" if verdict.headline else self._staleness(self.runs.current_answer))
        if verdict.headline:
            self.banner.show_verdict(verdict)
