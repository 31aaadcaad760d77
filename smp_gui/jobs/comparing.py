"""Every method on one model's matrix equation, with the shift and without it."""

from dataclasses import dataclass, field
from time import perf_counter

from smp_gui.errors import SolverError
from smp_gui.files.models.loading import Model
from smp_gui.jobs.theory import equation_of
from smp_gui.model.caveats import Kind
from smp_gui.model.options import METHODS, Options
from smp_gui.solver.equation import Equation
from smp_gui.solver.methods.choice import solve_equation
from smp_gui.solver.records import Report, Step

COMPARED = [method for method in METHODS if method != "auto"]
_TIMED_AGAIN = 0.2  # seconds: a shorter run is repeated, since the first one pays for what is loaded
_RUNS = 3


@dataclass(frozen=True)
class Trial:
    """`measures` has what the stopping rule saw at each step. With a `failure`, there is no residual."""

    method: str
    shift: bool
    seconds: float
    measures: list[float] = field(default_factory=list)
    residual: float | None = None
    failure: str = ""


def compare_methods(model: Model, report: Report) -> None:
    """Reports each Trial as it ends."""
    equation = equation_of(model)
    for method in COMPARED:
        for shift in (True, False):
            trials = [_tried(equation, method, shift)]
            while len(trials) < _RUNS and trials[-1].seconds < _TIMED_AGAIN:
                trials.append(_tried(equation, method, shift))
            report(min(trials, key=lambda it: it.seconds))


def _tried(equation: Equation, method: str, shift: bool) -> Trial:
    """Where a safer method takes over, neither its steps nor its time count."""
    steps: list[tuple[Step, float]] = []
    start = perf_counter()
    try:
        options = Options(method=method, shift=shift)
        passage = solve_equation(equation, options, lambda it: steps.append((it, perf_counter())), entrywise=False)
        failure = next((it.sentence for it in passage.caveats if it.kind is Kind.METHOD_REPLACED), "")
    except SolverError as error:
        failure = str(error)
    end = perf_counter()
    if not failure:
        return Trial(method, shift, end - start, [step.measure for step, _ in steps], passage.residual)
    restart = next((index for index, (step, _) in enumerate(steps) if step.index != steps[0][0].index + index), None)
    own = steps[:restart]
    seconds = (own[-1][1] if own else end) - start
    return Trial(method, shift, seconds, [step.measure for step, _ in own], failure=failure.split(" A safer")[0])
