"""start·exp(Qt) for stiff rates and long times, by shift-and-invert Arnoldi (van den Eshof and Hochbruck, 2006).

With Z = (I − γQ)⁻¹ and V an orthonormal basis of start, start·Z, start·Z², …, let H be Z in that basis. Then

    start·exp(Qt) ≈ ‖start‖·V·exp((I − H⁻¹)t/γ)·e₁

Some tens of vectors serve all times near 20γ, however fast the rates are. A backlog that moves along the levels needs
more, and then time goes in shorter steps. The error is absolute: a probability below about 1e-13 has no digit.
"""

from bisect import bisect_right, insort
from collections.abc import Callable, Iterator
from functools import cache, lru_cache, partial
from math import factorial, inf, log2

import numpy as np

from smp_gui.errors import SolverError
from smp_gui.markov.generator import Generator
from smp_gui.markov.resolvent import Resolvent
from smp_gui.model.chain import Array

_TOLERANCE = 2e-13  # between the answers of two sizes of the basis, as a share of the vector's norm
_LOST_MASS = 1e-7  # too small a basis loses the whole vector, and so agrees with a still smaller one
_SPANNED = 1e-15  # of a new vector: where less lies outside the basis, that is rounding
_FLOOR = 1e-100  # added to every entry: the far ones would fade into subnormal numbers, which are very slow
_MOST_VECTORS = 72
_BETWEEN_CHECKS = 6  # vectors
_SHIFTS_IN_A_STEP = 48  # a step over γ; found by trial
_AHEAD = 8  # a basis is made for up to so many times the step that is needed
_MOST_STEPS = 5_000

# exp of the small matrix is a power of a Padé approximant. Unlike scaling by the norm, that ignores stiff eigenvalues.
_PADE_DEGREE = 8
_SQUARINGS = 6


class ShiftInvert:
    """`backward` gives exp(Qt)·vector. `error` sums the estimates of all the steps that were taken."""

    name = "Krylov"

    def __init__(self, generator: Generator, backward: bool, tick: Callable[[], None]) -> None:
        self._generator = generator
        self._backward = backward
        self._tick = tick
        self._resolvent = lru_cache(2)(lambda shift: Resolvent(generator.moves * shift, self._leaving(shift)))
        self._conserved = np.arange(sum(generator.exits.shape)) >= generator.size * backward
        self.error = 0.0

    def vectors(self, start: Array, times: Array) -> Iterator[Array]:
        trajectory = _Trajectory(self, start, None)
        return (trajectory.at(time, times[-1]).clip(0) for time in times.tolist())

    def rewards(self, start: Array, rewards: Array) -> Callable[[Array], Array]:
        trajectory = _Trajectory(self, start, rewards)

        def at(times: Array) -> Array:
            rows = {time: trajectory.at(time, _AHEAD / 2 * times.max()) for time in np.unique(times).tolist()}
            return np.array([rows[time] for time in times.tolist()])

        return at

    def _leaving(self, shift: float) -> Array:
        return 1 + shift * self._generator.exits.sum(axis=1)

    def _times_z(self, shift: float, vector: Array) -> Array:
        """The absorbing states stay out of the factors, since they would fill them."""
        self._tick()
        exits = self._generator.exits
        transient = vector[: len(exits)] + _FLOOR
        absorbing = vector[len(exits) :]
        if self._backward:
            return np.append(self._resolvent(shift).solve(transient + shift * (exits @ absorbing)), absorbing)
        solved = self._resolvent(shift).solve(transient, transposed=True)
        return np.append(solved, absorbing + shift * (solved @ exits))

    def projected(self, vector: Array, steps: tuple[float, float]) -> "_Projection":
        """Large enough for both steps, if any size is."""
        shift = 4.0 ** round(log2(max(steps) / _SHIFTS_IN_A_STEP) / 2)  # few values, so that factors are used again
        projection = _Projection(vector, shift, self._conserved)
        projection.grow(partial(self._times_z, shift), sorted(set(steps), reverse=True))
        return projection


