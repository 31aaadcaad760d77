import shutil

import numpy as np
import pytest
from PySide6.QtCore import QMimeData, QPointF, Qt, QUrl
from PySide6.QtGui import QDropEvent
from pytest import approx

from smp_gui.gui.capacity.log_dialog import LogDialog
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
    assert 'alt="Waits"' in (report := (tmp_path / "report.html").read_text("utf-8")) and str(tmp_path) not in report
    user.example("web-service")
    assert not capacity.overview.waits.isVisible()


@pytest.mark.slow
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
    user.click(window.capacity.whole)
    user.wait()
    assert user.figure("Mean wait") == approx(mean_wait(2, items), rel=1e-3)
    drag(user, window.capacity.overview.traffic, 20, 30)
    assert window.runs.answer.result.customers == approx(np.sum(items & (TIMES >= 20) & (TIMES < 30)), abs=1)


@pytest.mark.slow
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


@pytest.mark.slow
def test_one_click_puts_a_fitted_chain_beside_the_replay(user, window, drop):
    user.click(drop(LOG).use)
    user.wait()
    user.click(window.capacity.fit)
    user.wait()
    fitted, replayed = window.runs.all
    assert (fitted.name, replayed.result.basis) == ("fitted chain", "replayed")
    assert fitted.result.utilization == approx(replayed.result.utilization, rel=0.03)
    assert window.runs_panel.isVisible() and window.runs_panel.table.against is replayed
    assert [curve.name for curve in window.capacity.overview.tail.curves] == ["fitted chain", "6 servers"]
