"""The settings that no model file keeps. Those that it does keep are the document's `solver`."""

from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from typing import Any, Generic, TypeVar

from PySide6.QtCore import QObject, Signal

from smp_gui.gui.widgets.mapper import SettingsMapper
from smp_gui.model.fields import number
from smp_gui.model.options import DEVICE_SHOTS, Options
from smp_gui.model.writing import Cell

T = TypeVar("T", "QuantumSettings", "SessionSettings")
EXACT = "aer"
SAMPLED = "sampled"
"""The back end aer, read by its counts alone."""


class Store(QObject, Generic[T]):
    """Holds a frozen record, and says when it is replaced by another."""

    changed = Signal()

    def __init__(self, parent: QObject, value: T) -> None:
        super().__init__(parent)
        self.value: T = value
        self._watchers: list[tuple[str, Callable[[], object]]] = []

    def edit(self, **changes: Any) -> None:
        self.set(replace(self.value, **changes))

    def set(self, value: T) -> None:
        before = self.value
        if value == before:
            return
        self.value = value
        for name, action in self._watchers:
            if getattr(before, name) != getattr(value, name):
                action()
        self.changed.emit()

    def watch(self, name: str, action: Callable[[], object]) -> None:
        """Call `action` whenever this one field has changed."""
        self._watchers.append((name, action))

    def mapper(self, form: QObject) -> SettingsMapper:
        return SettingsMapper(form, lambda: self.value, self.edit, self.changed)


@dataclass(frozen=True)
class QuantumSettings:
    """Each is the option of that name. One that does not apply keeps its value for when it does again."""

    backend: str = EXACT
    oracle: str = "svd"
    shots: int = DEVICE_SHOTS
    seed: int | None = None
    value_bits: int | None = None
    amplify: int = 0
    shift: bool = True
    mitigation: bool = True
    shift_vector: str = ""
    """As it was typed."""
    quantum_stop: bool = False
    quantum_solve: bool = False

    def __post_init__(self) -> None:
        if not self.applies("oracle"):
            object.__setattr__(self, "oracle", "svd")

    @property
    def is_sampled(self) -> bool:
        return self.backend != EXACT

    @property
    def is_noiseless(self) -> bool:
        return self.backend in (EXACT, SAMPLED)

    def applies(self, name: str) -> bool:
        conditions = {
            "oracle": self.is_noiseless,  # QSVT and amplification are far too deep for a device
            "amplify": self.is_noiseless,
            "value_bits": self.oracle == "svd",
            "shots": self.is_sampled,
            "seed": self.is_sampled,
            "mitigation": self.is_sampled,
            "shift_vector": self.shift,
            "quantum_stop": not self.backend.startswith("ibm_"),
        }
        return conditions.get(name, True)

    def options(self) -> Options:
        """Raises ModelError where the shift vector is none."""
        values = {name: value for name, value in vars(self).items() if self.applies(name)}
        values["shift_vector"] = values.get("shift_vector", "").strip() or None
        if self.backend == SAMPLED:
            values["backend"] = EXACT
        return Options(**values)

    def repeating(self, options: Options) -> "QuantumSettings":
        """The settings with which Solve would repeat a run that had these options."""
        values = {field.name: getattr(options, field.name) for field in fields(self)}
        values["shots"] = options.shots or self.shots
        values["shift_vector"] = ", ".join(f"{weight:.12g}" for weight in options.shift_vector or ())
        if options.backend == EXACT and options.shots:
            values["backend"] = SAMPLED
        return QuantumSettings(**values)


@dataclass(frozen=True)
class SessionSettings:
    """What the pages ask for besides. Texts are as they were typed."""

    inject: str = "1e-10"
    by_phase: bool = True
    growth_factors: str = "1.25, 1.5, 2, 3"
    compared: str = ""
    """The path of the measure by which layouts are compared. Without one, it is the first target's."""
    scheduler: str = ""
    """Dask's address. A model file must never choose whom to trust."""
    first_level: int | None = None
    """Of the diagram. Without one, it folds."""
    event: int | None = None
    cell: Cell | None = None
    """The event, or else the entry of the blocks, that is selected."""

    def error_growth_options(self) -> list[Options]:
        """Without the shift and with it. Raises ModelError where the error to inject is none."""
        size = number(self.inject, "The injected error")
        return [Options(inject=size, shift=shift) for shift in (False, True)]
