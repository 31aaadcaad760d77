import json
import shutil

import numpy as np
import pytest
from PySide6.QtCore import QMimeData, QPointF, Qt, QUrl
from PySide6.QtGui import QDropEvent
from pytest import approx

import smp_gui
from smp_gui.files.models.examples import SAMPLE_LOG
from smp_gui.gui.capacity.logs.log_dialog import LogDialog
from smp_gui.gui.widgets import controls
from smp_gui.model.work import Bound, Work
from tests.files.logs import pools
from tests.files.logs.writing import DURATIONS, REQUESTS, TIMES, table, text
from tests.simulation.test_replay import by_hand

LOG = text("time,path,duration_ms", lambda r: f"{r.iso},{r.path},{r.ms}")


def mean_wait(servers, rows=slice(None), growth=1):
    came, started, _ = by_hand(TIMES[rows] / growth, DURATIONS[rows], servers)
    return np.mean(started - came)


@pytest.fixture
def drop(user, window, tmp_path):
    def drop(contents, name="log.csv"):
        (path := tmp_path / "here" / name).parent.mkdir(exist_ok=True)
        path.write_text(contents)
        (data := QMimeData()).setUrls([QUrl.fromLocalFile(path)])
        window.dropEvent(
            QDropEvent(
                QPointF(), Qt.DropAction.CopyAction, data, Qt.MouseButton.NoButton, Qt.KeyboardModifier.NoModifier
            )
        )
        user.wait()
        return window.findChild(LogDialog)

    user.example("web-service")
    return drop


def drag(user, plot, first, last):
    ends = [plot.pixel(time, 0).toPoint() for time in (first, last)]
    user.qtbot.mousePress(plot, Qt.MouseButton.LeftButton, pos=ends[0])
    user.qtbot.mouseMove(plot, ends[1])
    user.qtbot.mouseRelease(plot, Qt.MouseButton.LeftButton, pos=ends[1])
    user.wait()


def test_from_a_drop_to_a_number_of_servers_and_back_from_a_moved_folder(user, window, drop, tmp_path):
    dialog, capacity = drop(LOG), window.capacity
    assert [dialog.choices.boxes[key].currentText() for key in ("column", "duration", "duration_unit")] == [
        "time",
        "duration_ms",
        "ms",
    ]
    assert dialog.choices.reasons["duration"].text() == "by its name"
    assert "120 requests" in dialog.summary.text() and "include waiting" in dialog.notes.text()
    user.click(dialog.use)
    user.wait()

    def p99(servers):
        came, _, left = by_hand(TIMES, DURATIONS, servers)
        return np.quantile(left - came, 0.99, method="inverted_cdf")

    fewest = next(servers for servers in range(1, 20) if p99(servers) <= 2)
    assert capacity.banner.text().startswith(f"{fewest} servers keep p99 response under 2 s")
    user.click(capacity.banner.use)
    user.wait()
    assert user.figure("Mean wait") == approx(mean_wait(fewest), rel=1e-3)
    assert capacity.overview.waits.isVisible() and capacity.overview.traffic.y() < capacity.overview.waits.y()

    user.type(capacity.editor.forms["arrivals"].fields["growth"], "2")
    user.will_choose(tmp_path / "here" / "log.csv", tmp_path / "here" / "model.json")
    user.menu("Save")
    user.wait()
    assert (tmp_path / "here" / "log.csv").read_text() == LOG
    shutil.move(tmp_path / "here", tmp_path / "there")
    user.open(tmp_path / "there" / "model.json")
    assert user.figure("Mean wait") == approx(mean_wait(fewest, growth=2), rel=1e-3)

    user.will_choose(tmp_path / "report.html")
    user.menu("Save a report")
    report = (tmp_path / "report.html").read_text("utf-8")
    assert "every gap divided by 2" in report and "from 2026-03-11 09:00:00 UTC" in report
    assert 'alt="How long it takes"' in report and str(tmp_path) not in report
    user.example("web-service")
    assert not capacity.overview.waits.isVisible()


