"""How time and memory grow at ten times the size, and the time to start: python -m tests.benchmarks.scale"""

import os
import subprocess
import sys
import tempfile
import time
import tracemalloc
from math import log10

import smp_gui
from smp_gui.files.resources import RESOURCES
from tests.benchmarks.families import both_ways, bursty, chain, dense, pool, ring
from tests.reference import BURSTY, queue

WINDOW = """
import os
from PySide6.QtWidgets import QApplication
from smp_gui.cli.main import main
QApplication.exec = lambda self: (self.processEvents(), os._exit(0))
main([])
"""
ERLANG = {"type": "erlang", "phases": 3, "mean": 1}

# What grows, the smaller size, and from a size the model with the levels to list.
GROWING = [
    ("Phases of a dense QBD", 200, lambda n: (chain(dense(n, 3, 0.9)), 50)),
    ("Phases of a ring QBD", 200, lambda n: (chain(ring(n, 3, 0.9)), 50)),
    ("Phases of M/Eₖ/1/20", 100, lambda n: (queue(1, 0.9, ERLANG | {"phases": n}, 20), None)),
    ("Levels listed", 100_000, lambda n: (smp_gui.parse(BURSTY), n)),
    ("Boundary levels: M/M/c", 10_000, lambda n: (queue(n, 0.99 * n, 1), None)),
    ("Levels of M/E₃/2 with a capacity", 1000, lambda n: (queue(2, 1.9, ERLANG, n), None)),
    ("Both: servers of MMPP/E₂/c", 30, lambda n: (bursty(n, 2), None)),
    ("Both: servers with start-up time", 40, lambda n: (pool(n), None)),
    ("Jump up, 16 dense phases", 500, lambda n: (chain(dense(16, n, 0.9)), 1000)),
    ("Jump up, a ring of 16", 500, lambda n: (chain(ring(16, n, 0.9)), 1000)),
    ("Jump down, 16 dense phases", 500, lambda n: (chain(dense(16, n, 1.1), reverse=True), 1000)),
    ("Jump down, a ring of 16", 100, lambda n: (chain(ring(16, n, 1.1), reverse=True), 1000)),
    ("Jumps both ways, 4 phases", 30, lambda n: (both_ways(4, n, n // 3, 0.9), 1000)),
]


def best(function, runs=3):
    times = []
    for _ in range(runs):
        start = time.perf_counter()
        function()
        times.append(time.perf_counter() - start)
    return min(times)


def seconds_and_bytes(model, levels):
    tracemalloc.start()
    smp_gui.solve(model, levels=levels)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return best(lambda: smp_gui.solve(model, levels=levels), runs=2), peak


def growth():
    print("| What grows | From | Seconds | At ten times | Exponent | Peak (MB) | At ten times | Exponent |")
    print("| --- " * 8 + "|")
    for name, size, make in GROWING:
        model, levels = make(size)
        smp_gui.solve(model, levels=levels)  # what it imports is not its memory
        (seconds, peak), (later, higher) = (seconds_and_bytes(*make(n)) for n in (size, 10 * size))
        cells = [name, f"{size:,}", f"{seconds:.2g}", f"{later:.2g}", f"{log10(later / seconds):.1f}"]
        cells += [f"{peak / 1e6:.1f}", f"{higher / 1e6:,.0f}", f"{log10(higher / peak):.1f}"]
        print("|", " | ".join(cells), "|", flush=True)


def starting():
    with tempfile.TemporaryDirectory() as home:
        environment = {"QT_QPA_PLATFORM": "offscreen", **os.environ, "SMP_GUI_HOME": home}
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL, "check": True, "env": environment}
        solve = ["-m", "smp_gui", "solve", str(RESOURCES / "examples" / "web-service.json")]
        sweep = ["-m", "smp_gui", "sweep", solve[-1], "--vary", "utilization=0.1:0.95:200", "--vary", "servers=8:8"]
        for name, words in (
            ("smp-gui solve, in all", solve),
            ("A sweep of 200 points", sweep),
            ("Until the window shows", ["-c", WINDOW]),
        ):
            print(f"{name}: {best(lambda words=words: subprocess.run([sys.executable, *words], **quiet)):.2f} s")


if __name__ == "__main__":
    growth()
    starting()
