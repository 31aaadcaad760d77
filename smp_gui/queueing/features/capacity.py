"""A limit on the customers in the system, the K of A/S/c/K; or on those who wait, however many the servers are."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from smp_gui.errors import ModelError
from smp_gui.model import limits
from smp_gui.queueing.features.base import FeatureDefinition
from smp_gui.queueing.field_reader import FieldReader
from smp_gui.queueing.kendall import SERVERS
from smp_gui.queueing.schema import CountField, Field, TimeScale

if TYPE_CHECKING:
    from smp_gui.queueing.queue import Queue
    from smp_gui.queueing.station import Station

CAPACITY = CountField(
    "capacity",
    "Capacity",
    "The capacity: the most customers in the system or in a replica, those in service too. Others are turned away.",
    caption="Room for",
    noun="The room",
    hint="all",
    limit=limits.SERVERS,
)
WAITING_ROOM = CountField(
    "waiting_room",
    "Waiting room",
    "Places beside the servers, however many those are. With 0, whoever finds them busy is turned away.",
    caption="Places",
    noun="The waiting room",
    start=10,
    least=0,
    limit=limits.SERVERS,
)


class CapacityFeature(FeatureDefinition):
    flag = "NONE"  # every solver looks at `Station.capacity` itself
    name = "a waiting room"
    fields = (CAPACITY, WAITING_ROOM)
    why_stable = "Offered load {load:.4g} per server; the capacity keeps it stable."
    title = "Limited waiting room"
    tip = "In place of a limit on everyone in the system."
    form_fields = (WAITING_ROOM,)  # the capacity needs no check box

    def read(self, queue: Queue, reader: FieldReader) -> dict[str, Any]:
        if queue.waiting_room is None:
            return super().read(queue, reader)
        if queue.capacity is not None:
            raise reader.error("waiting_room", "stands in place of the capacity; give only one of the two")
        return {"room": WAITING_ROOM.checked(reader)}

    def check(self, station: Station) -> None:
        if station.capacity is not None and station.capacity < station.servers:
            raise ModelError(
                f"queue.capacity counts those in service too, so it must be at least the {station.servers:,} servers.",
                ("capacity",),
            )

    def makes_a_difference(self, station: Station) -> bool:
        return station.capacity is not None

    def bounds_the_line(self, station: Station) -> bool:
        return station.capacity is not None

    def most_servers(self, station: Station) -> int:
        return station.capacity if station.capacity and station.room is None else limits.SERVERS

    def result_keys(self, station: Station) -> dict[str, Any]:
        return {"capacity": station.capacity}

    def added_by_sweeping(self, queue: Queue) -> tuple[Field, ...]:
        return () if self.is_stated(queue) else self.fields

    def switched_on(self, queue: Queue, scale: TimeScale) -> Queue:
        """A capacity becomes as many places to wait as it left."""
        left = CAPACITY.nearest(queue.capacity) - SERVERS.nearest(queue.servers)
        room = max(left, 0) if queue.capacity else WAITING_ROOM.start
        return queue.with_values({"capacity": None, "waiting_room": room})
