"""Retake the manual's pictures: python -m tests.screenshots"""

import os
import tempfile
from pathlib import Path

from PySide6.QtWidgets import QApplication

from smp_gui.files.models.examples import SAMPLE_LOG, templates
from smp_gui.gui.capacity.logs.log_dialog import LogDialog
from smp_gui.gui.matrices.roles_dialog import RolesDialog
from smp_gui.gui.shell.window import Window
from smp_gui.model.work import Bound, Work
from tests.files.logs.formats.test_structures import LOGS
from tests.gui.driving import example, settle

IMAGES = Path(__file__).parent.parent / "docs" / "images"


def take_roles(window):
    editor = window.matrices.model_panel.script
    editor.text.appendPlainText("first = theta / 2 * diag(ones(1, c), 1);\nsecond = first / 2;")
    settle(window, 0.5)
    editor.roles.click()
    dialog = window.findChild(RolesDialog)
    dialog.resize(720, 300)
    settle(window, 0.2)
    dialog.grab().save(str(IMAGES / "roles.png"), quality=0)
    dialog.reject()


def take(window):
    def save(name):
        settle(window, 0.5)
        window.statusBar().clearMessage()
        window.grab().save(str(IMAGES / f"{name}.png"), quality=0)

    def start(stem):
        window.document.history.setClean()
        window.open_example(example(stem))
        settle(window, 0.2)

    window.presenting.use_look("light")
    start("web-service")
    save("window")
    window.keep()
    window.capacity.banner.use.click()
    settle(window, 0.2)
    window.runs_panel.select(window.runs.all[0])
    window.runs_panel.compare.click()
    save("size")
    window.bar.runs.click()
    start("web-service")
    window.centralWidget().setFocus()
    window.files.open(SAMPLE_LOG)
    settle(window, 0.5)
    (dialog := window.findChild(LogDialog)).resize(1080, 600)
    settle(window, 0.2)
    dialog.grab().save(str(IMAGES / "log.png"), quality=0)
    dialog.use.click()
    settle(window, 0.2)
    window.document.edit_work(Work((Bound("response_percentiles.99", "1.2 s"),)), "change a target")
    window.capacity.editor.servers.setValue(5)
    save("replay")
    with tempfile.TemporaryDirectory() as folder:
        (log := Path(folder) / "postgresql.log").write_text(LOGS["PostgreSQL"])
        window.files.open(log)
        settle(window, 0.5)
        (dialog := window.findChildren(LogDialog)[-1]).resize(1080, 600)
        dialog.pages.setCurrentWidget(dialog.lines)
        settle(window, 0.2)
        dialog.grab().save(str(IMAGES / "log-lines.png"), quality=0)
        dialog.reject()
    start("lost-servers")
    window.capacity.show_page("Over time")
    save("over-time")
    window.capacity.show_page("Overview")
    start("replicas")
    window.capacity.show_page("Compare")
    window.capacity.compare.run.click()
    save("compare")
    window.capacity.show_page("Overview")
    start("two-peaks")
    window.capacity.show_page("Plan a day")
    window.capacity.plan_page.run.click()
    save("plan")
    window.capacity.show_page("Overview")
    window.document.history.setClean()
    window.open_example(templates()[0])
    save("events")
    window.matrices.show_page("Plots")
    start("long-jumps")
    save("blocks")
    start("retrials")
    save("script")
    take_roles(window)
    start("quantum-device")
    window.presenting.use_look("dark")
    window.show_workspace("Quantum")
    window.solve()
    window.quantum.show_stage("Invert f₁")
    save("circuit")
    start("quantum-queue")
    window.presenting.use_look("light")
    for backend in ("fake_fez", "sampled"):
        window.shared.quantum.edit(backend=backend, seed=1)
        window.solve()
        settle(window, 0.2)
    window.quantum.show_page("Answer")
    save("answer")


if __name__ == "__main__":
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    with tempfile.TemporaryDirectory() as os.environ["SMP_GUI_HOME"]:
        application = QApplication([])
        application.setStyle("Fusion")
        shown = Window()
        shown.resize(1340, 700)
        shown.show()
        try:
            take(shown)
        finally:
            shown.document.history.setClean()
            shown.close()
