"""The time for G, beside the fastest of LINE's methods on each model: python -m tests.benchmarks.versus_line [mg1|qbd]

Each time is the best of several runs. One residual, computed here, judges both sides. A method of LINE's is stopped
once it has taken longer than another of them that reached 1e-13, or after --patience seconds. Its fastest is
timed again on one BLAS thread, which is often quicker, and the better time counts.
"""

import argparse
import signal
import time
import warnings
from statistics import geometric_mean

import numpy as np
from line_solver.lib.thirdparty import smc
from threadpoolctl import threadpool_limits

import smp_gui
from tests.benchmarks.families import MG1, QBD, dense, ring


class TooSlow(BaseException):
    pass


def residual(blocks, g):
    value = blocks[-1]
    for block in blocks[-2::-1]:
        value = block + value @ g
    return np.abs(value - g).sum(axis=1).max()


def timed(function, patience=0):
    times = []
    while sum(times) < 0.5 or (len(times) < 2 and sum(times) < 10):
        signal.setitimer(signal.ITIMER_REAL, 0 if times else patience)
        start = time.perf_counter()
        value = function()
        times.append(time.perf_counter() - start)
        signal.setitimer(signal.ITIMER_REAL, 0)
    return min(times), value


def peers(blocks):
    wide = np.hstack(list(blocks))
    if len(blocks) == 3:
        for function in (smc.qbd_cr, smc.qbd_lr):
            for mode in ("Shift", "Basic"):
                yield f"{function.__name__} {mode}", lambda f=function, mode=mode: f(*blocks, mode=mode)["G"]
        return
    yield "mg1_cr ShiftPWCR", lambda: smc.mg1_cr(wide)
    for mode in ("ShiftU-Based", "U-Based"):
        yield f"mg1_fi {mode}", lambda mode=mode: smc.mg1_fi(wide, mode, tol=1e-13)


def fastest_peer(blocks, patience, dense_blocks):
    found = []
    methods = list(peers(blocks))
    if dense_blocks and len(blocks) > 3:  # the likely winner first, so that the others are stopped early
        methods.insert(0, methods.pop(1))
    for name, function in methods:
        try:
            seconds, g = timed(function, patience)
        except (TooSlow, np.linalg.LinAlgError):
            continue
        if g is None:  # qbd_lr gives up unless there is an explicit solution
            continue
        error = residual(blocks, g)
        found.append((max(error, 1e-13) if error < 1 else np.inf, seconds, name, error, function))
        if error <= 1e-13:
            patience = min(patience, 2 * seconds + 0.1)
    if not found:
        return patience, "none finished", np.nan
    _, seconds, name, error, function = min(found)
    with threadpool_limits(1):
        seconds = min(seconds, timed(function)[0])
    time.sleep(0.2)  # its idle threads spin for a while
    return seconds, name, error


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kinds", nargs="*", default=["mg1", "qbd"])
    parser.add_argument("--patience", type=float, default=90)
    options = parser.parse_args()

    def stop(*_):
        raise TooSlow

    signal.signal(signal.SIGALRM, stop)
    warnings.simplefilter("ignore")
    for kind in options.kinds:
        print("| Family | M | Blocks | Load | smp-gui (ms) | Residual | LINE (ms) | Residual | Its method | Ratio |")
        print("| --- " * 10 + "|")
        ratios = {dense: [], ring: []}
        for family, found in ratios.items():
            for size, count, load in MG1 if kind == "mg1" else QBD:
                blocks = family(size, count, load)
                ours, g = timed(lambda blocks=blocks: smp_gui.first_passage(blocks))
                theirs, name, error = fastest_peer(blocks, options.patience, family is dense)
                found.append(theirs / ours)
                cells = [family.__name__, size, count, load, f"{ours * 1e3:,.2f}", f"{residual(blocks, g):.0e}"]
                cells += [f"{theirs * 1e3:,.2f}", f"{error:.0e}", name, f"{found[-1]:.1f}"]
                print("|", " | ".join(map(str, cells)), "|", flush=True)
        for name, found in (("dense", ratios[dense]), ("ring", ratios[ring]), ("all", ratios[dense] + ratios[ring])):
            print(f"{kind}, {name}: geometric mean {geometric_mean(found):.1f}, least {min(found):.1f}")


if __name__ == "__main__":
    main()
