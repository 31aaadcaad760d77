"""Servers on demand, from the model's text to its mean, here and in Storm: python -m tests.benchmarks.versus_storm

Storm needs `pip install stormpy`. It gets the same events, cut off at 500 + 4c jobs. Each side runs in a process of its
own, after one solve of four servers has loaded its libraries; the best of several runs counts.
"""

import argparse
import json
import os
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

PRISM = """ctmc
const int c = {c};
const int cut = 500 + 4 * c;
module pool
  jobs : [0..cut] init 0;
  on : [0..c] init 0;
  <> jobs < cut -> {rate} : (jobs' = jobs + 1);
  <> on > 0 -> on : (jobs' = jobs - 1) & (on' = min(on, jobs - 1));
  <> on < min(jobs, c) -> (min(jobs, c) - on) * 0.1 : (on' = on + 1);
endmodule
rewards "jobs" true : jobs; endrewards
"""


def here(c):
    import smp_gui
    from tests.benchmarks.families import pool

    return smp_gui.solve(pool(c)).mean_level


def storm(c):
    import stormpy

    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "pool.sm")).write_text(PRISM.format(c=c, rate=0.8 * c))
        program = stormpy.parse_prism_program(str(path))
    properties = stormpy.parse_properties('R{"jobs"}=? [S]', program)
    model = stormpy.build_model(program, properties)
    return stormpy.model_checking(model, properties[0], only_initial_states=True).get_value(model.initial_states[0])


def measure(side, c, runs):
    solve = {"here": here, "storm": storm}[side]
    solve(4)
    seconds = []
    for _ in range(runs):
        start = time.perf_counter()
        mean = solve(c)
        seconds.append(time.perf_counter() - start)
    print(json.dumps([min(seconds), mean, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024]))


def in_a_process(side, c, runs):
    environment = {key: value for key, value in os.environ.items() if not key.startswith("OPENBLAS_")}
    call = [sys.executable, "-m", __spec__.name, "--side", side, "--runs", str(runs), str(c)]
    return json.loads(subprocess.check_output(call, env=environment, text=True).splitlines()[-1])


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("servers", nargs="*", type=int, default=[100, 200, 400])
    parser.add_argument("--most-for-storm", type=int, default=200)
    parser.add_argument("--runs", type=int, default=5)
    parser.add_argument("--side", help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.side:
        return measure(arguments.side, arguments.servers[0], arguments.runs)
    for c in arguments.servers:
        seconds, mean, memory = in_a_process("here", c, arguments.runs)
        line = f"{c} servers: {seconds:.3f} s, {memory:.0f} MB, mean {mean:.10g}"
        if c <= arguments.most_for_storm:
            theirs, mean, memory = in_a_process("storm", c, 2)
            line += f"; Storm {theirs:.1f} s, {memory:.0f} MB, mean {mean:.10g}; {theirs / seconds:.0f} times"
        print(line, flush=True)


if __name__ == "__main__":
    main()
