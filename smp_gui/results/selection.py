"""Which figures are shown of a result, and which are offered for a queue, by their paths."""

from collections.abc import Collection, Iterable, Iterator

from smp_gui.results.measure import Measure, Prominence
from smp_gui.results.measures import CHAIN_MEASURES, MEASURES, USUAL_PATH
from smp_gui.results.paths import MeasurePath, label, measure_of
from smp_gui.results.result import Result

Stated = Collection[str]
"""The keys that a queue states, such as "patience"."""


def labelled(result: Result, least: Prominence = Prominence.SUMMARY) -> dict[str, str]:
    """The path of each figure that applies to the model, by its label."""
    if not result.servers:
        return _labelled(result, [*CHAIN_MEASURES.values(), *MEASURES.values()], least)
    return _labelled(result, _of_a_queue(result), least)


def of_the_chain(result: Result) -> dict[str, str]:
    """The same, but of a queue it is the figures of its chain."""
    return _labelled(result, CHAIN_MEASURES.values(), Prominence.SUMMARY) if result.servers else labelled(result)


def of_each_group(result: Result) -> dict[str, str]:
    """The few that a table of a log's groups has room for."""
    return _labelled(result, [it for it in _of_a_queue(result) if it.of_groups], Prominence.COLUMN)


def _of_a_queue(result: Result) -> list[Measure]:
    return [measure for measure in MEASURES.values() if not _is_trivial(measure, result)]


def _labelled(result: Result, measures: Iterable[Measure], least: Prominence) -> dict[str, str]:
    paths = (path for measure in measures if measure.prominence >= least for path in _usual_paths(result, measure))
    return {label(path): path for path in paths}


def _usual_paths(result: Result, measure: Measure) -> list[str]:
    value = getattr(result, measure.key)
    if value is None:
        return []
    if not measure.argument:
        return [measure.key]
    parts = [measure.argument.usual] if measure.argument.usual else value
    return [f"{measure.key}.{part}" for part in parts]


def _is_trivial(measure: Measure, result: Result) -> bool:
    """Whether it is 0 for want of what it needs, as the loss is without a capacity."""
    needs = measure.needs
    return bool(needs and not needs.refusal and not any(getattr(result, key, None) for key in needs.keys))


def tooltips(paths: dict[str, str]) -> dict[str, str]:
    """For the same labels."""
    return {name: measure_of(path).tooltip for name, path in paths.items()}


def asked_for(result: Result) -> dict[str, str]:
    """The percentiles beyond those that every result has, by their labels."""
    paths = (
        f"{key}.{part}"
        for key, measure in MEASURES.items()
        if measure.argument and measure.argument.always
        for part in getattr(result, key) or ()
        if part not in measure.argument.always
    )
    return {label(path): path for path in paths}


def goals(result: Result) -> list[str]:
    """The figures that a simulation runs for, of all customers and of each class."""
    own = [path for measure in MEASURES.values() if measure.to_precision for path in _usual_paths(result, measure)]
    owners = [None, *range(len(result.class_names))]
    paths = (MeasurePath.at(path)._replace(group=owner).path for owner in owners for path in own)
    return [path for path in paths if result.gives(path) and result.estimate(path).high >= measure_of(path).negligible]


def applies(measure: Measure, stated: Stated) -> bool:
    return not measure.needs or any(key in stated for key in measure.needs.keys)


def refusal(measure: Measure, stated: Stated) -> str:
    """Why the queue has no such figure. Empty if it has."""
    return measure.needs.refusal if measure.needs and not applies(measure, stated) else ""


def offered(stated: Stated) -> list[str]:
    """What a target or a sweep can be on without a number of its own: the usual one first, and percentiles last."""
    measures = [it for it in MEASURES.values() if it.takes_target and not refusal(it, stated)]
    plain = [it.key for it in measures if not it.argument]
    return list(dict.fromkeys([USUAL_PATH, *plain, *_with_arguments(measures)]))


def offered_for_a_class(stated: Stated) -> list[str]:
    """Fewer, since each class repeats them."""
    measures = [it for it in MEASURES.values() if it.prominence is Prominence.COLUMN and applies(it, stated)]
    return [MeasurePath(None, it.key, it.argument.usual if it.argument else "").path for it in measures]


def _with_arguments(measures: list[Measure]) -> Iterator[str]:
    for measure in measures:
        if measure.argument:
            yield from (f"{measure.key}.{part}" for part in measure.argument.always)


def needing(keys: Stated) -> set[str]:
    """The measures that these keys of a queue bring with them."""
    return {measure.key for measure in MEASURES.values() if measure.needs and applies(measure, keys)}


def uncounted_shares(targeted: Iterable[str]) -> list[Measure]:
    """The shares that are shed, and that no target on these paths counts."""
    keys = {MeasurePath.at(path).key for path in targeted}
    if any(MEASURES[key].counts_unserved for key in keys):
        return []
    return [measure for measure in MEASURES.values() if measure.fate and measure.key not in keys]
