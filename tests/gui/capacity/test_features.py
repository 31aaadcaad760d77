"""Each feature entered, solved and sized in the window."""

import numpy as np
import pytest
from pytest import approx

import smp_gui
from smp_gui.files.models.saved.work_format import Project
from smp_gui.model.work import Bound, Work
from tests.reference import erlang_b, erlang_c, law, queue, with_classes


def box_of(editor, key):
    return next(box for feature, box in editor.features.boxes.items() if key in [each.key for each in feature.fields])


@pytest.fixture
def editor(user, window):
    user.menu("New queue")
    editor = window.capacity.editor
    assert not box_of(editor, "patience").isVisible()
    user.click(editor.features.toggle)
    return editor


def switch_on(user, editor, key):
    user.click(box_of(editor, key))
    user.wait()


def add_target(user, editor, measure, limit):
    user.click(editor.targets.add)
    row = editor.targets.rows[-1]
    user.pick(row.measure, measure)
    user.wait()
    user.type(row.time if row.time.isVisible() else row.plain, limit)
    user.wait()
    return row


def sized(user, window):
    """Takes the servers that the verdict names."""
    if window.capacity.banner.use.isEnabled():
        user.click(window.capacity.banner.use)
    user.wait()
    assert window.capacity.banner.tone == "good"
    return window.capacity.editor.servers.value()


def test_patience(user, window, editor):
    user.type(editor.forms["arrivals"].fields["rate"], "9")
    switch_on(user, editor, "patience")
    user.pick(editor.features.laws["patience",].kind, "Limit on the wait")
    user.type(editor.features.laws["patience",].fields["value"], "0.5")
    assert window.document.work.targets == (Bound("abandon_probability", "1%"),)
    user.type(editor.targets.rows[0].plain, "5%")
    user.wait()
    right = smp_gui.size(queue(1, 9, 1, patience=law("deterministic", value=0.5)), "abandon_probability<=0.05")
    assert (sized(user, window), user.figure("Give up")) == (right.servers, approx(right.abandon_probability, rel=1e-3))
    switch_on(user, editor, "patience")
    assert not window.document.work.targets and not user.text("Give up")


def test_a_service_level_and_any_percentile(user, window, editor):
    user.type(editor.forms["arrivals"].fields["rate"], "200/h")
    user.type(editor.forms["service"].fields["mean"], "3min")
    user.type(add_target(user, editor, "served within", "80%").within, "20")
    user.wait()
    assert "14 servers keep 80% served within 20 s" in window.capacity.banner.text()
    assert (sized(user, window), user.figure("Served within 20 s")) == (14, approx(0.88835, rel=1e-3))
    user.type(add_target(user, editor, "p… wait", "60 s").percent, "99.5")
    user.wait()
    servers = sized(user, window)
    assert window.document.work.targets[1] == Bound("wait_percentiles.99.5", "60 s")
    waits = [180 * np.log(200 * erlang_c(count, 10)) / (count - 10) for count in (servers - 1, servers)]
    assert waits[0] > 60 > waits[1]


def test_a_waiting_room(user, window, editor):
    user.type(editor.forms["arrivals"].fields["rate"], "36")
    switch_on(user, editor, "waiting_room")
    user.type(editor.features.editors["waiting_room",], "0")
    user.type(editor.targets.rows[0].plain, "2%")
    user.wait()
    assert (sized(user, window), user.figure("Turned away")) == (46, approx(erlang_b(46, 36), rel=1e-3))


