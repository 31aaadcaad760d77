"""Modelling by events, and the diagram, with the mouse and the keyboard."""

import re
import xml.etree.ElementTree as ET

import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication

import smp_gui
from smp_gui.gui.matrices.gallery import Gallery
from smp_gui.gui.plots.base.picture_dialog import PictureDialog

LEFT = Qt.MouseButton.LeftButton


def enter(user, field, text):
    user.type(field, text)
    user.qtbot.keyClick(field, Qt.Key.Key_Return)
    come_back(user)


def come_back(user):
    """Offscreen, a popup or a dialog keeps the keyboard after it has closed."""
    user.window.activateWindow()
    user.qtbot.waitUntil(user.window.isActiveWindow)
    QApplication.processEvents()
    user.wait()


def drag(user, source, target):
    card = user.window.matrices.diagram.card
    start, end = (card.placed.centre(it).toPoint() for it in (source, target))
    user.qtbot.mousePress(card, LEFT, pos=start)
    user.qtbot.mouseMove(card, end)
    user.qtbot.mouseRelease(card, LEFT, pos=end)
    user.wait()


def click_arrow(user, source, target):
    card = user.window.matrices.diagram.card
    index = [(it.source, it.target) for it in card.scene.diagram.arrows].index((source, target))
    user.qtbot.mouseClick(card, LEFT, pos=card.placed.curves[index].at(0.5).toPoint())
    user.wait()


def lit_arrows(window):
    scene = window.matrices.diagram.card.scene
    return [scene.diagram.arrows[index] for index in sorted(scene.lit)]


def open_template(user, stem):
    user.menu("New from a template")
    user.click(user.window.findChild(Gallery).buttons[stem])
    come_back(user)


def test_a_pool_with_start_up_time_is_built_from_nothing_and_its_best_size_found(user, window, tmp_path):
    user.example("web-service")
    user.menu("New model of events")
    user.wait()
    assert window.matrices.diagram.isVisible()
    panel = window.matrices.model_panel
    view = panel.model
    assert "Drag from one state" in panel.status.text()
    user.click(view.variables.add)
    enter(user, QApplication.focusWidget(), "on")
    drag(user, (0, 0), (1, 0))
    enter(user, QApplication.focusWidget(), "lambda")
    enter(user, view.variables.rows[1].fields["max"], "c")
    assert view.variables.rows[1].fields["max"].styleSheet()
    assert panel.define.text() == "Make c, lambda parameters"
    user.click(panel.define)
    user.wait()
    drag(user, (1, 0), (1, 1))
    enter(user, QApplication.focusWidget(), "(min(jobs, c) - on) * 0.5")
    drag(user, (2, 1), (1, 1))
    enter(user, QApplication.focusWidget(), "on")
    enter(user, view.events.rows[2].fields["set"], "jobs - 1, on = min(on, jobs - 1)")
    for name, value in (("lambda", "2"), ("c", "4")):
        enter(user, panel.parameters.rows[name].field, value)
    user.click(view.measures.add)
    enter(user, QApplication.focusWidget(), "cost")
    enter(user, view.measures.rows[0].fields["formula"], "0.3 * c + mean(jobs)")
    assert user.text("cost") == "5.1928"  # by the whole generator, the mean is 3.99282
    assert window.matrices.diagram.card.scene.pi[0, 0] > 0

    user.go("Matrices", "Sweep")
    sweep = window.matrices.sweep
    user.pick(sweep.first.path, "c")
    user.click(sweep.lowest)
    user.wait()
    costs = {
        it.setting["parameters.c"]: it.result.measures["cost"]
        for it in window.shared.sweep.points.values()
        if it.result
    }
    best = min(costs, key=costs.get)
    assert 3 < best < 14
    assert sweep.best.text().startswith(f"The lowest cost is {costs[best]:.6g}, at c = {best}.")
    assert (window.document.draft.parameters["c"], sweep.veil.reason) == (best, "")

    user.menu("Keep this run")
    user.will_choose(tmp_path / "pool.json")
    user.menu("Save as")
    user.wait()
    assert smp_gui.solve(smp_gui.load(tmp_path / "pool.json")).measures["cost"] == pytest.approx(costs[best])
    user.open(tmp_path / "pool.json")
    assert next(it for it in window.runs.all if it.name).result.measures["cost"] == pytest.approx(costs[best])
    assert "Event arrive" in user.report()


