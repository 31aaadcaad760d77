"""Structured Markov processes and multi-server queues, solved by cyclic reduction. See docs/python.md."""

from smp_gui.api import compare, evolve, fit, optimize, plan, reach, simulate, size, solve, sweep
from smp_gui.errors import ModelError, SmpError, SolverError, UnstableError
from smp_gui.files.models.loading import load, parse, save
from smp_gui.results.result import Result
from smp_gui.solver.passage import first_passage

__version__ = "0.1.0"
__all__ = [
    "ModelError",
    "Result",
    "SmpError",
    "SolverError",
    "UnstableError",
    "compare",
    "evolve",
    "first_passage",
    "fit",
    "load",
    "optimize",
    "parse",
    "plan",
    "reach",
    "save",
    "simulate",
    "size",
    "solve",
    "sweep",
]
