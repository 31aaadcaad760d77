"""The menu bar."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QMenu

from smp_gui.files.examples import examples
from smp_gui.model.editing import new_chain
from smp_gui.model.queue import new_queue

if TYPE_CHECKING:
    from smp_gui.gui.window import Window

Key = QKeySequence.StandardKey


def add(menu: QMenu, text: str, tip: str, slot: Callable[[], object], key: Key | str = "") -> QAction:
    action = menu.addAction(text)
    action.setShortcut(QKeySequence(key))
    action.setToolTip(tip)
    action.setStatusTip(tip)
    action.triggered.connect(lambda: slot())
    menu.setToolTipsVisible(True)
    return action


def build_menus(window: "Window") -> None:
    bar, files, history = window.menuBar(), window.files, window.document.history
    menu = bar.addMenu("&File")
    add(
        menu,
        "&New queue",
        "Start a queue from its servers, traffic and service.",
        lambda: files.new(new_queue()),
        Key.New,
    )
    add(menu, "New &chain", "Start a chain from its blocks.", lambda: files.new(new_chain()), "Ctrl+Shift+N")
    add(menu, "&Open…", "Open a model.", files.ask_open, Key.Open)
    editor = window.model_panel.queue_editor
    add(
        menu,
        "&Fit arrivals to a trace…",
        "Turn a file of time stamps into a queue's arrivals.",
        partial(editor.ask_trace, "arrivals"),
    )
    add(
        menu,
        "Fit service to &durations…",
        "Turn a column of durations into a queue's service.",
        partial(editor.ask_trace, "service"),
    )
    menu.addSeparator()
    add(menu, "&Save", "Save the model, finished or not.", files.save, Key.Save)
    add(menu, "Save &as…", "Save the model under another name.", partial(files.save, ask=True), Key.SaveAs)
    menu.addSeparator()
    add(menu, "&Quit", "Close the application.", window.close, "Ctrl+Q")

    menu = bar.addMenu("&Edit")
    undo, redo = history.createUndoAction(window, "&Undo"), history.createRedoAction(window, "&Redo")
    undo.setShortcuts(Key.Undo)
    redo.setShortcuts(
        list({key.toString(): key for key in [*QKeySequence.keyBindings(Key.Redo), QKeySequence("Ctrl+Y")]}.values())
    )
    menu.addActions([undo, redo])

    menu = bar.addMenu("E&xamples")
    for example in examples():
        add(menu, example.title, example.about, partial(window.open_example, example))

    menu = bar.addMenu("&Solve")
    add(menu, "&Solve", "Solve the model with the settings above the plots.", window.solve, "Ctrl+Return")
    add(menu, "Check by si&mulation", "Draw a simulation of the queue over its curves.", window.simulate)
    add(menu, "&Cancel", "Stop solving.", window.cancel, "Esc")
    menu.addSeparator()
    add(menu, "&Devices and IBM account…", "Choose a fake or a real quantum device.", window.solver.ask_device)