def test_a_name_is_completed_and_a_fault_shows_at_its_field(user, window):
    open_template(user, "start-up")
    panel = window.matrices.model_panel
    rate = panel.model.events.rows[0].fields["rate"]
    user.type(rate, "2 * la")
    user.qtbot.keyClick(rate.suggestions.popup(), Qt.Key.Key_Tab)
    assert rate.text() == "2 * lambda"
    user.type(rate, "bo")
    user.qtbot.keyClick(rate.suggestions.popup(), Qt.Key.Key_Escape)
    assert (rate.text(), rate.suggestions.popup().isVisible()) == ("bo", False)
    enter(user, rate, "1 - jobs / 2.5")
    assert "arrive is negative" in panel.status.text()
    assert rate.styleSheet()
    changes = panel.model.events.rows[0].fields["set"]
    enter(user, changes, "more jobs")
    assert ("sets no variable" in panel.status.text(), changes.text()) == (True, "more jobs")
    user.qtbot.keyClick(changes, Qt.Key.Key_Escape)
    user.press("Ctrl+Z")
    user.wait()
    assert (rate.text(), rate.styleSheet(), user.text("response")) == ("lambda", "", "1.9964")


def test_an_event_its_arrows_and_its_entries_light_each_other(user, window):
    open_template(user, "start-up")
    page = window.matrices.diagram
    rows = window.matrices.model_panel.model.events.rows
    user.click(page.show_blocks)
    rows[1].fields["rate"].setFocus()
    user.wait()
    assert {(it.event, it.target[0] - it.source[0]) for it in lit_arrows(window)} == {(1, -1)}
    assert {cell for cell in page.table.lit if cell[0] is None} == {(None, -1, on, on) for on in range(1, 5)}
    click_arrow(user, (2, 0), (2, 1))
    assert [it.is_lit for it in rows] == [False, False, True]
    assert page.levels.currentText() == "jobs = 2"
    page.grid.setCurrentIndex(page.table.cell(1, 1, 1))
    user.wait()
    assert [it.is_lit for it in rows] == [True, False, False]
    assert [(it.source, it.target) for it in lit_arrows(window)] == [((2, 1), (3, 1))]


def test_a_queue_opens_as_events_and_circuits_solve_them(user, window):
    user.menu("New queue")
    user.go("Matrices")
    own = window.runs.current_result
    user.click(window.matrices.model_panel.to_events)
    user.wait()
    assert window.runs.current_result.measures["mean_response"] == pytest.approx(own.mean_response, rel=1e-9)
    user.solve("Aer")
    user.wait()
    assert window.runs.latest_quantum.result.mean_level == pytest.approx(own.mean_level, rel=1e-9)


def test_typed_blocks_get_servers_a_load_and_an_entry_from_the_diagram(user, window):
    user.example("breakdowns")
    user.go("Matrices", "Diagram")
    panel = window.matrices.model_panel
    editor = panel.editor
    settings = panel.model.settings
    click_arrow(user, (2, 0), (2, 1))
    assert editor.grid.currentIndex() == editor.table.cell(0, 0, 1)
    panel.views.setCurrentIndex(2)
    user.click(settings.fills)
    enter(user, settings.names, "up, down")
    enter(user, settings.load, "0.5")
    assert window.document.draft.A[1][0, 0] == pytest.approx(0.5 / 1.1)
    enter(user, settings.servers, "4")
    diagram = window.matrices.diagram.card.scene.diagram
    assert (diagram.repeats_from, list(diagram.phases.values())) == (4, ["up", "down"])
    assert [it.rate for it in diagram.arrows if it.target[0] < it.source[0]][:5] == [0.25, 0.5, 0.75, 1, 1]
    user.pick(editor.levels, "level 2: by Servers")
    assert editor.table.blocks[-1][0, 0] == 0.5
    assert not editor.table.flags(editor.table.cell(-1)) & Qt.ItemFlag.ItemIsEditable
    before = window.runs.current_result.mean_level
    user.click(settings.write_out)
    user.wait()
    assert (len(window.document.draft.B), window.runs.current_result.mean_level) == (4, pytest.approx(before))
    drag(user, (6, 1), (4, 1))
    enter(user, QApplication.focusWidget(), "0.1")
    assert window.document.draft.A[-2][1, 1] == 0.1
    assert window.runs.current_result.kind == "G/M/1-type"


