"""Events by the book: one state at a time, in plain Python, on a generator that is cut off and solved whole."""

import math
from itertools import product

import numpy as np
from scipy.optimize import brentq
from scipy.sparse import csr_array
from scipy.sparse.linalg import expm_multiply

_NAMES = {"min": min, "max": max, "mod": lambda a, b: a % b, "abs": abs}
_NAMES |= {name: getattr(math, name) for name in ("floor", "ceil", "exp", "sqrt", "log")}


def _python(formula):
    for matlab, python in (("&&", " and "), ("||", " or "), ("~=", "!="), ("^", "**"), ("lambda", "lambda_")):
        formula = str(formula).replace(matlab, python)
    return formula


class BruteForce:
    """The level is the first variable. A move that would end above `cut` does not happen."""

    def __init__(self, document, cut):
        self.constants = {_python(name): value for name, value in document.get("parameters", {}).items()}
        for variable in document["variables"].values():
            self.constants |= {name: number for number, name in enumerate(variable.get("values", ()))}
        self.names = list(document["variables"])
        start = tuple(self.value(it.get("start", it.get("min", 0))) for it in document["variables"].values())
        self.states = [start]
        index = {start: 0}
        self.moves = []
        for state in self.states:
            for name, rate, target in self._moves(document["events"], state):
                if target[0] <= cut:
                    if target not in index:
                        index[target] = len(self.states)
                        self.states.append(target)
                    self.moves.append((index[state], index[target], rate, name))
        self.pi = self._stationary()

    def value(self, formula, state=(), **more):
        return eval(_python(formula), _NAMES | self.constants | dict(zip(self.names, state)) | more)

    def _moves(self, events, state):
        for event in events:
            spans = {
                k: range(self.value(it["min"]), self.value(it["max"]) + 1) for k, it in event.get("each", {}).items()
            }
            for indices in product(*spans.values()):
                own = dict(zip(spans, indices))
                if self.value(event.get("when", 1), state, **own) and (rate := self._rate(event, state, own)):
                    target = (self.value(event.get("set", {}).get(it, it), state, **own) for it in self.names)
                    yield event["name"], rate, tuple(map(round, target))

    def _rate(self, event, state, own):
        rate = self.value(event["rate"], state, **own)
        return rate if abs(rate) > 1e-14 else 0

    def _stationary(self):
        rates = np.zeros((len(self.states),) * 2)
        for source, target, rate, _ in self.moves:
            rates[source, target] += rate
        system = rates - np.diag(rates.sum(axis=1))
        system[:, 0] = 1
        return np.linalg.solve(system.T, np.eye(len(rates))[0])

    def mean(self, formula):
        return sum(p * self.value(formula, state) for p, state in zip(self.pi, self.states))

    def rate(self, event):
        return sum(self.pi[source] * rate for source, _, rate, name in self.moves if name == event)

    def level_probability(self, count):
        return np.bincount([state[0] for state in self.states], self.pi, count)[:count]

    def wait(self, count, served, percent):
        """A customer's state is the model's with its place from the front."""
        present, serving = ([self.value(it, state) for state in self.states] for it in (count, served))
        places = [(x, j) for x in range(len(self.states)) for j in range(serving[x] + 1, present[x] + 1)]
        index = {place: number for number, place in enumerate(places)}
        start = np.zeros(len(places))
        rates = np.zeros((len(places),) * 2)
        arrivals = 0
        for source, target, rate, _ in self.moves:
            for j in range(present[source] + 1, present[target] + 1):
                arrivals += self.pi[source] * rate
                if (target, j) in index:
                    start[index[target, j]] += self.pi[source] * rate
            for j in range(serving[source] + 1, present[source] + 1):
                rates[index[source, j], index[source, j]] -= rate
                if (after := (target, j - max(present[source] - present[target], 0))) in index:
                    rates[index[source, j], index[after]] += rate
        flow = csr_array(rates.T)
        return brentq(lambda t: expm_multiply(flow * t, start).sum() / arrivals - 1 + percent / 100, 0, 30, xtol=1e-11)
