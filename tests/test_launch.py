import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

# Like the application, it has work to do after Ctrl-C: here, until the test closes its input.
TIDIES_UP = """
import signal, sys
signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
print(signal.getsignal(signal.SIGINT) is signal.default_int_handler, flush=True)
signal.sigwait([signal.SIGINT])
print("interrupted", flush=True)
sys.stdin.read()
sys.exit(7)
"""
LAUNCHES = """
import runpy, signal, sys
signal.signal(signal.SIGINT, signal.default_int_handler)
sys.exit(runpy.run_path(sys.argv[1])[sys.argv[2]]([sys.executable, "-c", sys.argv[3]]))
"""


@pytest.mark.skipif(os.name == "nt", reason="it signals a process group")
@pytest.mark.parametrize("way", ["hand_over", "wait_through_interrupts"])
def test_ctrl_c_is_left_to_the_application(way):
    launcher = Path(__file__).parent.parent / "packaging" / "launch.py"
    command = [sys.executable, "-c", LAUNCHES, launcher, way, TIDIES_UP]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True, process_group=0) as run:
        assert run.stdout.readline() == "True\n"
        os.killpg(run.pid, signal.SIGINT)
        assert run.stdout.readline() == "interrupted\n"
        run.stdin.close()
        assert run.wait() == 7
