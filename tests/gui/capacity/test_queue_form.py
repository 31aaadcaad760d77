import re
import shutil

import numpy as np
from PySide6.QtCore import Qt
from pytest import approx

from smp_gui.gui.capacity.logs.fit_dialog import FitDialog
from smp_gui.gui.widgets import controls
from smp_gui.model.chain import Chain
from tests.reference import erlang_c, law, queue


def test_from_an_empty_form_to_a_p99_a_simulation_and_the_blocks(user, window):
    user.menu("New queue")
    capacity, panel = window.capacity, window.matrices.model_panel
    editor = capacity.editor
    user.wait()
    top = editor.forms["arrivals"].y()
    user.type(editor.forms["arrivals"].fields["rate"], "9/2")
    user.wait()
    assert editor.forms["arrivals"].y() == top
    assert "utilization is 2.25" in editor.fault.text()
    assert "5 servers" in editor.fault.text()
    user.type(editor.servers, "6")
    user.wait()
    assert (user.figure("Utilization"), editor.fault.tone) == (0.75, "")
    assert "work for 4.5 servers" in editor.fault.text() and editor.forms["arrivals"].y() == top
    assert user.figure("p99 wait") == approx(np.log(100 * erlang_c(6, 4.5)) / 1.5, rel=1e-3)

    user.pick(editor.forms["service"].kind, "Erlang")
    user.type(editor.forms["service"].fields["phases"], "2")
    user.wait()
    user.click(capacity.check)
    user.wait()
    assert "4,000,000 customers" in capacity.method.footer.text()
    assert [curve.interval is not None for curve in capacity.overview.tail.curves] == [False, True] * 2

    user.click(capacity.chain)
    assert window.matrices.convergence.isVisible()
    assert window.matrices.convergence.curves
    panel.structure.picture.chosen.emit(2, 3)
    assert "1 in service phase 1, 1 in service phase 2" in panel.structure.caption.toPlainText()
    mean = user.figure("Mean level")
    user.click(panel.expand)
    user.wait()
    assert isinstance(window.document.draft, Chain)
    assert user.figure("Mean level") == mean
    for _ in range(3):
        user.menu("Undo")
    user.wait()
    assert editor.isVisible()
    assert editor.forms["service"].kind.currentText() == "Exponential"
    assert editor.forms["arrivals"].fields["rate"].amount.text() == "9/2"


def test_every_type_starts_valid_and_has_a_picture(user, window):
    user.menu("New queue")
    user.setting("simulation").setChecked(False)
    user.wait()
    for form in window.capacity.editor.forms.values():
        # A log needs a file; users and correlated service have tests of their own.
        apart = [form.kind.findText(it, Qt.MatchFlag.MatchStartsWith) for it in ("From a log", "Users", "Correlated")]
        for index in (index for index in [*range(1, form.kind.count()), 0] if index not in apart):
            user.pick(form.kind, form.kind.itemText(index))
            user.wait()
            assert user.figure("Utilization") == approx(0.5, rel=0.02 if window.document.queue.is_replayed else 1e-3)
            assert form.picture.sketch.bars.max() == 1
            assert window.document.in_seconds


def test_a_mistake_is_shown_at_its_field(user, window):
    user.menu("New queue")
    form = window.capacity.editor.forms["service"]
    user.type(form.fields["mean"], "fast")
    user.wait()
    assert "Mean is 'fast'" in form.fault.text()
    assert "border" in form.fields["mean"].amount.styleSheet()


def test_times_and_rates_have_units(user, window):
    user.menu("New queue")
    forms = window.capacity.editor.forms
    user.type(rate := forms["arrivals"].fields["rate"], "200")
    user.pick(rate.unit, "/h")
    user.type(forms["service"].fields["mean"], "0.3min")
    user.wait()
    assert forms["service"].fields["mean"].unit.currentText() == "min"
    assert (user.text("Mean wait"), user.figure("Have to wait")) == ("6 s", approx(erlang_c(2, 1), rel=1e-3))