def test_a_filter_and_a_drag_choose_what_is_replayed(user, window, drop):
    dialog = drop(LOG)
    user.pick(dialog.filter, "path")
    user.wait()
    user.pick(dialog.cell, "/item")
    user.wait()
    drag(user, dialog.plot, 10, 40)
    first, last = (float(dialog.fields[key].text().removesuffix(" s")) for key in ("from", "to"))
    assert (first, last) == approx((10, 40), abs=0.3)
    user.click(dialog.use)
    window.capacity.editor.servers.setValue(2)
    user.wait()
    items = np.array([r.path == "/item" for r in REQUESTS])
    assert user.figure("Mean wait") == approx(mean_wait(2, items & (first <= TIMES) & (last > TIMES)), rel=1e-3)
    user.click(window.capacity.log.whole)
    user.wait()
    assert user.figure("Mean wait") == approx(mean_wait(2, items), rel=1e-3)
    drag(user, window.capacity.overview.traffic, 20, 30)
    assert window.runs.answer.result.customers == approx(np.sum(items & (TIMES >= 20) & (TIMES < 30)), abs=1)


def test_the_preview_asks_what_the_file_leaves_open(user, window, drop):
    dialog = drop(LOG.replace("duration_ms", "latency"))
    assert "'latency' names no unit" in dialog.notes.text() and not dialog.use.isEnabled()
    user.type(dialog.choices.boxes["duration_unit"].lineEdit(), "1ms")
    dialog.choices.boxes["duration_unit"].lineEdit().editingFinished.emit()
    user.wait()
    assert dialog.use.isEnabled() and dialog.choices.reasons["duration_unit"].text() == "as you chose"
    user.pick(dialog.choices.boxes["duration"], "None")
    user.wait()
    user.click(dialog.use)
    user.wait()
    assert window.document.queue.settings["service"]["type"] == "erlang"

    dialog = drop(table(["Time", "api"], ((f"2026-03-11 09:{it:02}:00", 300 + it % 7) for it in range(20))), "api.csv")
    assert "'api' may say how many" in dialog.notes.text() and "--holds" not in dialog.notes.text()
    user.pick(dialog.choices.boxes["holds"], "Counts")
    user.wait()
    user.click(dialog.use)
    user.wait()
    assert window.runs.answer.result.throughput == approx(303 / 60, rel=0.01)


def test_one_click_puts_a_fitted_chain_beside_the_replay(user, window, drop):
    user.click(drop(LOG).use)
    user.wait()
    user.click(window.capacity.log.fit)
    user.wait()
    fitted, replayed = window.runs.all
    assert (fitted.name, replayed.result.basis) == ("fitted chain", "replayed")
    assert fitted.result.utilization == approx(replayed.result.utilization, rel=0.03)
    assert window.runs_panel.isVisible() and window.runs_panel.table.against is replayed
    assert [curve.name for curve in window.capacity.overview.tail.curves] == [
        "fitted chain",
        "6 servers, log arrivals, log service",
        "as logged",
    ]


def replay(user, window, path):
    user.open(path)
    return next(it for it in window.findChildren(LogDialog) if it.isVisible())


def test_a_real_log_goes_to_the_measured_number_of_workers(user, window):
    user.example("web-service")
    capacity = window.capacity
    user.type(capacity.editor.targets.rows[0].time, "1.2")
    dialog = replay(user, window, SAMPLE_LOG)
    user.type(dialog.pool.count.lineEdit(), "3\t")
    user.wait()
    assert "189 of 3,118" in dialog.notes.text() and not dialog.use.isEnabled()
    dialog.pool.count.setValue(4)
    user.wait()
    assert dialog.use.text() == "Yes, 4 servers wrote it"
    user.click(dialog.use)
    user.wait()
    assert capacity.banner.text().startswith("5 servers keep p99 response under 1.2 s; 4 give 1.26 s. Your 4 servers")
    assert "proves nothing" in capacity.method.footer.text()
    assert [row[0] for row in capacity.size_page.table.rows] == list(range(2, 9))
    user.click(capacity.banner.use)
    user.wait()
    assert (user.text("Servers"), user.figure("p99 measured on 4")) == ("5", 1.264)
    assert "Your" not in capacity.banner.text() and capacity.banner.tone == "good"

    user.type(capacity.editor.targets.rows[0].time, "2")
    user.go("Capacity", "Sizing")
    user.type(capacity.size_page.growth.factors, "2")
    user.click(capacity.size_page.growth.run)
    user.wait()
    assert [row[:2] for row in capacity.size_page.growth.table.rows] == [["now", 4], ["×2", 7]]

    capacity.editor.forms["service"].fields["ran_on"].selectAll()
    user.qtbot.keyClick(capacity.editor.forms["service"].fields["ran_on"], Qt.Key.Key_Delete)
    user.wait()
    assert capacity.banner.text().startswith("Did 4 servers write this log?") and not capacity.banner.tone
    assert not capacity.size_page.growth.table.rows
    user.click(capacity.banner.use)
    user.wait()
    assert capacity.banner.text().startswith("4 servers keep")


