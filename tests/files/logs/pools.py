"""Logs of made-up pools whose services are known, written by a plain loop."""

import heapq
import json

import numpy as np

import smp_gui

EPOCH = 1773219600


def traffic(seed=1, count=3000, load=3.3, cv=0.8):
    """Arrivals, and works with a mean of 0.2 s."""
    random, variance = np.random.default_rng(seed), np.log1p(cv**2)
    return random.exponential(0.2 / load, count).cumsum(), 0.2 * random.lognormal(-variance / 2, variance**0.5, count)


def starts_on(servers, times, works):
    free, starts = [0.0] * servers, []
    for time, work in zip(times, works):
        starts.append(max(time, free[0]))
        heapq.heapreplace(free, starts[-1] + work)
    return np.array(starts)


def responses_on(servers, times, works):
    return starts_on(servers, times, works) + works - times


def responses_on_cores(servers, cores, times, works):
    """The busy workers share the cores equally."""
    now, left, line, ends, coming = 0.0, {}, [], np.zeros(len(times)), list(enumerate(times))[::-1]
    while coming or left:
        speed = min(1, cores / max(len(left), 1))
        then = min(coming[-1][1] if coming else np.inf, now + min(left.values(), default=np.inf) / speed)
        left = {index: work - (then - now) * speed for index, work in left.items()}
        now = then
        for index in [index for index, work in left.items() if work < 1e-9]:
            ends[index], _ = now, left.pop(index)
        if coming and coming[-1][1] <= now:
            line.append(coming.pop()[0])
        while line and len(left) < servers:
            index = line.pop(0)
            left[index] = works[index]
    return ends - times


def write(path, times, responses, /, **columns):
    """As nginx's JSON: in the order of the ends, in milliseconds."""
    came, ended = np.round(times, 3), np.round(times + responses, 3)
    lines = (
        {"msec": round(EPOCH + ended[row], 3), "request_time": round(ended[row] - came[row], 3)}
        | {name: str(cells[row]) for name, cells in columns.items()}
        for row in ended.argsort()
    )
    path.write_text("".join(json.dumps(line) + "\n" for line in lines))
    return path


def queue(path, servers, ran_on=None, service=None, rules=None, **arrivals):
    file = list(map(str, path)) if isinstance(path, list) else str(path)
    laws = {
        "arrivals": {"type": "log", "file": file, **arrivals},
        "service": {"type": "log", "ran_on": ran_on, **(service or {})},
    }
    return smp_gui.parse({"queue": {"servers": servers, **laws, **(rules or {})}})


def solved(*arguments, **keys):
    return smp_gui.solve(queue(*arguments, **keys))


def grave(result):
    return " ".join(caveat.sentence for caveat in result.caveats if caveat.is_grave)
