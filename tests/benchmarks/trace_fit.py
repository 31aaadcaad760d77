"""A trace beside its fit and Poisson traffic, on 4 exponential servers: python -m tests.benchmarks.trace_fit TRACE"""

import sys
import time

import smp_gui
from tests.reference import law, queue


def main(trace):
    start = time.perf_counter()
    fitted = smp_gui.fit(trace)
    print(f"The fit took {time.perf_counter() - start:.1f} s.")
    rate = smp_gui.solve(queue(1, fitted, law("exponential", mean=1e-3))).throughput
    print("| Utilization | Mean wait: replayed | Fitted | Poisson | p99 response: replayed | Fitted |")
    for load in (0.1, 0.3, 0.5, 0.7):
        service = law("exponential", mean=4 * load / rate)
        results = [smp_gui.solve(queue(4, it, service)) for it in (law("log", file=trace), fitted, rate)]
        cells = [load, *(it.mean_wait for it in results), *(it.response_percentiles["99"] for it in results[:2])]
        print("|", " | ".join(f"{it:.3g}" for it in cells), "|", flush=True)


if __name__ == "__main__":
    main(sys.argv[1])
