"""Every measure at the times asked for, through changes: from the model's chain, or else by simulation."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from smp_gui.errors import ModelError
from smp_gui.files.logs.stations import station_of
from smp_gui.files.models.loading import Model
from smp_gui.jobs.regimes import QueueRegimes
from smp_gui.markov.propagation import TooLong
from smp_gui.model import limits
from smp_gui.model.caveats import Kind, approximation, warning
from smp_gui.model.chain import Array
from smp_gui.model.events import EventModel
from smp_gui.model.options import Options
from smp_gui.model.spells import Spell
from smp_gui.numerics.thread_limits import with_scipy_on_one_core
from smp_gui.queueing.queue import Queue
from smp_gui.queueing.station import Station
from smp_gui.results.paths import MeasurePath
from smp_gui.results.transient import Evolution
from smp_gui.solver.progress import Progress
from smp_gui.solver.records import Report, ignore
from smp_gui.studies.parameters import Setting, varied
from smp_gui.studies.time.question import changes_of, start_of, times_of
from smp_gui.transient.dynamics import Dynamics, dynamics_of
from smp_gui.transient.evolution import evolution
from smp_gui.transient.queue_dynamics import are_one_chain, queue_dynamics, start_level

Made = TypeVar("Made")
Changes = list[tuple[float, Setting, int]]
SERVERS = "queue.servers"
NO_EXACT_CHAIN = "This queue has no exact chain in time, so it needs simulation."
_BOTH_REGIMES = "The steady state is a blend of both. To begin in one, give a start."
_NO_RUN = "The waits need simulation, and no run can begin in a blend of two regimes. Give a start."
_ONE_REGIME = "A warm-up may have seen only one, so the runs may not begin in the steady state. Give a start."


def evolve(
    model: Model, times: Any, start: Sequence[str], changes: Sequence[str], options: Options, report: Report = ignore
) -> Evolution:
    """`start` holds texts such as "level=120", and `changes` such as "60:queue.servers=2"."""
    asked = times_of(model, times)
    limits.require(len(asked) * (options.levels or 0), limits.ENTRIES, "The levels to list hold {} entries")
    distinct, order = np.unique(asked, return_inverse=True)
    of_the_kind: Any = _of_a_queue if isinstance(model, Queue) else _of_a_chain
    question = model, start_of(start), changes_of(model, changes), distinct, options, Progress(report)
    try:
        found = with_scipy_on_one_core(of_the_kind, *question)
    except TooLong as error:
        raise ModelError(f"{error} Ask for earlier times, start lower, or use fewer phases.", ("times",)) from None
    return found.at(order)


def _of_a_chain(
    model: Model, start: dict[str, str], changes: Changes, times: Array, options: Options, progress: Progress
) -> Evolution:
    setting: Setting = {}

    def after(more: Setting) -> Dynamics:
        setting.update(more)
        changed = varied(_without_starts(model), setting) if setting else model
        assert not isinstance(changed, Queue)
        return dynamics_of(changed)

    return evolution(_spells(changes, after), start, times, options, progress)


def _without_starts(model: Model) -> Model:
    """After a change they have no use, and might lie outside their new ranges."""
    if not isinstance(model, EventModel):
        return model
    return replace(model, variables=tuple(replace(it, start="") for it in model.variables))


def _spells(changes: Changes, after: Callable[[Setting], Made]) -> list[Spell[Made]]:
    """`after` applies each setting in turn."""
    spells = [Spell(0.0, after({}))]
    for time, setting, index in changes:
        try:
            spells.append(Spell(time, after(setting)))
        except ModelError as error:
            raise ModelError(f"After the change at {time:g}: {error}", ("changes", index)) from None
    return spells


class _ChangingQueue:
    """A file's queue has a server at least, so an outage is kept beside it."""

    def __init__(self, queue: Queue, options: Options) -> None:
        self._queue: Model = queue
        self._asked = options.asked
        self._is_out = False

    def after(self, setting: Setting) -> Station:
        self._is_out = not setting[SERVERS] if SERVERS in setting else self._is_out
        self._queue = varied(self._queue, {path: it for path, it in setting.items() if it or path != SERVERS})
        assert isinstance(self._queue, Queue)
        station = station_of(self._queue, self._asked)
        return station.with_servers(0) if self._is_out else station


def _of_a_queue(
    queue: Queue, start: dict[str, str], changes: Changes, times: Array, options: Options, progress: Progress
) -> Evolution:
    spells = _spells(changes, _ChangingQueue(queue, options).after)
    level = start_level(spells[0].model, start) if start else None

    regimes = "" if start else QueueRegimes(queue, spells[0].model, options, progress.report).sentence

    def simulated() -> Evolution:
        from smp_gui.simulation import transient

        found = transient.evolve(spells, level, times, options, progress.report)
        return found.noting(warning(Kind.TWO_REGIMES, f"{regimes} {_ONE_REGIME}")) if regimes else found

    try:
        exact = _by_its_chain(spells, start, times, options, progress)
    except (ModelError, TooLong) as limit:
        if getattr(limit, "place", ()) or not options.simulation:
            raise
        return simulated().noting(warning(Kind.METHOD_REPLACED, f"The chain is out of reach. {limit}"))
    if not (exact or options.simulation):
        raise ModelError(NO_EXACT_CHAIN)
    if not exact:
        return simulated()
    has_waits = all(it.kind is not Kind.NO_WAITS for it in exact.caveats)
    if regimes:  # a warm-up may end in either, so simulated waits would not belong with these levels
        unsimulated = [] if has_waits else [warning(Kind.NOT_SIMULATED, _NO_RUN)]
        return exact.noting(warning(Kind.TWO_REGIMES, f"{regimes} {_BOTH_REGIMES}"), *unsimulated)
    return exact if has_waits or not options.simulation else _with_simulated_waits(exact, simulated)


def _by_its_chain(
    spells: Sequence[Spell[Station]], start: dict[str, str], times: Array, options: Options, progress: Progress
) -> Evolution | None:
    chains = [found for it in spells if (found := queue_dynamics(it.model))]
    if len(chains) < len(spells) or not are_one_chain(chains):
        return None
    return evolution([Spell(it.begin, chain) for it, chain in zip(spells, chains)], start, times, options, progress)


def _with_simulated_waits(exact: Evolution, simulated: Callable[[], Evolution]) -> Evolution:
    try:
        runs = simulated()
    except ModelError as limit:
        return exact.noting(warning(Kind.NOT_SIMULATED, f"The waits could not be simulated either. {limit}"))
    added = {path: values for path, values in runs.figures.items() if path not in exact.figures}
    keys = frozenset(MeasurePath.at(path).key for path in added)
    sentence = "The waits and the responses are simulated. The other figures are exact."
    own = [replace(it, touches=keys) if it.touches else it for it in runs.caveats]
    return replace(
        exact,
        figures={**exact.figures, **added},
        intervals={path: ends for path, ends in runs.intervals.items() if path in added},
        basis=runs.basis,
        runs=runs.runs,
        caveats=tuple(it for it in exact.caveats if it.kind is not Kind.NO_WAITS),
    ).noting(approximation(Kind.SIMULATED, sentence, keys), *own)