def test_a_log_neither_replaces_the_target_nor_invents_servers(user, window, drop):
    dialog = drop(LOG)
    window.document.edit_work(work := Work((Bound("response_percentiles.99", "100 ms"),)), "change a target")
    window.capacity.editor.servers.setValue(1)
    user.wait()
    user.click(dialog.use)
    user.wait()
    assert (window.document.work, window.document.queue.settings["servers"]) == (work, 1)
    user.type(window.capacity.editor.targets.rows[0].time, "2000")
    user.wait()
    assert "1 server falls short" in window.capacity.banner.text() and "Your" not in window.capacity.banner.text()


def test_a_slowdown_stands_in_the_verdict_and_a_second_log_is_drawn(user, window, tmp_path, monkeypatch):
    times, works = pools.traffic(3, 4000, 1.5, 0.6)
    paths = np.where(works > 0.2, "/slow", "/quick")
    four, two = (
        pools.write(tmp_path / f"{it}.log", times, pools.responses_on_cores(it, 2, times, works), path=paths)
        for it in (4, 2)
    )
    user.example("web-service")
    capacity, dialog = window.capacity, replay(user, window, four)
    user.pick(dialog.choices.boxes["split_by"], "path")
    user.wait()
    user.click(dialog.use)
    user.wait()
    assert capacity.banner.tone == "warning" and "share a CPU" in capacity.banner.caveats.text()
    user.click(capacity.banner.slow_down)
    user.wait()
    assert capacity.banner.text().startswith("2 servers keep") and capacity.banner.tone == "good"
    assert [row[0] for row in capacity.overview.classes.rows] == ["/quick", "/slow"]

    monkeypatch.setattr(controls, "ask_open_many", lambda *_: [two])
    user.click(capacity.log.second)
    user.wait()
    user.click(next(it for it in window.findChildren(LogDialog) if it.isVisible()).use)
    user.wait()
    measured = next(it for it in capacity.overview.by_servers.curves if it.name == "measured")
    p99 = np.quantile(pools.responses_on(2, times, works), 0.99)
    assert (list(measured.x), measured.y[1]) == ([4, 2], approx(p99, rel=0.01))
    assert "measured on 2 servers" in [it.name for it in capacity.overview.tail.curves]
    assert capacity.test.text().startswith("On 2 servers, 2.log measured")
    user.will_choose(tmp_path / "report.html")
    user.menu("Save a report")
    assert capacity.test.text() in (tmp_path / "report.html").read_text("utf-8")

    user.pick(capacity.editor.targets.rows[0].group, "/quick")
    user.wait()
    assert "p99 response of /quick under 2 s" in capacity.banner.text()
    user.will_choose(tmp_path / "model.json")
    user.menu("Save")
    user.wait()
    user.open(tmp_path / "model.json")
    assert "of /quick" in capacity.banner.text() and window.runs.all[0].result.logged.servers == 2
    user.click(replay(user, window, SAMPLE_LOG).use)
    user.wait()
    assert "slowdown" not in window.document.queue.settings and not capacity.test.text()


def test_the_rest_of_a_rotated_set_is_offered(user, window, drop, tmp_path):
    header, *lines = LOG.splitlines(keepends=True)
    (tmp_path / "here").mkdir()
    (tmp_path / "here" / "shop.log.1").write_text("".join([header, *lines[:50]]))
    dialog = drop("".join([header, *lines[50:]]), "shop.log")
    assert dialog.summary.text().startswith("70 requests")
    user.click(dialog.rotated)
    user.wait()
    user.click(dialog.use)
    user.wait()
    assert window.runs.answer.result.customers == 120


