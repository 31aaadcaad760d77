"""What lies under the verdict: the tail with the targets in it, a measure against the servers, and each class."""

from collections.abc import Sequence
from functools import partial

import numpy as np
from PySide6.QtCore import Signal, Slot
from PySide6.QtWidgets import QGridLayout, QHeaderView, QWidget

from smp_gui.files.results.summary import by_group
from smp_gui.gui.capacity.pages.servers_chart import BY_SERVERS, servers_chart
from smp_gui.gui.plots.base.scales import Scale
from smp_gui.gui.plots.lines.chart import with_unit
from smp_gui.gui.plots.lines.plot import Plot
from smp_gui.gui.plots.lines.time_plot import TimePlot, rate_label
from smp_gui.gui.plots.tail_chart import TAIL, tail_chart
from smp_gui.gui.state.run import Run
from smp_gui.gui.widgets.cards import GAP
from smp_gui.gui.widgets.grid import Grid
from smp_gui.gui.widgets.pacing import Last
from smp_gui.gui.widgets.tables import TableModel
from smp_gui.model import units
from smp_gui.model.chain import Array
from smp_gui.results.formatting import figure
from smp_gui.results.result import Result
from smp_gui.studies.sizing.outlook import Outlook
from smp_gui.studies.targets import Target

_CLASS_ROWS = 4  # with more classes, their table scrolls


class Overview(QWidget):
    servers_picked = Signal(int)
    hours_picked = Signal(float, float)

    def __init__(self, under_load: Sequence[Plot]) -> None:
        super().__init__()
        self.tail = Plot.of(TAIL)
        self.by_servers = Plot.of(BY_SERVERS)
        tip = "Drag over the hours that matter, to replay only those."
        self.traffic, self.waits = (TimePlot(title, Scale("Time"), Scale(title), tip) for title in ("Traffic", "Waits"))
        self._last_tail = Last()
        self._last_outlook = Last()
        self._last_replay = Last()
        self._grid = QGridLayout(self)
        self._grid.setContentsMargins(0, 0, 0, 0)
        self._grid.setSpacing(GAP)
        self.under_load = under_load
        self.classes = TableModel(self)
        self.by_class = Grid(
            self.classes, "The classes", "Each class's measures, the highest priority first.", digits=12
        )
        self.by_class.verticalHeader().hide()
        self.by_class.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        self._last_layout = Last()
        self.show_replay(None, False, False)
        for plot in (self.traffic, self.waits):
            plot.selected.connect(self.hours_picked)
        self.by_servers.picked.connect(self._pick)

    def show_replay(self, result: Result | None, in_seconds: bool, under_load: bool) -> None:
        """A replay's plots, or those under load, take the left. The other two then stack on the right."""
        replayed = result if result and result.over_time else None
        left: Sequence[Plot] = ()
        if replayed:
            left = self.traffic, self.waits
        elif under_load:
            left = self.under_load
        if self._last_layout.differs(left):
            self._arrange(left)
        if self._last_replay.differs(replayed, in_seconds) and replayed and replayed.over_time:
            self._show_over_time(replayed.over_time, in_seconds)

    def show_classes(self, result: Result | None, figures: dict[str, str], in_seconds: bool) -> None:
        """`figures` are the paths of all customers' measures, by their labels."""
        self.by_class.setVisible(bool(result and (result.classes or result.groups)))
        if not (result and self.by_class.isVisibleTo(self)):
            return
        text = partial(figure, in_seconds=in_seconds, digits=4)
        rows = [
            [name, *(text(result, f"classes.{index}.{path}") for path in figures.values())]
            for index, name in enumerate(result.class_names)
        ]
        header, rows = (["Class", *figures], rows) if rows else by_group(result, text)
        self.classes.show(header, rows)
        line = self.by_class.verticalHeader().defaultSectionSize()
        heading = self.by_class.horizontalHeader()
        self.by_class.setFixedHeight(heading.sizeHint().height() + line * min(len(rows), _CLASS_ROWS) + line // 2)

    def _arrange(self, left: Sequence[Plot]) -> None:
        places = [(0, 1), (1, 1), (0, 0), (1, 0)] if left else [(0, 0), (0, 1)]
        for plot in (self.tail, self.by_servers, self.traffic, self.waits, *self.under_load):
            self._grid.removeWidget(plot)
        for plot, place in zip((self.tail, self.by_servers, *left), places):
            self._grid.addWidget(plot, *place)
        self._grid.addWidget(self.by_class, 2, 0, 1, 2)
        for plot in (self.traffic, self.waits, *self.under_load):
            plot.setParent(self)
            plot.setVisible(plot in left)
            if plot not in left:
                plot.show_curves([])

    def _show_over_time(self, figures: dict[str, Array], in_seconds: bool) -> None:
        edges = np.append(figures["from"], figures["to"][-1])
        clock = None if in_seconds else ""
        label, per = rate_label(float(figures["arrival_rate"].mean())) if in_seconds else ("Arrival rate", 1)
        self.traffic.show_steps(edges, {"": figures["arrival_rate"] * per}, label, "", clock)
        unit = units.readable(float(figures["longest_wait"].max())) if in_seconds else ""
        waits = {name: figures[f"{name}_wait"] / units.factor(unit) for name in ("longest", "mean")}
        self.waits.show_steps(edges, waits, with_unit("Wait", unit), "", clock)

    def show_tail(self, runs: list[Run], targets: list[Target], in_seconds: bool) -> None:
        if self._last_tail.differs([run.revision for run in runs], targets, in_seconds):
            self.tail.show_chart(tail_chart(runs, targets, in_seconds))

    def show_outlook(
        self, outlook: Outlook, own: Result | None, tested: list[Result], targets: list[Target], in_seconds: bool
    ) -> None:
        if self._last_outlook.differs(outlook, own, tested, targets, in_seconds):
            chart = servers_chart(outlook, own, tested, targets, in_seconds)
            self.by_servers.heading = chart.title
            self.by_servers.show_chart(chart)

    @Slot(int, int)
    def _pick(self, curve: int, point: int) -> None:
        self.servers_picked.emit(int(np.asarray(self.by_servers.curves[curve].x)[point]))
