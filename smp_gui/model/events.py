"""A model stated by its variables and events. Every formula is kept as it was typed, so that it may be unfinished.

The place of a fault is ("variables", index, field), ("events", index, field) or ("measures", name).
"""

from collections.abc import Mapping
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Variable:
    """A whole number from `min` to `max`, or one of the named `values`, which count from 0. Empty is the default."""

    name: str
    min: str = ""
    max: str = ""
    start: str = ""
    values: tuple[str, ...] = ()

    @property
    def is_bounded(self) -> bool:
        return bool(self.max or self.values)

    @property
    def formulas(self) -> tuple[str, ...]:
        return self.min, self.max, self.start

    @property
    def in_words(self) -> str:
        values = ", ".join(self.values) or f"from {self.min or 0} {f'to {self.max}' if self.max else 'up'}"
        return f"{values}; starts at {self.start}" if self.start else values


@dataclass(frozen=True)
class Event:
    """`set` has the new value of each variable that changes, and `each` the least and the greatest of each index."""

    name: str
    rate: str = ""
    when: str = ""
    set: Mapping[str, str] = field(default_factory=dict)
    each: Mapping[str, tuple[str, str]] = field(default_factory=dict)

    @property
    def whole_formulas(self) -> tuple[str, ...]:
        """Those that must give whole numbers: the new values, and the ends of the indices."""
        return *self.set.values(), *(end for span in self.each.values() for end in span)

    @property
    def formulas(self) -> tuple[str, ...]:
        return self.when, self.rate, *self.whole_formulas

    @property
    def changes(self) -> str:
        return ", ".join(f"{name} = {formula}" for name, formula in self.set.items())

    @property
    def indices(self) -> str:
        return ", ".join(f"{name} = {first}:{last}" for name, (first, last) in self.each.items())

    @property
    def in_words(self) -> str:
        parts = {"for each": self.indices, "when": self.when, "at the rate": self.rate, "then": self.changes}
        return "; ".join(f"{words} {text}" for words, text in parts.items() if text)


@dataclass(frozen=True, eq=False)
class EventModel:
    """`parameters` always holds numbers. Some of those follow from others, by the formulas in `derived`."""

    variables: tuple[Variable, ...]
    events: tuple[Event, ...] = ()
    name: str = ""
    parameters: Mapping[str, float] = field(default_factory=dict)
    derived: Mapping[str, str] = field(default_factory=dict)
    measures: Mapping[str, str] = field(default_factory=dict)

    @property
    def level_index(self) -> int:
        """That of the variable without a max, or else of the first."""
        return next((index for index, variable in enumerate(self.variables) if not variable.is_bounded), 0)


def new_event_model() -> EventModel:
    return EventModel((Variable("jobs"),))
