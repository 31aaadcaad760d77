"""`evolve` and `reach`, from the model's text to the figures, here and in Storm.

    python -m tests.benchmarks.time_versus_storm [NAME…]

Storm needs `pip install stormpy`, and runs with its defaults. It gets the same events, with the level cut off about as
low as leaves its six digits. For `evolve` it gives the mean level at each time. For `reach` it gives the mean time, and
the chance of getting there by each of our five percentiles, which spares it the search for them. Each side runs in a
process of its own, after a small question has loaded its libraries; the best of three runs counts.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

PATIENCE = 100  # seconds for one side, with its repeats


class Case(NamedTuple):
    """Variables are (max, start), the level first. Events are (rate, condition, changes), in words that both read."""

    variables: dict
    events: list
    cut: int
    times: list = ()
    until: str = ""


def pool(servers, rate, start, boot=0.1):
    variables = {"jobs": (None, start), "on": (servers, 0)}
    return variables, [
        (rate, "jobs >= 0", {"jobs": "jobs + 1"}),
        ("on", "on > 0", {"jobs": "jobs - 1", "on": "min(on, jobs - 1)"}),
        (f"(min(jobs, {servers}) - on) * {boot}", f"on < min(jobs, {servers})", {"on": "on + 1"}),
    ]


def line(up, down, start):
    events = [(up, "jobs >= 0", {"jobs": "jobs + 1"}), (down, "jobs > 0", {"jobs": "jobs - 1"})]
    return {"jobs": (None, start)}, events


def flickering(start):
    """A server that pauses for a microsecond a thousand times a second, at a load of 0.95."""
    variables, events = line(0.95, "1 - paused", start)
    events += [(1000, "paused < 1", {"paused": "1"}), (1e6, "paused > 0", {"paused": "0"})]
    return variables | {"paused": (1, 0)}, events


def with_repairs(start):
    """Twenty servers that fail about once a day and are back in minutes, with times in seconds."""
    variables, events = line(17, "min(jobs, 20 - down)", start)
    events += [
        ("(20 - down) * 1e-5", "down < 4", {"down": "down + 1"}),
        ("down / 300", "down > 0", {"down": "down - 1"}),
    ]
    return variables | {"down": (4, 0)}, events


CASES = {
    "evolve-backlog": Case(*line(3, 4, 120), 260, times=[10, 100, 200]),
    "evolve-cold-start": Case(*pool(100, 80, 0), 1050, times=[5, 20, 60]),
    "evolve-curve": Case(*pool(20, 16, 200), 550, times=list(range(2, 202, 2))),
    "evolve-stiff": Case(*flickering(50), 110, times=[10, 30]),
    "evolve-a-day": Case(*with_repairs(0), 1200, times=[3600, 86_400]),
    "evolve-long-drain": Case(*line(3, 4, 20_000), 20060, times=[10_000]),
    "reach-drain-100": Case(*line(3, 4, 100), 170, until="jobs <= 0"),
    "reach-drain-100000": Case(*line(3, 4, 100_000), 100070, until="jobs <= 0"),
    "reach-cold-start": Case(*pool(100, 80, 500), 1500, until="jobs <= 100"),
    "reach-overflow": Case(*with_repairs(0), 300, until="jobs >= 300"),
    "reach-rare-overflow": Case(*line(0.5, 1, 0), 80, until="jobs >= 80"),
}
WARM_UP = Case(*line(1, 2, 3), 50, times=[1])


def here(case, _=None):
    import smp_gui

    variables = {
        name: {"start": start} | ({"max": top} if top else {}) for name, (top, start) in case.variables.items()
    }
    events = [
        {"name": f"e{n}", "rate": rate, "when": when, "set": then} for n, (rate, when, then) in enumerate(case.events)
    ]
    model = smp_gui.parse({"variables": variables, "events": events})
    if case.times:
        found = smp_gui.evolve(model, case.times, {"jobs": case.variables["jobs"][1]})
        return {"value": found.mean_level[-1], "method": found.method}
    found = smp_gui.reach(model, case.until)
    return {"value": found.mean_time, "method": found.method, "times": [*found.time_percentiles.values()]}


def storm(case, ours):
    import stormpy

    cut = case.cut
    lines = [f"{name} : [0..{top or cut}] init {start};" for name, (top, start) in case.variables.items()]
    for rate, when, then in case.events:
        guard = f"{when} & jobs < {cut}" if then.get("jobs") == "jobs + 1" else when
        lines.append(
            f"<> {guard} & {rate} > 0 -> {rate} : {' & '.join(f'({k}{chr(39)} = {v})' for k, v in then.items())};"
        )
    text = "\n".join(["ctmc", "module m", *lines, "endmodule", 'rewards "jobs" true : jobs; endrewards'])
    asked = [f'R{{"jobs"}}=? [I={it}]' for it in case.times]
    if case.until:
        asked = [*(f"P=? [F<={it!r} {case.until}]" for it in ours["times"] if it < 1e6), f"T=? [F {case.until}]"]
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "model.sm")).write_text(text)
        program = stormpy.parse_prism_program(str(path))
    properties = stormpy.parse_properties(";".join(asked), program)
    model = stormpy.build_model(program, properties)
    checked = [stormpy.model_checking(model, it, only_initial_states=True) for it in properties]
    return {"value": checked[-1].get_value(model.initial_states[0])}


def measure(side, name, ours):
    solve = {"here": here, "storm": storm}[side]
    solve(WARM_UP, None)
    solve(WARM_UP._replace(times=(), until="jobs <= 0"), {"times": [1]})
    seconds = []
    while len(seconds) < 3 and sum(seconds) < 10:
        start = time.perf_counter()
        found = solve(CASES[name], ours)
        seconds.append(time.perf_counter() - start)
    print(json.dumps(found | {"seconds": min(seconds)}))


def in_a_process(side, name, ours):
    environment = {key: value for key, value in os.environ.items() if not key.startswith("OPENBLAS_")}
    call = [sys.executable, "-m", __spec__.name, "--side", side, name, json.dumps(ours)]
    try:
        return json.loads(subprocess.check_output(call, env=environment, text=True, timeout=PATIENCE).splitlines()[-1])
    except subprocess.TimeoutExpired:
        return {"seconds": PATIENCE, "value": float("nan")}


def main(words):
    if words[:1] == ["--side"]:
        return measure(words[1], words[2], json.loads(words[3]))
    for name in words or CASES:
        ours = in_a_process("here", name, None)
        theirs = in_a_process("storm", name, ours)
        print(
            f"{name}: {ours['seconds']:.3f} s, {ours['value']:.10g} ({ours['method']}); "
            f"Storm {theirs['seconds']:.3f} s, {theirs['value']:.10g}; {theirs['seconds'] / ours['seconds']:.2g} times",
            flush=True,
        )


if __name__ == "__main__":
    main(sys.argv[1:])
