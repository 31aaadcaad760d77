"""What a report says of a queue, besides its own figures."""

from collections.abc import Iterator

from smp_gui.gui.capacity.pages import plan_view
from smp_gui.gui.capacity.pages.compare_page import compared_paths, layouts_chart
from smp_gui.gui.capacity.pages.load_curve import load_charts
from smp_gui.gui.capacity.pages.servers_chart import servers_chart
from smp_gui.gui.capacity.verdict import about_the_most_traffic, tested_on_other_logs
from smp_gui.gui.pages.report_part import ReportPart
from smp_gui.gui.pages.sweep_view import sweep_parts
from smp_gui.gui.plots.tail_chart import tail_chart
from smp_gui.gui.state.run import Run
from smp_gui.gui.state.shared import Shared
from smp_gui.studies.report import counts_table


def queue_parts(shared: Shared, drawn: list[Run]) -> Iterator[ReportPart]:
    """Of each study whose answer still holds. The charts show the `drawn` runs."""
    document = shared.document
    if not document.queue:
        return
    targets = document.targets
    in_seconds = document.in_seconds
    outlook = shared.sizing.found
    tested = tested_on_other_logs(document.queue, drawn)
    for result in tested:
        yield ReportPart("Test on another log", result.warnings[0])
    if outlook and outlook.sizing:
        yield ReportPart("Sizing", table=counts_table(outlook, targets, in_seconds))
    if growth := shared.growth.found:
        yield ReportPart("Growth", growth.sentence, growth.table(in_seconds))
    if traffic := shared.traffic.found:
        yield ReportPart("The most traffic", about_the_most_traffic(traffic, in_seconds))

    charts = [*load_charts(shared.load), tail_chart(drawn, targets, in_seconds)]
    if outlook:
        charts.append(servers_chart(outlook, shared.runs.current_result, tested, targets, in_seconds))
    yield ReportPart("", charts=charts)

    if layouts := shared.layouts.found:
        paths = compared_paths(shared)
        chart = layouts_chart(layouts, paths[0], document)
        yield ReportPart("Layouts", layouts.about(), layouts.table(paths, in_seconds), [chart])
    if plan := shared.plan.current:
        words = " ".join([plan.verdict, *plan.approximations, *plan.warnings])
        charts = [plan_view.servers_chart(plan), plan_view.measure_chart(plan)]
        yield ReportPart("Plan of the day", words, plan_view.plan_table(plan), charts)
    yield from sweep_parts(shared.sweep)
