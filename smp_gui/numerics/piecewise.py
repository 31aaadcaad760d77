"""Several functions of time as Chebyshev series on the same pieces, which are halved until all of them fit."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.polynomial import chebyshev

from smp_gui.model.chain import Array

_NODES = chebyshev.chebpts1(24)
_TO_SERIES = np.linalg.inv(chebyshev.chebvander(_NODES, len(_NODES) - 1))
_MOST_HALVINGS = 50  # by then a piece is as narrow as floats allow
_MOST_OPEN = 256  # pieces at one halving: more are chasing noise


@dataclass(frozen=True)
class Piecewise:
    """`series` is by degree, then by piece, then by function. Past the last edge, each function keeps its value."""

    edges: Array
    series: Array

    @classmethod
    def of(cls, functions: Callable[[Array], Array], end: float, tolerance: float) -> Self:
        """From 0 to `end`. `functions` gives a row for each time, and `tolerance` is absolute."""
        pieces: dict[float, Array] = {}
        begins = np.zeros(1)
        width = end
        for halving in range(1, _MOST_HALVINGS + 1):
            times = begins[:, None] + width * (_NODES + 1) / 2
            series = _TO_SERIES @ functions(times.ravel()).reshape(*times.shape, -1)
            is_rough = np.abs(series[:, -3:]).max(axis=(1, 2)) > tolerance
            if halving == _MOST_HALVINGS or is_rough.sum() > _MOST_OPEN:
                is_rough[:] = False
            pieces |= dict(zip(begins[~is_rough].tolist(), series[~is_rough]))
            if not is_rough.any():
                break
            width /= 2
            begins = np.concatenate([begins[is_rough], begins[is_rough] + width])
        return cls(np.array([*sorted(pieces), end]), np.stack([pieces[it] for it in sorted(pieces)], axis=1))

    def at(self, times: Array, columns: Array) -> Array:
        """Each of these functions at its own time."""
        return self._values(self.series, times, columns)[0]

    def integral(self, times: Array, columns: Array) -> Array:
        """The same of its integral from 0, up to the last edge at most."""
        rising = chebyshev.chebint(self.series, lbnd=-1) * np.diff(self.edges)[:, None] / 2
        areas = rising.sum(axis=0)
        within, piece = self._values(rising, times, columns)
        return (np.cumsum(areas, axis=0) - areas)[piece, columns] + within

    def _values(self, series: Array, times: Array, columns: Array) -> tuple[Array, Array]:
        piece = np.searchsorted(self.edges[1:-1], times, "right")
        x = 2 * (times - self.edges[piece]) / np.diff(self.edges)[piece] - 1
        return chebyshev.chebval(x.clip(-1, 1), series[:, piece, columns], tensor=False), piece
