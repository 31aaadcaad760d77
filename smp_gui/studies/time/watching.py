"""The measures that can be followed through time, and the targets on them, of a queue or of a chain."""

import re

from smp_gui.errors import ModelError
from smp_gui.files.logs.stations import station_of
from smp_gui.files.models.loading import Model
from smp_gui.model.fields import choice, shown
from smp_gui.model.work import Work
from smp_gui.queueing.queue import Queue
from smp_gui.results.selection import offered, offered_for_a_class
from smp_gui.studies.targets import Target, stated

_RELATION = re.compile(r"(<=|>=|[≤≥<>])")
_SIGNS = {"<=": "≤", ">=": "≥"}


def measures_of(model: Model, work: Work) -> list[str]:
    """Their paths, with the likeliest first. Raises ModelError where a queue's target is faulty."""
    if not isinstance(model, Queue):
        return _of_a_chain(model)
    of_a_class = offered_for_a_class(model.stated_keys)
    of_classes = (f"classes.{index}.{path}" for index in range(len(model.class_names)) for path in of_a_class)
    targeted = (target.key for target in own_targets(model, work))
    return list(dict.fromkeys([*targeted, *offered(model.stated_keys), *of_classes]))


def _of_a_chain(model: Model) -> list[str]:
    """The level comes first: a measure by Little's law, as many are, means less while the model changes."""
    return ["mean_level", *(f"measures.{name}" for name in getattr(model, "measures", ()))]


def chosen_measure(model: Model, work: Work) -> str:
    known = measures_of(model, work)
    return work.over_time.measure if work.over_time.measure in known else known[0]


def own_targets(model: Model, work: Work) -> list[Target]:
    """A queue's are those of its form. A chain's is the limit on its chosen measure, whose place is ("limit",)."""
    if isinstance(model, Queue):
        return stated(work.targets, model.class_names)
    if not (limit := work.over_time.limit.strip()):
        return []
    relation = found[0] if (found := _RELATION.match(limit)) else ""
    try:
        return [_on_a_chain(chosen_measure(model, work), relation or "≤", limit.removeprefix(relation), "The limit")]
    except ModelError as error:
        raise ModelError(f"{error} Write it as 5, or as >= 0.9 for a floor.", ("limit",)) from None


def target_of(model: Model, text: str) -> Target:
    """From MEASURE<=VALUE. A chain's own measure goes by its name."""
    if isinstance(model, Queue):
        target = Target.parse(text, model.class_names)
        target.require_meaning(station_of(model))
        return target
    if len(parts := _RELATION.split(text)) != 3:
        raise ModelError(f"The target {shown(text)} must have the form MEASURE<=VALUE, such as mean_level<=5.")
    paths = {path.removeprefix("measures."): path for path in _of_a_chain(model)}
    name = parts[0].strip().removeprefix("measures.")
    path = paths[name if name in paths else choice(name, paths, "a measure of this model")]
    return _on_a_chain(path, parts[1], parts[2], f"The value of {shown(text)}")


def _on_a_chain(path: str, relation: str, value: str, what: str) -> Target:
    return Target.of(path, _SIGNS.get(relation, relation), value.strip(), what, ())
