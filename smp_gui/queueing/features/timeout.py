"""A client's limit on the whole response. The server does not notice it, so it changes no other measure."""

from __future__ import annotations

from typing import TYPE_CHECKING

from smp_gui.model.units import TIME
from smp_gui.queueing.features.base import FeatureDefinition
from smp_gui.queueing.schema import NumberField

if TYPE_CHECKING:
    from smp_gui.queueing.station import Station

TIMEOUT = NumberField(
    "timeout",
    "Limit on the response",
    "The client's time-out: how long it waits for its answer. The server does the work all the same.",
    caption="After",
    noun="The limit on the response",
    start=10,
    dimension=TIME,
)


class TimeoutFeature(FeatureDefinition):
    flag = "NONE"  # every solver gives the response's tail
    name = "a limit on the response"
    fields = (TIMEOUT,)
    title = "Clients time out on the response"
    tip = "A limit on the wait and the service together, as an HTTP client has."

    def makes_a_difference(self, station: Station) -> bool:
        return station.timeout is not None
