"""Matrix power series, as arrays of shape (coefficients, M, M)."""

from collections.abc import Callable
from functools import lru_cache, partial

import numpy as np

from smp_gui.model.chain import Array
from smp_gui.numerics.products import flushed, multiplier, product

UNDERFLOW = 1e-300  # near the least normal double: it stands for a positive number too small to hold

# Where one way of computing overtakes another. All were found by trial.
_ESTRIN_TERMS = 20  # with more, calls cost more than products
_ESTRIN_PHASES = 96  # if the phases are fewer than this
_SPARSE_TERMS = 16  # with fewer, Paterson and Stockmeyer's scheme does not repay its setup
_SPARSE_PHASES = 8  # likewise
CACHED_ENTRIES = 32_768  # a temporary array of this size stays in the cache, and needs no fresh memory
LAPACK_PHASES = 48  # above this size, halving runs at the rate of a matrix product, which LAPACK's inverse does not


@lru_cache(64)
def ones(size: int) -> Array:
    """Shared and read-only. A product with it sums rows in a fraction of the time of `sum`."""
    vector = np.ones(size)
    vector.flags.writeable = False
    return vector


def identity(size: int) -> Array:
    """Not to be changed: a small one is shared, since making it takes as long as three products."""
    return _shared_identity(size) if size <= LAPACK_PHASES else np.eye(size)


@lru_cache(LAPACK_PHASES)
def _shared_identity(size: int) -> Array:
    matrix = np.eye(size)
    matrix.flags.writeable = False
    return matrix


def norm(matrix: Array) -> float:
    """The infinity norm."""
    sums = np.abs(matrix).dot(ones(matrix.shape[1]))
    return sums.item(sums.argmax())


def norms(series: Array) -> Array:
    """The infinity norm of each coefficient."""
    if (half := len(series) // 2) and series.size > CACHED_ENTRIES:
        return np.concatenate([norms(series[:half]), norms(series[half:])])
    return row_sums(np.abs(series)).max(axis=1)


def row_sums(series: Array) -> Array:
    """Those of each coefficient."""
    count, rows, columns = series.shape
    return series.reshape(-1, columns).dot(ones(columns)).reshape(count, rows)


def star_norm(series: Array) -> float:
    """‖Σ|Sᵢ|‖∞, the norm of the paper's error theorems."""
    return float(np.abs(series).sum(axis=(0, 2)).max())


def from_above(values: Array) -> Array:
    """Element k is the sum of elements k and later."""
    return np.add.accumulate(values[::-1])[::-1]


def needed(sizes: Array, tiny: float) -> int:
    """How many leading terms leave a remainder of at most `tiny`."""
    return int(np.count_nonzero(np.cumsum(sizes[::-1]) > tiny))


def trim(series: Array, tiny: float, least: int) -> Array:
    return series[: max(needed(norms(series), tiny), least)] if len(series) > least else series


def padded(series: Array, length: int) -> Array:
    out = np.zeros((length, *series.shape[1:]), series.dtype)
    out[: len(series)] = series[:length]
    return out


def times(series: Array, matrix: Array) -> Array:
    """Each coefficient times a matrix, as one tall product."""
    return product(series.reshape(-1, series.shape[2]), matrix).reshape(len(series), series.shape[1], matrix.shape[1])


def evaluate(series: Array, x: Array, last: Array | None = None) -> Array:
    """Σ series[j] xʲ, with `last` as one more coefficient."""
    count, size = series.shape[:2]
    if count > _ESTRIN_TERMS and size < _ESTRIN_PHASES and last is None:
        # Estrin's scheme: the products of Horner's rule, in few calls.
        folded = times(series[1::2], x)
        folded += series[0 : 2 * len(folded) : 2]
        return evaluate(np.concatenate([folded, series[-1:]]) if count % 2 else folded, flushed(x.dot(x)))
    multiply = multiplier(size)
    value = series[-1] if last is None else multiply(last, x) + series[-1]
    for coefficient in series[-2::-1]:
        value = multiply(value, x)
        value += coefficient
    return value


def evaluator(series: Array) -> Callable[[Array], Array]:
    """`evaluate` for one series at many x.

    Where each row uses few columns, as when the phase moves seldom and not far, the scheme of Paterson and Stockmeyer
    (1973) needs about 2√n products in place of n: combining the powers of x with such coefficients costs very little.
    """
    count, size = series.shape[:2]
    if count < _SPARSE_TERMS or size < _SPARSE_PHASES or np.count_nonzero(series[1]) > size**2 / 4:
        return partial(evaluate, series)
    used = series.any(axis=0)
    if (width := int(used.sum(axis=1).max())) > size / 4:
        return partial(evaluate, series)
    span = 2 ** (count.bit_length() // 2)
    columns = np.argsort(~used, axis=1)[:, :width]
    entries = padded(series[:, np.arange(size)[:, None], columns], -(-count // span) * span)
    entries = entries.reshape(-1, span, size, width).transpose(2, 0, 3, 1).reshape(size, -1, width * span)

    def value(x: Array) -> Array:
        powers = np.empty((span, size, size))
        done = 1
        powers[0] = np.eye(size)
        while done < span:
            powers[done : 2 * done] = flushed(times(powers[:done], x)) if done > 1 else x
            x = flushed(x.dot(x))
            done = 2 * done
        groups = entries @ powers.transpose(1, 0, 2)[columns].reshape(size, -1, size)
        return evaluate(groups.transpose(1, 0, 2), x)

    return value


def inverse(matrix: Array, tiny: float = 0.0) -> Array:
    """The inverse of a matrix near diagonal dominance, by halves, which runs at the rate of a matrix product.

    Pivoting stays within the smallest blocks; the residual of every solve confirms that this was enough. Entries
    below `tiny` may come out as 0.
    """
    size = len(matrix)
    if size <= LAPACK_PHASES:
        return flushed(np.linalg.inv(matrix), tiny)
    half = size // 2
    multiply = multiplier(half, tiny)
    back = matrix[half:, :half]
    first = inverse(matrix[:half, :half], tiny)
    out = multiply(first, matrix[:half, half:])
    result = np.empty_like(matrix)
    result[half:, half:] = second = inverse(matrix[half:, half:] - multiply(back, out), tiny)
    second *= -1
    result[half:, :half] = lower = multiply(second, multiply(back, first))
    result[:half, half:] = multiply(out, second)
    first -= multiply(out, lower)
    result[:half, :half] = first
    return result


def resolvent(matrix: Array) -> Array:
    """(I − matrix)⁻¹."""
    if len(matrix) < LAPACK_PHASES:
        return np.linalg.inv(identity(len(matrix)) - matrix)
    system = np.negative(matrix, order="C")
    system.reshape(-1)[:: len(matrix) + 1] += 1
    return inverse(system, 1e-12 if matrix.dtype == np.float32 else 1e-100)  # keeps products from being subnormal
