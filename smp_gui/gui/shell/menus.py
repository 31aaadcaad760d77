"""What the menus hold: a table of texts, tips, commands and keys."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from PySide6.QtGui import QAction, QActionGroup, QKeySequence, QUndoStack
from PySide6.QtWidgets import QApplication, QMessageBox, QWidget

from smp_gui import __version__
from smp_gui.files.models.examples import SAMPLE_LOG, Example, examples
from smp_gui.gui.plots.base.card import PlotCard
from smp_gui.gui.shell.file_actions import FileActions
from smp_gui.gui.shell.manual import Manual
from smp_gui.gui.shell.presenting import Presenting
from smp_gui.gui.widgets.menu_bar import SEPARATOR, Command, Item, Listing, MenuItem
from smp_gui.gui.widgets.theme import LOOKS
from smp_gui.model.editing import new_chain
from smp_gui.model.events import new_event_model
from smp_gui.queueing.queue import new_queue

Key = QKeySequence.StandardKey
_ABOUT = (
    f"smp-gui {__version__}, under the MIT licence.\nQueues and structured Markov chains, solved by cyclic reduction."
)


@dataclass(frozen=True, kw_only=True)
class Commands:
    """What the menus ask of their owner."""

    open_example: Callable[[Example], object]
    ask_template: Command
    ask_log: Command
    ask_trace: Callable[[str], object]
    export: Command
    save_report: Command
    solve: Command
    check: Command
    keep: Command
    cancel: Command
    ask_device: Command
    show_workspace: Callable[[str], object]
    turn_page: Callable[[int], object]
    switch_side: Command
    toggle_runs: Command
    start_tour: Command


def menus(parent: QWidget, files: FileActions, view: Presenting, do: Commands) -> dict[str, list[Item]]:
    return {
        "&File": [
            MenuItem(
                "&New queue",
                "Start a queue from its servers, traffic and service.",
                lambda: files.new(new_queue()),
                Key.New,
            ),
            MenuItem(
                "New model of e&vents",
                "Start a chain from its variables and events.",
                lambda: files.new(new_event_model()),
                "Ctrl+Shift+E",
            ),
            MenuItem(
                "Ne&w from a template…", "Start-up times, autoscaling, retries and more.", do.ask_template, "Ctrl+T"
            ),
            MenuItem("New &chain", "Start a chain from its blocks.", lambda: files.new(new_chain()), "Ctrl+Shift+N"),
            MenuItem(
                "&Open or import…",
                "Open a model, a log, a MATLAB script, or blocks from CSV, text, xlsx, .mat, .npz or .npy.",
                files.ask_open,
                Key.Open,
            ),
            Listing("Open &recent", lambda: [(name, partial(files.open, Path(name))) for name in files.recent]),
            MenuItem("Replay a &log…", "Size a queue on the requests of a log.", do.ask_log, "Ctrl+Shift+O"),
            MenuItem(
                "&Fit arrivals to a trace…",
                "Turn a file of time stamps into a queue's arrivals.",
                partial(do.ask_trace, "arrivals"),
            ),
            MenuItem(
                "Fit service to &durations…",
                "Turn a column of durations into a queue's service.",
                partial(do.ask_trace, "service"),
            ),
            SEPARATOR,
            MenuItem(
                "&Save",
                "Save the model, finished or not, with its targets, its sweep and its named runs.",
                files.save,
                Key.Save,
            ),
            MenuItem(
                "Save &as…", "Save the model under another name.", partial(files.save, ask_name=True), "Ctrl+Shift+S"
            ),
            SEPARATOR,
            MenuItem("&Export result…", "Save the result as CSV, xlsx, JSON or a MATLAB file.", do.export, "Ctrl+E"),
            MenuItem(
                "Export as a &MATLAB script…", "Save the chain with its parameters as a .m file.", files.export_script
            ),
            MenuItem(
                "Export &blocks as LaTeX…", "Save the blocks, with their formulas, as a .tex file.", files.export_latex
            ),
            MenuItem(
                "Save a repor&t…",
                "HTML or PDF, with the verdict, what it rests on, what could make it wrong, and the figures.",
                do.save_report,
                "Ctrl+R",
            ),
            Listing("Export &plot", partial(_plots_in_view, parent)),
            SEPARATOR,
            MenuItem("&Quit", "Close the application.", parent.close, "Ctrl+Q"),
        ],
        "&Edit": [
            *_undo_and_redo(parent, files.document.history),
            SEPARATOR,
            MenuItem(
                "Paste &blocks as a model",
                "Replace the model with a MATLAB script or labelled blocks from the clipboard.",
                lambda: files.paste_model(QApplication.clipboard().text()),
                "Ctrl+Shift+V",
            ),
        ],
        "&View": _view(view, do),
        "E&xamples": [
            MenuItem(
                "A request log…",
                "Five minutes of nginx in front of 4 gunicorn workers.",
                partial(files.open, SAMPLE_LOG),
            ),
            MenuItem("Models of events…", "Start-up times, autoscaling, retries and more.", do.ask_template),
            SEPARATOR,
            *(MenuItem(example.title, example.about, partial(do.open_example, example)) for example in examples()),
        ],
        "&Solve": [
            MenuItem("&Solve", "Solve the model; in Quantum, by its circuits.", do.solve, "Ctrl+Return Ctrl+Enter F5"),
            MenuItem("Check by si&mulation", "Draw a simulation of the queue over its curves.", do.check),
            MenuItem(
                "&Keep this run",
                "Name the run, so that it stays in the table and in the file.",
                do.keep,
                "Ctrl+K Ctrl+P",
            ),
            MenuItem("&Cancel", "Stop solving, or else leave the full screen.", do.cancel, "Esc"),
            SEPARATOR,
            MenuItem("&Devices and IBM account…", "Choose a fake or a real quantum device.", do.ask_device),
        ],
        "&Help": [
            MenuItem("&Manual", "Open the manual.", lambda: Manual(parent).show(), "F1"),
            MenuItem("Guided &tour", "Classical against quantum cyclic reduction, with real solves.", do.start_tour),
            MenuItem(
                "&About", "The version and the licence.", lambda: QMessageBox.about(parent, "About smp-gui", _ABOUT)
            ),
        ],
    }


def _view(view: Presenting, do: Commands) -> list[Item]:
    return [
        *(
            MenuItem(f"&{title}", f"Go to the {title} workspace.", partial(do.show_workspace, title), f"Ctrl+{number}")
            for number, title in enumerate(("Capacity", "Matrices", "Quantum"), 1)
        ),
        MenuItem("&Runs", "Show or hide the table of runs.", do.toggle_runs, "Ctrl+L"),
        SEPARATOR,
        MenuItem("&Next page", "Turn to the next page of results.", partial(do.turn_page, 1), "Ctrl+PgDown Ctrl+Tab"),
        MenuItem("&Previous page", "Turn to the page before.", partial(do.turn_page, -1), "Ctrl+PgUp"),
        MenuItem("&Inputs or results", "Move the keyboard between the two sides.", do.switch_side, "F6"),
        SEPARATOR,
        MenuItem("&Full screen", "Fill the screen, or leave it.", view.toggle_full_screen, "F11"),
        MenuItem("L&arger text", "Make all text larger.", partial(view.resize_text, 1), "Ctrl++ Ctrl+="),
        MenuItem("Small&er text", "Make all text smaller.", partial(view.resize_text, -1), "Ctrl+-"),
        MenuItem("&Usual text", "Give the text the system's size.", view.reset_text, "Ctrl+0"),
        SEPARATOR,
        *_looks(view),
    ]


def _looks(view: Presenting) -> list[QAction]:
    group = QActionGroup(view.window)
    for look, title in LOOKS.items():
        action = QAction(title, group, checkable=True, checked=look == view.look)
        action.setToolTip("Choose the window's colours.")
        action.triggered.connect(lambda _, look=look: view.use_look(look))
    return group.actions()


def _plots_in_view(parent: QWidget) -> list[tuple[str, Command]]:
    return [(plot.heading, plot.ask_export) for plot in parent.findChildren(PlotCard) if plot.isVisible()]


def _undo_and_redo(parent: QWidget, history: QUndoStack) -> list[QAction]:
    undo = history.createUndoAction(parent, "&Undo")
    redo = history.createRedoAction(parent, "&Redo")
    undo.setShortcuts(Key.Undo)
    # Ctrl+Y redoes on every system, but Qt ignores a key that is bound twice.
    keys = {key.toString(): key for key in [*QKeySequence.keyBindings(Key.Redo), QKeySequence("Ctrl+Y")]}
    redo.setShortcuts(list(keys.values()))
    return [undo, redo]
