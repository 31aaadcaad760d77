"""What a feature declares. Files, units, sweeps, reports and forms take all that they know of it from here."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import TYPE_CHECKING, Any

from smp_gui.model import limits
from smp_gui.model.fields import Place
from smp_gui.queueing.field_reader import FieldReader
from smp_gui.queueing.laws.stated import LawField
from smp_gui.queueing.schema import Field, TimeScale, initial_values

if TYPE_CHECKING:
    from smp_gui.queueing.queue import Queue
    from smp_gui.queueing.station import Station


class FeatureDefinition(ABC):
    """A simple feature needs only its names, its fields and `makes_a_difference`."""

    flag: str
    """Its member of `Feature`, by which a solver says that it takes it."""
    name: str
    """As a sentence has it."""
    fields: tuple[Field, ...] = ()
    """Each is an attribute of `Queue`."""

    @property
    def place(self) -> Place:
        """Where a fault of the feature as a whole is shown."""
        return tuple(field.key for field in self.fields[:1])

    # In the solvers

    def read(self, queue: Queue, reader: FieldReader) -> dict[str, Any]:
        """The attributes of `Station` that it sets. Raises ModelError where one of its values is wrong."""
        return {field.key: field.checked(reader) for field in self.fields if reader.has(field.key)}

    def check(self, station: Station) -> None:
        """Raises ModelError where it has no meaning together with the rest of the station."""
        return

    @abstractmethod
    def makes_a_difference(self, station: Station) -> bool:
        """If so, only a solver that names its flag may have the station."""

    def bounds_the_line(self, station: Station) -> bool:
        """Whether it keeps the line finite at any load."""
        return False

    def most_servers(self, station: Station) -> int:
        return limits.SERVERS

    def result_keys(self, station: Station) -> dict[str, Any]:
        """What it adds to the `StatedModel` of every result."""
        return {}

    # In sweeps

    def is_stated(self, queue: Queue) -> bool:
        return any(queue.value(field.key) is not None for field in self.fields)

    def added_by_sweeping(self, queue: Queue) -> tuple[Field, ...]:
        """Those of its fields that a sweep may vary though the queue does not state them."""
        return ()

    # In words

    why_stable = ""
    """Where it bounds the line. {load} is the offered load per server."""
    load_condition = ""
    """Ends "The traffic brings work for so many servers", where that holds only under a condition."""

    def report_rows(self, queue: Queue) -> list[tuple[str, str]]:
        """A label and a text for each stated field. A law is told with the queue's other laws."""
        return [
            (field.key.replace("_", " ").capitalize(), field.text(value, queue.has_units))
            for field in self.fields
            if (value := queue.value(field.key)) is not None and not isinstance(field, LawField)
        ]

    # In the form

    title = ""
    """Of its check box. A feature that is a type of law has none."""
    tip = ""

    @property
    def form_fields(self) -> tuple[Field, ...]:
        """Those that its check box adds and shows."""
        return self.fields

    def is_switched_on(self, queue: Queue) -> bool:
        return any(queue.value(field.key) is not None for field in self.form_fields)

    def can_be_switched(self, queue: Queue) -> bool:
        return True

    def switched_on(self, queue: Queue, scale: TimeScale) -> Queue:
        """With values to start from. `scale` is the mean service."""
        return queue.with_values(initial_values(self.form_fields, scale))

    def switched_off(self, queue: Queue) -> Queue:
        return queue.with_values({field.key: None for field in self.form_fields})
