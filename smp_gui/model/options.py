"""How to solve."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, fields
from enum import Enum
from math import inf
from numbers import Integral, Real
from random import Random
from typing import Any, NamedTuple

from smp_gui.errors import ModelError
from smp_gui.model import limits
from smp_gui.model.asked import Asked, keys_of, percent_key, time_key
from smp_gui.model.consent import Terms
from smp_gui.model.fields import number, shown

METHODS = {
    "auto": "automatic",
    "cr": "cyclic reduction",
    "cr-fft": "cyclic reduction as in the paper",
    "lr": "logarithmic reduction",
    "newton": "Newton's method",
    "quasi-newton": "quasi-Newton iteration",
    "fixed-point": "fixed-point iteration",
}
_OTHER_NAMES = {"fi": "fixed-point", "cyclic-reduction": "cr", "logarithmic-reduction": "lr", "ni": "newton"}
ORACLES = ("svd", "qsvt")
TOLERANCE = 1e-15
DEVICE_SHOTS = 20_000
_ROUNDING_LEVEL = 1e-13  # a few hundred roundings: a G this close counts as exact
_MOST_INJECTED = 0.1  # a choice: the theorems on the growth of errors are of first order, so the error must be small


class Topic(Enum):
    """A command takes the options of whole topics. The value is the heading in its help."""

    LISTING = "the list of levels"
    FIGURES = "more figures, each as often as wanted"
    METHOD = "the method"
    SIMULATION = "queues without an exact chain"
    CIRCUITS = "quantum circuits"


class Flag(NamedTuple):
    """How the command line offers an option. One with a `span` is a whole number within those ends."""

    topic: Topic
    help: str
    metavar: str | None = None
    parse: Callable[[str], object] = str
    span: tuple[int, int] | None = None


def _option(default: Any, topic: Topic, help: str, **more: Any) -> Any:
    return field(default=default, metadata={"flag": Flag(topic, help, **more)})


def _count(default: int | None, topic: Topic, help: str, metavar: str, least: int, most: int) -> Any:
    return _option(default, topic, help, metavar=metavar, parse=int, span=(least, most))


@dataclass(frozen=True)
class Options:
    """The options of `solve`; docs/commands.md describes each. Saved runs hold their names.

    An option that is true by default has the flag --no-NAME, and one that is a tuple may be repeated.
    """

    levels: int | None = _count(
        None, Topic.LISTING, "list levels 0 to N - 1 (default: until the tail is below 1e-12)", "N", 1, limits.LEVELS
    )
    method: str = _option("auto", Topic.METHOD, f"{', '.join(METHODS)} (default: auto)")
    tolerance: float = _option(TOLERANCE, Topic.METHOD, f"of the stopping rule (default: {TOLERANCE:g})", parse=float)
    shift: bool = _option(True, Topic.METHOD, "reduce without the shift")
    backend: str = _option(
        "classical", Topic.CIRCUITS, "classical (default), aer, a fake device such as fake_fez, or ibm_…"
    )
    shots: int | None = _count(
        None,
        Topic.CIRCUITS,
        f"measure each circuit N times (default: exact on aer, else {DEVICE_SHOTS})",
        "N",
        100,
        limits.SHOTS,
    )
    seed: int | None = _count(
        None, Topic.SIMULATION, "of all random numbers; on hardware, a new seed starts a new run", "S", 0, 2**32 - 1
    )
    mitigation: bool = _option(True, Topic.CIRCUITS, "use the counts as they are")
    value_bits: int | None = _count(None, Topic.CIRCUITS, "write f1 into a register of B bits", "B", 2, 12)
    amplify: int = _count(0, Topic.CIRCUITS, "use up to K rounds of amplitude amplification", "K", 0, 20)
    inject: float = _option(
        0.0, Topic.METHOD, "add an error of this size at each classical step", metavar="SIZE", parse=float
    )
    track_errors: bool = False
    # True agrees to whatever a run on hardware needs.
    yes: bool | Terms = _option(False, Topic.CIRCUITS, "send jobs to a real device without asking")  # noqa: RUF009
    simulation: bool = _option(True, Topic.SIMULATION, "give the fitted chain's answer alone")
    customers: int | None = _option(
        None,
        Topic.SIMULATION,
        "the most customers to simulate for one result, such as 1e8",
        metavar="N",
        parse=float,
        span=(1000, limits.CUSTOMERS),
    )
    percentile: tuple[str, ...] = _option(
        (), Topic.FIGURES, "a percentile of the wait and the response, or of a chain's level, such as 80", metavar="P"
    )
    within: tuple[str, ...] = _option(
        (), Topic.FIGURES, "the share of arrivals whose service starts within T, such as 20s", metavar="T"
    )
    oracle: str = _option(
        "svd", Topic.CIRCUITS, "how f1 is inverted: svd (default), or qsvt, in the circuit and on aer"
    )
    shift_vector: tuple[float, ...] | None = _option(
        None, Topic.CIRCUITS, "the shift's u: a weight for each phase, such as 9,1, scaled to sum to 1", metavar="U"
    )
    quantum_stop: bool = _option(False, Topic.CIRCUITS, "read the stopping test from a circuit too")
    quantum_solve: bool = _option(False, Topic.CIRCUITS, "read the last solve for G from circuits too")
    drift_by_level: bool = _option(False, Topic.METHOD, "list the drift at each level, even with one regime")

    def __post_init__(self) -> None:
        method = str(self.method).lower().replace("_", "-")
        object.__setattr__(self, "method", _OTHER_NAMES.get(method, method))
        if isinstance(self.customers, float) and self.customers.is_integer():  # written as 1e7
            object.__setattr__(self, "customers", int(self.customers))
        object.__setattr__(self, "percentile", keys_of(self.percentile, percent_key))
        object.__setattr__(self, "within", keys_of(self.within, time_key))
        if self.shift_vector is not None:
            object.__setattr__(self, "shift_vector", _weights(self.shift_vector))
        if self.on_device and self.shots is None:
            object.__setattr__(self, "shots", DEVICE_SHOTS)
        for is_broken, message in _RULES:
            if is_broken(self):
                raise ModelError(message.format_map(vars(self)))

    @property
    def on_device(self) -> bool:
        """Whether the back end is a device, real or fake. A device gives counts and no amplitudes."""
        return self.backend not in ("classical", "aer")

    @property
    def is_plain(self) -> bool:
        """Whether they ask for the best answer, and not for an experiment."""
        return self.backend == "classical" and not self.inject

    @property
    def loose(self) -> bool:
        """Whether the tolerance leaves G short of what rounding allows."""
        return self.tolerance > _ROUNDING_LEVEL

    @property
    def asked(self) -> Asked:
        return Asked.of(self.percentile, self.within)

    def step_seed(self, step: int) -> int | None:
        """Aer counts up from its seed for each circuit, so neighbouring seeds would share their counts."""
        return None if self.seed is None else Random(f"{self.seed} {step}").getrandbits(31)


def _weights(given: Any) -> tuple[float, ...]:
    """From numbers, or from a text in which commas or spaces part them."""
    items = given.strip("[] ").replace(",", " ").split() if isinstance(given, str) else given
    listed = items if isinstance(items, Iterable) else [items]
    weights = tuple(number(item, "An entry of the shift vector") for item in listed)
    if not (0 < sum(weights) < inf and min(weights) >= 0):
        raise ModelError(f"The shift vector needs weights of 0 or more, and not all 0, but is {shown(given)}.")
    return weights


FLAGS: dict[str, Flag] = {it.name: it.metadata["flag"] for it in fields(Options) if it.metadata}

_Rule = tuple[Callable[[Options], object], str]
"""A test that is true of bad options, and the message, in which {name} stands for the value of an option."""


def _whole_number(name: str, least: int, most: int) -> _Rule:
    def is_broken(options: Options) -> bool:
        value = getattr(options, name)
        return value is not None and not (isinstance(value, Integral) and least <= int(value) <= most)

    return is_broken, f"{name} must be a whole number from {least} to the limit of {most:,}, not {{{name}!r}}."


# The first broken rule is the one reported, so single values come before their combinations.
_RULES: tuple[_Rule, ...] = (
    (lambda o: o.method not in METHODS, f"There is no method {{method!r}}; choose from {', '.join(METHODS)}."),
    (lambda o: o.oracle not in ORACLES, f"There is no oracle {{oracle!r}}; choose from {', '.join(ORACLES)}."),
    (
        lambda o: o.on_device and not str(o.backend).startswith(("fake_", "ibm_")),
        "There is no back end {backend!r}; choose classical, aer, fake_… or ibm_….",
    ),
    (
        lambda o: not (isinstance(o.tolerance, Real) and 0 < o.tolerance < 1),
        "The tolerance must lie between 0 and 1, not {tolerance!r}.",
    ),
    (
        lambda o: not (isinstance(o.inject, Real) and 0 <= o.inject <= _MOST_INJECTED),
        f"The injected error must lie between 0 and {_MOST_INJECTED}, not {{inject!r}}.",
    ),
    *(_whole_number(name, *flag.span) for name, flag in FLAGS.items() if flag.span),
    (
        lambda o: o.amplify and o.on_device,
        "Amplification needs the back end aer: on a device, its longer circuits would lose more than they gain.",
    ),
    (
        lambda o: o.backend == "classical" and (o.shots or o.value_bits or o.amplify),
        "Shots, value bits and amplification need a quantum back end, such as aer.",
    ),
    (
        lambda o: o.backend == "classical" and (o.shift_vector or o.quantum_stop or o.quantum_solve),
        "A shift vector, and a stopping test or last solve by circuit, need a quantum back end, such as aer.",
    ),
    (lambda o: o.shift_vector and not o.shift, "A shift vector has no use without the shift."),
    (
        lambda o: o.quantum_stop and o.backend.startswith("ibm_"),
        "The stopping test by circuit is not offered on IBM's hardware, where it would double the jobs.",
    ),
    (
        lambda o: (o.backend != "classical" or o.inject) and o.method not in ("auto", "cr"),
        "Quantum back ends and injected errors work with cyclic reduction only.",
    ),
    (
        lambda o: o.oracle == "qsvt" and o.backend != "aer",
        "The qsvt oracle needs the back end aer: its circuits have thousands of gates, far too many for a device.",
    ),
    (lambda o: o.oracle == "qsvt" and o.value_bits, "Value bits belong to the svd oracle; QSVT has no value register."),
    (lambda o: o.backend != "classical" and o.inject, "An error can be injected into a classical run only."),
)
