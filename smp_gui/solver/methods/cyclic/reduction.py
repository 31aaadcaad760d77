"""Cyclic reduction (Bini and Meini, 1996): the loop and the stopping rules, which classical and quantum steps share.

G solves G = Σ Aᵢ Gⁱ⁺¹. From φ(z) = A₋₁ + zA₀ + z²A₁ + … and φ̂(z) = A₀ + zA₁ + …, each step (see `steps`) removes
every other level, until φ̂ is a constant Â₀. Then G = (I − Â₀)⁻¹A₋₁, with the original A₋₁.

This is the paper's Algorithm C.1 or Q.1, and with the shift Q.3, except that φ̂ starts as above: the printed
Â₀ = I − A₀, Âᵢ = −Aᵢ give a wrong G.

It converges quadratically. Without the shift, it needs more steps near saturation and errors double in each. With
it, the blocks have signs, so small entries of G are lost; and where G is periodic, the series may not decay.
"""

from math import ceil, log

import numpy as np

from smp_gui.errors import SolverError
from smp_gui.markov.elimination import sojourn
from smp_gui.model.chain import Array
from smp_gui.numerics.products import SUBNORMAL, product
from smp_gui.numerics.series import UNDERFLOW, norm, norms, ones, resolvent, row_sums, trim
from smp_gui.solver.equation import Equation, FirstPassage
from smp_gui.solver.methods.cyclic import steps
from smp_gui.solver.methods.cyclic.growth import ErrorTracker
from smp_gui.solver.methods.iteration import DIVERGED, MOST_DOUBLINGS
from smp_gui.solver.records import Report, Step

_ENTRYWISE_TINY = 1e-32  # the square of rounding: the tail of a series that is dropped where small entries matter
ENTRY_SETTLED = 1e-9  # a relative change whose square, the next change, is below rounding
_POINTWISE_BLOCKS = 16  # with more blocks, the FFT beats substitution; found by trial
_LONGEST = 512  # coefficients of a series before another way is tried; found by trial
_LONGER_PER_BLOCK = 32  # and so many more for each block
_SLOW_DECAY = 0.8  # at this rate over 160 blocks matter, and cutting the series gains little


