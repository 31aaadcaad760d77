"""The queue-length process of a station with a capacity, exponential patience, a population or a slowdown."""

from dataclasses import replace
from math import ceil

from smp_gui.model import limits
from smp_gui.queueing.laws.arrivals import Arrivals
from smp_gui.queueing.laws.phase_type import PhaseType, is_exponential
from smp_gui.queueing.special.markovian.process import QueueLengthProcess
from smp_gui.queueing.special.markovian.servers import Servers
from smp_gui.queueing.special.markovian.truncation import BEYOND, longest_line
from smp_gui.queueing.station import Feature, Station

SELF_LIMITING = Feature.PATIENCE | Feature.POPULATION
"""With either of these the chain needs no capacity to have a last level."""


def process_of(station: Station) -> QueueLengthProcess | None:
    """None unless every law is made of rates. Raises ModelError where it would have too many levels."""
    if not (process := endless_process(station)):
        return None
    last = _last_level(process, station)
    return replace(process, c=min(process.c, last), last=last) if last else process


def endless_process(station: Station) -> QueueLengthProcess | None:
    """The same, without a last level."""
    features = station.features
    if not (isinstance(station.arrivals, Arrivals) and isinstance(station.service, PhaseType)):
        return None
    patience = station.patience if Feature.PATIENCE in features else None
    if patience and not is_exponential(patience):
        return None
    return QueueLengthProcess(
        station.arrivals,
        Servers(station.service),
        station.servers,
        abandonment=1 / patience.mean if patience else 0.0,
        slowdown=station.slowed if Feature.SLOWDOWN in features else None,
    )


def on_the_truncation(process: QueueLengthProcess, station: Station) -> str:
    """What a caption adds where the last level is not the queue's own."""
    if process.last and process.last < station.most_present:
        return f" It is cut off at {process.last:,}, which is passed less than {BEYOND:g} of the time."
    return ""


def _last_level(process: QueueLengthProcess, station: Station) -> int | None:
    if station.capacity:
        return int(station.most_present)
    if not station.features & SELF_LIMITING:
        return None
    speed = 1 / float(station.slowed(process.c))
    line = longest_line(process.arrivals, process.servers.service, speed, process.c, process.abandonment)
    last = min(process.c + line + process.arrivals.largest_batch, station.most_present)
    limits.require(min(last, 1e300), 2 * limits.SERVERS, "The chain has {} levels", "Shorten the patience.")
    return ceil(last)
