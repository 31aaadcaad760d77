"""`smp-gui simulate` on a long JMeter log, beside one pass of csv.DictReader: python -m tests.benchmarks.logs"""

import argparse
import heapq
import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

HEADER = (
    "timeStamp,elapsed,label,responseCode,responseMessage,threadName,dataType,success,failureMessage,bytes,sentBytes,"
    "grpThreads,allThreads,URL,Latency,IdleTime,Connect\n"
)
ROW = "{},{},Cart,200,OK,Shoppers 1-7,text,true,,1500,120,9,9,https://shop.example/cart,67,0,1\n"
ONE_PASS = "import csv, sys\nfor row in csv.DictReader(open(sys.argv[1], newline='')): pass"
PART, WORKERS = 100_000, 15


def waited(stamps, works, free):
    """Each one's wait and work, on the workers that are `free` at those times."""
    for stamp, work in zip(stamps.tolist(), works.tolist()):
        heapq.heapreplace(free, end := max(stamp, free[0]) + work)
        yield int(end) - int(stamp)


def write(folder, rows):
    random, now, free = np.random.default_rng(1), 1773219600000, [0.0] * WORKERS
    with (folder / "log.jtl").open("w") as file:
        file.write(HEADER)
        for _ in range(rows // PART):
            stamps = now + random.exponential(10, PART).cumsum()
            now, lasts = stamps[-1], waited(stamps, random.lognormal(4.5, 0.8, PART), free)
            file.writelines(map(ROW.format, stamps.astype(int).tolist(), lasts))
    for name, service in (("model", {}), ("ran_on", {"ran_on": WORKERS})):
        laws = {"arrivals": {"type": "log", "file": "log.jtl"}, "service": {"type": "log", **service}}
        (folder / f"{name}.json").write_text(json.dumps({"queue": {"servers": 16, **laws}}))


def measured(*arguments):
    """The seconds, the peak in megabytes, and the exit status."""
    start = time.perf_counter()
    child = subprocess.Popen([sys.executable, *arguments], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(child.pid, 0)
    return time.perf_counter() - start, usage.ru_maxrss / 1024, os.waitstatus_to_exitcode(status)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("millions", nargs="*", type=float, default=[1, 5, 20, 21])
    print("| Rows | Model | Seconds | Peak (MB) | Exit status | DictReader (s) | Ratio |")
    for millions in parser.parse_args().millions:
        with tempfile.TemporaryDirectory() as name:
            write(folder := Path(name), rows := round(millions * 1e6))
            tries = range(3 if millions < 2 else 1)
            plain = min(measured("-c", ONE_PASS, folder / "log.jtl")[0] for _ in tries)
            for model in sorted(folder.glob("*.json")):
                seconds, peak, status = min(measured("-m", "smp_gui", "simulate", model) for _ in tries)
                figures = f"{seconds:.1f} | {peak:,.0f} | {status} | {plain:.1f} | {seconds / plain:.2f}"
                print(f"| {rows:,} | {model.stem} | {figures} |", flush=True)


if __name__ == "__main__":
    main()