def test_classes(user, window, editor, tmp_path):
    switch_on(user, editor, "classes")
    user.pick(editor.classes.listed, "2.")
    user.type(editor.classes.name, "bulk")
    user.type(editor.forms["service"].fields["mean"], "2")
    user.click(editor.classes.preemptive)
    user.pick(add_target(user, editor, "mean wait", "0.2").group, "bulk")
    user.wait()
    right = smp_gui.size(with_classes(1, (1, 1), (1, 2), preemptive=True), "classes.1.mean_wait<=0.2")
    assert sized(user, window) == right.servers
    table = window.capacity.overview.classes
    assert table.rows[1][table.header.index("Mean wait")] == f"{1000 * right.classes[1].mean_wait:.4g} ms"

    user.will_choose(tmp_path / "report.html", tmp_path / "model.json")
    user.menu("Save a report")
    assert all(
        text in (tmp_path / "report.html").read_text() for text in ("Service of bulk", "<th>bulk</th>", "Preemptive")
    )
    user.click(editor.classes.raise_up)
    assert window.document.work.targets[0].measure == "classes.0.mean_wait"
    user.type(editor.forms["service"].fields["mean"], "slow")
    user.wait()
    assert "Mean is 'slow'" in editor.forms["service"].fault.text()
    user.pick(editor.classes.listed, "2.")
    assert "In bulk: Mean is 'slow'" in editor.fault.text()


def test_slowdown(user, window, editor):
    user.type(editor.forms["arrivals"].fields["rate"], "3")
    switch_on(user, editor, "slowdown")
    user.type(editor.features.editors["slowdown",], "1 1.1 1.2 0")
    user.wait()
    assert "The slowdown has 0 as entry 4" in editor.features.fault.text()
    user.type(editor.features.editors["slowdown",], "1 1.1 1.2 1.3")
    add_target(user, editor, "mean response", "1.5")
    right = smp_gui.size(queue(1, 3, 1, slowdown=[1, 1.1, 1.2, 1.3]), "mean_response<=1.5")
    assert (sized(user, window), user.figure("Mean response")) == (right.servers, approx(right.mean_response, rel=1e-3))
    response, throughput = (plot.curves[0] for plot in window.capacity.load_curve.plots)
    assert response.y * throughput.y == approx(response.x)  # Little's law


def test_batches(user, window, editor):
    user.type(editor.forms["arrivals"].fields["rate"], "9")
    switch_on(user, editor, "batch")
    user.type(editor.features.editors["batch", "most"], "4")
    user.type(editor.features.editors["batch", "least"], "5")
    user.wait()
    assert "The largest batch is 4" in editor.features.fault.text()
    user.type(editor.features.editors["batch", "least"], "2")
    add_target(user, editor, "mean wait", "0.1")
    right = smp_gui.size(queue(1, 9, 1, batch={"least": 2, "most": 4}), "mean_wait<=0.1")
    assert (sized(user, window), user.figure("Mean batch")) == (right.servers, approx(right.mean_batch, rel=1e-3))


def test_a_population(user, window, editor):
    user.pick((form := editor.forms["arrivals"]).kind, "Users")
    user.type(form.fields["size"], "60")
    user.type(form.fields["think_time"], "18")
    add_target(user, editor, "mean response", "1.5")
    assert (sized(user, window), user.text("Throughput")) == (4, "3.087/s")
    assert window.capacity.load_curve.throughput.curves[0].y[-1] == approx(4, rel=1e-3)
    user.go("Capacity", "Sizing")
    user.click(window.capacity.size_page.find_traffic)
    user.wait()
    assert "4 servers take up to 61 users" in window.capacity.size_page.note.text()


def test_correlated_service(user, window, editor):
    user.type(editor.forms["arrivals"].fields["rate"], "0.6")
    user.wait()
    user.pick(editor.forms["service"].kind, "Correlated")
    user.wait()
    assert "one sequence of services" in editor.fault.text()
    user.type(editor.servers, "1")
    add_target(user, editor, "mean wait", "9")
    assert sized(user, window) == 1 and user.figure("Mean wait") > 1.5 * user.figure("Wait if uncorrelated")


