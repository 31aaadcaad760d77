"""Predicted against measured, on real pools of gunicorn workers behind nginx: python -m tests.benchmarks.pools FOLDER

It needs both programs and a quiet machine, and takes twenty minutes. Logs that are in the folder already are kept.
"""

import argparse
import asyncio
from contextlib import ExitStack
from pathlib import Path

import numpy as np

import smp_gui
from tests.benchmarks.real_pool import closed_loop, open_loop, pool, traffic

CPU_SECONDS, CPU_WORK = 180, 0.5
CASES = [
    *((f"Waiting on I/O, {count} workers", f"sleep-{count}", "sleep-4", {}, {}) for count in (3, 5, 6, 8)),
    *((f"Twice the users, {count} workers", f"twice-{count}", "sleep-4", {"users": 2}, {}) for count in (6, 7, 8)),
    ("20% less work, 3 workers", "faster-3", "sleep-4", {}, {"scale": 0.8}),
    *((f"CPU-bound, {count} workers", f"cpu-{count}", "cpu-4", {}, {}) for count in (2, 3, 6)),
]


def loads():
    """For each log, its workers and its client. Those in one group can run side by side."""
    times, paths, works = traffic(1)
    both = [np.concatenate(pair) for pair in zip(traffic(1), traffic(2))]
    twice, early = [it[both[0].argsort()] for it in both], times < CPU_SECONDS
    thinks = {"0": 0 * works, "fixed": 1 + 0 * works, "exp": np.random.default_rng(3).exponential(1, len(works))}
    yield {
        **{f"sleep-{count}": (count, open_loop, times, paths, works) for count in (3, 4, 5, 6, 8)},
        **{f"twice-{count}": (count, open_loop, *twice) for count in (6, 7, 8)},
        "faster-3": (3, open_loop, times, paths, 0.8 * works),
        **{f"closed-{key}": (4, closed_loop, 20 if it.any() else 10, it, paths, works) for key, it in thinks.items()},
    }
    for count in (4, 2, 3, 6):
        yield {f"cpu-{count}": (count, open_loop, times[early], paths[early], CPU_WORK * works[early], "cpu")}


async def together(clients):
    await asyncio.gather(*clients)


def measure(folder):
    for group in loads():
        with ExitStack() as pools:
            clients = [
                client(pools.enter_context(pool(workers, folder / f"{name}.log")), *arguments)
                for name, (workers, client, *arguments) in group.items()
                if not (folder / f"{name}.log").exists()
            ]
            asyncio.run(together(clients))


def solved(log, servers, arrivals, service, **keys):
    service = {"type": "log", "ran_on": int(log.stem.split("-")[1]), **service}
    queue = {"servers": servers, "arrivals": {"type": "log", "file": str(log), **arrivals}, "service": service}
    return smp_gui.solve(smp_gui.parse({"queue": queue | keys}))


def row(title, predicted, measured):
    pairs = [(it.mean_response, it.response_percentiles["99"]) for it in (measured, predicted)]
    print(f"| {title} | " + " | ".join(f"{it:.3g} | {own:.3g} ({own / it - 1:+.0%})" for it, own in zip(*pairs)) + " |")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    (folder := parser.parse_args().folder).mkdir(exist_ok=True)
    measure(folder)
    print("| Pool | Mean response, measured | Predicted | p99, measured | Predicted |")
    for title, name, source, arrivals, service in CASES:
        servers, log = int(name.split("-")[1]), folder / f"{source}.log"
        measured = solved(folder / f"{name}.log", servers, {}, {}).logged
        row(title, predicted := solved(log, servers, arrivals, service), measured)
        if "slowdown" in predicted.logged:
            slowed = solved(log, servers, arrivals, service, slowdown=predicted.logged["slowdown"])
            row("The same, with the measured slowdown", slowed, measured)
    for log in sorted(folder.glob("*.log")):
        queue = {"servers": 4, "arrivals": {"type": "log", "file": str(log)}, "service": {"type": "log"}}
        found = smp_gui.solve(smp_gui.parse({"queue": queue}))
        loop = "closed" if any("load test" in it for it in found.warnings) else "open"
        print(f"{log.stem}: likely ran_on {found.logged.get('likely_ran_on')}, {loop} loop")


if __name__ == "__main__":
    main()
