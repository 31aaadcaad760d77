"""The curves of a load test: response and throughput against the users, or against the concurrency."""

from dataclasses import replace

from PySide6.QtCore import QObject, Slot

from smp_gui.gui.plots.base.scales import Scale
from smp_gui.gui.plots.lines.chart import Chart, with_unit
from smp_gui.gui.plots.lines.curves import Curve, estimates_curve
from smp_gui.gui.plots.lines.plot import Plot
from smp_gui.gui.state.studies.load import LoadStudy
from smp_gui.gui.widgets.panes import Veil
from smp_gui.model import units
from smp_gui.studies.parameters import parameters
from smp_gui.studies.sizing.search import USERS

_TIP = "What a load test would show: the same servers under less and more traffic."
_RESPONSE = Chart("Response under load", Scale("Users"), Scale("Response under load"), _TIP)
_THROUGHPUT = Chart("Throughput under load", Scale("Users"), Scale("Throughput under load"), _TIP)
_CONCURRENCY = "Concurrency (mean in the system)"


class LoadCurve(QObject):
    def __init__(self, parent: QObject, study: LoadStudy) -> None:
        super().__init__(parent)
        self.study = study
        self.response = Plot.of(_RESPONSE)
        self.throughput = Plot.of(_THROUGHPUT)
        self.plots = self.response, self.throughput
        self._veils = [Veil(plot) for plot in self.plots]
        study.changed.connect(self._draw)

    def cover(self, stale: str) -> None:
        """`stale` says why the queue's own answer is not known, if it is not."""
        for veil in self._veils:
            veil.cover("" if self.study.found is not None else str(self.study.status) or stale or "Solving…")

    @Slot()
    def _draw(self) -> None:
        """Without new points, the old curves stay under their veil."""
        for plot, chart in zip(self.plots, load_charts(self.study)):
            plot.show_chart(chart)


def load_charts(study: LoadStudy) -> list[Chart]:
    """A ring marks the queue's own answer. There are none until the points are known."""
    queue = study.document.queue
    if study.found is None or not (queue and (own := study.question())):
        return []
    users = parameters(queue).get(USERS)
    along = Scale("Users", whole=True, least=0) if users else Scale(_CONCURRENCY, least=0)
    results = [point.result for point in study.found if point.result]
    x = [point.setting.get(USERS, point.mean_in_system) for point in study.found if point.result]

    def chart(blank: Chart, label: str, unit: str, paths: dict[str, str]) -> Chart:
        per = units.factor(unit)
        curves = [
            estimates_curve(name, x, [result.estimate(path) for result in results], per, tint)
            for tint, (name, path) in enumerate(paths.items())
        ]
        marked = [own.estimate(path).value / per for path in paths.values()]
        curves.append(
            Curve("yours", [users or own.estimate("mean_in_system").value] * len(marked), marked, 2, "none", "ring")
        )
        return replace(blank, x=along, y=Scale(with_unit(label, unit), least=0), curves=curves)

    in_seconds = study.document.in_seconds
    time_unit = units.readable(own.estimate("mean_response").value) if in_seconds else ""
    return [
        chart(_RESPONSE, "Response", time_unit, {"mean": "mean_response", "p99": "response_percentiles.99"}),
        chart(_THROUGHPUT, "Throughput", "/s" if in_seconds else "", {"": "throughput"}),
    ]
