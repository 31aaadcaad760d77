"""Steps estimated from measured counts alone, with one small circuit for each row and column.

The circuits give T₂T₁⁻¹T₃, as the independent processors of the paper's Algorithm Q.2 do, and T₄ is added after
readout. The error falls as 1/√shots, and the run stops at that floor. Where noise leaves G far from solving its
equation, it raises SolverError.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from smp_gui.errors import SolverError
from smp_gui.model.caveats import Caveat, Kind, approximation, warning
from smp_gui.model.chain import Array
from smp_gui.model.options import Options
from smp_gui.quantum import readout
from smp_gui.quantum.circuits import blueprint
from smp_gui.quantum.circuits.blueprint import Blueprint, CircuitRun, Counts, bits, phase_bits
from smp_gui.quantum.stepper import CircuitStepper
from smp_gui.solver.equation import Equation, Passage
from smp_gui.solver.methods.cyclic_reduction import Stepper
from smp_gui.solver.methods.newton import newton_change
from smp_gui.solver.records import Report
from smp_gui.solver.series import UNDERFLOW, needed, padded

Sampler = Callable[[int, list[Blueprint]], list[Counts]]
"""Runs the circuits of a step."""
SWAMPED = 0.3  # below this fidelity, mitigation amplifies more error than it removes
_LEAST_FIDELITY = 0.02  # mitigation divides by the fidelity, and by no less than this; a choice
_SIGNIFICANT = 3  # standard deviations by which a coefficient must stand out of the noise
_HOPELESS = 0.5  # a correction this large to a probability leaves nothing known of it


class SampledStepper(CircuitStepper):
    name = "sampled quantum cyclic reduction"

    def __init__(self, equation: Equation, options: Options, report: Report, sampler: Sampler) -> None:
        super().__init__(equation, options, report)
        assert options.shots
        self.sampler, self.shots = sampler, options.shots
        self.fidelity = 1.0
        self.tiny = 0.03 / self.shots**0.5  # a longer series would only add qubits, to carry what no count shows
        self.rescale = options.mitigation and not self.shift and equation.stochastic

    def qubits(self, levels: int) -> int:
        return phase_bits(self.size) + bits(levels) + self.shift + self.ancillas()

    def run(self, phi: Array, hat: Array, length: int, levels: int) -> tuple[Array, Array]:
        products, noise = self._measure(phi, hat, length, levels)
        self.floor = max(self.floor, noise[1] / 2)
        # A product of polynomials has a known degree; past it there is only noise.
        if len(phi) <= 3:
            products[1, len(hat[1::2]) + 1 :] = 0
        top, low = blueprint.addends(phi, hat)
        phi, hat = self._sum(products[0], top, noise[0], 3), self._sum(products[1], low, noise[1], 2)
        if self.rescale:
            for part, total in ((phi, 1), (hat, 1 - self.equation.sums[0])):
                part *= (total / np.maximum(part.sum(axis=(0, 2)), UNDERFLOW))[:, None]
        return phi, hat

    def _measure(self, phi: Array, hat: Array, length: int, levels: int) -> tuple[Array, Array]:
        """Run the circuits: T₂T₁⁻¹T₃ for φ and for φ̂, and the standard deviation of a coefficient in each."""
        plans = blueprint.column_steps(phi, hat, levels, self.oracles, self.shift)
        products, noise, runs = np.zeros((2, length, self.size, self.size)), np.zeros(2), []
        for ((row, column), plan), found in zip(plans.items(), self.sampler(self.index, list(plans.values()))):
            fidelity = max(found.fidelity, _LEAST_FIDELITY) if self.options.mitigation else 1.0
            products[row, :, :, column] = readout.coefficients(plan, found.counts, self.size, fidelity)[:length]
            noise[row] = max(noise[row], readout.noise(plan, self.shots, fidelity))
            self.fidelity = min(self.fidelity, found.fidelity)
            runs.append(_record(f"{('φ', 'φ̂')[row]}, column {column + 1}", plan, found))
        self.circuits = tuple(runs)
        return products, noise

    def _sum(self, product: Array, addend: Array, noise: float, least: int) -> Array:
        """A measured product plus its T₄, as far as either can be told from zero."""
        seen = needed(np.abs(product).max(axis=(1, 2)) > _SIGNIFICANT * noise, 0)
        kept = max(seen, needed(np.abs(addend).max(axis=(1, 2)) > self.tiny, 0), least)
        return padded(product, kept) + padded(addend, kept)

    def finish(self, hat: Array, iterations: int, measure: float) -> Passage:
        passage = Stepper.finish(self, hat, iterations, measure)
        error = self._error(passage.G)
        return replace(passage, error_bound=None, error_estimate=error, caveats=tuple(self._caveats(error)))

    def _error(self, g: Array) -> float:
        """The size of Newton's correction tells how far G is off, whatever the cause: shots, noise or rounding."""
        equation = self.equation
        start = g - equation.weights() if equation.recurrent else g
        with np.errstate(all="ignore"):
            change = float(np.abs(newton_change(equation.shifted(), start)).max())
        if not change < _HOPELESS:
            raise SolverError(
                "Noise has swamped the run: G does not come near solving its equation. Use more shots, "
                "or a quieter device."
            )
        return max(1.25 * change + 4 * change**2, self.floor)  # with a margin for the terms past the first order

    def _caveats(self, error: float) -> Iterator[Caveat]:
        options = self.options
        yield approximation(
            Kind.SHOTS,
            f"G was estimated from {self.shots:,} shots of each circuit and stopped at its noise floor; "
            f"judged by its residual, its entries are off by up to about {error:.2g}.",
        )
        if self.fidelity < 1:
            simulated = "simulated " if options.backend.startswith("fake_") else ""
            yield approximation(
                Kind.DEVICE_NOISE,
                f"The circuits ran with the {simulated}noise of {options.backend}, "
                f"at an expected fidelity down to {self.fidelity:.2f}.",
            )
        mitigation = []
        if self.fidelity < 1 and options.mitigation:
            mitigation.append("an even noise floor was taken off the counts, and the rest divided by that fidelity")
        if self.rescale:
            mitigation.append("the rows of each series were rescaled to their known sums")
        if mitigation:
            yield approximation(Kind.MITIGATION, f"Error mitigation: {'; '.join(mitigation)}.")
        if options.value_bits:
            yield approximation(Kind.VALUE_BITS, f"f₁ was rounded to {options.value_bits} bits.")
        if self.fidelity < SWAMPED:
            yield warning(Kind.SWAMPED, "At this fidelity, noise swamps the result.")


def _record(title: str, plan: Blueprint, found: Counts) -> CircuitRun:
    """What was measured beside what an ideal circuit gives. That is for the histogram alone, and feeds no step."""
    from smp_gui.quantum.backends.simulator import amplitudes

    measured = readout.frequencies(plan, found.counts)[0].reshape(-1)
    ideal = np.abs(amplitudes(plan)[0, 0, 0].reshape(-1)) ** 2
    return CircuitRun(title, plan, float(measured.sum()), ideal, measured, found.device_qpy)
