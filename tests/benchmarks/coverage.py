"""How often the 95% intervals hold the exact answer: python -m tests.benchmarks.coverage [SEEDS]"""

import sys

import numpy as np

import smp_gui
from tests.reference import law, queue, with_classes

LONG_BURSTS = law("bursty", calm_rate=0.5, burst_rate=1.1, calm_time=20_000, burst_time=3000)
# A model, and its customers; None runs it to the usual precision.
QUEUES = {
    "M/M/8 at 0.75": (queue(8, 6, 1), 10**6),
    "M/M/8 at 0.75, until within 2%": (queue(8, 6, 1), None),
    "M/M/100 at 0.8": (queue(100, 80, 1), 10**6),
    "M/M/1 at 0.98": (queue(1, 0.98, 1), 10**6),
    "M/M/1 at 0.98, longer": (queue(1, 0.98, 1), 10**7),
    "Bursts of 3,000 services": (queue(1, LONG_BURSTS, 1), 10**6),
    "Bursts of 3,000 services, longer": (queue(1, LONG_BURSTS, 1), 10**7),
    "M/M/2/14, with a loss of 1 in 25,000": (queue(2, 1, 1, 14), 10**6),
    "One server, lognormal cv 3": (queue(1, 0.6, law("lognormal", mean=1, cv=3)), 10**6),
    "Erlang A, 20 servers at 1.05": (queue(20, 21, 1, patience=law("exponential", mean=2)), 10**6),
    "Two classes with preemption, 3 servers": (with_classes(3, (2, 0.5), (0.6, 2), preemptive=True), 10**6),
    "Batches of 2 to 8, 2 servers": (queue(2, 12, 1, batch={"least": 2, "most": 8}), 10**6),
}
MEASURES = ("mean_wait", "wait_probability", "wait_percentiles.99", "response_percentiles.99.9", "loss_probability")


def coverage(model, customers, seeds):
    """For each measure, the share of the seeds whose interval holds the exact value; NaN where it has none."""
    exact, held = smp_gui.solve(model), []
    for seed in range(seeds):
        intervals = smp_gui.simulate(model, customers, seed, levels=1).intervals
        ends = np.array([intervals.get(path, [np.nan] * 2) for path in MEASURES]).T
        right = np.array([exact.estimate(path).value for path in MEASURES])
        held.append(np.where(np.isnan(ends[0]), np.nan, (ends[0] <= right) & (right <= ends[1])))
    return np.mean(held, axis=0)


if __name__ == "__main__":
    print("| Queue | Customers |", " | ".join(MEASURES), "|")
    for name, (model, customers) in QUEUES.items():
        shares = coverage(model, customers, int(sys.argv[1]) if sys.argv[1:] else 200)
        cells = ["" if np.isnan(share) else f"{share:.1%}" for share in shares]
        print(f"| {name} | {f'{customers:,}' if customers else ''} | {' | '.join(cells)} |", flush=True)
