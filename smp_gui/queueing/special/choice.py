"""Which exact chain solves a queue. A new kind of queue is one file under this folder, and one entry in EXACT."""

from contextlib import suppress
from dataclasses import replace

from smp_gui.errors import ModelError
from smp_gui.queueing.features.replicas import RANDOM
from smp_gui.queueing.laws.arrivals import Arrivals
from smp_gui.queueing.laws.base import Law
from smp_gui.queueing.laws.gamma import as_erlang
from smp_gui.queueing.laws.phase_type import PhaseType
from smp_gui.queueing.routing import as_one_replica
from smp_gui.queueing.special.base import ExactQueue, NoChain
from smp_gui.queueing.special.bulk.m_m_c import BulkServiceMMC
from smp_gui.queueing.special.general.bmap_d_c import BmapDC
from smp_gui.queueing.special.general.bmap_g_1 import BmapG1
from smp_gui.queueing.special.general.erlang_loss import ErlangLoss
from smp_gui.queueing.special.general.gi_m_c import GiMC
from smp_gui.queueing.special.general.m_g_1_k import MG1K
from smp_gui.queueing.special.general.m_m_c_impatient import ImpatientMMC
from smp_gui.queueing.special.markovian.bmap_map_1 import BmapMap1
from smp_gui.queueing.special.markovian.bmap_ph_c import BmapPhC
from smp_gui.queueing.special.markovian.bmap_ph_c_k import FiniteBmapPhC
from smp_gui.queueing.special.markovian.m_ph_1_k import MPh1K
from smp_gui.queueing.special.markovian.map_m_c_load_dependent import LoadDependentMapMC
from smp_gui.queueing.special.markovian.map_ph_c_last_come import LastComeMapPhC
from smp_gui.queueing.special.markovian.map_ph_c_sparse import SparseMapPhC
from smp_gui.queueing.special.markovian.size import PATIENT, QUICK, affordable_phases
from smp_gui.queueing.special.priority.m_g_1 import PriorityMG1
from smp_gui.queueing.special.priority.m_m_c_non_preemptive import NonPreemptiveMMC
from smp_gui.queueing.special.priority.m_m_c_preemptive import PreemptiveMMC
from smp_gui.queueing.station import Feature, Station

EXACT: tuple[type[ExactQueue], ...] = (
    GiMC,
    BmapDC,
    BmapG1,
    MG1K,
    ErlangLoss,
    SparseMapPhC,  # before BmapPhC, whose count of work it shares
    BmapPhC,
    MPh1K,
    FiniteBmapPhC,
    LastComeMapPhC,
    ImpatientMMC,
    LoadDependentMapMC,
    BulkServiceMMC,
    BmapMap1,
    NonPreemptiveMMC,
    PreemptiveMMC,
    PriorityMG1,
)
_FEW_PHASES = 20  # up to here, phases solve faster than a general law's series
_MOST_WORK = 2e10  # of one replica's chain: about a second, after which simulating them all is the quicker way


def exact_chain(station: Station) -> ExactQueue | None:
    """The cheapest chain that describes the queue without a fit. Raises ModelError if all that do are too large."""
    station = in_phases(station)
    features = station.features
    chains = []
    refusals = []
    for kind in EXACT:
        if features & ~kind.allows != kind.needs:
            continue
        try:
            chains.append(kind.of(station))
        except ModelError as too_large:
            refusals.append(too_large)
    if refusals and not any(chains):
        raise refusals[0]
    return min(filter(None, chains), key=lambda chain: chain.work, default=None)


def one_replica(station: Station) -> Station:
    """The queue whose chain gives the station's figures: itself, unless it has replicas. Raises NoChain."""
    if Feature.REPLICAS not in station.features:
        return station
    is_too_large = False
    first: Station | None = None
    for way in as_one_replica(station):
        first = first or way
        with suppress(ModelError):
            exact = exact_chain(way)
            if exact and (exact.work <= _MOST_WORK or station.routing == RANDOM):
                return way
            is_too_large |= bool(exact)
    if first and not is_too_large:
        return first
    raise NoChain(f"These replicas under {station.routing} routing can only be simulated.")


def in_phases(station: Station) -> Station:
    """The same queue, with each law that is a phase-type law in disguise written as one."""
    arrivals = as_erlang(station.arrivals, _FEW_PHASES) if isinstance(station.arrivals, Law) else station.process
    station = replace(station, arrivals=Arrivals.renewal(arrivals) if isinstance(arrivals, PhaseType) else arrivals)
    return replace(station, service=as_erlang(station.service, _most_service_phases(station)))


def _most_service_phases(station: Station) -> int:
    if not isinstance(station.arrivals, Arrivals):
        return 1  # general gaps have a chain with exponential service alone
    if BmapG1.takes(station) or MG1K.takes(station):
        return min(affordable_phases(station, station.arrivals, QUICK), _FEW_PHASES)
    return affordable_phases(station, station.arrivals, PATIENT)
