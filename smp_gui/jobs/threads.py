"""Jobs that leave the other cores alone."""

import sys
import threading
from collections.abc import Callable
from functools import cache
from typing import Any

from threadpoolctl import ThreadpoolController

_LIMITING = threading.Lock()


@cache
def _libraries(with_scipy: bool) -> ThreadpoolController:
    """Finding them takes milliseconds. SciPy brings a BLAS of its own."""
    return ThreadpoolController()


def with_scipy_on_one_core(job: Callable[..., Any], *arguments: Any) -> Any:
    """For a job that would load SciPy, whose own BLAS can be limited only once it is loaded."""
    import scipy.linalg  # noqa: F401

    return on_one_core(job, *arguments)


def on_one_core(job: Callable[..., Any], *arguments: Any) -> Any:
    """Idle BLAS threads spin. With three small jobs at once, that has made a solve of 30 ms take a second.

    The limit is the whole process's, so of jobs that overlap, as on a Dask worker, only one sets and lifts it.
    A second would take that limit for the usual one, and leave it behind.
    """
    if not _LIMITING.acquire(blocking=False):
        return job(*arguments)
    try:
        with _libraries("scipy.linalg" in sys.modules).limit(limits=1):
            return job(*arguments)
    finally:
        _LIMITING.release()
