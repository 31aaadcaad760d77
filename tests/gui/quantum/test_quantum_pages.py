import pkgutil

import pytest

from smp_gui.errors import SolverError
from smp_gui.gui.quantum.device_dialog import DeviceDialog
from smp_gui.gui.state import runner
from smp_gui.gui.widgets.controls import Answer
from tests.stand_in import KEY, Service


def test_a_sampled_run_is_marked_and_drawn_beside_the_classical_one(user, window):
    user.example("quantum-device")
    user.solve("Aer: sampled")
    user.wait()
    assert user.text("Mean level").startswith("≈")
    assert 0 < float(window.quantum.circuit.figures.value("Max |G − classical|")) < 0.05
    assert [curve.name for curve in window.quantum.convergence.curves] == ["classical", "aer, 20,000 shots"]
    assert int(window.quantum.circuit.figures.value("Signal kept").rstrip("%")) > 90
    errors = {curve.name: curve.y for curve in window.quantum.growth.curves}
    assert errors["random counts"][-1] > 3 * errors["aer, 20,000 shots"][-1]


def test_cost_and_experiments(user, window):
    user.example("near-saturation")
    user.go("Quantum", "Cost")
    user.wait()
    assert "N = 6" in window.quantum.cost.terms.text()
    user.go("Quantum", "Bits and rounds")
    user.click(window.quantum.experiments.run)
    user.wait()
    assert list(window.quantum.experiments.bits.curves[1].x) == list(range(2, 11))


class InThread:
    """A worker in this process, where the stand-in lives."""

    alive = True

    def call(self, job, *arguments, report):
        return (pkgutil.resolve_name(job) if isinstance(job, str) else job)(*arguments, report)

    def kill(self):
        self.alive = False

    def interrupt(self):
        pass

    close = kill


@pytest.fixture
def service(monkeypatch):
    monkeypatch.setattr(runner, "Worker", InThread)
    return Service(monkeypatch)


def test_from_the_key_to_a_job_that_is_asked_about_and_cancelled(service, user, window, messages, qtbot):
    user.example("quantum-device")
    user.menu("Devices")
    dialog = window.findChild(DeviceDialog)
    user.type(dialog.key, KEY)
    user.click(dialog.store)
    user.wait()
    assert dialog.table.rows == [("ibm_large", 7, "12 jobs waiting")]
    user.click(dialog.use)
    messages.answers.append(Answer.No)
    user.solve()
    user.wait()
    assert "expected fidelity" in messages[0]
    assert not service.sent

    worker = window.runs.runner.warm_up()

    def queued():
        if not worker.alive and service.logins[-1] is first_login:
            raise SolverError("killed")
        return "QUEUED"

    service.states[0] = queued
    messages.answers.append(Answer.Yes)
    user.solve()
    qtbot.waitUntil(lambda: "job0 is queued" in window.statusBar().currentMessage(), timeout=60_000)
    first_login = service.logins[-1]
    user.click(window.bar.cancel)
    user.wait()
    assert service.sent[0].state == "CANCELLED"
    assert "job0 was cancelled" in window.quantum.method.footer.text()