def test_a_model_without_units_claims_none_until_one_is_stated(user, window):
    window.document.open(queue(2, 1, 1))
    user.wait()
    field = window.capacity.editor.forms["service"].fields["mean"]
    assert (field.unit.currentText(), user.text("Mean wait")) == ("units", "0.3333")
    user.pick(field.unit, "min")
    user.wait()
    assert (window.document.draft.settings["arrivals"]["rate"], user.text("Mean wait")) == ("1/min", "20 s")


def test_ctrl_z_works_in_every_field_of_the_model(user, window):
    user.example("web-service")
    editor, before = window.capacity.editor, (window.document.draft, window.document.work)
    fields = (
        editor.servers,
        editor.features.capacity,
        editor.forms["service"].fields["mean"],
        editor.targets.rows[0].time,
    )
    for field in (*fields, editor.forms["service"].fields["phases"], window.bar.name):
        user.type(field, "17")
        assert (window.document.draft, window.document.work) != before
        user.press("Ctrl+Z")
        assert (window.document.draft, window.document.work) == before
    assert editor.servers.value() == 6


def fit_a_trace(user, folder):
    folder.mkdir()
    random = np.random.default_rng(1)
    times = np.cumsum(random.exponential(np.repeat(random.choice([0.2, 1.4], 20), 30)))
    np.savetxt(folder / "trace.csv", np.c_[times, times % 1], delimiter=",", header="arrival,size", comments="")
    user.monkeypatch.setattr(controls, "ask_open", lambda *_: folder / "trace.csv")
    user.menu("New queue")
    user.menu("Fit arrivals")
    dialog = user.window.findChild(FitDialog)
    dialog.phases.setValue(2)
    user.wait()
    assert all([curve.name for curve in plot.curves] == ["data", "fit"] for plot in dialog.plots)
    user.click(dialog.use)
    user.wait()
    return times


def test_a_trace_is_fitted_described_and_replayed_after_its_folder_has_moved(user, window, tmp_path):
    times, capacity = fit_a_trace(user, tmp_path / "here"), window.capacity
    form = capacity.editor.forms["arrivals"]
    assert "600 time stamps in trace.csv" in capacity.method.footer.text()
    assert user.figure("Utilization") == approx(0.5 / np.diff(times).mean(), rel=1e-3)
    assert "on average, with bursts" in form.picture.caption.text()
    assert not form.fields["D0"].isVisible()
    user.click(form.raw)
    assert form.fields["D0"].isVisible()

    user.will_choose(tmp_path / "here" / "trace.csv", tmp_path / "here" / "model.json")
    user.menu("Save")
    user.wait()
    assert (tmp_path / "here" / "trace.csv").read_text().startswith("arrival")
    shutil.move(tmp_path / "here", tmp_path / "there")
    user.open(tmp_path / "there" / "model.json")
    user.menu("Check by simulation")
    user.wait()
    assert "replayed" in capacity.method.footer.text()

    (tmp_path / "there" / "trace.csv").unlink()
    user.open(tmp_path / "there" / "model.json")
    assert not capacity.check.isEnabled() and not user.action("Check by simulation").isEnabled()
    assert "cannot be checked against itself" in capacity.check.toolTip()


def test_simulation_replaces_the_fit_and_cancel_keeps_what_is_known(user, window, qtbot):
    capacity, seen = window.capacity, []
    window.runs.changed.connect(lambda: seen.append((run := window.runs.answer) and run.result and run.result.basis))
    window.document.open(queue(8, 7.95, law("lognormal", mean=1, cv=2)))
    qtbot.waitUntil(lambda: "were simulated" in capacity.method.footer.text(), timeout=60_000)
    user.click(window.bar.cancel)
    user.wait()
    assert list(dict.fromkeys(filter(None, seen))) == ["fitted", "simulated"]
    assert "figures so far" in capacity.method.footer.text()
    assert re.fullmatch(r"\S+ (±|to) \S+", user.text("Mean wait"))
    assert all(curve.interval is not None for curve in capacity.overview.tail.curves)
    assert not capacity.check.isEnabled()
