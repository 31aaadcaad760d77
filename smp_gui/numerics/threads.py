"""BLAS threads, only while they pay.

They spin while they wait for each other. Where one has lost its core to another program, every call takes a time slice
of the system, and a solve many times as long. So a job holds BLAS to one thread, and only large products get the others
back. Each of those is timed, and once threads have lost more than they lately gained, they rest for a while.
"""

from collections.abc import Callable
from contextvars import ContextVar
from functools import cache
from time import perf_counter
from timeit import repeat
from typing import Any

import numpy as np

Counts = dict[Any, int]
"""The threads that each library had before it was limited."""

# All are choices.
_PROBE = 128  # the size of the product that gives the speed of one thread
_LEAST_CREDIT = 0.01  # seconds that threads may lose at first, while the system moves them to free cores
_MOST_CREDIT = 0.03  # so that a long idle spell does not pay for a busy one
_REST = 30  # times the loss, so that trying threads again wastes little of the time

USUAL: ContextVar[Counts | None] = ContextVar("usual", default=None)
"""What the job that is running may give to a product. `thread_limits` sets it."""


class _Account:
    """What threads have gained over one thread. It outlasts a job, as other programs do."""

    def __init__(self) -> None:
        self.credit = _LEAST_CREDIT
        self.rest = _LEAST_CREDIT
        """The seconds of products that one thread does before the others are tried."""

    def book(self, gain: float) -> None:
        self.credit = min(self.credit + gain, _MOST_CREDIT)
        if self.credit < 0:
            self.rest = _REST * (_LEAST_CREDIT - self.credit)
            self.credit = _LEAST_CREDIT


_ACCOUNT = _Account()


def with_threads(work: float, call: Callable[[], object]) -> None:
    """Makes the call, which one thread would do in the time of `work` multiplications."""
    if not (usual := USUAL.get()):
        call()
        return
    alone = work * _seconds_per_multiplication()
    if _ACCOUNT.rest > 0:
        _ACCOUNT.rest -= alone
        call()
        return
    start = perf_counter()
    try:
        set_threads(usual)
        call()
    finally:
        set_threads(dict.fromkeys(usual, 1))
    _ACCOUNT.book(alone - (perf_counter() - start))


@cache
def _seconds_per_multiplication() -> float:
    matrix = np.ones((_PROBE, _PROBE))
    return min(repeat(lambda: matrix.dot(matrix), number=1, repeat=3)) / _PROBE**3


def set_threads(counts: Counts) -> None:
    for library, count in counts.items():
        library.set_num_threads(count)
