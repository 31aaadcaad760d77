"""BLAS threads, only while they pay.

They spin while they wait for each other. Where one has lost its core to another program, every call takes a time slice
of the system, and a solve many times as long. So a job holds BLAS to one thread, and only large products get the others
back. Each of those is timed, and once threads have lost more than they lately gained, they rest for a while.
"""

import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from time import perf_counter
from timeit import repeat
from typing import Any, TypeVar

import numpy as np
from threadpoolctl import ThreadpoolController

T = TypeVar("T")
_Counts = dict[Any, int]
"""The threads that each library had before it was limited."""

# All are choices.
_PROBE = 128  # the size of the product that gives the speed of one thread
_LEAST_CREDIT = 0.01  # seconds that threads may lose at first, while the system moves them to free cores
_MOST_CREDIT = 0.03  # so that a long idle spell does not pay for a busy one
_REST = 40  # times the loss, so that trying threads again wastes little of the time

_LIMITING = threading.Lock()
_USUAL: ContextVar[_Counts | None] = ContextVar("usual", default=None)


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


def on_free_cores(job: Callable[..., T], *arguments: Any) -> T:
    """Within `on_one_core`, or where the user has limited BLAS, it keeps to that limit."""
    with _one_thread("blas") as usual:
        token = _USUAL.set(usual or _USUAL.get())
        try:
            return job(*arguments)
        finally:
            _USUAL.reset(token)


def on_one_core(job: Callable[..., T], *arguments: Any) -> T:
    """For a job that runs beside others."""
    with _one_thread(None):
        return job(*arguments)


def with_scipy_on_one_core(job: Callable[..., T], *arguments: Any) -> T:
    """For a job that would load SciPy, whose own BLAS can be limited only once it is loaded."""
    import scipy.linalg  # noqa: F401

    return on_one_core(job, *arguments)


def with_threads(work: float, call: Callable[[], object]) -> None:
    """Makes the call, which one thread would do in the time of `work` multiplications."""
    if not (usual := _USUAL.get()):
        call()
        return
    alone = work * _seconds_per_multiplication()
    if _ACCOUNT.rest > 0:
        _ACCOUNT.rest -= alone
        call()
        return
    start = perf_counter()
    try:
        _set_threads(usual)
        call()
    finally:
        _set_threads(dict.fromkeys(usual, 1))
    _ACCOUNT.book(alone - (perf_counter() - start))


@cache
def _seconds_per_multiplication() -> float:
    matrix = np.ones((_PROBE, _PROBE))
    return min(repeat(lambda: matrix.dot(matrix), number=1, repeat=3)) / _PROBE**3


def _set_threads(counts: _Counts) -> None:
    for library, count in counts.items():
        library.set_num_threads(count)


@cache
def _libraries(with_scipy: bool, kind: str | None) -> list[Any]:
    """Finding them takes milliseconds. SciPy brings a BLAS of its own."""
    return [it for it in ThreadpoolController().lib_controllers if kind in (None, it.user_api)]


@contextmanager
def _one_thread(kind: str | None) -> Iterator[_Counts]:
    """Limits the libraries of this kind, or all.

    The limit is the whole process's, so of jobs that overlap, as on a Dask worker, only one sets and lifts it.
    A second would take that limit for the usual one, and leave it behind.
    """
    if not _LIMITING.acquire(blocking=False):
        yield {}
        return
    usual: _Counts = {}
    try:
        libraries = _libraries("scipy.linalg" in sys.modules, kind)
        usual = {library: count for library in libraries if (count := library.get_num_threads() or 1) > 1}
        _set_threads(dict.fromkeys(usual, 1))
        yield usual
    finally:
        _set_threads(usual)
        _LIMITING.release()
