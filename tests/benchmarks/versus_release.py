"""Times beside the released version: python -m tests.benchmarks.versus_release [KIND ...]

Each version runs in a child process of its own, and they take turns on each model. Each time is the best of several
runs. To add a kind of work, add a row to KINDS; its functions may use only what both versions have.
"""

import argparse
import os
import pickle
import subprocess
import sys
import tarfile
import tempfile
import time
from collections.abc import Callable
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from io import BytesIO
from pathlib import Path
from statistics import geometric_mean

import numpy as np

import smp_gui
from smp_gui.model.chain import Chain
from tests.benchmarks.bursty_queues import QUEUES
from tests.benchmarks.families import MG1, dense, ring

RELEASE = "f46b3fe"
ROOT = Path(__file__).parents[2]
LEVELS = 200
FAMILIES = {"dense": dense, "ring": ring}


@dataclass(frozen=True)
class Kind:
    """`work(*model)` builds the model and returns the call to time, and `answers` names the parts of its value.

    `yardstick` is the name of other work on the same model, and its function. It is timed in this version alone.
    """

    models: list[tuple]
    work: Callable
    answers: Callable
    yardstick: tuple[str, Callable] | None = None


def whole_solve(family, *shape):
    return partial(smp_gui.solve, Chain(dict(enumerate(FAMILIES[family](*shape), -1))), levels=LEVELS)


def first_passage(family, *shape, method="auto"):
    return partial(smp_gui.first_passage, FAMILIES[family](*shape), method=method)


def entries(result):
    """Each number is compared relative to itself, the smallest entries of G included."""
    return {
        "G": result.G,
        "mean level": result.mean_level,
        "far tail": result.tail[-1],
        "decay rate": result.decay_rate,
    }


def in_norm(g):
    """`first_passage` promises G in norm only, so 1 is added: its entries are compared relative to the row's sum."""
    return {"G in norm": g + 1}


def queue_solve(name):
    return partial(smp_gui.solve, smp_gui.parse(QUEUES[name]))


def queue_answers(result):
    return {"mean wait": result.mean_wait, "p99 wait": result.wait_percentiles["99"] + 1, "tail": result.tail[49]}


KINDS = {
    "queues": Kind([(name,) for name in QUEUES], queue_solve, queue_answers),
    "solve": Kind(
        [(family, *shape) for family in FAMILIES for shape in MG1],
        whole_solve,
        entries,
        ("first_passage", first_passage),
    ),
    "cr": Kind(
        # The release takes over a minute on the last of them.
        [("ring", *shape) for shape in MG1[:-1] if shape[1] >= 64],
        partial(first_passage, method="cr"),
        in_norm,
        ("auto", first_passage),
    ),
}


def timed(function):
    times = []
    while sum(times) < 0.3 or (len(times) < 3 and sum(times) < 1.5):
        start = time.perf_counter()
        value = function()
        times.append(time.perf_counter() - start)
    return min(times), value


def serve():
    """A child's loop: for each request, a time and the answers."""
    assert Path(smp_gui.__file__).is_relative_to(Path.cwd()), f"The wrong version was imported: {smp_gui.__file__}"
    while sys.stdin.buffer.peek():
        name, model, yardstick = pickle.load(sys.stdin.buffer)
        kind = KINDS[name]
        seconds, value = timed((kind.yardstick[1] if yardstick else kind.work)(*model))
        pickle.dump((seconds, None if yardstick else kind.answers(value)), sys.stdout.buffer)
        sys.stdout.buffer.flush()


@contextmanager
def version(folder):
    """A function that measures in a child, whose smp_gui is the one in this folder."""
    command, environment = [sys.executable, "-m", __spec__.name, "--serve"], os.environ | {"PYTHONPATH": str(ROOT)}
    with subprocess.Popen(command, cwd=folder, env=environment, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as child:

        def measure(name, model, yardstick=False):
            pickle.dump((name, model, yardstick), child.stdin)
            child.stdin.flush()
            return pickle.load(child.stdout)

        yield measure


def unpack_release(folder):
    archive = subprocess.run(["git", "archive", RELEASE, ":!tests"], cwd=ROOT, check=True, capture_output=True)
    with tarfile.open(fileobj=BytesIO(archive.stdout)) as files:
        files.extractall(folder, filter="data")


def difference(new, old):
    return float(np.max(np.abs(np.subtract(new, old)) / np.maximum(np.abs(old), np.finfo(float).tiny)))


def print_row(*cells):
    print("|", " | ".join(cells), "|", flush=True)


def compare(name, released, current):
    kind, ratios, multiples, differences = KINDS[name], [], [], []
    extra = [f"Over {kind.yardstick[0]}"] if kind.yardstick else []
    print_row(*(header := [name, f"{RELEASE} (ms)", "Now (ms)", "Ratio", "Difference", *extra]))
    print_row(*["---"] * len(header))
    for model in kind.models:
        (before, old), (now, new) = released(name, model), current(name, model)
        ratios.append(before / now)
        differences.append({key: difference(new[key], old[key]) for key in old})
        cells = [
            f"{before * 1e3:,.2f}",
            f"{now * 1e3:,.2f}",
            f"{ratios[-1]:.1f}",
            f"{max(differences[-1].values()):.0e}",
        ]
        if kind.yardstick:
            multiples.append(now / current(name, model, yardstick=True)[0])
            cells.append(f"{multiples[-1]:.1f}")
        print_row(", ".join(map(str, model)), *cells)
    print(f"\n{name}, times faster: {spread(ratios)}")
    if kind.yardstick:
        print(f"{name} over {kind.yardstick[0]}: {spread(multiples)}")
    largest = (f"{key} {np.max([each[key] for each in differences]):.0e}" for key in differences[0])
    print(f"{name}, largest relative difference: {', '.join(largest)}\n")


def spread(values):
    return f"geometric mean {geometric_mean(values):.1f}, from {min(values):.1f} to {max(values):.1f}"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kinds", nargs="*", default=list(KINDS), help=f"any of {', '.join(KINDS)}")
    parser.add_argument("--serve", action="store_true", help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.serve:
        return serve()
    if unknown := set(options.kinds) - set(KINDS):
        parser.error(f"there is no kind {unknown.pop()!r}")
    with tempfile.TemporaryDirectory() as folder:
        unpack_release(folder)
        with version(folder) as released, version(ROOT) as current:
            for name in options.kinds:
                compare(name, released, current)


if __name__ == "__main__":
    main()
