"""What a replica costs, or a server where there are none."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from smp_gui.queueing.features.base import FeatureDefinition
from smp_gui.queueing.schema import NumberField

if TYPE_CHECKING:
    from smp_gui.queueing.queue import Queue
    from smp_gui.queueing.station import Station

PRICE = NumberField(
    "price",
    "Price",
    "What one replica costs for an hour, in any currency; without replicas, one server.",
    caption="A replica or server, an hour",
    noun="The price",
    start=1,
)


class PriceFeature(FeatureDefinition):
    flag = "NONE"
    name = "a price"
    fields = (PRICE,)
    title = "Show the cost"
    tip = "With a price for each replica or server, sizes and plans show what they cost."

    def makes_a_difference(self, station: Station) -> bool:
        return False

    def report_rows(self, queue: Queue) -> list[tuple[str, str]]:
        each = "server" if queue.replicas is None else "replica"
        return [] if queue.price is None else [(f"Price of a {each} for an hour", str(queue.price))]

    def result_keys(self, station: Station) -> dict[str, Any]:
        return {"cost": station.price * station.count} if station.price else {}
