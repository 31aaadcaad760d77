import re

import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication, QDialog, QMenu, QMessageBox

from smp_gui.gui.plots.base.picture_dialog import PictureDialog
from smp_gui.gui.shell.window import Window
from smp_gui.gui.widgets import controls, theme
from smp_gui.model.units import SECONDS
from tests.gui.driving import example, is_idle


class User:
    """Does what a person does, with the mouse and the keyboard."""

    def __init__(self, qtbot, window, monkeypatch, folder):
        self.qtbot, self.window, self.monkeypatch = qtbot, window, monkeypatch
        self.folder = folder

    def wait(self):
        self.qtbot.waitUntil(lambda: is_idle(self.window), timeout=120_000)

    def click(self, widget):
        assert widget.isVisible()
        assert widget.isEnabled()
        point = widget.rect().center()
        if widget.inherits("QCheckBox"):
            point.setX(8)
        self.qtbot.mouseClick(widget, Qt.MouseButton.LeftButton, pos=point)

    def press(self, keys):
        """Such as "Ctrl+Z", wherever the focus is."""
        self.qtbot.keySequence(QApplication.focusWidget() or self.window, keys)

    def pick(self, box, text):
        index = box.findText(text, Qt.MatchFlag.MatchStartsWith)
        assert index >= 0
        box.setCurrentIndex(index)
        box.activated.emit(index)

    def type(self, field, text):
        edit = getattr(field, "amount", field)
        edit.setFocus()
        edit.selectAll()
        self.qtbot.keyClicks(edit, text)

    def type_cell(self, jump, row, column, text):
        editor = self.window.matrices.model_panel.editor
        editor.grid.setCurrentIndex(editor.table.cell(jump, row, column))
        editor.grid.edit(editor.grid.currentIndex())
        field = editor.grid.indexWidget(editor.grid.currentIndex())
        self.type(field, text)
        self.qtbot.keyClick(field, Qt.Key.Key_Return)
        QApplication.processEvents()

    def setting(self, name):
        """The control for this one of the solver's settings."""
        return (self.window.capacity.settings.controls | self.window.matrices.settings.controls)[name]

    def action(self, text):
        actions = [action for menu in self.window.menuBar().findChildren(QMenu) for action in menu.actions()]
        return next(action for action in actions if action.text().replace("&", "").startswith(text))

    def menu(self, text):
        self.action(text).trigger()

    def example(self, stem):
        self.window.open_example(example(stem))
        self.wait()

    def go(self, workspace, page=""):
        self.window.show_workspace(workspace, page)
        self.wait()

    def solve(self, backend=""):
        if backend:
            self.window.show_workspace("Quantum")
            self.pick(self.window.quantum.settings.controls["backend"], backend)
        self.click(self.window.bar.solve)

    def will_choose(self, *paths):
        """In the next dialogs that ask where to save. After the last, Cancel is pressed."""
        left = list(paths)
        self.monkeypatch.setattr(controls, "choose_file", lambda *_: left.pop(0) if left else None)

    def open(self, path):
        self.monkeypatch.setattr(controls, "ask_open", lambda *_: path)
        self.menu("Open or")
        self.wait()

    def report(self):
        """Its HTML, or None if the window refuses to write one."""
        (path := self.folder / "the report.html").unlink(missing_ok=True)
        self.will_choose(path)
        self.menu("Save a report")
        self.wait()
        return path.read_text("utf-8") if path.exists() else None

    def text(self, label):
        return self.window.capacity.figures.value(label) or self.window.matrices.figures.value(label)

    def figure(self, label):
        """In seconds, or as a share."""
        value, unit = re.fullmatch(r"≈?([^ %]+)(?: ± [^ %]+)? ?(.*)", self.text(label)).groups()
        return float(value) * (SECONDS | {"%": 0.01, "": 1})[unit]


@pytest.fixture(autouse=True)
def usual_pictures(monkeypatch):
    """An exported picture keeps the title and the size that are offered."""
    monkeypatch.setattr(PictureDialog, "exec", lambda _: True)


@pytest.fixture
def messages(monkeypatch):
    """The texts of message boxes. They are answered from `answers`, and otherwise with Discard."""

    class Seen(list):
        answers = None

    seen = Seen()
    seen.answers = []

    def show(box):
        seen.append(box.text())
        return seen.answers.pop(0) if seen.answers else QMessageBox.StandardButton.Discard

    monkeypatch.setattr(QMessageBox, "exec", show)
    return seen


@pytest.fixture
def window(qtbot, messages):
    points, window = QApplication.font().pointSizeF(), Window()
    window.resize(1340, 700)
    window.show()
    window.activateWindow()
    qtbot.waitUntil(window.isActiveWindow)
    yield window
    messages.answers.clear()
    for dialog in window.findChildren(QDialog):
        dialog.close()
    window.close()
    window.deleteLater()
    if QApplication.font().pointSizeF() != points:
        theme.use_text_size(points)


@pytest.fixture
def user(qtbot, window, monkeypatch, tmp_path):
    return User(qtbot, window, monkeypatch, tmp_path)
