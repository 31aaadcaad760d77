"""Jobs that leave the other cores alone."""

import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import cache
from typing import Any

from threadpoolctl import ThreadpoolController


@cache
def _libraries(with_scipy: bool) -> ThreadpoolController:
    """Finding them takes milliseconds. SciPy brings a BLAS of its own."""
    return ThreadpoolController()


class _BlasLimit:
    """BLAS has one limit for the whole process, so of jobs that overlap, as on a Dask worker, the last one lifts it."""

    def __init__(self) -> None:
        self._lock, self._jobs = threading.Lock(), 0
        self._limited: set[ThreadpoolController] = set()
        self._undo = ExitStack()

    @contextmanager
    def held(self, libraries: ThreadpoolController) -> Iterator[None]:
        with self._lock:
            if libraries not in self._limited:
                self._undo.enter_context(libraries.select(user_api="blas").limit(limits=1))
                self._limited.add(libraries)
            self._jobs += 1
        try:
            yield
        finally:
            with self._lock:
                self._jobs -= 1
                if not self._jobs:
                    self._limited.clear()
                    self._undo.close()


_BLAS = _BlasLimit()


def on_one_core(job: Callable[..., Any], *arguments: Any) -> Any:
    """Idle BLAS threads spin. With three small jobs at once, that has made a solve of 30 ms take a second."""
    libraries = _libraries("scipy.linalg" in sys.modules)
    with _BLAS.held(libraries), libraries.select(user_api="openmp").limit(limits=1):  # OpenMP's is for one thread
        return job(*arguments)
