"""The law of a time from its characteristic function φ, as a Fourier series on a window around the mean.

    F(t) = (t − t₀)/T + Σₖ 2·Re[φ(ωₖ)·(exp(iωₖt) − exp(iωₖt₀))/(iωₖT)]      with ωₖ = 2πk/T

A long sum of steps is nearly normal, so some tens of terms give every digit. Mass outside the window is folded into
it, which moves the mean: the window grows until the mean is the known one. A density with a kink or a spike needs too
many terms. On whole numbers the series leaves out a periodic ripple, which moves a percentile by less than the period.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from smp_gui.model.chain import Array

Transform = Callable[[Array], Array]
"""From frequencies ω to E[exp(−iω·time)]."""

_DEVIATIONS = 12  # on each side of the mean, at first
_PROBES = 4.0 ** np.arange(-1, 12)  # frequencies, times the mean, among which φ starts to fall
_FALLEN = 0.99
_AT_ONCE = 32  # terms
_NEGLIGIBLE = 1e-12  # a term of the series
_SAME_MEAN = 1e-10


@dataclass(frozen=True)
class FourierLaw:
    """`terms` holds φ(ωₖ)·exp(iωₖt₀) over the kernel of the sum, for k = 1, 2, …"""

    begin: float
    width: float
    terms: Array

    def survival(self, times: Array) -> Array:
        share = ((times - self.begin) / self.width).clip(0, 1)
        waves = np.expm1(2j * np.pi * np.outer(share, 1 + np.arange(len(self.terms))))
        return 1 - share - 2 * (waves @ self.terms).real / self.width


def fourier_law(transform: Transform, mean: float, is_discrete: bool, most_terms: int) -> FourierLaw | None:
    """None where so many values of the transform are too few."""
    probes = (_PROBES / mean).clip(max=1 if is_discrete else np.inf)
    sizes = np.abs(transform(probes))
    fallen = int(np.argmax(sizes < _FALLEN))
    if not 0 < sizes[fallen] < _FALLEN:
        return None
    reach = _DEVIATIONS * float(np.sqrt(-2 * np.log(sizes[fallen])) / probes[fallen])
    whole = np.floor if is_discrete else float
    while law := _on_the_window(transform, whole(max(mean - reach, 0)), whole(2 * reach), is_discrete, most_terms):
        own_mean = law.begin + (law.width + is_discrete) / 2 + 2 * law.terms.sum().real
        if abs(own_mean - mean) <= _SAME_MEAN * mean:
            return law
        most_terms -= len(law.terms)
        reach *= 2
    return None


def _on_the_window(transform: Transform, begin: float, width: float, is_discrete: bool, most: int) -> FourierLaw | None:
    terms: list[Array] = []
    for first in range(1, min(most, int(width) // 2 - _AT_ONCE if is_discrete else most), _AT_ONCE):
        frequencies = 2 * np.pi / width * np.arange(first, first + _AT_ONCE)
        values = transform(frequencies)
        kernel = -np.expm1(-1j * frequencies) if is_discrete else 1j * frequencies
        terms.append(values * np.exp(1j * frequencies * begin) / kernel)
        if np.abs(values[_AT_ONCE // 2 :]).max() < _NEGLIGIBLE:
            return FourierLaw(begin, width, np.concatenate(terms))
    return None
