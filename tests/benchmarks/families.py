"""The benchmark's models. `load` is the mean rise over the mean fall; a jump of k levels up has weight 1/k²."""

import numpy as np

import smp_gui
from smp_gui.model.chain import Chain

# Phases, blocks and load.
MG1 = [(4, 4, 0.9), (4, 64, 0.99), (4, 512, 0.999), (16, 4, 0.999), (16, 64, 0.9), (16, 512, 0.99)]
MG1 += [(64, 4, 0.99), (64, 64, 0.999), (64, 512, 0.9), (128, 4, 0.9), (128, 64, 0.99), (128, 512, 0.999)]
QBD = [(2, 3, 0.9), (8, 3, 0.9), (32, 3, 0.99), (100, 3, 0.9), (100, 3, 0.999)]
QBD += [(300, 3, 0.99), (1000, 3, 0.9), (1000, 3, 0.999)]


def _weights(count, loads):
    """For each phase, the probability of each block: 20% stay, and the rest gives the load."""
    jumps = np.arange(1.0, count - 1)
    up = np.outer(jumps**-2 / (1 / jumps).sum(), loads)
    down = 0.8 / (1 + up.sum(axis=0))
    return np.vstack([down, np.full(len(loads), 0.2), up * down])


def dense(size, count, load):
    blocks = np.random.default_rng(size + count).random((count, size, size))
    return blocks / blocks.sum(axis=2, keepdims=True) * _weights(count, np.full(size, load))[:, :, None]


def ring(size, count, load):
    """The phase moves round a ring once in 100 steps, and the phases' loads lie between 0.5 and 1.5 times the mean."""
    loads = 1 + 0.5 * np.cos(2 * np.pi * np.arange(size) / size)
    for _ in range(60):
        weights = _weights(count, loads)
        loads *= load * weights[0].sum() / (np.arange(1, count - 1) @ weights[2:]).sum()
    return weights[:, :, None] * (0.99 * np.eye(size) + 0.01 * np.roll(np.eye(size), 1, axis=1))


def chain(blocks, reverse=False):
    """With `reverse`, the long jumps lead down."""
    return Chain({-jump if reverse else jump: block for jump, block in enumerate(blocks, -1)})


def both_ways(size, down, up, load, seed=0):
    """Jumps of `down` levels down and `up` levels up, and no others."""
    random = np.random.default_rng(seed)
    falls, rises = (random.random((size, size)) ** 4 + 1e-3 for _ in range(2))
    rises *= (load * down / up * falls.sum(axis=1) / rises.sum(axis=1))[:, None]
    total = (falls + rises).sum(axis=1, keepdims=True)
    return Chain({-down: falls / total, up: rises / total})


def bursty(servers, stages):
    """MMPP/Erlang/c at a load of 0.8, whose traffic has spells of ten services at half and at 1.5 times its mean."""
    arrivals = {"type": "mmpp", "rates": [0.4 * servers, 1.2 * servers], "switching": [[-0.1, 0.1], [0.1, -0.1]]}
    service = {"type": "erlang", "phases": stages, "mean": 1}
    return smp_gui.parse({"queue": {"servers": servers, "arrivals": arrivals, "service": service}})


def pool(servers):
    """Servers with a start-up time of ten services, at a load of 0.8, by their events."""
    events = [
        {"name": "arrive", "rate": "lambda", "set": {"jobs": "jobs + 1"}},
        {"name": "finish", "rate": "on * mu", "set": {"jobs": "jobs - 1", "on": "min(on, jobs - 1)"}},
        {"name": "start", "when": "on < min(jobs, c)", "rate": "(min(jobs, c) - on) * boot", "set": {"on": "on + 1"}},
    ]
    parameters = {"lambda": 0.8 * servers, "mu": 1, "boot": 0.1, "c": servers}
    return smp_gui.parse({"parameters": parameters, "variables": {"jobs": {}, "on": {"max": "c"}}, "events": events})
