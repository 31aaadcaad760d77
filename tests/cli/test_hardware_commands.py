import io
import sys

import pytest

import smp_gui
from smp_gui.cli import circuits
from smp_gui.cli.main import main
from tests.reference import BURSTY
from tests.stand_in import FREE, InThread, Service


@pytest.fixture
def service(monkeypatch):
    monkeypatch.setattr(circuits, "Worker", InThread)
    return Service(monkeypatch)


def test_a_changed_bill_is_asked_about_again_and_ctrl_c_cancels_the_job(service, tmp_path, monkeypatch, capsys):
    class Keyboard(io.StringIO):
        def isatty(self):
            return True

        def readline(self):
            service.account = [FREE | {"crn": "crn:another", "name": "another"}]
            return "y\n"

    def say(text):
        print(text, file=sys.stderr)
        if "is queued" in text:
            raise KeyboardInterrupt

    monkeypatch.setattr(sys, "stdin", Keyboard())
    monkeypatch.setattr(circuits, "say", say)
    service.states[0] = lambda: "QUEUED"
    smp_gui.save(smp_gui.parse(BURSTY), tmp_path / "model.json")
    assert main(["solve", str(tmp_path / "model.json"), "--backend", "ibm_small", "--no-shift"]) == 130
    first, second, rest = capsys.readouterr().err.split("Send them?")
    assert "the instance trying" in first
    assert "the instance another" in second
    assert "Job job0 was cancelled." in rest
    assert [(job.instance, job.state) for job in service.sent] == [("crn:another", "CANCELLED")]
