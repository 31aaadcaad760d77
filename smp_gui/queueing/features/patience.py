"""Customers who give up waiting: the +G of M/M/c+G."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Any

from smp_gui.queueing.features.base import FeatureDefinition
from smp_gui.queueing.field_reader import FieldReader
from smp_gui.queueing.laws.catalogue import DETERMINISTIC, DURATIONS
from smp_gui.queueing.laws.gamma import simplest
from smp_gui.queueing.laws.stated import LawField

if TYPE_CHECKING:
    from smp_gui.queueing.queue import Queue
    from smp_gui.queueing.station import Station

PATIENCE = LawField(
    "patience",
    "Patience",
    "How long a customer waits for its service to begin.",
    start="exponential",
    choices=tuple(replace(each, title="Limit on the wait") if each is DETERMINISTIC else each for each in DURATIONS),
)


class PatienceFeature(FeatureDefinition):
    flag = "PATIENCE"
    name = "patience"
    fields = (PATIENCE,)
    why_stable = "Offered load {load:.4g} per server; those who give up keep it stable."
    title = "Customers give up waiting"
    tip = "Abandonment: one whose service has not begun in time leaves the line, and costs no work."

    def read(self, queue: Queue, reader: FieldReader) -> dict[str, Any]:
        return {"patience": simplest(PATIENCE.checked(reader))} if queue.patience else {}

    def makes_a_difference(self, station: Station) -> bool:
        return station.can_wait and station.patience is not None

    def bounds_the_line(self, station: Station) -> bool:
        return station.patience is not None
