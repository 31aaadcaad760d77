"""A queue with every feature, followed in plain Python. It shares no code with the product, and no method either:
each step looks at every customer, and takes the time that passed off the work that each server has left."""

from dataclasses import dataclass, field
from math import inf

import numpy as np


@dataclass(eq=False)
class Customer:
    arrival: float
    work: float
    patience: float = inf
    group: int = 0
    start: float | None = None
    end: float | None = None
    served: float = 0.0
    lost: bool = False
    mates: list = field(default_factory=list)

    @property
    def wait(self):
        return self.end - self.arrival - self.served


def follow(customers, plan, ends=(), capacity=inf, room=inf, slowdown=(1,), least=1, most=1, preemptive=False, **more):
    """`plan` has the servers until each of the `ends`, and after them. Fills in what became of each customer.

    `more` takes `linger`, `extra_time` and `last_come`.
    """
    coming, line, busy, ends, plan, now = customers[::-1], [], [], [*ends, inf], list(plan), 0.0
    while coming or line or busy:
        slow = slowdown[min(len(busy), len(slowdown)) - 1]
        events = [(ends[0], 0, None), (coming[-1].arrival if coming else inf, 3, None)]
        events += [(now + it.work * slow, 1, it) for it in busy]
        events += [(it.arrival + it.patience, 2, it) for it in line if it.start is None]
        events += [(due, 1.5, it) for it in line if (due := it.arrival + more.get("linger", 0)) > now + 1e-9]
        time, kind, who = min(events, key=lambda event: (round(event[0], 9), event[1]))
        for leader in busy:
            leader.work -= (time - now) / slow
            for member in leader.mates:
                member.served += time - now
        now = time
        if kind == 0:
            del ends[0], plan[0]
        elif kind == 1:
            busy.remove(who)
            for member in who.mates:
                member.end = now
        elif kind == 2:
            line.remove(who)
        elif kind == 3:
            who = coming.pop()
            who.lost = len(line) + sum(len(it.mates) for it in busy) >= capacity
            line += [who] * (not who.lost)
        _start(line, busy, now, plan[0], least if coming or kind == 3 else 1, most, preemptive, **more)
        if kind == 3 and len(line) > room and who in line:
            line.remove(who)
            who.lost = True
        if not coming:  # the day ends just after its last arrival, and only then do short batches start
            _start(line, busy, now, plan[0], 1, most, preemptive, **more)
    return customers


def _start(line, busy, now, servers, least, most, preemptive, linger=0, extra_time=0, last_come=False):
    for group in sorted({it.group for it in line}):
        while len(own := sorted((it for it in line if it.group == group), key=lambda it: it.arrival)) >= least:
            if len(own) < most and own[0].arrival + linger > now + 1e-9:
                break
            own = own[::-1] if last_come else own
            last = max(busy, key=lambda it: (it.group, it.arrival), default=None)
            if preemptive and len(busy) == servers and last and last.group > group:
                busy.remove(last)
                line += last.mates
            if len(busy) >= servers:
                return
            if not own[0].mates:
                own[0].mates = own[:most]
                own[0].work += (len(own[0].mates) - 1) * extra_time
            busy.append(own[0])
            for member in own[0].mates:
                member.start = now if member.start is None else member.start
                line.remove(member)


def missed_intervals(day, plan, length, within):
    """Those in which under 80% start in time. `day` has the arrivals and works. A server stays to the end."""
    ends = range(length, length * len(plan), length)
    served = follow([Customer(*each) for each in zip(*day)], [*plan[:-1], max(plan[-1], 1)], ends)
    intervals, in_time = np.transpose([(int(it.arrival // length), it.wait <= within) for it in served])
    return np.count_nonzero(np.bincount(intervals, in_time) < 0.8 * np.bincount(intervals))


def share_in_time(random, rates, length, plan, mean, within, days):
    """By interval, over many days of Poisson calls and exponential service, first come first served.

    All days are followed at once, as a Markov chain of the number busy and the number waiting, in small steps. Of the
    calls that came in the last steps, `started` then tells how many have begun.
    """
    steps, busy, waiting = 20 * round(length / within), np.zeros(days, int), np.zeros(days, int)
    step, arrived, started = length / steps, [np.zeros(days, int)], [np.zeros(days, int)]
    for rate, servers in zip([*rates, 0], [*plan, plan[-1]]):
        for _ in range(steps):
            came = random.poisson(rate * step, days)
            busy -= random.binomial(busy, step / mean)
            begun = np.minimum(waiting + came, np.maximum(servers - busy, 0))
            busy, waiting = busy + begun, waiting + came - begun
            arrived.append(arrived[-1] + came)
            started.append(started[-1] + begun)
    arrived, started, count = np.array(arrived), np.array(started), steps * len(rates)
    before, after = arrived[:count], arrived[1 : count + 1]
    in_time = (started[21 : count + 21].clip(before, after) - before).sum(axis=1)
    return in_time.reshape(-1, steps).sum(axis=1) / (after - before).sum(axis=1).reshape(-1, steps).sum(axis=1)
