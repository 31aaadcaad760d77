"""The classical solver's settings, as the window holds them and a model file keeps them."""

from dataclasses import dataclass, fields, replace

from smp_gui.errors import ModelError
from smp_gui.files.models.json_format import Draft
from smp_gui.model.fields import number
from smp_gui.model.options import FLAGS, TOLERANCE, Options, Topic
from smp_gui.queueing.queue import Queue

_OF_A_REPLAY = ("customers", "seed")


@dataclass(frozen=True)
class SolverSettings:
    """Each is the option of that name. The tolerance is as it was typed, so that it can be saved unfinished."""

    method: str = "auto"
    shift: bool = True
    tolerance: str = f"{TOLERANCE:g}"
    simulation: bool = True
    customers: int | None = None
    seed: int | None = None

    @classmethod
    def of(cls, options: Options) -> "SolverSettings":
        same = cls(**{it.name: getattr(options, it.name) for it in fields(cls)})
        return replace(same, tolerance=repr(options.tolerance))

    def simulating(self, model: Draft) -> Options:
        """The options with the usual method, as a sizing takes them. A replay has no answer but by simulation."""
        is_replayed = isinstance(model, Queue) and model.is_replayed
        return Options(simulation=self.simulation or is_replayed, customers=self.customers, seed=self.seed)

    def options(self, model: Draft) -> Options:
        """Raises ModelError where the tolerance is none."""
        tolerance = number(self.tolerance, "The tolerance")
        return replace(self.simulating(model), method=self.method, shift=self.shift, tolerance=tolerance)

    def agree_with(self, options: Options, model: Draft) -> bool:
        """Whether they would solve the model as those options did."""
        try:
            own = self.options(model)
        except ModelError:
            return False
        return all(getattr(own, key) == getattr(options, key) for key in _bearing_on(model))


def _bearing_on(model: Draft) -> tuple[str, ...]:
    names = tuple(it.name for it in fields(SolverSettings))
    if not isinstance(model, Queue):
        return tuple(name for name in names if FLAGS[name].topic is Topic.METHOD)
    return _OF_A_REPLAY if model.is_replayed else names
