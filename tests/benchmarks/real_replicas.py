"""Predicted against measured, on real replicas behind nginx: python -m tests.benchmarks.real_replicas FOLDER

It needs nginx, gunicorn and a quiet machine, and takes twelve minutes. Logs that are in the folder already are kept.
"""

import argparse
import asyncio
from contextlib import ExitStack
from pathlib import Path

from tests.benchmarks.pools import row, solved, together
from tests.benchmarks.real_pool import BALANCERS, open_loop, pool, traffic

SECONDS = 600
SOURCE = "shared-4"
LAYOUTS = [(replicas, workers, routing) for replicas, workers in ((2, 2), (3, 2), (5, 1)) for routing in BALANCERS]


def name_of(replicas, workers, routing):
    return f"{replicas}-{workers}-{routing}"


def measure(folder):
    pools = {SOURCE: (1, 4, "round-robin")} | {name_of(*layout): layout for layout in LAYOUTS}
    with ExitStack() as stack:
        clients = [
            open_loop(stack.enter_context(pool(workers, log, replicas, routing)), *traffic(1, SECONDS))
            for name, (replicas, workers, routing) in pools.items()
            if not (log := folder / f"{name}.log").exists()
        ]
        asyncio.run(together(clients))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    (folder := parser.parse_args().folder).mkdir(exist_ok=True)
    measure(folder)
    shown = []
    print("| Replicas | Routing | Mean response, measured | Predicted | p99, measured | Predicted |")
    for replicas, workers, routing in LAYOUTS:
        measured = solved(folder / f"{name_of(replicas, workers, routing)}.log", workers, {}, {}).logged
        predicted = solved(folder / f"{SOURCE}.log", workers, {}, {}, replicas=replicas, routing=routing)
        row(f"{replicas} of {workers} | {routing}", predicted, measured)
        shown.append(f"{name_of(replicas, workers, routing)}: {measured.get('routing')}")
    print("The routing that each log shows:", *shown, sep="\n")


if __name__ == "__main__":
    main()
