"""One sequence of runs: it feeds the kernel with random numbers, and gives it room."""

from threading import Event

import numpy as np
from numpy.random import SFC64, Generator, SeedSequence

from smp_gui.model import limits
from smp_gui.model.chain import Array
from smp_gui.simulation.kernels.state import CUSTOMER, GROUP, NOBODY, STATE, SystemState
from smp_gui.simulation.kernels.transient.state import (
    ENDING,
    FIRST_GAP,
    FLOW,
    PROGRESS,
    SAMPLE,
    SUMS,
    Findings,
    Snapshot,
)
from smp_gui.simulation.run import cores
from smp_gui.simulation.streams.events import empty_system, with_more_slots
from smp_gui.simulation.transient.course import STEPS, Course
from smp_gui.simulation.transient.target import Target

_DRAWN = 2**16  # durations that all pools hold together: a refill then costs little beside the steps that it allows
_LEAST_CHUNK = 512
_STEPS_AT_ONCE = 1_000_000  # some hundredths of a second, after which a stream can be stopped
_SPARE_SLOTS = 256


class Stream:
    """Between two calls it keeps only its start, so that few large systems are in memory at once."""

    def __init__(self, course: Course, seed: SeedSequence, times: int, target: Target | None) -> None:
        self.course = course
        self._times = times
        self._target = target
        own, *seeds = seed.spawn(len(course.sources) + 1)
        self._random = SFC64(own).state["state"]["state"].copy()
        self._draws = {key: it.start(Generator(SFC64(each))) for (key, it), each in zip(course.sources.items(), seeds)}
        pools = course.plan.traffic["pool"].max() + 1
        self._pools = np.zeros((pools, FIRST_GAP + 1, max(_DRAWN // max(len(self._draws), 1), _LEAST_CHUNK)))
        self._unused = np.zeros(self._pools.shape[:2], np.int64)
        self._progress = np.zeros(1, PROGRESS)
        self._origin: Snapshot | None = None

    @property
    def steps(self) -> int:
        return int(self._progress["steps"][0])

    @property
    def warm_up_steps(self) -> int:
        return int(self._progress["warm"][0])

    @property
    def runs(self) -> int:
        return int(self._progress["all_runs"][0])

    def run(self, runs: int, stop: Event) -> Findings:
        from smp_gui.simulation.kernels.transient.loop import run

        progress = self._progress
        progress["runs"] = progress["samples"] = 0
        origin = self._origin or _first_origin(self.course)
        system = empty_system(self.course.setup)._replace(pools=self._pools, unused=self._unused)
        system.state["vacant"] = NOBODY
        trunk = _empty_snapshot(self.course.classes)
        flows = np.zeros(self.course.classes, FLOW)
        found = self._empty_findings(runs)
        while progress["runs"][0] < runs and not stop.is_set():
            if system.state["vacant"][0] == NOBODY:
                more = len(system.customers) or int(origin.state["present"][0]) + _SPARE_SLOTS
                system = with_more_slots(system, more, cores(), impatient=True)
                origin, trunk, found = self._fitted(len(system.customers), origin, trunk, found)
            if progress["samples"][0] == len(found.samples):
                found = found._replace(samples=_extended(found.samples, 2 * len(found.samples)))
            self._refill(system)
            progress["until"] = self.steps + _STEPS_AT_ONCE
            run(system, self.course.plan, flows, self._random, progress, origin, trunk, found)
            self._require_short_run()
        self._origin = origin if self.course.start.lead else None
        return found._replace(samples=found.samples[: progress["samples"][0]])

    def _empty_findings(self, runs: int) -> Findings:
        return Findings(
            sums=np.zeros((self._times, self.course.classes, len(SUMS))),
            levels=np.zeros((runs, self._times), np.int32),
            samples=np.zeros(runs * self._times // 8 + 1, SAMPLE),
            met=np.zeros(0, bool),
            endings=np.zeros(runs, ENDING),
        )

    def _fitted(
        self, slots: int, origin: Snapshot, trunk: Snapshot, found: Findings
    ) -> tuple[Snapshot, Snapshot, Findings]:
        """To a system of so many slots."""
        if self._target:
            return origin, trunk, found._replace(met=self._target.below(slots + 1))
        return _with_room(origin, slots) if self.course.start.lead else origin, _with_room(trunk, slots), found

    def _refill(self, system: SystemState) -> None:
        for key, draw in self._draws.items():
            if not self._unused[key]:
                self._pools[key] = draw(self._pools.shape[-1])
                self._unused[key] = self._pools.shape[-1]
        system.state["dry"] = False

    def _require_short_run(self) -> None:
        """The branches cannot be foreseen. A warm-up and a run towards a target have ends of their own."""
        progress = self._progress[0]
        if not self._target and (progress["warm"] or not self.course.start.lead):
            what = "One run, with a branch for each time in which the line is served, takes over {} customers"
            remedy = "Ask for fewer or earlier times, or start from a shorter line."
            limits.require((self.steps - progress["began"]) / STEPS, limits.RUN_CUSTOMERS, what, remedy)


def _empty_snapshot(classes: int) -> Snapshot:
    groups = np.zeros(classes, GROUP)
    return Snapshot(np.zeros(0, CUSTOMER), np.zeros(0), groups, np.zeros(classes, FLOW), np.zeros(1, STATE))


def _first_origin(course: Course) -> Snapshot:
    """All wait, and nothing is drawn yet. Their numbers begin at 1, since 0 is that of a tagged customer."""
    present = course.start.present
    level = sum(present)
    origin = _with_room(_empty_snapshot(course.classes), level)
    origin.customers["group"] = np.repeat(np.arange(course.classes), present)
    origin.customers["delay"] = -1
    origin.customers["number"] = origin.state["arrivals"] = 1
    origin.deadlines[:] = np.inf
    origin.groups["present"] = origin.groups["waiting"] = present
    origin.groups["users"] = course.plan.traffic["users"][0]
    origin.flows["service_phase"] = NOBODY
    origin.state["present"] = origin.state["waiting"] = level
    origin.state["least"] = course.plan.stages["least"][0]
    return origin


def _with_room(snapshot: Snapshot, slots: int) -> Snapshot:
    return snapshot._replace(
        customers=_extended(snapshot.customers, slots), deadlines=_extended(snapshot.deadlines, slots)
    )


def _extended(rows: Array, length: int) -> Array:
    extended = np.zeros(max(length, len(rows)), rows.dtype)
    extended[: len(rows)] = rows
    return extended
