"""The same servers as few large replicas or many small ones, under each routing, beside one shared queue."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from PySide6.QtCore import Slot
from PySide6.QtWidgets import QWidget

from smp_gui.errors import SmpError
from smp_gui.gui.capacity.pages.servers_chart import measure_scale
from smp_gui.gui.plots.base.scales import Scale
from smp_gui.gui.plots.lines.chart import Chart, with_unit
from smp_gui.gui.plots.lines.curves import Curve, Mark, estimates_curve
from smp_gui.gui.plots.lines.plot import Plot
from smp_gui.gui.plots.tail_chart import time_unit
from smp_gui.gui.state.document import Document
from smp_gui.gui.state.shared import Shared
from smp_gui.gui.widgets.cards import GAP, Card
from smp_gui.gui.widgets.controls import button, choose, column, combo, fill, row
from smp_gui.gui.widgets.lines import Lines
from smp_gui.gui.widgets.pacing import Last
from smp_gui.model import units
from smp_gui.queueing.features.replicas import REPLICAS, ROUTING
from smp_gui.queueing.queue import class_names_of
from smp_gui.results.formatting import figure
from smp_gui.results.measure import Prominence
from smp_gui.results.measures import USUAL_PATH
from smp_gui.results.paths import is_time, words
from smp_gui.results.result import Result
from smp_gui.results.selection import labelled
from smp_gui.studies.layouts import Layouts, arranged
from smp_gui.studies.verdict import limit

LAYOUTS = Chart(
    "The same servers, split into replicas",
    Scale("Replicas", whole=True),
    Scale(words(USUAL_PATH)),
    "A measure under each routing. Click a point to use that layout.",
    empty="Press Compare.",
)
_ASK = "What would these servers give as few large replicas or many small ones, under each routing?"
_SHARED = "one shared queue"
_MANY = 20  # replicas: more get a log axis


class ComparePage(QWidget):
    def __init__(self, shared: Shared) -> None:
        super().__init__()
        self.shared = shared
        self.study = study = shared.layouts
        self.measure = combo("Measure to compare", "What is drawn for each layout.")
        self.note = Lines("About the comparison", 2, 0.95)
        self.run = button("Compare", "Solve each layout of these servers.", study.start)
        self.plot = Plot.of(LAYOUTS)
        self._last = Last()
        self.setLayout(column(Card(row(self.note, self.measure, self.run), GAP), self.plot, grow=self.plot))
        self.plot.picked.connect(self._use)
        self.measure.activated.connect(self._choose)
        for signal in (study.changed, study.document.touched, shared.session.changed):
            signal.connect(self._show)
        self._show()

    @Slot()
    def _choose(self) -> None:
        self.shared.session.edit(compared=self.measure.currentData())

    @Slot()
    def _show(self) -> None:
        found = self.study.found
        document = self.study.document
        if status := self.study.status:
            self.note.say(str(status), "error" if isinstance(status, SmpError) else "")
        else:
            self.note.say(found.about() if found else _ASK)
        if self._last.differs(found, found and (document.draft, document.targets, self.shared.session.value.compared)):
            paths = compared_paths(self.shared)
            fill(self.measure, {path: words(path, class_names_of(document.draft)) for path in sorted(paths)})
            choose(self.measure, paths[0])
            self.measure.setEnabled(bool(found))
            self.plot.show_chart(layouts_chart(found, paths[0], document) if found else LAYOUTS)

    @Slot(int, int)
    def _use(self, curve: int, point: int) -> None:
        picked = self.plot.curves[curve]
        if picked.name in (_SHARED, *ROUTING.titles) and (queue := self.study.document.queue):
            replicas = 1 if picked.name == _SHARED else int(np.asarray(picked.x)[point])
            self.study.document.edit(arranged(queue, replicas, picked.name if replicas > 1 else ""), "use a layout")


def compared_paths(shared: Shared) -> list[str]:
    """The one to draw comes first, and then the targets' and the other usual measures."""
    found = shared.layouts.found
    first = next((point.result for point in found.points if point.result), None) if found else None
    usual = labelled(first, Prominence.COLUMN).values() if first else ()
    paths = list(dict.fromkeys([*(it.key for it in shared.document.targets), USUAL_PATH, *usual]))
    return sorted(paths, key=lambda path: path != shared.session.value.compared)


def layouts_chart(found: Layouts, key: str, document: Document) -> Chart:
    target = next((it for it in document.targets if it.key == key), None)
    results = [point.result for point in found.points if point.result and point.result.gives(key)]
    if not results:
        return replace(LAYOUTS, empty="No layout gives this measure.")
    values = [result.estimate(key).value for result in results]
    unit = time_unit(target.value if target else min(values), document.in_seconds and is_time(key))
    per = units.factor(unit)
    counts = tuple(sorted({result.replicas or 1 for result in results}))
    most = counts[-1]
    return replace(
        LAYOUTS,
        empty="",
        x=Scale(f"Replicas, of {results[0].all_servers:,} servers in all", most > _MANY, most <= _MANY, ticks=counts),
        y=measure_scale(key, with_unit(target.words() if target else words(key), unit), values),
        curves=[*_curves(results, key, per, most, document.in_seconds), *_own(results, key, per, document)],
        marks=[Mark(f"target: {limit(target, document.in_seconds)}", y=target.value / per)] if target else [],
    )


def _curves(results: list[Result], key: str, per: float, most: int, in_seconds: bool) -> Iterator[Curve]:
    """Each routing's begins at the shared queue, which is one replica."""
    shared = [result for result in results if not result.replicas]
    for tint, routing in enumerate(ROUTING.titles):
        if own := [result for result in results if result.routing == routing]:
            own = shared + own
            curve = estimates_curve(
                routing, [it.replicas or 1 for it in own], [it.estimate(key) for it in own], per, tint
            )
            notes = [f"{routing}, {it.servers:,} in each: {figure(it, key, in_seconds)}" for it in own]
            yield replace(curve, symbol="osdt"[tint], notes=notes)
    for result in shared:
        yield Curve(_SHARED, [1, most], [result.estimate(key).value / per] * 2, len(ROUTING.titles), "dot")


def _own(results: list[Result], key: str, per: float, document: Document) -> Iterator[Curve]:
    if not (queue := document.queue):
        return
    replicas = REPLICAS.nearest(queue.replicas)
    layout = (replicas, queue.routing or ROUTING.default) if replicas > 1 else (None, None)
    for result in results:
        if (result.replicas, result.routing) == layout:
            yield Curve(
                "yours", [replicas or 1], [result.estimate(key).value / per], len(ROUTING.titles) + 1, "none", "ring"
            )