def readings(dialog):
    return [reading for reading, _ in dialog.lines.table.rows]


def click_on(user, sample, text):
    cursor = sample.textCursor()
    cursor.setPosition(sample.toPlainText().index(text) + 1)
    user.qtbot.mouseClick(sample.viewport(), Qt.MouseButton.LeftButton, pos=sample.cursorRect(cursor).center())
    user.wait()


def test_the_preview_shows_how_each_of_the_first_lines_was_read(user, drop):
    dialog = drop(LOG.replace(f"{REQUESTS[1].iso},", f"{REQUESTS[1].iso},a,"))
    dialog.pages.setCurrentWidget(dialog.lines)
    first = REQUESTS[0]
    assert readings(dialog)[:3] == [
        "Left out: titles, headers or comments",
        f"{first.iso.replace('T', ' ').replace('Z', ' UTC')}, {first.s} s",
        "Left out: with a cell too many",
    ]
    assert dialog.lines.account.text().startswith(
        "119 of 121 lines were used. Left out: 1 with a cell too many (line 3)"
    )


def test_two_clicks_in_a_sample_line_read_any_text_and_are_saved(user, window, drop, tmp_path):
    def line(r):
        return f"due {r.end:%F} 23:59:59 job {r.i} {'again ' * (r.i % 3)}began <{r.iso}> cost {r.ms} of 9000"

    dialog = drop(text("", line), "jobs.log")
    assert dialog.pages.currentWidget() is dialog.lines
    click_on(user, dialog.lines.sample, REQUESTS[0].iso)
    click_on(user, dialog.lines.sample, str(REQUESTS[0].ms))
    assert "names no unit" in dialog.notes.text() and not dialog.use.isEnabled()
    user.pick(dialog.choices.boxes["duration_unit"], "ms")
    user.wait()
    user.pick(dialog.choices.boxes["stamps"], "The start")
    user.wait()
    assert dialog.lines.account.text() == "All 120 lines were used."
    pattern = dialog.lines.pattern.text()
    user.click(dialog.use)
    window.capacity.editor.servers.setValue(2)
    user.will_choose(tmp_path / "model.json")
    user.menu("Save")
    user.wait()
    assert json.loads((tmp_path / "model.json").read_text())["queue"]["arrivals"]["pattern"] == pattern
    assert smp_gui.solve(smp_gui.load(tmp_path / "model.json")).mean_wait == approx(mean_wait(2))


def test_a_typed_pattern_that_fits_no_line_is_marked_and_can_be_taken_back(user, drop):
    dialog = drop(text("", lambda r: f"{r.iso} GET {r.path} took {r.ms}ms"), "app.log")
    dialog.pages.setCurrentWidget(dialog.lines)
    for typed, fits in (("{time} lasted {duration}", False), ("", True)):
        dialog.lines.pattern.selectAll()
        user.qtbot.keyClick(dialog.lines.pattern, Qt.Key.Key_Delete)
        user.qtbot.keyClicks(dialog.lines.pattern, typed)
        user.qtbot.keyClick(dialog.lines.pattern, Qt.Key.Key_Return)
        user.wait()
        assert dialog.isVisible() and dialog.use.isEnabled() == fits and len(readings(dialog)) == 120
        assert ("fits the pattern" in dialog.notes.text()) != fits


def test_another_list_of_a_json_file_can_be_picked(user, drop):
    rows = [{"start": r.iso, "took_ms": r.ms} for r in REQUESTS]
    dialog = drop(json.dumps({"web": {"calls": rows[:50]}, "api": rows}), "calls.json")
    assert "120 requests" in dialog.summary.text()
    user.pick(dialog.choices.boxes["records"], "web.calls")
    user.wait()
    assert "50 requests" in dialog.summary.text() and dialog.arrivals["records"] == "web.calls"


def test_a_log_with_durations_is_not_served_in_the_batches_of_the_earlier_model(user, window, drop):
    user.example("batched-writes")
    user.click(drop(LOG).use)
    user.wait()
    assert window.document.queue.batch is None
    assert user.figure("Mean wait") == approx(mean_wait(int(user.text("Servers"))), rel=1e-3)
