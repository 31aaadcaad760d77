from itertools import count

import pytest
from PySide6.QtCore import QPoint, Qt, QUrl
from PySide6.QtWidgets import QApplication, QWidget

from smp_gui.gui.plots.base.card import PlotCard
from smp_gui.gui.shell.manual import Manual
from tests.gui.driving import is_idle

CONTROLS = (
    "QPushButton",
    "QCheckBox",
    "QComboBox",
    "QSpinBox",
    "QLineEdit",
    "QTextEdit",
    "QPlainTextEdit",
    "QTableView",
    "QToolButton",
    "PlotCard",
)
PARTS = ("QSpinBox", "QTabBar", "QMenuBar")  # their inner controls are reached through them


def test_every_control_is_named_explained_and_reached_by_keyboard(user, window, tmp_path):
    user.example("web-service")
    user.menu("Devices")
    user.menu("Manual")
    window.capacity.editor.import_trace(tmp_path / "none.csv", "arrivals")
    unused = {part for plot in window.findChildren(PlotCard) for part in plot.findChildren(QWidget)}  # pyqtgraph's menu
    controls = [
        widget
        for widget in window.findChildren(QWidget)
        if any(map(widget.inherits, CONTROLS))
        and not any(map(widget.parent().inherits, PARTS))
        and widget not in unused
    ]
    assert len(controls) > 90
    for control in controls:
        assert control.accessibleName(), control
        assert control.toolTip().endswith("."), control.accessibleName()
        has_a_key = control.inherits("QToolButton") and "(" in control.toolTip()
        assert has_a_key or control.focusPolicy().value & Qt.FocusPolicy.TabFocus.value, control.accessibleName()


def test_the_window_fits_1920_by_1080_at_double_scale(user, window):
    """That leaves 960 by 540, less a title bar and a task bar."""
    for stem in ("call-centre", "quantum-device"):
        user.example(stem)
        user.solve("Aer: sampled")
        user.wait()
        user.click(window.bar.runs)
        least = window.minimumSizeHint()
        assert least.width() <= 940
        assert least.height() <= 480


def test_the_results_are_a_few_tabs_away(user, window):
    user.example("call-centre")
    for title, workspace in window.workspaces.by_title.items():
        user.go(title)
        window.centralWidget().setFocus()
        for _ in range(7):
            user.press("Tab")
            if workspace.pages.isAncestorOf(QApplication.focusWidget()):
                break
        else:
            pytest.fail(f"{title} takes more")
        user.press("F6")
        assert workspace.side.isAncestorOf(QApplication.focusWidget())
        user.press("F6")
        user.press("Ctrl+PgDown")
        assert workspace.pages.isAncestorOf(QApplication.focusWidget())
        assert workspace.pages.currentIndex() == next(filter(workspace.pages.isTabVisible, count(1)))


@pytest.mark.parametrize(
    ("stem", "workspace"), [("web-service", "Capacity"), ("breakdowns", "Matrices"), ("quantum-device", "Quantum")]
)
def test_nothing_moves_during_a_solve(user, window, qtbot, stem, workspace):
    user.example(stem)
    user.go(workspace)
    fixed = [
        widget for widget in window.findChildren(QWidget) if widget.isVisible() and any(map(widget.inherits, CONTROLS))
    ]

    def places():
        return [(widget.mapTo(window, QPoint()), widget.size()) for widget in fixed]

    before, seen = places(), []
    user.solve()
    qtbot.waitUntil(lambda: seen.append(places()) or is_idle(window), timeout=60_000)
    assert all(later == before for later in seen)


def test_help_opens_the_manual(user, window):
    user.menu("Manual")
    browser = window.findChild(Manual).browser
    assert "Getting started" in browser.toPlainText()
    browser.setSource(QUrl("limits.md"))
    assert "Phases of a level" in browser.toPlainText()