def test_all_methods_are_compared_and_error_growth_leaves_the_figures_alone(user, window):
    user.example("near-saturation")
    figures = dict(window.matrices.figures.figures)
    tint = window.runs.answer.tint
    user.click(window.matrices.show_growth)
    user.wait()
    assert window.matrices.figures.figures == figures
    assert "(3.2) without the shift" in window.matrices.bounds.text()
    tints = {run: run.tint for run in window.runs.all}
    window.runs.show(window.runs.answer, False)
    user.wait()
    assert {it.colour for it in window.matrices.growth.curves} == set(tints.values()) - {tint}
    user.click(window.matrices.compare)
    user.wait()
    rows = {
        (method, shift): (steps, residual) for method, shift, steps, _, residual in window.matrices.methods.table.rows
    }
    assert len(rows) == 12
    assert rows["cr", "yes"][0] < rows["cr", "no"][0] < rows["fixed-point", "no"][0]
    assert float(rows["lr", "yes"][1]) < 1e-14


def test_near_saturation_the_gap_and_the_whole_tail_are_shown(user, window):
    window.document.open(smp_gui.parse({"time": "continuous", "A": {"-1": 1, "0": "*", "1": 1 - 1e-7}}))
    user.wait()
    assert user.text("Decay rate") == "1 − 1e-07"
    far = next(it for it in window.matrices.tail.curves if it.name == "by the decay rate")
    assert far.y[-1] < 1e-11
    assert far.y[-1] == pytest.approx((1 - 1e-7) ** (far.x[-1] + 1), rel=1e-6)


def test_the_diagram_is_exported_at_a_chosen_size_and_title_and_the_blocks_as_latex(
    user, window, tmp_path, monkeypatch
):
    def fill_in(dialog):
        dialog.title.setText("Figure 2")
        dialog.wide.setValue(960)
        dialog.high.setValue(480)
        return True

    open_template(user, "start-up")
    user.will_choose(*(tmp_path / f"d.{suffix}" for suffix in ("svg", "pdf", "tex")))
    monkeypatch.setattr(PictureDialog, "exec", fill_in)
    for _ in range(2):
        window.matrices.diagram.card.ask_export()
    drawing = ET.parse(tmp_path / "d.svg").getroot()
    assert drawing.get("viewBox") == "0 0 960 480"
    assert {"Figure 2", "on = 4", "repeats"} <= {text.strip() for text in drawing.itertext()}
    assert re.search(rb"/MediaBox \[0 0 720(\.0*)? 360(\.0*)?\]", (tmp_path / "d.pdf").read_bytes())
    user.menu("Export blocks as LaTeX")
    user.wait()
    assert "B^{(0)}_{1} = \\begin{pmatrix}\n  2 & 0\n" in (tmp_path / "d.tex").read_text()


def test_the_levels_that_a_fold_hides_can_be_shown(user, window):
    open_template(user, "autoscaling")
    window.matrices.model_panel.parameters.rows["lag"].slider.setValue(300)
    user.wait()
    assert "A longer lag" in window.matrices.about.text()
    page = window.matrices.diagram
    assert 7 not in page.card.scene.diagram.levels
    page.first_level.setValue(4)
    user.wait()
    scene = page.card.scene
    assert scene.diagram.levels == list(range(4, 12))
    assert min(it.source[0] for it in scene.diagram.arrows if (it.event, it.source[1]) == (2, 1)) == 7
    assert scene.pi[7, 1] == window.runs.current_result.pi[7][1]


def test_the_model_follows_the_windows_colours(user, window):
    open_template(user, "retries")
    window.presenting.use_look("dark")
    come_back(user)
    lightness = window.matrices.model_panel.model.events.rows[0].fields["rate"].palette().base().color().lightness()
    window.presenting.use_look("system")
    assert lightness < 128


def test_the_grid_of_a_script_has_room_for_a_block_on_a_small_screen(user, window):
    window.resize(1366, 700)
    user.example("retrials")
    panel = window.matrices.model_panel
    assert panel.script.isVisible()
    panel.views.setCurrentIndex(1)
    come_back(user)
    grid = panel.editor.grid
    assert grid.viewport().height() >= 10 * grid.rowHeight(1)
