"""All that the runs of one question share, in the form that the kernel takes."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from smp_gui.model import limits
from smp_gui.model.chain import Array
from smp_gui.queueing.laws.correlated import Correlated
from smp_gui.queueing.station import Station
from smp_gui.simulation.kernels.transient.state import RULES_OF_A_RUN, STAGE, TRAFFIC, Plan
from smp_gui.simulation.records.tally import Binning
from smp_gui.simulation.streams.events import UNLIMITED, Setup, filled, rules_of
from smp_gui.simulation.streams.sources import Source, source
from smp_gui.simulation.transient.laws import PhaseTable, process_of, sources_of
from smp_gui.simulation.transient.stages import Spells, Stage, stages_of
from smp_gui.simulation.transient.start import Start

STEPS = 4  # of the kernel for one customer: its gap ends, it is admitted, it starts, and it leaves
_NO_BINS = Binning.around(1.0, 0, 1)  # the system counts all who leave, and nothing here reads that
# Steps for which a tagged customer is followed after the last change: one who may never be served, and any other.
_FOLLOWED_IF_STARVED = 2_000
_FOLLOWED = 5_000_000


@dataclass(frozen=True)
class Course:
    """`sources` are by pool and kind of duration. Each class has a pool in each spell."""

    stages: list[Stage]
    start: Start
    plan: Plan
    setup: Setup
    sources: dict[tuple[int, int], Source]

    @classmethod
    def of(cls, spells: Spells, start: Start, marks: Array, escape: int = UNLIMITED, most_steps: int = 0) -> Self:
        stages = stages_of(spells)
        stations = [it.model for it in spells]
        table = PhaseTable()
        by_spell = np.array([_traffic(station, index, table) for index, station in enumerate(stations)])
        traffic = by_spell[[it.spell for it in stages]]
        traffic["pace"] = [it.paces for it in stages]
        traffic["steps"] = np.where(_starved(stages[-1]), _FOLLOWED_IF_STARVED, _FOLLOWED)
        ends = {"escape": escape, "most_steps": most_steps}
        plan = Plan(
            run=filled(RULES_OF_A_RUN, lead=start.lead, spacing=start.spacing, alone=_is_alone(stations), **ends),
            stages=np.concatenate([_stage(it) for it in stages]),
            rules=np.concatenate([rules_of(it.station, _NO_BINS) for it in stages]),
            traffic=traffic,
            slowdown=_slowdown(stations),
            phases=table.phases,
            moves=table.moves,
            marks=marks,
        )
        return cls(stages, start, plan, _setup(stages), _sources(stations))

    @property
    def classes(self) -> int:
        return self.plan.traffic.shape[1]

    def customers_until(self, time: float) -> float:
        """The arrivals to be expected."""
        lengths = np.diff(np.minimum([*(it.begin for it in self.stages), time], time))
        return float(lengths @ [sum(it.rates) for it in self.stages])


def _setup(stages: list[Stage]) -> Setup:
    servers = np.array([it.station.servers for it in stages])
    ends = np.array([*(it.begin for it in stages[1:]), np.inf])
    return Setup(stages[0].station, servers, ends, levels=1, binning=_NO_BINS, copies=1, sources={}, kept=1)


def _sources(stations: list[Station]) -> dict[tuple[int, int], Source]:
    found = {
        (spell * len(station.groups) + index, kind): each
        for spell, station in enumerate(stations)
        for (index, kind), each in sources_of(station).items()
    }
    for each in found.values():
        _require_few_moves(each)
    return found


def _require_few_moves(law: Source) -> None:
    limits.require(law.moves, limits.MOVES, "To simulate one customer takes {} changes of phase")


def _traffic(station: Station, spell: int, table: PhaseTable) -> Array:
    rows = np.zeros(len(station.groups), TRAFFIC)
    for index, (row, group) in enumerate(zip(rows, station.groups)):
        row["gap"] = group.arrivals.mean
        row["service"] = group.service.mean
        row["users"] = group.users
        row["pool"] = spell * len(rows) + index
        if process := process_of(group):
            _require_few_moves(source(process))
            row["gap_first"] = table.add(process, process.stationary)
            row["gap_phases"] = process.phases
        if isinstance(group.service, Correlated):
            _require_few_moves(source(group.service))
            row["service_first"] = table.add(group.service.process, group.service.alone.alpha)
            row["service_phases"] = group.service.process.phases
    return rows


def _stage(stage: Stage) -> Array:
    station = stage.station
    return filled(
        STAGE,
        patience=station.patience.mean if station.patience else 0,
        spell=stage.spell,
        least=1 if stage.is_over else station.batch.least,
        capacity=UNLIMITED if station.capacity is None else station.capacity,
        constant_speed=not np.ptp(station.slowdown),
    )


def _slowdown(stations: list[Station]) -> Array:
    busy = np.arange(max(len(it.slowdown) for it in stations)) + 1
    return np.array([it.slowed(busy) for it in stations], float)


def _is_alone(stations: list[Station]) -> bool:
    return all(len(it.groups) == it.batch.most == 1 and not np.ptp(it.slowdown) for it in stations)


def _starved(stage: Stage) -> Array:
    """For each class, whether those above it can keep all servers busy, and nothing else ends its wait."""
    station = stage.station
    loads = np.multiply(stage.rates, [station.batch.work_of_one(each.service.mean) for each in station.groups])
    above = np.append(0, loads.cumsum()[:-1]) * station.slowed(station.servers)
    return (above >= station.servers) & (station.preemptive or not station.patience)
