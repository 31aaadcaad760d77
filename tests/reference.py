"""Answers that owe nothing to the product's solver, and models to try them on."""

import numpy as np

import smp_gui
from smp_gui.model.chain import Chain

BURSTY = {
    "time": "continuous",
    "A": {"-1": [[1.25, 0], [0, 1.25]], "0": [[-3.15, 0.4], [0.3, -1.8]], "1": [[1.5, 0], [0, 0.25]]},
    "B": [{"0": [[-1.9, 0.4], [0.3, -0.55]], "1": [[1.5, 0], [0, 0.25]]}],
}
BURSTY_G = np.array([[0.6199860412895541, 0.3800139587104453], [0.13028790205629642, 0.8697120979437032]])


def gth(matrix):
    """The stationary vector by state-by-state elimination. State 0 must be recurrent."""
    p = np.array(matrix, float)
    for n in range(len(p) - 1, 0, -1):
        rows, columns = np.flatnonzero(p[:n, n]), np.flatnonzero(p[n, :n])
        p[:n, n] /= p[n, :n].sum()
        p[np.ix_(rows, columns)] += np.outer(p[rows, n], p[n, columns])
    pi = np.ones(len(p))
    for n in range(1, len(p)):
        pi[n] = pi[:n] @ p[:n, n]
    return pi / pi.sum()


def whole_matrix(chain, levels):
    start = np.cumsum([0] + [chain.phases(level) for level in range(levels)])
    whole = np.zeros((start[-1], start[-1]))
    for level in range(levels):
        for jump, block in chain.row(level).items():
            target = min(max(level + jump, 0), levels - 1)
            whole[start[level] : start[level + 1], start[target] : start[target + 1]] += block
    return whole, start


def brute_force(chain, levels):
    """π by level, of the chain cut off at `levels` and solved whole."""
    whole, start = whole_matrix(chain, levels)
    return np.split(gth(whole), start[1:-1])


def natural_iteration(blocks):
    g = np.zeros_like(blocks[0])
    for _ in range(200_000):
        new = sum(block @ np.linalg.matrix_power(g, j) for j, block in enumerate(blocks))
        if np.abs(new - g).max() < 2e-16:
            break
        g = new
    return g


def random_chain(seed, size, down=1, up=1, boundary=0, continuous=False, density=1.0, load=0.6):
    """Every phase falls faster than it rises. Boundary levels have their own phases and jumps."""
    random = np.random.default_rng(seed)

    def block(rows, columns):
        return random.random((rows, columns)) * (random.random((rows, columns)) < density)

    def finish(row):
        total = sum(part.sum(axis=1) for part in row.values())[:, None]
        if not continuous:
            return {jump: part / total for jump, part in row.items()}
        return {**row, 0: row[0] - np.diag(total[:, 0])}

    a = {jump: block(size, size) for jump in range(-down, up + 1)}
    a[-down][np.arange(size), random.integers(size, size=size)] += 0.2
    a[up][0, -1] += 0.1
    rise, fall = (sum(max(sign * jump, 0) * part.sum(axis=1) for jump, part in a.items()) for sign in (1, -1))
    for jump in range(1, up + 1):
        a[jump] *= (load * fall / np.maximum(rise, 1e-9))[:, None]
    sizes = [int(random.integers(1, 4)) if level < boundary - down else size for level in range(boundary)] + [size] * 4
    rows = []
    for level in range(boundary):
        jumps = range(-min(level, int(random.integers(1, 4))), int(random.integers(2, 5)))
        row = {jump: block(sizes[level], sizes[level + jump]) for jump in jumps}
        row[-1 if level else 1][:, 0] += 0.1
        rows.append(finish(row))
    return Chain(finish(a), tuple(rows), "continuous" if continuous else "discrete")


def law(kind, **fields):
    return {"type": kind, **fields}


def queue(servers, arrivals, service, capacity=None, **features):
    """A number stands for Poisson arrivals of that rate, or for exponential service of that mean."""
    arrivals = arrivals if isinstance(arrivals, dict) else law("poisson", rate=arrivals)
    service = service if isinstance(service, dict) else law("exponential", mean=service)
    settings = {"servers": servers, "capacity": capacity, "arrivals": arrivals, "service": service}
    return smp_gui.parse({"queue": settings | features})


def with_classes(servers, *classes, **features):
    """Each class is its arrivals and its service, as for `queue`."""
    listed = [{key: queue(1, *each).settings[key] for key in ("arrivals", "service")} for each in classes]
    return smp_gui.parse({"queue": {"servers": servers, "classes": listed, **features}})


def solved_whole(first, moves):
    """π by state, of the chain that `moves(state)` spans from a first state. It yields each next state and its rate."""
    index, rates = {first: 0}, []
    for state in (states := [first]):
        for target, rate in moves(state):
            if rate and target != state:
                states += [target] * (index.setdefault(target, len(index)) == len(states))
                rates.append((index[state], index[target], rate))
    whole = np.zeros((len(states), len(states)))
    for row, column, rate in rates:
        whole[row, column] += rate
    return dict(zip(states, gth(whole)))


def erlang_b(servers, load):
    blocked = 1.0
    for count in range(1, servers + 1):
        blocked = load * blocked / (count + load * blocked)
    return blocked


def erlang_c(servers, load):
    blocked = erlang_b(servers, load)
    return blocked / (1 - load / servers * (1 - blocked))


MMPP = law("mmpp", rates=[3, 1], switching=[[-0.5, 0.5], [0.5, -0.5]])
BMAP = law("bmap", D=[[[-1.2, 0.2], [0.3, -0.6]], [[0.4, 0], [0, 0.3]], [[0, 0], [0, 0]], [[0.4, 0.2], [0, 0]]])


INFINITE_SERVERS = {
    "parameters": {"lambda": 2},
    "variables": {"jobs": {}},
    "events": [
        {"name": "arrive", "rate": "lambda", "set": {"jobs": "jobs + 1"}},
        {"name": "leave", "rate": "jobs", "set": {"jobs": "jobs - 1"}},
    ],
    "measures": {"inflow": "rate(arrive)"},
}
"""Its mean level follows m' = lambda - m, and from the steady state the level is Poisson at every time."""
