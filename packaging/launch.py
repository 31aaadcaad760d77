#!/usr/bin/env python3
"""Set up what smp-gui needs in .venv, then run it. It uses the standard library alone.

python3 packaging/launch.py [ARGUMENTS]   the window, or any smp-gui command
python3 packaging/launch.py test [...]    the tests
python3 packaging/launch.py lint          ruff, mypy and import-linter
python3 packaging/launch.py bundle        a desktop bundle, in dist/smp-gui
"""

import hashlib
import os
import signal
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
HOME = ROOT / ".venv"
TOOLS = HOME / ("Scripts" if os.name == "nt" else "bin")
PYTHON = str(TOOLS / "python")
TASKS = {
    "bundle": [[PYTHON, "packaging/bundle.py"]],
    "test": [[PYTHON, "-m", "pytest", "-q", "-n", "auto", "--maxprocesses", "4"]],
    "lint": [
        [PYTHON, "-m", "ruff", "check", "."],
        [PYTHON, "-m", "ruff", "format", "--check", "."],
        [PYTHON, "-m", "mypy"],
        [str(TOOLS / "lint-imports")],
    ],
}


def install(extra: str) -> None:
    """Install once, and again when pyproject.toml has changed."""
    stamp = HOME / f"installed-{extra or 'application'}"
    wanted = hashlib.sha256((ROOT / "pyproject.toml").read_bytes()).hexdigest()
    if stamp.exists() and stamp.read_text() == wanted:
        return
    print(f"Installing into {HOME}; this takes a minute or two, once.", file=sys.stderr, flush=True)
    try:
        if not any(TOOLS.glob("pip*")):
            venv.create(HOME, with_pip=True, symlinks=os.name != "nt")
        target = f".[{extra}]" if extra else "."
        subprocess.run([PYTHON, "-m", "pip", "install", "-qq", "-e", target], cwd=ROOT, check=True)
    except subprocess.CalledProcessError:
        sys.exit("The installation failed; see above. It needs the network and, on Debian or Ubuntu, python3-venv.")
    stamp.write_text(wanted)


def hand_over(command: list[str]) -> int:
    """Ctrl-C is the application's to handle: it may have a job at IBM to cancel, or points of a sweep to print."""
    if os.name != "nt":
        os.execv(command[0], command)
    return wait_through_interrupts(command)


def wait_through_interrupts(command: list[str]) -> int:
    """For Windows, where no process can replace itself. A KeyboardInterrupt in `subprocess.call` kills the child."""
    signal.signal(signal.SIGINT, lambda *_: None)  # not SIG_IGN, which the child would inherit
    return subprocess.call(command)


def main(arguments: list[str]) -> int:
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit("smp-gui needs Python 3.11 or later.")
    task = arguments[0] if arguments and arguments[0] in TASKS else ""
    install(task)
    if not task:
        return hand_over([PYTHON, "-m", "smp_gui", *arguments])
    return max(abs(subprocess.call([*command, *arguments[1:]], cwd=ROOT)) for command in TASKS[task])


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(130)
