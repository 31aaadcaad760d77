"""Several copies of the queue behind a balancer, each with its own line."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from smp_gui.model import limits
from smp_gui.queueing.features.base import FeatureDefinition
from smp_gui.queueing.field_reader import FieldReader
from smp_gui.queueing.schema import ChoiceField, CountField, Field

if TYPE_CHECKING:
    from smp_gui.queueing.queue import Queue
    from smp_gui.queueing.station import Station

ROUND_ROBIN = "round-robin"
RANDOM = "random"
LEAST_CONNECTIONS = "least-connections"
TWO_CHOICES = "two-choices"

REPLICAS = CountField(
    "replicas",
    "Replicas",
    "So many queues of these servers each, behind a balancer. With none, all servers share one line.",
    noun="The number of replicas",
    hint="none",
    limit=limits.REPLICAS,
)
ROUTING = ChoiceField(
    "routing",
    "Routing",
    "How the balancer picks a replica: in turn, by chance, the emptiest of all, or the emptier of two.",
    titles={
        ROUND_ROBIN: "Round-robin",
        RANDOM: "Random",
        LEAST_CONNECTIONS: "Least connections",
        TWO_CHOICES: "Two choices",
    },
    default=ROUND_ROBIN,
)


class ReplicasFeature(FeatureDefinition):
    flag = "REPLICAS"
    name = "replicas"
    fields = (REPLICAS, ROUTING)

    def read(self, queue: Queue, reader: FieldReader) -> dict[str, Any]:
        if queue.replicas is not None:
            return {"replicas": REPLICAS.checked(reader), "routing": ROUTING.checked(reader)}
        if queue.routing is not None:
            raise reader.error("routing", "needs replicas: without them, there is only one line to join")
        return {}

    def check(self, station: Station) -> None:
        limits.require(station.all_servers, limits.SERVERS, "The replicas have {} servers in all", place=self.place)

    def makes_a_difference(self, station: Station) -> bool:
        return station.replicas > 1

    def result_keys(self, station: Station) -> dict[str, Any]:
        return {"replicas": station.replicas, "routing": station.routing} if station.routing else {}

    def added_by_sweeping(self, queue: Queue) -> tuple[Field, ...]:
        return (REPLICAS,)

    def report_rows(self, queue: Queue) -> list[tuple[str, str]]:
        """The count is left to the figures, since a sizing chooses its own."""
        if queue.replicas is None:
            return []
        return [("Servers of a replica", str(queue.servers)), ("Routing", ROUTING.checked(queue.reader()))]
