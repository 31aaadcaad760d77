"""Questions about time, answered by running a queue many times over from its start."""

from smp_gui.simulation.transient.evolution import evolve
from smp_gui.simulation.transient.hitting import reach

__all__ = ["evolve", "reach"]
