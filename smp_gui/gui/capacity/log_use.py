"""From a log's preview to a queue that has a verdict at once."""

from contextlib import suppress
from dataclasses import replace
from math import ceil, floor, log10
from typing import Any

from smp_gui.errors import ModelError
from smp_gui.jobs.log_preview import Traffic
from smp_gui.model import limits, units
from smp_gui.model.fields import to_number
from smp_gui.model.queue import Queue, new_queue, with_unit
from smp_gui.model.work import Bound, Work
from smp_gui.studies.targets import stated
from smp_gui.studies.verdict import USUAL

_SPARE = 1.25  # servers for each that is busy, to start from
_ALLOWANCE = 1.5  # a first target lets the p99 be so many times that of the service alone


def queue_with(queue: Queue, arrivals: dict[str, Any], service: dict[str, Any] | None, traffic: Traffic) -> Queue:
    """Without a `service` from the log, the queue keeps its own. So it does its servers, if they can do the work."""
    own = queue.settings["service"]
    kept = new_queue().settings["service"] if own["type"] == "log" else own if queue.has_units else with_unit(own)
    queue = replace(queue, settings=queue.settings | {"arrivals": arrivals, "service": service or kept})
    if queue.settings["service"]["type"] == "map":  # which is for one server
        return queue
    if (to_number(str(queue.settings.get("servers"))) or 0) > traffic.load or queue.settings.get("capacity"):
        return queue
    return queue.changed(("servers",), min(max(ceil(_SPARE * traffic.load), 1), limits.SERVERS))


def with_a_target(work: Work, traffic: Traffic) -> Work:
    """Targets that were meant for another service may be out of this one's reach."""
    with suppress(ModelError):
        targets = stated(work.targets)
        if targets and all(it.value >= traffic.p99 for it in targets if it.key == USUAL):
            return work
    if not traffic.p99:
        return replace(work, targets=(Bound("wait_percentiles.99", "1 s"),))
    amount = _ALLOWANCE * traffic.p99 / units.factor(unit := units.readable(_ALLOWANCE * traffic.p99))
    step = 10.0 ** floor(log10(amount))
    others = (it for it in work.targets if it.measure != USUAL)
    return replace(work, targets=(Bound(USUAL, f"{ceil(amount / step) * step:g} {unit}"), *others))
