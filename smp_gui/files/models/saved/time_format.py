"""The key "over_time" of a model's work: the incident, and what is asked of it."""

from dataclasses import asdict
from typing import Any

from smp_gui.model import limits
from smp_gui.model.fields import members
from smp_gui.model.work import Incident, TimeSettings, TypedChange

_OF_THE_INCIDENT = ("changes", "start", "end")
_ASKED = ("measure", "limit", "until")


def document(given: TimeSettings) -> dict[str, Any]:
    """An incident always lists its changes, so that one without any is told from the suggested one."""
    asked = _stated({key: getattr(given, key) for key in _ASKED})
    if not (incident := given.incident):
        return asked
    changes = [_stated(asdict(change)) for change in incident.changes]
    return {"changes": changes} | _stated({"start": incident.start, "end": incident.end}) | asked


def _stated(texts: dict[str, str]) -> dict[str, str]:
    return {key: text for key, text in texts.items() if text}


def settings(value: Any) -> TimeSettings:
    found = members(value, (*_OF_THE_INCIDENT, *_ASKED), "work.over_time")
    incident = _incident(found) if found.keys() & _OF_THE_INCIDENT else None
    return TimeSettings(incident, *(_text(found, key) for key in _ASKED))


def _incident(found: dict[str, Any]) -> Incident:
    changes = found.get("changes") or []
    if not isinstance(changes, list):
        raise TypeError("its changes must be a list")
    limits.require(len(changes), limits.CHANGES, "work.over_time has {} changes")
    return Incident(tuple(map(_change, changes)), _text(found, "start"), _text(found, "end"))


def _change(value: Any) -> TypedChange:
    found = members(value, ("time", "path", "value"), "a change")
    return TypedChange(_text(found, "time"), str(found["path"]), _text(found, "value"))


def _text(found: dict[str, Any], key: str) -> str:
    return "" if found.get(key) is None else str(found[key])
