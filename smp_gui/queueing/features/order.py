"""The order of service: first come or last come, first served. Neither interrupts a service."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from smp_gui.errors import ModelError
from smp_gui.queueing.features.base import FeatureDefinition
from smp_gui.queueing.schema import ChoiceField

if TYPE_CHECKING:
    from smp_gui.queueing.station import Station

FIRST_COME = "first-come"
LAST_COME = "last-come"

ORDER = ChoiceField(
    "order",
    "Order",
    "Whom a free server takes: the one who has waited longest, or the latest to arrive.",
    titles={FIRST_COME: "First come, first served", LAST_COME: "Last come, first served"},
    default=FIRST_COME,
    start=LAST_COME,
)


class OrderFeature(FeatureDefinition):
    flag = "LAST_COME"
    name = "last come, first served"
    fields = (ORDER,)
    title = "Another order of service"
    tip = "Last come, first served keeps the served fast in overload, and leaves the rest to give up."

    def check(self, station: Station) -> None:
        if station.order == LAST_COME and station.preemptive:
            raise ModelError("Last come, first served cannot be combined with preemptive classes.", self.place)

    def makes_a_difference(self, station: Station) -> bool:
        return station.order == LAST_COME and station.can_wait

    def result_keys(self, station: Station) -> dict[str, Any]:
        return {"order": station.order} if station.order != FIRST_COME else {}
