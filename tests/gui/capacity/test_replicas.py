"""Replicas entered, drawn, sized, compared and planned in the window."""

from math import log

from pytest import approx

import smp_gui
from smp_gui.gui.capacity.logs.log_dialog import LogDialog
from tests.files.logs.test_replicas import LOGS
from tests.gui.capacity.test_features import add_target, box_of


def test_replicas_are_entered_drawn_and_sized(user, window):
    user.menu("New queue")
    editor, banner = window.capacity.editor, window.capacity.banner
    pool = editor.pool
    assert not pool.routing.isVisible()
    assert pool.picture.toolTip() and "to one line for 2 servers" in str(pool.picture.system)
    user.type(pool.servers, "1")
    user.type(pool.replicas, "10")
    user.type(editor.forms["arrivals"].fields["rate"], "8.5")
    assert pool.routing.currentText() == "Round-robin"
    user.pick(pool.routing, "Random")
    user.wait()
    assert str(pool.picture.system) == "The traffic goes by random routing to 10 replicas of 1 server."
    assert (user.text("Replicas"), user.figure("p99 response")) == ("10 × 1", approx(log(100) / 0.15, rel=1e-3))
    add_target(user, editor, "p99 response", "10")
    assert banner.text().startswith("16 replicas keep") and "one zone of three down takes 24" in banner.text()
    assert window.capacity.overview.by_servers.heading == "What more replicas do"
    user.click(banner.use)
    user.wait()
    assert (pool.replicas.value(), pool.servers.value(), banner.tone) == (16, 1, "good")
    pool.replicas.setValue(0)
    assert window.document.queue.stated_keys == {"servers", "arrivals", "service"}
    user.menu("Undo")
    user.wait()
    assert (pool.routing.currentText(), pool.routing.isVisible()) == ("Random", True)


def test_a_layout_is_picked_from_the_comparison(user, window):
    user.example("replicas")
    user.type(window.capacity.editor.pool.replicas, "3")
    user.type(window.capacity.editor.forms["arrivals"].fields["rate"], "20")
    user.go("Capacity", "Compare")
    page = window.capacity.compare
    user.click(page.run)
    user.wait()
    curves = {curve.name: curve for curve in page.plot.curves}
    assert (list(curves["random"].x), list(curves["yours"].x)) == ([1, 2, 3, 6], [3])
    assert curves["random"].y[-1] == approx(log(100) / (4 - 20 / 6), rel=1e-9)
    assert curves["one shared queue"].y[0] < curves["least-connections"].y[-1] < curves["two-choices"].y[-1]
    user.pick(page.measure, "mean wait")
    assert page.plot.curves[1].y[-1] * 1e-3 == approx(5 / 4, rel=1e-9)
    page.plot.picked.emit(list(curves).index("random"), 3)
    user.wait()
    queue = window.document.queue
    assert (queue.replicas, queue.servers, queue.routing, queue.price) == (6, 1, "random", 0.1)
    assert list(page.plot.curves[-1].x) == [6]
    assert "Layouts" in user.report()
    user.type(window.capacity.editor.pool.replicas, "7")
    user.wait()
    assert not page.plot.curves


def test_the_limit_on_the_response_and_the_order_are_one_click_away(user, window):
    user.menu("New queue")
    editor = window.capacity.editor
    user.click(editor.features.toggle)
    for key in ("timeout", "order"):
        user.click(box_of(editor, key))
    user.type(editor.features.editors["timeout",], "3")
    user.wait()
    assert (window.document.queue.order, window.runs.answer.result.basis) == ("last-come", "exact")
    assert user.figure("Time out") == approx(smp_gui.solve(window.document.queue).timeout_probability, rel=1e-3)


def test_a_log_of_replicas_brings_its_pool_and_is_planned(user, window):
    user.open(LOGS / "least-connections.log.gz")
    dialog = window.findChild(LogDialog)
    dialog.pool.count.setValue(2)
    user.wait()
    assert dialog.use.text() == "Yes, 3 replicas of 2 wrote it"
    user.click(dialog.use)
    user.wait()
    queue = window.document.queue
    assert (queue.replicas, queue.servers, queue.routing) == (3, 2, "least-connections")
    assert user.figure("p99 response") == approx(user.figure("p99 measured on 3 × 2"), rel=0.03)
    add_target(user, window.capacity.editor, "mean wait", "0.05")
    user.go("Capacity", "Plan a day")
    page = window.capacity.plan_page
    user.type(page.fields["interval"], "30 s")
    user.click(page.run)
    user.wait()
    assert "replica hours meet the target" in page.note.text()
    assert page.servers.y_scale.label == "Replicas"


def test_what_replicas_cannot_do_is_not_offered(user, window):
    user.example("replicas")
    capacity, page = window.capacity, window.capacity.over_time
    user.go("Capacity", "Over time")
    assert "cannot take replicas" in page.detail.text() and capacity.chain.isEnabled()
    assert not (page.timeline.isVisible() or page.run.isEnabled() or page.changes.isEnabled())
    user.pick(capacity.editor.pool.routing, "Least connections")
    user.wait()
    assert not capacity.chain.isEnabled() and "can only be simulated" in capacity.chain.toolTip()
    user.example("lost-servers")
    assert page.timeline.isVisible() and page.run.isEnabled() and page.changes.isEnabled()
