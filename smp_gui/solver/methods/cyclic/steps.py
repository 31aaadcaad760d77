"""One classical step of cyclic reduction:

    W = (I − φ_odd)⁻¹ φ_even      φ′ = z φ_odd + φ_even W      φ̂′ = φ̂_even + φ̂_odd W

Each function returns φ′, φ̂′ and W₀, which estimates the power of G that the old series acted on.

This is the paper's Algorithm C.2, with even and odd counted from A₋₁ (φ_even = A₋₁ + zA₁ + …), and with the new
degree taken from the decay of the series. Forward substitution, or point-wise solves (Bini and Meini, 1997), stand in
for its C.3 and C.4. A step raises SeriesTooLong where W has not decayed within `longest` coefficients, as when
I − φ_odd is nearly singular on the unit circle.
"""

import numpy as np

from smp_gui.errors import SolverError
from smp_gui.model import limits
from smp_gui.model.chain import Array
from smp_gui.numerics import fourier
from smp_gui.numerics.products import SUBNORMAL, flushed, multiplier, product
from smp_gui.numerics.series import CACHED_ENTRIES, from_above, needed, norms, padded, resolvent, trim

TINY = 1e-17  # a tail of a series below this is lost in the rounding of a row sum
_LARGE_BLOCKS = 32  # with fewer phases, a look at the remainder costs as much as a coefficient; found by trial
_PLATEAU = 1e-14  # coefficients that stop falling below this share of the series are rounding; found by trial
Stepped = tuple[Array, Array, Array]


class SeriesTooLong(SolverError):
    """The series have outgrown their bound."""


def quadratic(phi: Array, hat: Array, stay: Array) -> Stepped:
    """The step of a QBD: six products. `stay` is (I − A₀)⁻¹."""
    multiply = multiplier(len(stay), SUBNORMAL)
    down, up = multiply(stay, phi[0]), multiply(stay, phi[2])
    back = multiply(phi[2], down)
    new = np.empty_like(phi)
    new_hat = np.empty_like(hat)
    new[0] = multiply(phi[0], down)
    np.add(multiply(phi[0], up), back, out=new[1])
    new[1] += phi[1]
    new[2] = new_hat[1] = multiply(phi[2], up)
    np.add(back, hat[0], out=new_hat[0])
    return new, new_hat, down


def substitution(phi: Array, hat: Array, stay: Array, keep: int | None, longest: int, tiny: float) -> Stepped:
    """The first `keep` coefficients, or all that matter, with one wide product for each. It subtracts nothing."""
    size = phi.shape[1]
    even = phi[0::2]
    odd = phi[1::2]
    hat_odd = hat[1::2]
    terms = max(len(even), len(hat_odd), 2)
    stacked = np.zeros((terms, 3 * size, size))
    stacked[1 : len(odd), :size] = flushed(stay @ odd[1:])
    stacked[: len(even), size : 2 * size] = even
    stacked[: len(hat_odd), 2 * size :] = hat_odd
    wide = stacked[:0:-1].transpose(1, 0, 2).reshape(3 * size, -1)

    # Unless the length is given, `reach` bounds what the latest coefficients of W can still add to the later ones.
    length, reach = (keep, None) if keep else (2 * terms, from_above(norms(stacked[1:]))[::-1])
    stride = 1 if size >= _LARGE_BLOCKS else 4
    w = padded(stay @ even, length)
    sums = np.zeros((length, 3 * size, size))
    count = 1
    while count < length:
        used = min(count, terms - 1)
        sums[count] = product(wide[:, -used * size :], w[count - used : count].reshape(-1, size))
        w[count] += sums[count, :size]
        flushed(w[count])
        count += 1
        if reach is None or count < terms or (count % stride and count < length):
            continue
        if reach @ norms(w[count - terms + 1 : count]) <= tiny:
            break
        if count == length:
            length = _doubled(length, size, longest)
            w = padded(w, length)
            sums = padded(sums, length)
    products = flushed(sums[:count, size:] + stacked[0, size:] @ w[:count])
    return *_add_rest(products[:, :size], products[:, size:], phi, hat, keep, tiny), w[0]


def pointwise(phi: Array, hat: Array, longest: int, tiny: float) -> Stepped:
    """The step at the roots of unity, with more of them until the series has died away before it wraps round."""
    size = phi.shape[1]
    points = fourier.fast_length(max(len(phi), len(hat)))
    values = _values(phi, hat, points, slice(None))
    while (products := _decayed(fourier.coefficients(values, points), tiny)) is None:
        points = _doubled(points, size, longest)
        known = values
        values = np.empty((points // 2 + 1, *known.shape[1:]), complex)
        values[0::2] = known
        values[1::2] = _values(phi, hat, points, slice(1, None, 2))
    first = resolvent(phi[1]) @ phi[0]
    return *_add_rest(products[:, :size], products[:, size:], phi, hat, None, tiny), first


def _values(phi: Array, hat: Array, points: int, wanted: slice) -> Array:
    """φ_even W above φ̂_odd W, at the `wanted` roots of unity."""
    size = phi.shape[1]
    system = -phi[1::2]
    system[0] += np.eye(size)
    factors = np.zeros((max(len(phi) + 1, len(hat)) // 2, 2 * size, size))
    factors[: (len(phi) + 1) // 2, :size] = phi[0::2]
    factors[: len(hat) // 2, size:] = hat[1::2]
    system = fourier.values(system, points, wanted)
    factors = fourier.values(factors, points, wanted)
    batch = max(CACHED_ENTRIES // factors[0].size, 1)
    for start in range(0, len(factors), batch):
        part = factors[start : start + batch]
        part[:] = part @ np.linalg.solve(system[start : start + batch], part[:, :size])
    return factors


def _decayed(series: Array, tiny: float) -> Array | None:
    """The coefficients that stand above rounding, or None if the last ones still do."""
    sizes = norms(series)
    points, _, size = series.shape
    # Rounding spreads evenly over the coefficients, in proportion to the solves' condition.
    rounding = 2e-16 * sizes.sum()
    noise = rounding * (size / points) ** 0.5 + tiny
    eighth = max(points // 8, 2)
    last = sizes[-eighth:].max()
    before = sizes[-3 * eighth :][:eighth].max()
    if not (last <= 4 * noise or before / 2 < last < _PLATEAU * sizes.sum()):
        return None
    # The rounding of the largest coefficients comes back as lone spikes, at a half or a quarter of the points.
    length = max(needed(np.maximum(sizes - max(noise, last), 0), rounding / 2), 3)
    series[length - 1] += series[length:].sum(axis=0)  # each is below rounding, but a slow tail's sum is not
    return series[:length]


def _add_rest(top: Array, low: Array, phi: Array, hat: Array, keep: int | None, tiny: float) -> tuple[Array, Array]:
    odd = phi[1::2]
    hat_even = hat[0::2]
    length = max(len(top), len(odd) + 1, len(hat_even), 3)
    new = padded(top, length)
    new_hat = padded(low, length)
    new[1 : len(odd) + 1] += odd
    new_hat[: len(hat_even)] += hat_even
    if keep:
        return new[:keep], new_hat[: keep - 1]
    return trim(new, tiny, 3), trim(new_hat, tiny, 2)


def _doubled(length: int, size: int, longest: int) -> int:
    if length >= longest:
        raise SeriesTooLong("The series of cyclic reduction do not decay.")
    if length * size * size > limits.ENTRIES or length > 8 * limits.JUMP:
        raise SeriesTooLong("The series of cyclic reduction do not decay within the limit on memory.")
    return 2 * length
