"""What a user waits for beyond G, on an idle machine and on a busy one: python -m tests.benchmarks.whole_solve

Each time is the median of the runs within a second, or of three, after one that is not counted.
"""

import os
import subprocess
import sys
import time
from functools import partial
from statistics import median

from threadpoolctl import threadpool_limits

import smp_gui
from tests.benchmarks.families import both_ways, bursty, chain, dense, ring
from tests.reference import law, queue

# Phases, blocks and load.
CHAINS = [(4, 3, 0.9), (100, 3, 0.9), (300, 3, 0.99), (1000, 3, 0.9), (128, 4, 0.9), (64, 64, 0.999), (128, 512, 0.999)]
_TURNS = 6
ERLANG = queue(1, 0.9, law("erlang", phases=500, mean=1), 20)
GAMMA = queue(1, 0.9, law("gamma", cv=500**-0.5, mean=1), 20)


def milliseconds(function, *arguments, **options):
    times = []
    while sum(times[1:]) < 1 or len(times) < 4:
        start = time.perf_counter()
        function(*arguments, **options)
        times.append(time.perf_counter() - start)
    return 1e3 * median(times[1:])


solving = partial(milliseconds, smp_gui.solve)


def row(*cells):
    print("|", " | ".join(f"{it:,.1f}" if isinstance(it, float) else str(it) for it in cells), "|", flush=True)


def beside_g():
    row("Family", "M", "Blocks", "Load", "Levels", "Solve (ms)", "Over G alone", "With 50 levels")
    for family in (dense, ring):
        for size, count, load in CHAINS:
            model = chain(blocks := family(size, count, load))
            alone, whole = milliseconds(smp_gui.first_passage, blocks), solving(model)
            levels = f"{len(smp_gui.solve(model).pi):,}"
            row(
                family.__name__, size, count, str(load), levels, whole, whole / alone, solving(model, levels=50) / alone
            )


def long_jumps():
    row("18 phases, 29 down; up", "Load", "cr (ms)", "auto (ms)")
    for up, load in ((1, 0.9), (5, 0.9), (7, 0.1), (9, 0.9), (14, 0.99)):
        model = both_ways(18, 29, up, load)
        row(up, str(load), solving(model, method="cr"), solving(model))


def beside_busy_processes():
    """As many as there are cores."""
    row("Model", "Idle (ms)", "Busy (ms)", "Busy, one BLAS thread (ms)", "Ratio")
    models = {"Erlang-500": ERLANG, "gamma": GAMMA, "MMPP/E3/20": bursty(20, 3), "dense": chain(dense(500, 3, 0.9))}
    idle = {name: solving(model) for name, model in models.items()}
    busy = [subprocess.Popen([sys.executable, "-c", "while True: pass"]) for _ in range(os.cpu_count())]
    try:
        for name, model in models.items():
            usual = single = 0.0
            for _ in range(_TURNS):  # in turn, since the system moves the three between the cores
                usual += solving(model) / _TURNS
                with threadpool_limits(1):
                    single += solving(model) / _TURNS
            row(name, idle[name], usual, single, usual / single)
    finally:
        for process in busy:
            process.kill()


if __name__ == "__main__":
    for table in (beside_g, long_jumps, beside_busy_processes):
        table()
        print()
