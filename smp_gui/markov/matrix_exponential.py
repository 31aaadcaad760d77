"""start·exp(Qt) at many times t, for a dense Q with no negative entry off its diagonal, by scaling and squaring.

    exp(Qδ) = exp(−Λδ)·Σₙ (ΛδP)ⁿ/n!      with P = I + Q/Λ, Λ = max |Qᵢᵢ| and Λδ ≤ 1/4

A time is written in base 4 in units of δ, and each digit takes its power of exp(Qδ). P has no negative entry, so
nothing is subtracted and small entries keep their digits (Xue and Ye, 2013). The relative error grows as Λt roundings.
"""

from collections.abc import Callable

import numpy as np

from smp_gui.model.chain import Array
from smp_gui.numerics.products import SUBNORMAL, product

_LONGEST = 0.25  # Λδ
_TERMS = 12  # of the series: the next is below 1e-17


class MatrixExponential:
    """Keeps exp(Qδ·4ⁱ) as needed, so that a time costs a few products of a vector, however long it is."""

    def __init__(self, start: Array, generator: Array) -> None:
        rate = float(np.abs(generator.diagonal()).max()) or 1.0
        identity = np.eye(len(start))
        self._start = start
        self._unit = _LONGEST / rate
        self._uniformised = generator / rate + identity
        self._powers = [self._series(identity, np.ones((1, 1)))]

    def __call__(self, times: Array) -> Array:
        """One row for each time."""
        return self.applied(self._start, times)

    def applied(self, start: Array, times: Array) -> Array:
        """The same, from another start."""
        whole, fraction = np.divmod(times / self._unit, 1)
        rows = self._series(np.tile(start, (len(times), 1)), fraction[:, None])
        place = 0
        while whole.any():
            whole, digits = np.divmod(whole, 4)
            power = self._power(place)
            for digit in range(int(digits.max())):
                rows[digits > digit] = rows[digits > digit] @ power
            place += 1
        return rows

    def _power(self, place: int) -> Array:
        """exp(Qδ·4^place). The places are asked for in order."""
        if place == len(self._powers):
            self._powers.append(self._squared(self._squared(self._powers[-1])))
        return self._powers[place]

    def _squared(self, power: Array) -> Array:
        return product(power, power, SUBNORMAL)

    def _series(self, rows: Array, fraction: Array) -> Array:
        """rows·exp(Qδ·fraction), by Horner's rule."""
        total = rows
        for term in range(_TERMS, 0, -1):
            total = rows + product(total, self._uniformised) * (_LONGEST * fraction / term)
        return total * np.exp(-_LONGEST * fraction)


class StochasticExponential(MatrixExponential):
    """Of a generator. Each power is scaled back to sums of 1, so that rounding does not grow with the time.

    `backward` multiplies columns in place of rows. `tick` is called at each squaring.
    """

    def __init__(self, generator: Array, backward: bool, tick: Callable[[], None]) -> None:
        self._axis = 0 if backward else 1
        self._tick = tick
        super().__init__(np.zeros(len(generator)), generator.T if backward else generator)

    def _squared(self, power: Array) -> Array:
        self._tick()
        square = super()._squared(power)
        return square / square.sum(axis=self._axis, keepdims=True)


class StochasticPower(StochasticExponential):
    """(I + Q)ᵗ at whole times, which is a chain in discrete time."""

    def __init__(self, generator: Array, backward: bool, tick: Callable[[], None]) -> None:
        super().__init__(generator, backward, tick)
        self._unit = 1.0
        self._powers = [((generator.T if backward else generator) + np.eye(len(generator))).clip(0)]

    def _series(self, rows: Array, fraction: Array) -> Array:
        return rows