def test_a_day_is_planned_drawn_exported_and_saved(user, window, editor, tmp_path, monkeypatch):
    monkeypatch.setattr("smp_gui.gui.state.studies.plan._CUSTOMERS", 300_000)
    user.go("Capacity", "Plan a day")
    page, form = window.capacity.plan_page, editor.forms["arrivals"]
    assert not page.run.isEnabled() and "changes through the day" in page.note.text()
    user.pick(form.kind, "Rate by interval")
    user.setting("customers").setValue(1)
    user.type(form.fields["interval"], "60")
    user.type(form.fields["rates"], "60 300 120")
    user.pick(form.fields["rates"].unit, "/min")
    add_target(user, editor, "have to wait", "20%")
    user.type(page.fields["shrinkage"], "130%")
    user.click(page.run)
    user.wait()
    assert "share below 1" in page.note.text() and "border" in page.fields["shrinkage"].styleSheet()
    user.type(page.fields["shrinkage"], "25%")
    user.click(page.run)
    user.wait()
    assert [curve.name for curve in page.servers.curves] == ["plan", "each interval by itself", "work", "staff"]
    assert page.servers.curves[2].y[::2] == approx([1, 5, 2]) and page.measure.curves[0].y.max() <= 0.2
    user.will_choose(tmp_path / "plan.csv", tmp_path / "report.html", tmp_path / "day.json")
    user.click(page.export)
    user.menu("Save a report")
    assert len((tmp_path / "plan.csv").read_text().splitlines()) == 4
    assert "Plan of the day" in (tmp_path / "report.html").read_text()
    user.menu("Save")
    user.wait()
    user.type(form.fields["interval"], "70")
    assert page.veil.reason and not page.export.isEnabled()
    user.open(tmp_path / "day.json")
    assert (page.fields["shrinkage"].text(), form.fields["rates"].amount.text().split()) == (
        "25%",
        ["60", "300", "120"],
    )


def test_those_who_give_up_are_never_left_out_of_the_verdict(user, window):
    model = queue(2, 10, 1, patience=law("deterministic", value=0.5))
    window.document.open(Project(model, Work((Bound("wait_percentiles.99", "1"),))))
    user.wait()
    capacity = window.capacity
    assert window.document.work.targets[1] == Bound("abandon_probability", "1%") and capacity.banner.tone == "error"
    assert not window.document.modified
    user.click(capacity.editor.targets.rows[1].remove)
    user.wait()
    assert f"with 2 servers {100 * user.figure('Give up'):.3g}% give up" in capacity.banner.caveats.text()
    assert (capacity.banner.tone, user.text("Servers")) == ("warning", "2")
    capacity.editor.features.capacity.setValue(5)
    assert Bound("loss_probability", "1%") in window.document.work.targets


def test_runs_show_what_differs(user, window, editor):
    for rate in ("1", "1.5"):
        user.type(editor.forms["arrivals"].fields["rate"], rate)
        user.wait()
        user.menu("Keep this run")
    user.wait()
    rows = [row[:2] for row in window.runs_panel.table.rows]
    assert rows == [["2 servers", "rate 1/s"], ["2 servers, rate 1.5/s", "rate 1.5/s"]]


def test_a_plan_is_saved_with_its_model(user, window, tmp_path, monkeypatch):
    monkeypatch.setattr("smp_gui.gui.state.studies.plan._CUSTOMERS", 200_000)
    model = queue(1, law("profile", interval=100, rates=[1, 3]), 1)
    window.document.open(Project(model, Work((Bound("wait_probability", "20%"),))))
    user.go("Capacity", "Plan a day")
    page = window.capacity.plan_page
    user.click(page.run)
    user.wait()
    words, rows = page.note.text(), page.table.rows
    user.will_choose(tmp_path / "day.json")
    user.menu("Save")
    user.wait()
    user.example("web-service")
    user.open(tmp_path / "day.json")
    assert (page.note.text(), page.table.rows) == (words, rows) and not window.document.modified

    (tmp_path / "day.json").write_text((tmp_path / "day.json").read_text().replace('"20%"', '"30%"'))
    user.open(tmp_path / "day.json")
    assert not page.study.found and "Press Plan" in page.note.text()