class _Projection:
    def __init__(self, vector: Array, shift: float, conserved: Array) -> None:
        self._shift = shift
        self._norm = float(np.linalg.norm(vector))
        self._conserved = conserved
        self._hessenberg = np.zeros((_MOST_VECTORS + 1, _MOST_VECTORS))
        self._masses = np.zeros(0)
        self._is_exact = False
        self.basis = np.empty((_MOST_VECTORS + 1, len(vector)))
        self.basis[0] = vector / self._norm
        self.size = 0

    def grow(self, times_z: Callable[[Array], Array], steps: list[float]) -> None:
        known: dict[tuple[float, int], Array] = {}
        while self.size < _MOST_VECTORS and not self._is_exact:
            self._add(times_z(self.basis[self.size]))
            if not self.size % _BETWEEN_CHECKS and all(self.at(step, known) is not None for step in steps):
                break
        self.basis = self.basis[: self.size]

    def _add(self, vector: Array) -> None:
        """Gram and Schmidt, twice."""
        basis = self.basis[: self.size + 1]
        column = self._hessenberg[:, self.size]
        self._masses = np.append(self._masses, basis[-1] @ self._conserved)
        for _ in range(2):
            parts = basis @ vector
            column[: len(parts)] += parts
            vector -= parts @ basis
        self.size += 1
        column[self.size] = np.linalg.norm(vector)
        self._is_exact = column[self.size] <= _SPANNED * np.linalg.norm(column)
        self.basis[self.size] = vector / (column[self.size] or 1)

    def at(self, step: float, known: dict[tuple[float, int], Array] | None = None) -> tuple[Array, float] | None:
        """The coefficients after this time, and their error; None where the basis is too small for it."""
        known = {} if known is None else known
        sizes = self.size, self.size if self._is_exact else self.size - _BETWEEN_CHECKS
        if not min(sizes):
            return None
        for size in (it for it in sizes if (step, it) not in known):
            known[step, size] = _exponential(self._hessenberg[:size, :size], step / self._shift)
        fine, coarse = (known[step, size] for size in sizes)
        change = np.linalg.norm(fine - np.pad(coarse, (0, len(fine) - len(coarse))))
        lost = abs(fine @ self._masses / self._masses[0] - 1)
        if not (lost <= _LOST_MASS and change <= _TOLERANCE * max(float(np.linalg.norm(fine)), 1)):
            return None
        return fine * self._norm, float(change + lost)


class _Trajectory:
    """One start's course, at any time. With `rewards` it keeps every projection, and else only the last."""

    def __init__(self, method: ShiftInvert, start: Array, rewards: Array | None) -> None:
        self._method = method
        self._rewards = rewards
        self._checkpoints = [(0.0, start)]
        self._projections: list[tuple[float, float, _Projection]] = []
        self._longest = inf
        """The step past which a basis was found too small."""

    def at(self, time: float, last: float) -> Array:
        """`last` is the latest time that will be asked for soon."""
        for _ in range(_MOST_STEPS):
            for begin, end, projection in reversed(self._projections):
                if begin < time <= end and (found := projection.at(time - begin)):
                    return found[0] @ projection.basis
            begin, vector = self._checkpoints[bisect_right(self._checkpoints, time, key=lambda it: it[0]) - 1]
            if begin == time:
                return vector if self._rewards is None else vector @ self._rewards
            self._step(begin, vector, time, last)
        raise SolverError("The distribution changes too quickly to be followed so far. Ask for earlier times.")

    def _step(self, begin: float, vector: Array, time: float, last: float) -> None:
        near = min(time, begin + self._longest)
        far = min(last, begin + self._longest, begin + _AHEAD * max(near - begin, begin))
        projection = self._method.projected(vector, (near - begin, far - begin))
        if not projection.at(near - begin):
            self._longest = (far - begin) / 4
            return
        end = far
        while not (found := projection.at(end - begin)):
            end = max(near, (begin + end) / 2)
        if end < far:
            self._longest = end - begin
        elif projection.size < _MOST_VECTORS - 2 * _BETWEEN_CHECKS:
            self._longest *= 2
        self._method.error += found[1]
        insort(self._checkpoints, (end, found[0] @ projection.basis), key=lambda it: it[0])
        self._keep(begin, end, projection)

    def _keep(self, begin: float, end: float, projection: _Projection) -> None:
        if self._rewards is None:
            self._projections.clear()
            self._checkpoints = [it for it in self._checkpoints if it[0] >= begin]
        else:
            projection.basis = projection.basis @ self._rewards
        self._projections.append((begin, end, projection))


def _exponential(hessenberg: Array, time: float) -> Array:
    """exp(time·(I − H⁻¹))·e₁, without inverting H."""
    size = len(hessenberg)
    poles, residues, constants = _pade_sections()
    scaled = (hessenberg - np.eye(size)) * (time / 2**_SQUARINGS)
    with np.errstate(all="ignore"):
        try:
            inverses = np.linalg.solve(scaled - poles * hessenberg, hessenberg[None].astype(complex))
        except np.linalg.LinAlgError:
            return np.full(size, np.nan)
        power = np.linalg.multi_dot(2 * (residues * inverses).real + constants * np.eye(size))
        return np.linalg.matrix_power(power, 2**_SQUARINGS)[:, 0]


@cache
def _pade_sections() -> tuple[Array, Array, Array]:
    """The (7, 8) approximant of exp(x) as a product of constant + 2·Re(residue/(x − pole)), each of them 1 at 0."""

    def roots(degree: int, sign: int) -> Array:
        total = 2 * _PADE_DEGREE - 1
        series = [sign**k * factorial(total - k) / factorial(k) / factorial(degree - k) for k in range(degree + 1)]
        found = np.roots(series[::-1])
        return np.array(sorted(found[found.imag >= 0], key=lambda root: root.imag))

    poles = roots(_PADE_DEGREE, -1)
    zeros = roots(_PADE_DEGREE - 1, 1)
    is_a_pair = zeros.imag > 0
    numerators = (1 - poles / zeros) * np.where(is_a_pair, 1 - poles / zeros.conj(), 1)
    residues = -poles * numerators / (1 - poles / poles.conj())
    constants = is_a_pair * np.abs(poles / zeros) ** 2
    return poles[:, None, None], residues[:, None, None], constants[:, None, None]