class Stepper:
    """How a step is taken. This one is classical; `quantum.steppers` overrides it.

    `entrywise` keeps the digits of small entries, and needs the unshifted blocks. `keep` cuts the shifted series.
    A step raises `steps.SeriesTooLong` rather than extend a series that has reached `longest` coefficients.
    """

    name = "cyclic reduction"
    circuits: tuple[object, ...] = ()
    power = 1.0
    """A bound on the power of G that φ̂ now acts on."""

    def __init__(self, equation: Equation, shift: bool, *, entrywise: bool = False, keep: int | None = None) -> None:
        self.equation = equation
        self.shift = shift
        self.entrywise = entrywise
        self.balanced = equation.stochastic and not shift
        self.keep = keep
        self.tiny = _ENTRYWISE_TINY if entrywise else steps.TINY
        self.longest = _LONGEST + _LONGER_PER_BLOCK * len(equation.blocks)

    def start(self) -> Array:
        phi = self.equation.shifted(self.keep) if self.shift else self.equation.blocks
        return phi if self.entrywise else trim(phi, self.tiny, 3)

    def step(self, phi: Array, hat: Array) -> tuple[Array, Array]:
        if self.keep:
            self.keep = max(self.keep // 2 + 1, 3)
        length = len(phi)
        if not self.keep and not self.entrywise and length > _POINTWISE_BLOCKS:
            phi, hat, first = steps.pointwise(phi, hat, self.longest, self.tiny)
        elif length == 3 and len(hat) == 2 and np.array_equal(hat[1], phi[2]):
            phi, hat, first = steps.quadratic(phi, hat, self._stay(phi[1], phi[0], phi[2:]))
        else:
            stay = self._stay(phi[1], phi[0], phi[2:])
            phi, hat, first = steps.substitution(phi, hat, stay, self.keep, self.longest, self.tiny)
        self.power = min(2 * norm(first), 1.0) ** 2
        return phi, hat

    def stopping_measure(self, hat: Array) -> float:
        rest = norms(hat[1:]).sum() if self.shift else np.abs(row_sums(hat[1:]).sum(axis=0)).max()
        return float(rest) * self.power

    def settled(self, before: Array, after: Array, measure: float, tolerance: float) -> bool:
        """Whether to stop, given Â₀ before and after the step."""
        return measure <= tolerance and (not self.entrywise or bool((after - before <= ENTRY_SETTLED * after).all()))

    def finish(self, hat: Array, iterations: int, measure: float) -> FirstPassage:
        down = self.equation.blocks[0]
        stay = self._stay(hat[0], down, hat[1:])
        g = self.last_solve(hat[0], stay)
        residual = self.equation.residual(g)
        bound = 2 * norm(stay) * max(measure, residual, 1e-16)
        return FirstPassage(g, self.label, iterations, residual, bound, entrywise=self.entrywise)

    def last_solve(self, level: Array, stay: Array) -> Array:
        """G = (I − Â₀)⁻¹A₋₁. `stay` is that inverse, which the bound on the error needs in any case."""
        return product(stay, self.equation.blocks[0])

    @property
    def label(self) -> str:
        if self.entrywise:
            return f"subtraction-free {self.name}"
        return f"{self.name} {'with' if self.shift else 'without'} the shift"

    def _stay(self, level: Array, down: Array, up: Array) -> Array:
        if self.balanced:
            return sojourn(level, down.dot(ones(len(down))) + row_sums(up).sum(axis=0), SUBNORMAL)
        return resolvent(level)


def reduce(stepper: Stepper, tolerance: float, report: Report, track: bool = False) -> FirstPassage:
    """Reduce until φ̂ is a constant; then G = (I − Â₀)⁻¹A₋₁.

    With the shift, the rule is the paper's Σ‖D̂ᵢ‖ ≤ ε. Without it, the paper's ‖1 − (A₋₁ + Â₀)1‖ is taken as the
    equal ‖ΣÂᵢ1‖, which does not cancel. Either is weighted by the power of G that these blocks multiply.
    Raises SolverError where the series grow or do not decay.
    """
    phi = stepper.start()
    hat = phi[1:]
    tracker = ErrorTracker(phi, stepper.shift) if track else None
    for index in range(1, MOST_DOUBLINGS + 1):
        before = hat[0]
        phi, hat = stepper.step(phi, hat)
        measure = stepper.stopping_measure(hat)
        if not measure < DIVERGED:
            break
        growth = tracker.measure(phi, hat) if tracker else None
        try:
            if stepper.settled(before, hat[0], measure, tolerance):
                return stepper.finish(hat, index, measure)
        finally:  # so that the last step also lists the circuits of the last solve
            report(Step(stepper.label, index, measure, len(phi), growth, stepper.circuits))
    raise SolverError(f"No convergence: after {index} steps of {stepper.label}, the stopping measure is {measure:.2g}.")


def degree_that_matters(equation: Equation) -> int | None:
    """After the shift, block j multiplies (G − Q)ʲ. Guess how fast that falls; the residual confirms the guess."""
    if len(equation.blocks) <= 3 or not equation.recurrent:
        return None
    down, level = equation.shifted(2)
    first = resolvent(level) @ down
    square = first @ first
    fourth = square @ square
    radius = max((norm(fourth @ fourth) / (norm(fourth) + UNDERFLOW)) ** 0.25, 1e-4)
    radius *= 1 + 2 * radius  # a margin, since `first` is only the first term of G − Q
    if radius >= _SLOW_DECAY:
        return None
    return 2 * ceil(log(2e-16) / log(radius) / 2) + 1
