import csv
import json
import subprocess
import sys
from math import exp

import pytest
from PySide6.QtCore import Qt
from scipy import stats

import smp_gui
from smp_gui.model.work import Incident, TypedChange
from tests.reference import INFINITE_SERVERS

LEFT = Qt.MouseButton.LeftButton


@pytest.fixture
def page(user, window):
    for study in (window.shared.incident, window.shared.reach):
        study._pause.setInterval(20)
    window.document.open(smp_gui.parse(INFINITE_SERVERS))
    user.go("Matrices", "Over time")
    return window.matrices.over_time


def is_marked(field):
    return "border" in field.styleSheet()


def test_an_incident_from_its_suggestion_to_its_file(user, window, page, qtbot, messages, tmp_path):
    """In one window, whose processes take longer to start than all the rest."""
    edit_with_the_mouse_and_the_keys(user, window, page, qtbot)
    make_mistakes(user, window, page)
    assert not messages
    save_export_and_report(user, window, page, qtbot, tmp_path)


def edit_with_the_mouse_and_the_keys(user, window, page, qtbot):
    assert page.timeline.heading == "A suggested incident"
    assert "rises to 3, and is steady again 1.6" in page.headline.text()  # ln 5
    assert not window.document.modified

    timeline = page.timeline
    first, last = (timeline.pixel(time).toPoint() for time in (30, 12))
    qtbot.mousePress(timeline, LEFT, pos=first)
    qtbot.mouseMove(timeline, last)
    qtbot.mouseRelease(timeline, LEFT, pos=last)
    assert page.changes.rows[1].time.text() == "12"
    assert timeline.heading == "The incident"
    assert page.veil.reason
    timeline.setFocus()
    user.press("Left")
    qtbot.mousePress(timeline, LEFT, pos=timeline.pixel(10).toPoint())
    qtbot.mouseMove(timeline, first)
    qtbot.mouseRelease(timeline, LEFT, pos=first)
    assert page.changes.rows[0].time.text() == "10"  # it stops short of its end
    user.type(page.changes.rows[0].value, "12")
    user.type(page.question.limit, "5")
    places = [part.geometry() for part in (page.verdict, timeline, page.measure, page.levels, page.until)]
    user.wait()
    assert places == [part.geometry() for part in (page.verdict, timeline, page.measure, page.levels, page.until)]
    assert page.headline.text().startswith("Mean level is back under 5, 0.7")  # ln(10 (1 - 1/e) / 3)
    assert [(mark.x, mark.y) for mark in page.measure.marks] == [(None, 5), (10, None), (11, None)]
    at_the_peak = [part.mapTo(page, spot.toPoint()).x() for part, spot in spots(page, 11)]
    assert max(at_the_peak) - min(at_the_peak) <= 1
    qtbot.mouseMove(page.levels, page.levels.pixel(11.1, 8).toPoint())
    assert page.levels.readout.text() == f"P[level 8] = {stats.poisson.pmf(8, 12 - 10 * exp(-1)):.3g} at 11"
    page.measure._zoom(2)
    assert page.levels.frame.x == page.measure.frame.x == timeline.span != (0, 20)
    page.measure.show_all()

    qtbot.mouseClick(timeline, LEFT, pos=timeline.pixel(4).toPoint())
    page.changes.menu.actions()[0].trigger()
    page.changes.menu.close()
    window.activateWindow()
    qtbot.waitUntil(window.isActiveWindow)
    assert window.document.work.over_time.incident.changes[2] == TypedChange("4", "parameters.lambda", "3")
    page.changes.show_changes(())
    assert [page.changes._list.indexOf(it) for it in page.changes.rows] == [2, 3, 0, 1]
    window.document.history.undo()
    assert len(page.study.incident.changes) == 2


def make_mistakes(user, window, page):
    for field, text, words in (
        (page.changes.rows[0].time, "5 s", "own times have no unit"),
        (page.changes.rows[0].value, "-1", "negative"),
        (page.question.start, "job=3", "did you mean 'jobs'"),
        (page.question.end, "0", "later than 0"),
        (page.question.limit, "x", ">= 0.9"),
    ):
        before = field.text()
        field.clearFocus()
        user.type(field, text)
        user.wait()
        assert words in page.detail.text()
        assert is_marked(field), (page.study.fault().place, page.study.incident)
        assert not page.export.isEnabled()
        user.press("Esc")
        assert field.text() == before
    user.wait()
    assert not is_marked(field)
    assert page.study.current


def spots(page, time):
    return [
        (page.timeline, page.timeline.pixel(time)),
        *((it, it.pixel(time, 1)) for it in (page.measure, page.levels)),
    ]


def save_export_and_report(user, window, page, qtbot, tmp_path):
    user.click(page.changes.rows[1].remove)
    qtbot.waitUntil(lambda: len(page.timeline.pins) == 1)
    qtbot.keyClick(page.timeline, Qt.Key.Key_Delete)
    user.pick(page.question.kind, "given")
    user.type(page.question.end, "5")
    user.type(page.until.until, "jobs == 21\r")
    user.wait()
    assert page.until.answer.text().startswith("From jobs = 20, it is certain, and takes")
    assert "Start: jobs = 20" in page.basis.text()

    user.will_choose(tmp_path / "figures.csv")
    user.click(page.export)
    last = list(csv.DictReader((tmp_path / "figures.csv").read_text("utf-8-sig").splitlines()))[-1]
    assert float(last["mean_level"]) == pytest.approx(2 + 18 * exp(-5), rel=1e-8)
    report = user.report()
    for part in (page.headline.text(), 'alt="π by jobs"', 'alt="mean level"', "Time until jobs == 21"):
        assert part in report

    user.will_choose(path := tmp_path / "model.json")
    user.menu("Save as")
    user.wait()
    saved = {"changes": [], "start": "jobs=20", "end": "5", "until": "jobs == 21"}
    saved |= {"measure": "mean_level", "limit": "5"}
    assert json.loads(path.read_text("utf-8"))["work"]["over_time"] == saved

    user.go("Matrices", "Plots")
    window.document.edit(smp_gui.parse(INFINITE_SERVERS | {"parameters": {"lambda": 3}}), "edit")
    user.wait()
    assert "Over time" not in user.report()
    user.open(path)
    assert page.study.incident == Incident((), "jobs=20", "5")


def test_a_queue_is_held_to_its_own_targets_and_cancel_stops_it(user, window, qtbot):
    user.example("lost-servers")
    page = window.capacity.over_time
    window.capacity.show_page("Over time")
    qtbot.waitUntil(window.bar.cancel.isEnabled)
    user.click(window.bar.cancel)
    user.wait()
    assert page.veil.reason == "Cancelled. Press Run."
    user.type(page.changes.rows[1].time, "70 s")
    user.type(page.question.end, "90 s")
    user.wait()
    assert not page.study.found
    user.click(page.run)
    user.wait()
    assert page.headline.text().startswith("p99 response is back under 2 s")
    assert page.measure.marks[0].name == "target: 2 s"
    assert not page.question.limit.isVisible()
    evolution = page.study.found.evolution
    user.pick(page.question.measure, "utilization")
    user.wait()
    assert page.measure.heading == "utilization (%)"
    assert page.study.current.evolution is evolution


def test_the_window_starts_without_the_work_of_this_page():
    program = "import sys, smp_gui.gui.shell.window; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, check=True).stdout.split()
    assert not [name for name in loaded if name.startswith(("scipy", "smp_gui.transient"))]
