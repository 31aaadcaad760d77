"""The pool that wrote a log: each request's own service, and what could make a replay on another pool wrong."""

from dataclasses import dataclass, replace
from math import inf

import numpy as np

from smp_gui.files.logs.servers.evidence import UNLIMITED, PoolEvidence
from smp_gui.files.logs.traffic.entries import Entries
from smp_gui.fitting.pool.slowdown import BEYOND, measured_slowdown
from smp_gui.model import limits
from smp_gui.model.caveats import Caveat, Kind, warning
from smp_gui.model.chain import Array
from smp_gui.queueing.field_reader import FieldReader

_FITTED = 40_000  # requests, of the busiest stretch, from which the slowdown is measured
_NO_SLOWDOWN = (1.0,)
_OFFER = "Use the measured slowdown (--measured-slowdown)."
_STEEPER = f"That is more than the stated slowdown. {_OFFER}"
_NEEDS_A_COUNT = f"State ran_on, which frees the services of it. {_OFFER}"


@dataclass(frozen=True, eq=False)
class Pool:
    """The durations of the `entries` are their own services, as far as is known, and `responses` are as measured.

    `servers` counts those of all upstreams. `likely` is that of each, if waits are still in the durations.
    """

    entries: Entries
    responses: Array
    upstreams: int
    servers: int | None = None
    likely: int = 0
    slowdown: tuple[float, ...] = ()
    caveats: tuple[Caveat, ...] = ()
    routing: str = ""


def ran_on_of(service: dict[str, object]) -> float | None:
    if (stated := service.get("ran_on")) in (None, ""):
        return None
    is_unlimited = str(stated).strip().lower() == UNLIMITED
    return inf if is_unlimited else FieldReader(service, ("service",)).whole("ran_on", limits.SERVERS)


def pool_of(entries: Entries, client: str, ran_on: float | None, slowdown: tuple[float, ...]) -> Pool:
    """`client` is the load tester that wrote the log, if one did. `slowdown` is the model's own."""
    evidence = _evidence_for(entries, client, ran_on)
    caveats = [*evidence.on_the_count(ran_on), *evidence.on_the_traffic()]
    pool = _as_logged(entries, evidence) if ran_on is None else _with_own_services(entries, evidence, ran_on, slowdown)
    return replace(pool, caveats=(*caveats, *pool.caveats), routing=evidence.routing)


def _as_logged(entries: Entries, evidence: PoolEvidence) -> Pool:
    """Without a count of servers, no wait can be taken out."""
    likely = evidence.queues.likely_servers if evidence.shows_waits else 0
    pool = Pool(entries, entries.responses, evidence.upstreams, likely=likely)
    if not evidence.records_waits:
        return pool
    caveats = _on_slowdown(_measured(evidence, entries, _NO_SLOWDOWN), _NEEDS_A_COUNT)
    return replace(pool, servers=evidence.proven * evidence.upstreams or None, caveats=tuple(caveats))


def _with_own_services(entries: Entries, evidence: PoolEvidence, ran_on: float, slowdown: tuple[float, ...]) -> Pool:
    """The durations without their waits, and at full speed."""
    served = _without_waits(evidence.served, ran_on)
    # Waits that a wrong count leaves in the services would pass for a slowdown.
    measured = () if evidence.is_coarse or evidence.doubts(ran_on) else _measured(evidence, served, slowdown)
    caveats = evidence.on_the_left_out(entries) + _on_slowdown(measured, _STEEPER if len(slowdown) > 1 else _OFFER)
    own = served
    if slowdown != _NO_SLOWDOWN:
        own = replace(served, durations=served.services().works(np.array(slowdown)))
    total = int(ran_on) * evidence.upstreams if ran_on < inf else None
    return Pool(own, served.responses, evidence.upstreams, total, slowdown=measured, caveats=tuple(caveats))


def _measured(evidence: PoolEvidence, served: Entries, stated: tuple[float, ...]) -> tuple[float, ...]:
    return () if evidence.is_coarse else measured_slowdown(served.busiest(_FITTED).services(), np.array(stated))


def _evidence_for(entries: Entries, client: str, ran_on: float | None) -> PoolEvidence:
    """Rows that a filter drops took their turn too, unless they do not fit the pool, as a proxy's own files do not."""
    evidence = PoolEvidence(_served(entries), client)
    if ran_on and not entries.kept.all() and evidence.is_against(ran_on):
        return PoolEvidence(_served(entries.only(entries.kept)), client)
    return evidence


def _served(entries: Entries) -> Entries:
    """The requests of the upstreams that served any kept one."""
    if not entries.upstreams:
        return entries
    codes = entries.upstreams.codes
    used = np.bincount(codes[entries.kept] + 1, minlength=len(entries.upstreams.names) + 1) > 0
    used[0] = not used[1:].any()
    return entries.only(used[codes + 1])


def _on_slowdown(measured: tuple[float, ...], remedy: str) -> list[Caveat]:
    if not measured:
        return []
    full = len(measured) // BEYOND
    sentence = (
        f"A service takes {measured[full - 1]:.2g} times as long with {full:,} servers busy as with one. They share a "
        f"CPU or a database, so more servers will help less than predicted. {remedy}"
    )
    return [warning(Kind.SLOWDOWN, sentence)]


def _without_waits(entries: Entries, ran_on: float) -> Entries:
    if ran_on == inf:
        return entries
    assert entries.durations is not None
    waits = entries.queues().waits(int(ran_on))
    return replace(
        entries, durations=entries.durations - waits, waits=waits if entries.waits is None else waits + entries.waits
    )
