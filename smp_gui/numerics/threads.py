"""Threads that do not stall where the cores are busy.

BLAS threads spin while they wait for each other. Where one has lost its core to another program, every call then takes
a time slice of the system, and a solve many times as long. So a job holds BLAS to one thread, and `in_parallel` spreads
its large products over as many as BLAS would have used. Those sleep when idle, and nobody waits for one to start.
"""

import sys
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextvars import ContextVar, copy_context
from functools import cache
from typing import Any, TypeVar

from threadpoolctl import ThreadpoolController

T = TypeVar("T")
_LIMITING = threading.Lock()
_HELPERS: ContextVar[tuple[ThreadPoolExecutor, int] | None] = ContextVar("helpers", default=None)


def on_all_cores(job: Callable[..., T], *arguments: Any) -> T:
    """Within `on_one_core`, or where the user has limited BLAS, it keeps to that limit."""
    return _limited(_libraries("scipy.linalg" in sys.modules, "blas"), _with_helpers, job, arguments)


def on_one_core(job: Callable[..., T], *arguments: Any) -> T:
    """For a job that runs beside others."""
    return _limited(_libraries("scipy.linalg" in sys.modules, None), _alone, job, arguments)


def with_scipy_on_one_core(job: Callable[..., T], *arguments: Any) -> T:
    """For a job that would load SciPy, whose own BLAS can be limited only once it is loaded."""
    import scipy.linalg  # noqa: F401

    return on_one_core(job, *arguments)


def thread_count() -> int:
    """How many tasks `in_parallel` runs at once."""
    helpers = _HELPERS.get()
    return helpers[1] if helpers else 1


def in_parallel(work: Callable[[T], object], tasks: Sequence[T]) -> None:
    """Each thread takes the next task when it is free. This one does too, and so does all if no other gets a core."""
    pending = iter(tasks)

    def take_tasks() -> None:
        for task in pending:
            work(task)

    started = []
    if helpers := _HELPERS.get():
        pool, count = helpers
        started = [pool.submit(copy_context().run, take_tasks) for _ in range(min(count, len(tasks)) - 1)]
    take_tasks()
    for helper in started:
        if not helper.cancel():
            helper.result()


@cache
def _libraries(with_scipy: bool, kind: str | None) -> list[Any]:
    """Finding them takes milliseconds. SciPy brings a BLAS of its own."""
    return [it for it in ThreadpoolController().lib_controllers if kind in (None, it.user_api)]


def _limited(libraries: list[Any], run: Callable[..., T], job: Callable[..., T], arguments: tuple[Any, ...]) -> T:
    """The limit is the whole process's, so of jobs that overlap, as on a Dask worker, only one sets and lifts it.

    A second would take that limit for the usual one, and leave it behind.
    """
    if not _LIMITING.acquire(blocking=False):
        return job(*arguments)
    usual = {library: count for library in libraries if (count := library.get_num_threads() or 1) > 1}
    try:
        for library in usual:
            library.set_num_threads(1)
        return run(min(usual.values(), default=1), job, arguments)
    finally:
        for library, count in usual.items():
            library.set_num_threads(count)
        _LIMITING.release()


def _alone(count: int, job: Callable[..., T], arguments: tuple[Any, ...]) -> T:
    return job(*arguments)


def _with_helpers(count: int, job: Callable[..., T], arguments: tuple[Any, ...]) -> T:
    """The pool starts a thread only when it is first needed."""
    with ThreadPoolExecutor(max(count - 1, 1)) as pool:
        token = _HELPERS.set((pool, count))
        try:
            return job(*arguments)
        finally:
            _HELPERS.reset(token)
