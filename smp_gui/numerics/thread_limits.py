"""Jobs that hold BLAS to one thread. `threads` says why, and when a product gets the others back."""

import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any, TypeVar

from threadpoolctl import ThreadpoolController

from smp_gui.numerics.threads import USUAL, Counts, set_threads

T = TypeVar("T")
_LIMITING = threading.Lock()


def on_free_cores(job: Callable[..., T], *arguments: Any) -> T:
    """Within `on_one_core`, or where the user has limited BLAS, it keeps to that limit."""
    with _one_thread("blas") as usual:
        token = USUAL.set(usual or USUAL.get())
        try:
            return job(*arguments)
        finally:
            USUAL.reset(token)


def on_one_core(job: Callable[..., T], *arguments: Any) -> T:
    """For a job that runs beside others."""
    with _one_thread(None):
        return job(*arguments)


def with_scipy_on_one_core(job: Callable[..., T], *arguments: Any) -> T:
    """For a job that would load SciPy, whose own BLAS can be limited only once it is loaded."""
    import scipy.linalg  # noqa: F401

    return on_one_core(job, *arguments)


@cache
def _libraries(with_scipy: bool, kind: str | None) -> list[Any]:
    """Finding them takes milliseconds. SciPy brings a BLAS of its own."""
    return [it for it in ThreadpoolController().lib_controllers if kind in (None, it.user_api)]


@contextmanager
def _one_thread(kind: str | None) -> Iterator[Counts]:
    """Limits the libraries of this kind, or all.

    The limit is the whole process's, so of jobs that overlap, as on a Dask worker, only one sets and lifts it.
    A second would take that limit for the usual one, and leave it behind.
    """
    if not _LIMITING.acquire(blocking=False):
        yield {}
        return
    usual: Counts = {}
    try:
        libraries = _libraries("scipy.linalg" in sys.modules, kind)
        usual = {library: count for library in libraries if (count := library.get_num_threads() or 1) > 1}
        set_threads(dict.fromkeys(usual, 1))
        yield usual
    finally:
        set_threads(usual)
        _LIMITING.release()
