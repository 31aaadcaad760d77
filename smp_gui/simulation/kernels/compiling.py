"""How every kernel is compiled."""

from collections.abc import Callable
from contextlib import suppress
from hashlib import sha256
from typing import Any, TypeVar

import numba

from smp_gui.simulation.kernels import state
from smp_gui.simulation.kernels.caching import KernelCache
from smp_gui.simulation.kernels.transient import state as transient_state
from smp_gui.simulation.records import columns

Kernel = TypeVar("Kernel", bound=Callable[..., Any])
_NAMED = [item for module in (state, transient_state, columns) for item in vars(module).items()]
_PARTS = sha256(repr([item for item in _NAMED if isinstance(item[1], int)]).encode())


def compiled(function: Kernel, **options: Any) -> Kernel:
    """Without the GIL, so that threads fill the cores; and kept on disk, so that only the first run compiles."""
    kernel: Any = numba.njit(nogil=True, **options)(function)
    with suppress(RuntimeError, OSError):  # no folder can be written
        kernel._cache = KernelCache(function)  # where `cache=True` would put Numba's own
    return kernel


def unmanaged(function: Kernel) -> Kernel:
    """For a loop that allocates nothing. Counting references to its many arrays would take most of its time.

    Numba's cache watches only the loop's own file, so the name under which it is kept holds a digest of its parts.
    """
    function.__qualname__ += f"_{_PARTS.hexdigest()[:12]}"
    return compiled(function, _nrt=False, error_model="numpy")


def inlined(function: Kernel) -> Kernel:
    """A part of such a loop, which only that calls."""
    return _part(function, forceinline=True)


def called(function: Kernel) -> Kernel:
    """A large part that is seldom needed. A copy of it in each caller would only take time to compile."""
    return _part(function, forceinline=False)


def _part(function: Kernel, forceinline: bool) -> Kernel:
    code = function.__code__
    _PARTS.update(code.co_code + repr((code.co_consts, code.co_names)).encode())
    options = {
        "_nrt": False,
        "error_model": "numpy",
        "forceinline": forceinline,
        "no_cpython_wrapper": True,
        "no_cfunc_wrapper": True,
    }
    return numba.njit(**options)(function)  # type: ignore[call-overload]
