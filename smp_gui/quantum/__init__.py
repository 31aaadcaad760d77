"""Cyclic reduction on quantum circuits. The only package that imports Qiskit."""
