"""Queues with features, and the plan of a day: python -m tests.benchmarks.features"""

import tempfile
import time

import numpy as np

import smp_gui
from tests.benchmarks.scale import best
from tests.reference import law, queue, with_classes
from tests.reference_queue import missed_intervals, share_in_time

PATIENCE, LOGNORMAL = law("exponential", mean=2), law("lognormal", mean=1, cv=1.2)
BURSTS = law("mmpp", rates=[50, 20], switching=[[-0.1, 0.1], [0.1, -0.1]])
EXACT = {
    "Erlang A, 10,000 servers at load 0.99": queue(10_000, 9900, 1, patience=PATIENCE),
    "Erlang A, 10,000 servers at load 2": queue(10_000, 20_000, 1, patience=PATIENCE),
    "Bursts, Erlang-2 service and patience, 40 servers": queue(
        40, BURSTS, law("erlang", phases=2, mean=1), patience=PATIENCE
    ),
    "Two lognormal classes, one server": with_classes(1, (0.4, LOGNORMAL), (0.4, LOGNORMAL)),
    "Two classes with preemption, 50 servers": with_classes(50, (25, 1), (4, 5), preemptive=True),
    "Slowdown, 256 servers": queue(256, 18, 1, slowdown=[1 + 0.05 * busy for busy in range(256)]),
    "Batches of up to 64, 16 servers": queue(16, 900, 1, batch={"most": 64}),
    "5,000 users, 500 servers": queue(500, law("population", size=5000, think_time=9), 1),
}
DAYS = {
    "Calls of 20 min": (48, 300, 1200, 60),
    "Calls of 5 min": (96, 600, 300, 20),
    "The same, ten times as many": (96, 6000, 300, 20),
}


def two_peaks(intervals, peak):
    hours = (np.arange(intervals) + 0.5) / intervals * 24
    return peak / 3600 * (0.05 + np.exp(-(((hours - 10) / 2) ** 2)) + 0.8 * np.exp(-(((hours - 15.5) / 1.8) ** 2)))


def plans():
    print("| Day | Intervals | Seconds | Hours | Worst | By itself: hours | Worst |\n" + "| --- " * 7 + "|")
    for name, (intervals, peak, mean, within) in DAYS.items():
        rates, length, start = two_peaks(intervals, peak), 86_400 / intervals, time.perf_counter()
        model = queue(1, law("profile", interval=f"{length} s", rates=rates.tolist()), mean)
        plan = smp_gui.plan(model, f"served_within.{within}>=0.8")
        cells = [name, intervals, f"{time.perf_counter() - start:.0f}"]
        for key, hours in (("servers", plan.server_hours), ("steady_servers", plan.steady_server_hours)):
            servers = [it[key] for it in plan.intervals]
            cells += [
                f"{hours:,g}",
                f"{share_in_time(np.random.default_rng(1), rates, length, servers, mean, within, 2000).min():.1%}",
            ]
        print("|", " | ".join(map(str, cells)), "|", flush=True)


def logged_day(seed, peak, mean):
    random = np.random.default_rng(seed)
    counts = random.poisson(two_peaks(1440, peak) * 60)
    times = np.sort(np.repeat(np.arange(1440) * 60, counts) + random.uniform(0, 60, counts.sum()))
    return np.append(0, times), random.lognormal(np.log(mean) - 0.32, 0.8, len(times) + 1)


def like_days():
    print("| Log | Seconds | Hours | Misses, foretold | On 20 other days |")
    for peak, mean, within in ((900, 180, 20), (12_000, 2, 0.2)):
        with tempfile.NamedTemporaryFile(suffix=".csv") as file:
            day, start = logged_day(0, peak, mean), time.perf_counter()
            np.savetxt(file.name, np.transpose(day), delimiter=",", header="start_s,duration_s", comments="")
            model = queue(1, law("log", file=file.name), law("log"))
            plan = smp_gui.plan(model, f"served_within.{within}>=0.8", interval=900)
        cells = [f"{len(day[0]):,} of {mean} s", f"{time.perf_counter() - start:.0f}", f"{plan.server_hours:.0f}"]
        servers = [it.servers for it in plan.intervals]
        real = np.mean([missed_intervals(logged_day(seed, peak, mean), servers, 900, within) for seed in range(1, 21)])
        print("|", " | ".join([*cells, plan.approximations[1].split()[5], f"{real:.1f}"]), "|", flush=True)


def main():
    print("| Queue | Seconds |\n| --- | --- |")
    for name, model in EXACT.items():
        print(f"| {name} | {best(lambda model=model: smp_gui.solve(model, simulation=False)):.2f} |", flush=True)
    impatient = queue(20, 19, LOGNORMAL, patience=PATIENCE)
    print(f"{20 / best(lambda: smp_gui.simulate(impatient, 20_000_000), 2):.1f} million impatient customers a second")
    plans()
    like_days()


if __name__ == "__main__":
    main()
