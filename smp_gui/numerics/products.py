"""Products of large matrices, which skip their zeros and use the cores that are free.

The result is cut into strips of rows. Each multiplies only the span of columns in which it has entries, with only the
span of columns that those rows of the other factor reach. That suits bands, triangles and thin blocks alike, and what
an inverse makes of them. The terms that are left out are zero, so no digit is lost.
"""

from collections.abc import Callable
from functools import cache, partial
from typing import Any, NamedTuple

import numpy as np

from smp_gui.model.chain import Array
from smp_gui.numerics.threads import with_threads

SUBNORMAL = 1e-150  # the product of two smaller entries would be subnormal, which processors multiply very slowly
_KEPT_BYTES = 31 << 20  # just under the most to which glibc raises that threshold

# All were found by trial.
_FLUSHED_ENTRIES = 1024  # in a smaller matrix, subnormal numbers cost less than removing them
_LARGE = 110**3  # multiplications: with fewer, threads gain nothing
_SEARCHED = 180**3  # with fewer, the search for zeros takes a good part of the time
_THREADED = 160**3  # likewise for threads, in a strip
_ENTRY = 16  # multiplications that take as long as reading or writing an entry
_STRIP = 48  # rows: lower strips follow a band more closely, but run at a lower rate
_WORTH_SKIPPING = 0.6  # the share of the multiplications below which low strips are the quicker
_BANDED = 0.35  # likewise, with room for the band to widen


class _Strip(NamedTuple):
    rows: slice
    inner: slice
    columns: slice

    @property
    def work(self) -> int:
        rows, inner, columns = self
        return _work(rows.stop - rows.start, inner.stop - inner.start, columns.stop - columns.start)


def flushed(matrix: Array, tiny: float = SUBNORMAL) -> Array:
    """Zero the entries below about `tiny`, in place."""
    if tiny and matrix.size > _FLUSHED_ENTRIES:
        offset = tiny * (1e7 if matrix.itemsize == 4 else 1e16)  # adding it rounds them away, with no temporary array
        matrix += offset
        matrix -= offset
    return matrix


def product(left: Array, right: Array, tiny: float = 0.0) -> Array:
    """left @ right, `flushed` of entries below `tiny`. Vectors, stacks and sparse arrays are multiplied as they are."""
    if left.size * right.shape[-1] < _LARGE or not (_is_matrix(left) and _is_matrix(right)):
        return flushed(left @ right, tiny) if tiny else left @ right
    _keep_freed_memory()
    shape, kind = (len(left), right.shape[1]), np.result_type(left, right)
    if (strips := _without_zeros(left, right)) is None:
        result = np.empty(shape, kind)
        with_threads(_work(len(left), len(right), shape[1]), partial(np.matmul, left, right, result))
        return flushed(result, tiny)
    result = np.zeros(shape, kind)

    def multiply() -> None:
        for rows, inner, columns in strips:
            flushed(np.matmul(left[rows, inner], right[inner, columns], result[rows, columns]), tiny)

    if max((strip.work for strip in strips), default=0) < _THREADED:
        multiply()
    else:
        with_threads(sum(strip.work for strip in strips), multiply)
    return result


def multiplier(size: int, tiny: float = 0.0) -> Callable[[Array, Array], Array]:
    """`product` for square matrices of this size, in a loop. On small ones, its call would take longer than they do."""
    is_plain = size**3 < _LARGE and (not tiny or size**2 <= _FLUSHED_ENTRIES)
    return np.ndarray.dot if is_plain else partial(product, tiny=tiny)


def is_banded(matrix: Array) -> bool:
    """Whether its zeros lie so that `product` skips nearly all the work of squaring it."""
    strips = _without_zeros(matrix, matrix)
    return strips is not None and sum(strip.work for strip in strips) < _BANDED * _work(*[len(matrix)] * 3)


@cache
def _keep_freed_memory() -> None:
    """Taking each temporary array afresh from the system can double the time of a solve.

    glibc does so until a larger block has been freed (see M_MMAP_THRESHOLD in mallopt(3)). This one is never touched.
    """
    np.empty(_KEPT_BYTES, np.uint8)


def _is_matrix(factor: Array) -> bool:
    return isinstance(factor, np.ndarray) and factor.ndim == 2


def _work(rows: int, inner: int, columns: int) -> int:
    return rows * inner * columns + _ENTRY * (rows * inner + inner * columns + rows * columns)


def _without_zeros(left: Array, right: Array) -> list[_Strip] | None:
    """The strips that are not zero, unless they spare too little."""
    if left.size * right.shape[1] < _SEARCHED or min(*left.shape, right.shape[1]) < _STRIP:
        return None
    if _has_corners(left) and _has_corners(right):
        return None
    whole = _work(len(left), len(right), right.shape[1])
    reached = _spans(right)
    strips = []
    for index, (first, last) in enumerate(_spans(left)):
        met = [(at, span) for at in range(first // _STRIP, -(-last // _STRIP)) if (span := reached[at])[1]]
        if met:
            rows = slice(index * _STRIP, min((index + 1) * _STRIP, len(left)))
            inner = slice(max(first, met[0][0] * _STRIP), min(last, (met[-1][0] + 1) * _STRIP))
            columns = slice(min(span[0] for _, span in met), max(span[1] for _, span in met))
            strips.append(_Strip(rows, inner, columns))
    return strips if sum(strip.work for strip in strips) < _WORTH_SKIPPING * whole else None


def _has_corners(matrix: Array) -> bool:
    """A quick sign of a full matrix: entries at both ends of its first, middle and last rows."""
    return all(matrix.item(row, column) for row in (0, len(matrix) // 2, -1) for column in (0, -1))


def _spans(matrix: Array) -> list[tuple[int, int]]:
    """For each strip of rows, its first column with an entry and the one after its last; or (0, 0)."""
    rows, columns = matrix.shape
    filled = np.zeros((-(-rows // _STRIP) * _STRIP, columns), bool)
    np.not_equal(matrix, 0, out=filled[:rows])
    used: Any = filled.reshape(-1, _STRIP, columns).any(axis=1)
    ends = (columns - used[:, ::-1].argmax(axis=1)) * used.any(axis=1)
    return list(zip(used.argmax(axis=1).tolist(), ends.tolist()))
