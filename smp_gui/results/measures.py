"""The table of measures. The declaration of a field is its entry, which all that shows or judges a measure reads.

A new measure is one field here. `queueing/measures.py` computes it from a chain, and
`simulation/estimates/estimator.py` from what a simulation counted.
"""

from dataclasses import dataclass, field, fields, replace
from typing import Any

from smp_gui.model.asked import PERCENTILES, percent_key, time_key
from smp_gui.model.chain import Array
from smp_gui.results.measure import Argument, Better, Measure, Needs, Prominence, Unit

PERCENTILE = Argument(percent_key, always=PERCENTILES, usual="99")
DEADLINE = Argument(time_key)
_LEVEL = Argument(str, usual="0")


def measure(label: str, words: str = "", **more: Any) -> Any:
    """A field with its entry, whose key is the field's name. `Measure` explains the arguments."""
    return field(default=None, metadata={"measure": Measure("", label, words or label.lower(), **more)})


@dataclass(frozen=True, eq=False, kw_only=True)
class QueueMeasures:
    """In the order in which they are shown. One that does not apply is None."""

    utilization: float | None = measure(
        "Utilization",
        unit=Unit.SHARE,
        tooltip="Utilization or occupancy, ρ: the share of time that each server is busy.",
        prominence=Prominence.TILE,
        synonyms=("occupancy", "servers busy"),
        of_groups=False,
    )
    mean_in_system: float | None = measure(
        "Mean number",
        tooltip="Mean number in the system, L: those who wait and those in service.",
        prominence=Prominence.SUMMARY,
        of_groups=False,
        includes_service=True,
    )
    wait_probability: float | None = measure(
        "Have to wait",
        "share who wait",
        unit=Unit.SHARE,
        tooltip="Delay probability: the share of admitted customers whose service does not begin on arrival.",
        prominence=Prominence.TILE,
        synonyms=("P[wait]",),
        event="waited",
        to_precision=True,
    )
    mean_wait: float | None = measure(
        "Mean wait",
        unit=Unit.TIME,
        tooltip="Mean waiting time, Wq, of those who are served.",
        to_precision=True,
    )
    wait_percentiles: dict[str, float] | None = measure(
        "p{} wait",
        unit=Unit.TIME,
        tooltip="A percentile of the waiting time of those who are served.",
        argument=PERCENTILE,
        to_precision=True,
    )
    mean_response: float | None = measure(
        "Mean response",
        unit=Unit.TIME,
        tooltip="Mean sojourn time, W: the wait and the service after it.",
        includes_service=True,
    )
    response_percentiles: dict[str, float] | None = measure(
        "p{} response",
        unit=Unit.TIME,
        tooltip="A percentile of the sojourn time: the wait and the service after it.",
        argument=PERCENTILE,
        includes_service=True,
        to_precision=True,
    )
    loss_probability: float | None = measure(
        "Turned away",
        "share turned away",
        unit=Unit.SHARE,
        tooltip="Loss or blocking probability: the share of all customers who find no room.",
        needs=Needs(("capacity", "waiting_room")),
        synonyms=("P[loss]", "loss"),
        fate="are turned away",
        event="was turned away",
        to_precision=True,
    )
    abandon_probability: float | None = measure(
        "Give up",
        "share who give up",
        unit=Unit.SHARE,
        tooltip="Abandonment probability: the share of admitted customers who leave before their service begins.",
        needs=Needs(("patience",), "nobody gives up in a queue without patience"),
        synonyms=("P[abandon]", "abandonment"),
        fate="give up",
        event="gave up",
        to_precision=True,
    )
    timeout_probability: float | None = measure(
        "Time out",
        "share who time out",
        unit=Unit.SHARE,
        tooltip="The share of admitted customers who have no answer within the client's limit on the response.",
        needs=Needs(("timeout",), "nobody times out in a queue without a timeout"),
        synonyms=("P[timeout]", "timeouts"),
        includes_service=True,
        event="timed out",
        to_precision=True,
        negligible=1e-3,
    )
    mean_batch: float | None = measure(
        "Mean batch",
        tooltip="Mean batch size in bulk service.",
        needs=Needs(("batch",), "this queue does not serve in batches"),
        prominence=Prominence.TILE,
        of_groups=False,
    )
    uncorrelated_wait: float | None = measure(
        "Wait if uncorrelated",
        unit=Unit.TIME,
        tooltip="The mean waiting time if the same service times were independent.",
        prominence=Prominence.TILE,
        takes_target=False,
    )
    throughput: float | None = measure(
        "Throughput",
        unit=Unit.RATE,
        better=Better.HIGHER,
        tooltip="Throughput: the customers served in a unit of time.",
        prominence=Prominence.SUMMARY,
        counts_unserved=True,
    )
    served_within: dict[str, float] | None = measure(
        "Served within {}",
        unit=Unit.SHARE,
        better=Better.HIGHER,
        tooltip="Service level: the share of all arrivals whose service starts within this time.",
        argument=DEADLINE,
        prominence=Prominence.TILE,
        counts_unserved=True,
    )

    # These are curves, not figures.
    wait_distribution: dict[str, Array] | None = field(default=None, repr=False)
    response_distribution: dict[str, Array] | None = field(default=None, repr=False)


MEASURES: dict[str, Measure] = {
    item.name: replace(item.metadata["measure"], key=item.name) for item in fields(QueueMeasures) if item.metadata
}
WITH_ARGUMENT = tuple(key for key, entry in MEASURES.items() if entry.argument)
"""A result has a dictionary for each of these."""
CURVES = tuple(item.name for item in fields(QueueMeasures) if item.name not in MEASURES)

_OF_A_CHAIN = (
    Measure("measures", "{}", "{}", tooltip="One of the model's own measures.", argument=Argument(str)),
    Measure("mean_level", "Mean level", "mean level", tooltip="The mean of the stationary level."),
    Measure(
        "level_percentiles",
        "p{} level",
        "p{} level",
        tooltip="A percentile of the stationary level.",
        argument=Argument(percent_key),
    ),
    Measure("level_probability", "P[level = {}]", "P[level = {}]", tooltip="π of a level.", argument=_LEVEL),
    Measure("drift", "Drift", "drift", tooltip="The mean change of level.", prominence=Prominence.TILE),
    Measure("decay_rate", "Decay rate", "decay rate", tooltip="The tail's limiting ratio.", prominence=Prominence.TILE),
)
CHAIN_MEASURES: dict[str, Measure] = {entry.key: entry for entry in _OF_A_CHAIN}
"""Their fields are those of `ChainResult`, which the solver fills, and of `OwnMeasures`."""

USUAL_PATH = "response_percentiles.99"
"""The figure that stands for a queue that has no target."""
