"""Qiskit Aer without noise."""

import numpy as np
from qiskit import QuantumCircuit
from qiskit_aer import AerSimulator

from smp_gui.errors import SolverError
from smp_gui.model.chain import Array
from smp_gui.quantum import circuits
from smp_gui.quantum.blueprint import Blueprint
from smp_gui.quantum.lowering import for_aer


def statevector(circuit: QuantumCircuit) -> Array:
    runnable = for_aer(circuit)
    runnable.save_statevector()
    # Fusing would merge the wide diagonals into dense matrices, and Aer's default threshold drops small amplitudes.
    result = AerSimulator(method="statevector", fusion_enable=False, zero_threshold=0.0).run(runnable, shots=1).result()
    if not result.success:
        raise SolverError(f"The simulator failed: {result.status}")
    return np.asarray(result.get_statevector())


def amplitudes(plan: Blueprint) -> Array:
    """The circuit's final state, with the axes (value, multiplied, inverted, sum, column, row, level, phase)."""
    return statevector(circuits.joined(circuits.stages(plan))).reshape(-1, 2, 2, *plan.amplitudes.shape)
