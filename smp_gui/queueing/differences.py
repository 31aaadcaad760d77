"""What tells one queue from another, in a few words."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from smp_gui.model.fields import Place
from smp_gui.queueing.queue import Queue
from smp_gui.queueing.schema import as_json

_LONGEST = 24  # characters of a value: a longer list or matrix is named and not shown
_COUNTS = (("servers",), ("replicas",))
_FACTORS = ("users", "growth", "scale")


def differences(queues: Sequence[Queue]) -> list[str]:
    """For each, its own values of the keys in which they are not all alike. Servers and replicas are left out."""
    stated = [dict(_leaves(as_json(queue), ())) for queue in queues]
    places = _differing(stated)
    return [
        ", ".join(_in_words(queue, place, own[place]) for place in places if place in own)
        for queue, own in zip(queues, stated)
    ]


def _differing(stated: Sequence[dict[Place, Any]]) -> list[Place]:
    """Laws of different types differ by their type alone."""
    places = dict.fromkeys(place for own in stated for place in own if place not in _COUNTS)
    differing = [place for place in places if any(own.get(place) != stated[0].get(place) for own in stated)]
    return [place for place in differing if place[-1] == "type" or (*place[:-1], "type") not in differing]


def _leaves(value: Any, place: Place) -> Iterator[tuple[Place, Any]]:
    if isinstance(value, dict) or place == ("classes",):
        for key, item in value.items() if isinstance(value, dict) else enumerate(value or ()):
            yield from _leaves(item, (*place, key))
    elif value not in (None, ""):
        yield place, value


def _in_words(queue: Queue, place: Place, value: Any) -> str:
    *owners, key = (queue.class_names[place[1]], *place[2:]) if place[0] == "classes" else place
    if key == "file":
        return queue.log_name or Path(str(value)).name
    if key == "type":
        return " ".join([*owners[:-1], value, owners[-1]])
    text = f"{value:g}" if isinstance(value, float) else str(value)
    name = " ".join([*(it for it in owners if it != "arrivals"), key.replace("_", " ")])
    return f"its own {name}" if len(text) > _LONGEST else f"{name} {'×' if key in _FACTORS else ''}{text}"
