"""Runs, and the one file that keeps them with the targets and the sweep."""

import json

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication

import smp_gui
from smp_gui.gui.widgets.controls import Answer
from tests.reference import BURSTY


def names(window):
    return [run.name for run in window.runs.all]


def test_runs_are_named_hidden_compared_reopened_and_removed(user, window, qtbot):
    user.example("web-service")
    panel, tail = window.runs_panel, window.capacity.overview.tail
    user.click(window.bar.runs)
    user.click(panel.name)
    qtbot.keyClicks(field := panel.grid.indexWidget(panel.grid.currentIndex()), "today")
    qtbot.keyClick(field, Qt.Key.Key_Return)
    QApplication.processEvents()
    user.type(window.capacity.editor.servers, "8")
    user.wait()
    assert (names(window), [curve.name for curve in tail.curves]) == (["today", ""], ["today", "8 servers"])

    panel.select(first := window.runs.all[0])
    user.click(panel.compare)
    change = window.runs.all[1].result.mean_wait / first.result.mean_wait - 1
    assert f"({100 * change:+.3g}%)" in panel.table.rows[1][panel.table.header.index("Mean wait")]
    qtbot.keyClick(panel.grid, Qt.Key.Key_Space)
    user.wait()
    assert [curve.name for curve in tail.curves] == ["response", "wait"]

    user.click(panel.reopen)
    user.wait()
    assert (window.capacity.editor.servers.value(), window.runs.answer) == (6, first)
    panel.select(first)
    user.click(panel.remove)
    assert "today" not in names(window)
    user.menu("Undo")
    assert "today" in names(window)


def test_showing_error_growth_keeps_the_runs_and_names_what_ran(user, window):
    user.example("near-saturation")
    user.menu("Keep this run")
    user.click(window.matrices.show_growth)
    user.wait()
    assert [run.label for run in window.runs.all] == ["classical", "error 1e-10, unshifted", "error 1e-10, shifted"]
    assert "error 1e-10, shifted" in [curve.name for curve in window.matrices.growth.curves]
    _, plain, bound, shifted, _ = window.matrices.growth.curves
    assert (bound.name, max(bound.y) > max(plain.y)) == ("bound (3.2)", True)
    assert max(plain.y) > 10 * max(shifted.y)


def test_one_file_keeps_the_targets_the_sweep_and_the_named_runs(user, window, tmp_path):
    user.example("call-centre")
    user.menu("Keep this run")
    kept, capacity = window.runs.answer.result, window.capacity
    user.type(capacity.editor.servers, "44")
    user.type(capacity.editor.targets.rows[0].time, "half typ")
    user.go("Capacity", "Sweep")
    user.pick(capacity.sweep.first.path, "service mean")
    user.type(capacity.sweep.first.end, "5 min")
    work = window.document.work
    user.will_choose(path := tmp_path / "model.json")
    user.menu("Save")
    user.wait()
    assert not window.document.modified

    user.menu("New queue")
    user.open(path)
    assert (window.document.work, names(window), window.document.modified) == (work, ["40 servers", ""], False)
    assert window.runs.all[0].result.to_dict() == kept.to_dict()
    assert (capacity.sweep.first.path.currentData(), capacity.sweep.first.end.text()) == ("queue.service.mean", "5 min")
    assert smp_gui.solve(smp_gui.load(path)).servers == 44


def test_a_sampled_run_comes_back_with_its_own_numbers(user, window, tmp_path):
    user.example("quantum-device")
    user.solve("Aer: sampled")
    user.wait()
    user.menu("Keep this run")
    run = window.quantum.shown_run
    user.will_choose(path := tmp_path / "model.json")
    user.menu("Save")
    user.wait()
    user.open(path)
    again = window.quantum.shown_run
    assert again is not run and np.array_equal(again.result.G, run.result.G)
    assert [step.measure for step in again.steps] == [step.measure for step in run.steps]
    assert again.result.caveats == run.result.caveats


def test_a_new_target_or_name_is_unsaved_work(user, window, messages):
    for change in (lambda: user.click(window.capacity.editor.targets.add), lambda: user.menu("Keep this run")):
        user.example("web-service")
        change()
        messages.answers.append(Answer.Cancel)
        assert not window.close()


def test_pasted_blocks_never_go_into_the_open_models_file(user, window, tmp_path):
    (path := tmp_path / "first.json").write_text(before := json.dumps(BURSTY))
    user.open(path)
    QApplication.clipboard().setText("Am1 = 0.5; A0 = 0.2; A1 = 0.3")
    user.menu("Paste blocks")
    user.wait()
    user.will_choose(path, tmp_path / "second.json")
    user.press("Ctrl+S")
    user.wait()
    assert (path.read_text(), smp_gui.load(tmp_path / "second.json").A[1].item()) == (before, 0.3)
    user.menu("Undo")
    assert window.document.path == path


def test_no_export_goes_over_the_model(user, window, tmp_path, messages):
    (path := tmp_path / "model.json").write_text(before := json.dumps(BURSTY))
    (link := tmp_path / "link.json").symlink_to(path)
    user.open(path)
    for export in (window.results.export, window.results.save_report, window.matrices.tail.ask_export):
        user.will_choose(link)
        export()
        user.wait()
    assert (path.read_text(), ["is an input" in message for message in messages]) == (before, [True] * 3)


def test_an_edit_during_a_save_stays_unsaved(user, window, tmp_path):
    user.example("web-service")
    user.will_choose(tmp_path / "model.json")
    user.menu("Save")
    window.capacity.editor.servers.setValue(9)
    user.wait()
    assert (smp_gui.load(tmp_path / "model.json").settings["servers"], window.document.modified) == (6, True)


def test_a_model_with_damaged_work_opens_as_a_copy(user, window, tmp_path, messages):
    (path := tmp_path / "model.json").write_text(json.dumps(BURSTY | {"work": {"runs": [{"shown": True}]}}))
    user.open(path)
    assert "work.runs[0] lacks 'name'" in messages[0]
    assert (window.document.path, user.figure("Mean level")) == (None, 2.5603)
