"""Service in batches, by the general bulk service rule of Neuts (1967)."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from smp_gui.errors import ModelError
from smp_gui.model import limits
from smp_gui.model.caveats import Kind, warning
from smp_gui.model.units import TIME
from smp_gui.queueing.features.base import FeatureDefinition
from smp_gui.queueing.field_reader import FieldReader
from smp_gui.queueing.schema import Amount, CountField, NumberField, Record, RecordField

if TYPE_CHECKING:
    from smp_gui.queueing.queue import Queue
    from smp_gui.queueing.station import Station

_LEAST = CountField(
    "least",
    "Smallest batch",
    "A free server waits until so many are there.",
    caption="From",
    noun="The smallest batch",
    start=1,
    default=1,
    limit=limits.BATCH,
)
_MOST = CountField(
    "most",
    "Largest batch",
    "A server takes up to so many, in one service time.",
    caption="to",
    noun="The largest batch",
    start=8,
    limit=limits.BATCH,
)
_LINGER = NumberField(
    "linger",
    "Linger",
    "A free server waits for the largest batch, until the oldest request has waited so long.",
    caption="Wait to fill",
    noun="The linger",
    hint="0",
    dimension=TIME,
)
_EXTRA_TIME = NumberField(
    "extra_time",
    "Extra time",
    "What each customer after the first adds to the service time of its batch.",
    caption="Each more adds",
    noun="The extra time",
    hint="0",
    dimension=TIME,
)


@dataclass(frozen=True, eq=False, kw_only=True)
class StatedBatch(Record):
    FIELDS = (_LEAST, _MOST, _LINGER, _EXTRA_TIME)

    least: Amount = None
    most: Amount = None
    linger: Amount = None
    extra_time: Amount = None


@dataclass(frozen=True)
class Batch:
    """A free server waits for `least` customers of one class, and takes up to `most`.

    It waits for `most` until the oldest has waited for `linger`. Each after the first adds `extra_time` to the service.
    """

    least: int = 1
    most: int = 1
    linger: float = 0.0
    extra_time: float = 0.0

    @property
    def is_awaited(self) -> bool:
        """Whether a customer may have to wait though a server is free."""
        return self.least > 1 or (self.most > 1 and self.linger > 0)

    def work_of_one(self, service: float) -> float:
        """A customer's share of the service time of a full batch."""
        return (service + (self.most - 1) * self.extra_time) / self.most


BATCH = RecordField("batch", "Batch", record=StatedBatch)


class BatchFeature(FeatureDefinition):
    flag = "BATCH"
    name = "batches"
    fields = (BATCH,)
    load_condition = "in full batches"
    title = "Served in batches"
    tip = "Several customers share one service."

    def read(self, queue: Queue, reader: FieldReader) -> dict[str, Any]:
        if queue.batch is None:
            return {}
        inside = BATCH.checked(reader)
        least = 1 if queue.batch.least is None else _LEAST.checked(inside)
        most = _MOST.checked(inside)
        if most < least:
            raise inside.error("most", f"is {most:,}, which is fewer than the {least:,} that a server waits for")
        times = {it.key: inside.positive(it.key, zero=True) for it in (_LINGER, _EXTRA_TIME) if inside.has(it.key)}
        for key, is_idle in (("linger", least == most), ("extra_time", most == 1)):
            if is_idle and times.get(key):
                sentence = f"{inside.name(key)} has no effect, since every batch holds {most:,}."
                reader.warnings.append(warning(Kind.NOT_APPLICABLE, sentence))
        return {"batch": Batch(least, most, **times)}

    def check(self, station: Station) -> None:
        if cause := _why_never_full(station):
            message = f"queue.batch.least is {station.batch.least:,}, which is never reached: {cause}."
            raise ModelError(message, ("batch", "least"))
        if station.room == 0 and station.batch.is_awaited:
            raise ModelError(
                "queue.batch.linger needs a place to wait, but the waiting room is 0.", ("batch", "linger")
            )

    def makes_a_difference(self, station: Station) -> bool:
        return station.batch.most > 1


class LingerFeature(FeatureDefinition):
    """A part of `batch` that not every solver of batches takes."""

    flag = "LINGER"
    name = "batches that linger"
    place = ("batch", "linger")

    def makes_a_difference(self, station: Station) -> bool:
        return station.batch.least < station.batch.most and station.batch.linger > 0


class ExtraTimeFeature(FeatureDefinition):
    """Another such part."""

    flag = "EXTRA_TIME"
    name = "batches whose service grows with their size"
    place = ("batch", "extra_time")

    def makes_a_difference(self, station: Station) -> bool:
        return station.batch.most > 1 and station.batch.extra_time > 0


def _why_never_full(station: Station) -> str:
    """Each class may be one customer short of a batch, and the one that completes it must then get in."""
    least = station.batch.least
    users = min((each.users for each in station.groups if each.is_closed), default=least)
    if users < least:
        return f"there are only {users:,} users"
    waiting = len(station.groups) * (least - 1)
    needed = f"{least - 1:,} of each class" if len(station.groups) > 1 else f"{least - 1:,}"
    if station.room is not None and station.room < waiting:
        return f"the waiting room must hold {needed}"
    if station.capacity is not None and station.capacity <= waiting:
        return f"the capacity must hold {needed} and one more"
    return ""
