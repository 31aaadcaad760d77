"""Parameters and scripts, in the window."""

import json

import numpy as np
import pytest
from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QApplication

import smp_gui
from smp_gui.gui.matrices.convention_dialog import ConventionDialog
from smp_gui.gui.matrices.roles_dialog import RolesDialog
from tests.gui.matrices.test_editing import paste

SCRIPT = """lambda = 1; mu = 2;
Q = [-1 1; 2 -2];
A0 = mu*diag([1 3]); A2 = lambda*diag([1 3]);
A1 = Q - A0 - A2;
G = QBD_CR(A0, A1, A2);
"""


def paste_script(user, window):
    user.menu("New chain")
    paste(user, SCRIPT)
    user.click(window.findChild(ConventionDialog).buttons["down-first"])
    window.activateWindow()
    user.wait()
    return window.matrices.model_panel


def drawn(window):
    return [np.nan_to_num(plot.curves[0].y).tobytes() for plot in window.matrices.plots]


def enter(user, field, text):
    user.type(field, text)
    user.qtbot.keyClick(field, Qt.Key.Key_Return)
    user.wait()


def test_a_pasted_scripts_slider_moves_the_four_plots_while_it_is_dragged(user, window, qtbot):
    panel = paste_script(user, window)
    assert user.figure("Mean level") == pytest.approx(1)
    assert "line 5 (QBD_CR)" in panel.status.text()
    slider, seen = panel.parameters.rows["lambda"].slider, [drawn(window)]

    def drag():  # far more often than a solve takes, and for as long as the plots need
        slider.setValue(101 + (slider.value() + 7) % 80)
        if all(now != before for now, before in zip(drawn(window), seen[-1])):
            seen.append(drawn(window))

    (hand := QTimer(interval=5)).timeout.connect(drag)
    hand.start()
    qtbot.waitUntil(lambda: len(seen) > 3, timeout=60_000)
    hand.stop()
    slider.setValue(150)
    user.wait()
    assert user.figure("Mean level") == pytest.approx(3)
    assert panel.script.text.toPlainText().startswith("lambda = 1.5; mu = 2;")
    user.menu("Undo")
    user.wait()
    assert (user.figure("Mean level"), slider.value()) == (pytest.approx(1), 100)


def test_a_script_is_edited_mended_swept_saved_and_turned_into_numbers(user, window, qtbot, tmp_path):
    panel = paste_script(user, window)
    panel.script.text.go_to(2)
    qtbot.keyClicks(panel.script.text, "mu = 4*lamda; ")
    user.wait()
    assert panel.status.text() == "Line 2: `lamda` is not known; did you mean `lambda`?"
    assert not panel.editor.grid.isVisible()
    user.will_choose(tmp_path / "model.json")
    user.menu("Save")
    user.wait()
    user.menu("New chain")
    user.open(tmp_path / "model.json")
    user.click(panel.locate)
    qtbot.keyClicks(panel.script.text, "lamda = 1; ")
    user.wait()
    assert list(panel.parameters.rows) == ["lambda", "lamda"]
    assert user.figure("Mean level") == pytest.approx(1 / 3, 1e-4)
    user.go("Matrices", "Sweep")
    user.click(window.matrices.sweep.run)
    user.wait()
    assert window.matrices.sweep.study.points[24].mean_level == pytest.approx(1.5 / 2.5)
    panel.views.setCurrentIndex(1)
    paste(user, "7")
    assert "come from the script" in panel.status.text()
    user.click(panel.to_numbers)
    user.wait()
    assert not panel.script.isVisible()
    assert user.figure("Mean level") == pytest.approx(1 / 3, 1e-4)


