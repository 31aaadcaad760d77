"""The chain nearest to a queue: its exact one, or that of the queue with phase-type laws standing in for its own."""

from dataclasses import dataclass, replace

from smp_gui.fitting.phase_budget import best_phases
from smp_gui.fitting.phase_fit import fit_phases, quick_fit, verdict
from smp_gui.fitting.wait_scale import wait_scale
from smp_gui.model.caveats import Caveat
from smp_gui.queueing.laws.arrivals import Arrivals
from smp_gui.queueing.laws.base import General, Law
from smp_gui.queueing.laws.gamma import as_erlang
from smp_gui.queueing.laws.phase_type import PhaseType
from smp_gui.queueing.special.base import ExactQueue, NoChain
from smp_gui.queueing.special.choice import exact_chain, in_phases, one_replica
from smp_gui.queueing.station import Station


@dataclass(frozen=True)
class Nearest:
    """`fits` is empty where the chain is exact. The queue's waits are about `wait_scale` times the chain's."""

    queue: ExactQueue
    fits: tuple[Caveat, ...] = ()
    wait_scale: float = 1.0


def nearest_chain(station: Station, rough: bool = False) -> Nearest:
    """A fitted chain solves in about a second, or a tenth of one if `rough`. Of replicas, it is that of one.

    Raises ModelError, before anything is built, where the chain would be too large.
    """
    station = one_replica(station)
    if expansion := exact_chain(station):
        return Nearest(expansion)
    if station.features:
        raise NoChain("No chain describes a queue with these laws and features, so it can only be simulated.")
    # Gamma gaps of a whole shape stay a general law here, since the service may need some of their phases more.
    stated = station if isinstance(station.arrivals, General) else in_phases(station)
    phases = best_phases(stated, rough)
    gaps, gap_fits = _stand_in("gaps", stated.process, phases.gaps, rough)
    service, service_fits = _stand_in("service time", stated.service, phases.service, rough)
    assert isinstance(service, Law)
    fitted = replace(stated, arrivals=gaps, service=service)
    expansion = exact_chain(fitted)
    assert expansion, "phase-type gaps have a chain with phase-type or fixed service"
    return Nearest(expansion, (*gap_fits, *service_fits), wait_scale(stated, fitted))


def _stand_in(what: str, law: Arrivals | Law, phases: int | None, rough: bool) -> tuple[Arrivals | Law, list[Caveat]]:
    if not (phases and isinstance(law, General)):
        return law, []
    if isinstance(erlang := as_erlang(law, phases), PhaseType):
        return erlang, []
    fitted = (quick_fit if rough else fit_phases)(law, phases)
    return fitted, [verdict(what, law, fitted)]
