"""A result with its two regimes, if it has them, and an unstable model's error with its healthy range."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import cached_property

import numpy as np

from smp_gui.errors import SmpError, UnstableError
from smp_gui.files.logs.stations import station_of
from smp_gui.files.models.loading import Model
from smp_gui.markov.exploration import StateSpace
from smp_gui.model.caveats import Caveat, Kind, warning
from smp_gui.model.chain import Chain
from smp_gui.model.events import EventModel
from smp_gui.model.options import Options
from smp_gui.queueing.queue import Queue
from smp_gui.queueing.station import Feature, Station
from smp_gui.regimes import of_chains
from smp_gui.regimes.landscape import Landscape
from smp_gui.regimes.mean_rates import MeanRates, in_service, may_turn, mean_rates
from smp_gui.regimes.of_queues import long_run_shares, queue_landscape
from smp_gui.regimes.one_run import with_what_it_missed
from smp_gui.regimes.tipping import Timed, two_regimes
from smp_gui.results.regimes import Regimes, about_a_runaway, about_both
from smp_gui.results.result import Result, bulk
from smp_gui.solver.records import Report, ignore

_CLASSICAL = "The regimes were found classically, not from circuits."


def with_regimes(
    result: Result, model: Chain | EventModel, solved: StateSpace | Chain, options: Options, report: Report
) -> Result:
    """`solved` is what the solve worked on."""
    if not (_draws(options) or of_chains.may_turn(model, solved)):
        return result
    landscape = of_chains.landscape_of(model, solved, report)
    found = two_regimes(landscape.chain, landscape.log_time)
    reach = landscape.chain.levels[0] + bulk(result).stop
    return _completed(result, landscape, landscape.regimes(found) if found else None, options, reach)


class QueueRegimes:
    """Adds them to each result of one queue, and finds them once."""

    def __init__(self, queue: Queue, station: Station, options: Options, report: Report = ignore) -> None:
        self._queue = queue
        self._station = station
        self._options = options
        self._report = report
        self._may_turn = may_turn(station)

    def __call__(self, result: Result) -> Result:
        station = self._station
        # With batches, the mean rates are too rough to draw for their own sake.
        if not (self._found or (_draws(self._options) and Feature.BATCH not in station.features)):
            return result
        regimes = self._landscape.regimes(self._found) if self._found else None
        result = _completed(
            result, self._landscape, regimes, self._options, max(bulk(result).stop, in_service(station))
        )
        if self._found and result.basis == "simulated":
            return with_what_it_missed(result, station, *long_run_shares(self._rates, self._found))
        return result

    @property
    def sentence(self) -> str:
        """Empty where there is one regime."""
        if not self._found:
            return ""
        return (about_a_runaway if self._landscape.chain.runs_away else about_both)(
            self._landscape.regimes(self._found)
        )

    @cached_property
    def _rates(self) -> MeanRates:
        return mean_rates(self._station)

    @cached_property
    def _landscape(self) -> Landscape:
        return queue_landscape(self._rates, _time_unit(self._queue), self._report)

    @cached_property
    def _found(self) -> Timed | None:
        return two_regimes(self._landscape.chain, self._landscape.log_time) if self._may_turn else None


def _draws(options: Options) -> bool:
    return options.drift_by_level and options.backend == "classical"


def _time_unit(queue: Queue) -> str:
    return "s" if queue.has_units else ""


def _completed(result: Result, landscape: Landscape, regimes: Regimes | None, options: Options, reach: int) -> Result:
    if not regimes:
        return replace(result, drift_by_level=landscape.curve(reach)) if _draws(options) else result
    sentence = about_both(regimes)
    if options.backend != "classical":
        sentence = f"{sentence} {_CLASSICAL}"
        regimes["rests_on"] = f"{regimes['rests_on']} {_CLASSICAL}"
        result = replace(result, classical_parts=result.classical_parts and [*result.classical_parts, "the regimes"])
    caveats: tuple[Caveat, ...] = (warning(Kind.TWO_REGIMES, sentence), *result.caveats)
    curve = landscape.curve(max(reach, regimes["overloaded_level"]))
    return replace(result, regimes=regimes, drift_by_level=curve).with_caveats(*caveats)


@contextmanager
def telling_of_a_runaway(model: Model, report: Report = ignore) -> Iterator[None]:
    """An UnstableError from within gains the sentences of `runaway`."""
    try:
        yield
    except UnstableError as error:
        error.args = (f"{error} {runaway(model, report)}".strip(),)
        raise


def runaway(model: Model, report: Report = ignore) -> str:
    """Of an unstable model: how long it looks healthy. Empty if it never does, or if that cannot be found out."""
    with suppress(SmpError, np.linalg.LinAlgError):
        for landscape in _unstable_landscapes(model, report):
            if landscape.chain.runs_away and (found := two_regimes(landscape.chain, landscape.log_time)):
                return about_a_runaway(landscape.regimes(found))
    return ""


def _unstable_landscapes(model: Model, report: Report) -> Iterable[Landscape]:
    if not isinstance(model, Queue):
        return of_chains.unstable_landscapes(model, report)
    if model.is_replayed or not may_turn(station := station_of(model)):
        return []
    return [queue_landscape(mean_rates(station), _time_unit(model), report)]