def test_cells_follow_typed_parameters_into_a_script_and_a_file(user, window, tmp_path):
    user.menu("New chain")
    panel = window.matrices.model_panel
    user.click(panel.parameters.toggle)
    enter(user, panel.parameters.new, "up = 0.2")
    user.type_cell(1, 0, 0, "upp")
    assert "did you mean `up`" in panel.status.text()
    paste(user, "[up 0; 0 up]", 1)
    user.click(panel.remedies["Fill diagonal"])
    user.wait()
    assert panel.editor.table.cell(0).data() == "1 - (0.4 + 0.1 + 0.1 + up)"
    enter(user, panel.parameters.rows["up"].field, "1/4")
    assert user.figure("Mean level") == pytest.approx(1)
    user.click(panel.parameters.rows["up"].remove)
    assert "uses up" in panel.status.text()
    user.will_choose(tmp_path / "model.m")
    user.menu("Export as a MATLAB")
    user.wait()
    assert smp_gui.sweep(smp_gui.load(tmp_path / "model.m"), "up=0.1:0.1:1")[0].mean_level == pytest.approx(0.25)
    user.click(panel.to_script)
    user.wait()
    assert panel.script.text.toPlainText() == (tmp_path / "model.m").read_text()
    assert QApplication.focusWidget() is panel.script.text
    assert user.figure("Mean level") == pytest.approx(1)


HOLIDAYS = """lambda = 0.5; mu = 1; nu = 0.2;
down = [0 0; 0 mu]; level = [-lambda-nu nu; 0 -lambda-mu]; up = lambda*eye(2);
idle = -lambda; wake = [lambda 0]; leave = [0; mu];
other = 2*up;
"""


def give_roles(user, window, **roles):
    """Each is the words of a kind, then the level and the change of level where it has them."""
    user.click(window.matrices.model_panel.script.roles)
    dialog = next(it for it in window.findChildren(RolesDialog) if it.isVisible())
    for name, (kind, *numbers) in roles.items():
        row = dialog.rows[name]
        user.pick(row.kind, kind)
        for box, number in zip((row.jump, row.level), reversed(numbers)):
            assert box.isVisible()
            user.type(box, str(number))
            user.qtbot.keyClick(box, Qt.Key.Key_Tab)
    user.click(dialog.apply)
    window.activateWindow()
    user.wait()


def test_each_matrix_is_given_its_role_which_is_kept_through_edits_and_in_the_file(user, window, qtbot, tmp_path):
    (tmp_path / "holidays.m").write_text(HOLIDAYS)
    user.open(tmp_path / "holidays.m")
    panel = window.matrices.model_panel
    assert "sets no blocks" in panel.status.text()
    give_roles(user, window, down=("Repeating", -1), level=("Repeating", 0), up=("Repeating", 1))
    assert set(window.document.draft.script.omitted) == {"idle", "wake", "leave", "other"}
    assert "would leave out idle, wake, leave" in panel.status.text()
    boundary = {"idle": ("Boundary", 0, 0), "wake": ("Boundary", 0, 1), "leave": ("Boundary", 1, -1)}
    give_roles(user, window, other=("Not part",), **boundary)
    assert user.figure("Mean level") == pytest.approx(3.5)
    enter(user, panel.parameters.rows["nu"].field, "0.25")
    panel.script.text.go_to(1)
    qtbot.keyClicks(panel.script.text, " ")
    user.wait()
    assert user.figure("Mean level") == pytest.approx(3)
    user.will_choose(tmp_path / "model.json")
    user.menu("Save")
    user.wait()
    assert smp_gui.solve(smp_gui.load(tmp_path / "model.json")).mean_level == pytest.approx(3)
    give_roles(user, window, **dict.fromkeys(boundary, ("Not part",)))
    assert "No boundary was given" in panel.status.text()
    user.menu("Undo")
    user.wait()
    assert user.figure("Mean level") == pytest.approx(3)


def test_a_saved_script_that_needs_roles_opens_with_its_parameters_and_its_file(user, window, messages, tmp_path):
    document = {"convention": "down-first", "script": SCRIPT + "first = A0 / 2;", "arrival_rate": "lambda"}
    (tmp_path / "old.json").write_text(json.dumps(document))
    user.open(tmp_path / "old.json")
    panel = window.matrices.model_panel
    assert (window.document.path, messages) == (tmp_path / "old.json", [])
    assert "would leave out first" in panel.status.text()
    assert list(panel.parameters.rows) == ["lambda", "mu"]
    give_roles(user, window, first=("Not part",))
    assert user.figure("Mean level") == pytest.approx(1)
