"""The typed changes as the timeline shows them."""

from contextlib import suppress

from smp_gui.errors import SmpError
from smp_gui.files.models.loading import Model
from smp_gui.gui.pages.over_time.timeline import Pin
from smp_gui.model import units
from smp_gui.model.work import Incident
from smp_gui.studies.parameters import in_words
from smp_gui.studies.time.clock import Clock
from smp_gui.studies.time.incident import checked_change, time_of_change
from smp_gui.studies.time.levers import levers_of
from smp_gui.studies.time.presets import typed_value
from smp_gui.studies.time.turns import is_same


def short_name(path: str) -> str:
    return "upward factor" if path == "upward" else in_words(path)


def moments_of(model: Model, incident: Incident) -> dict[int, float]:
    """The time of each change that has one, by its index."""
    found = {}
    for index, typed in enumerate(incident.changes):
        with suppress(SmpError):  # its field says what is wrong
            found[index] = time_of_change(model, typed, index)
    return found


def pins_of(model: Model, incident: Incident, unit: str) -> list[Pin]:
    own = levers_of(model).own
    altered: dict[str, bool] = {}
    pins = []
    for index, time in sorted(moments_of(model, incident).items(), key=lambda it: it[1]):
        typed = incident.changes[index]
        text = "?"
        with suppress(SmpError):
            _, path, value, _ = checked_change(model, typed, index)
            altered[path] = not is_same(value, own[path])
            text = typed_value(model, path, value)
        when = typed.time.strip() if units.has_unit(typed.time) else Clock.of(model).text(time) if unit else ""
        pins.append(Pin(time / units.factor(unit), index, short_name(typed.path), text, any(altered.values()), when))
    return pins
