"""What a simulated customer costs as the replicas grow: python -m tests.benchmarks.replicas"""

import time

import smp_gui
from smp_gui.queueing.features.replicas import ROUTING
from smp_gui.queueing.station import Station
from smp_gui.simulation.run import Simulation

CUSTOMERS = 20_000_000
LOAD = 0.85
COUNTS = (10, 100, 1000)


def nanoseconds(routing, replicas, servers):
    """For each customer after the warm-up, on all cores: the best of three stretches."""
    laws = {
        "arrivals": {"type": "poisson", "rate": LOAD * replicas * servers},
        "service": {"type": "exponential", "mean": 1},
    }
    queue = smp_gui.parse({"queue": {"servers": servers, "replicas": replicas, "routing": routing, **laws}})
    simulation = Simulation(Station.of(queue), 1, 10)
    times = []
    for stretch in (1, 2, 3):
        began = time.perf_counter()
        simulation.run_to(stretch * CUSTOMERS)
        times.append(time.perf_counter() - began)
    return 1e9 * min(times) / CUSTOMERS


def main():
    print("| Routing | Servers of each | " + " | ".join(f"{count:,} replicas" for count in COUNTS) + " | Ratio |")
    for routing in ROUTING.titles:
        for servers in (1, 4):
            costs = [nanoseconds(routing, count, servers) for count in COUNTS]
            cells = [routing, servers, *(f"{cost:.0f}" for cost in costs), f"{costs[-1] / costs[0]:.1f}"]
            print("| " + " | ".join(map(str, cells)) + " |", flush=True)


if __name__ == "__main__":
    main()
