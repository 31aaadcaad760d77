"""What a log shows of the servers that wrote it, for or against `ran_on`, in words."""

from dataclasses import dataclass
from functools import cached_property
from math import inf
from typing import NamedTuple

import numpy as np

from smp_gui.errors import ModelError
from smp_gui.files.logs.traffic.entries import Entries
from smp_gui.fitting.pool.closed_loop import is_closed_loop
from smp_gui.fitting.pool.routing import likely_routing
from smp_gui.fitting.pool.waits import SIGNIFICANT, FcfsQueues
from smp_gui.model import units
from smp_gui.model.caveats import Caveat, Kind, warning

UNLIMITED = "unlimited"
"""The value of `ran_on` for durations that hold no wait."""
_PLACE = ("service", "ran_on")
_ROUTED = 20_000  # requests, of the busiest stretch, from which the routing is told
_EXAMINED = 200_000  # requests, of the busiest stretch
_COARSE = 0.2  # of the mean duration: with stamps in larger steps, the order of the requests is lost
_CONTRADICTED = 0.005  # of the requests must overtake to speak against a count: fewer may be slow clients
_FEWEST_AGAINST = 3  # and so many in all, for the same reason
_STAMPS_TO_LOG = "Log each request's time in milliseconds, as nginx's $msec and Apache's %{msec}t do"
_MUCH_LOAD = 0.1  # of the time that the requests took: a rule of thumb for a load that moves the waits
_MANY_CUT_SHORT = 0.005  # of the requests: so many move a p99
_FILTERED = (
    "The {:,} request(s) that the filter drops shared these servers, and the replay is without their load. To keep it "
    "and ask about some requests, split the log instead (--split-by)."
)
_TOO_FEW = (
    "Count threads too. Filter out what held no worker, such as 502s and WebSockets (--where). If the log is of "
    "several pools, name their column (--upstream)."
)
_CLOSED_LOOP = (
    "The log looks like a load test with a fixed number of users, who each wait for an answer. A faster pool would get "
    "more requests from them and a slower one fewer, which a replay leaves out. State the users as a population."
)


class _Objection(NamedTuple):
    """To a stated count of servers."""

    evidence: str
    is_sure: bool


@dataclass(frozen=True, eq=False)
class PoolEvidence:
    """`client` is the load tester that wrote the log, if one did."""

    served: Entries
    client: str

    @cached_property
    def _examined(self) -> Entries:
        return self.served.busiest(_EXAMINED)

    @cached_property
    def queues(self) -> FcfsQueues:
        return self._examined.queues()

    @cached_property
    def upstreams(self) -> int:
        """The most that served at one time: replicas come and go."""
        if not (labels := self.served.upstreams):
            return 1
        codes = labels.codes + 1
        rows = np.arange(len(labels.codes))
        firsts = np.full(codes.max() + 1, len(rows))
        lasts = np.full(codes.max() + 1, -1)
        np.minimum.at(firsts, codes, rows)
        np.maximum.at(lasts, codes, rows)
        firsts = np.sort(firsts[lasts >= 0])
        lasts = np.sort(lasts[lasts >= 0])
        return int((np.arange(1, len(firsts) + 1) - np.searchsorted(lasts, firsts)).max())

    @cached_property
    def routing(self) -> str:
        """Empty where the log does not show it."""
        busiest = self.served.busiest(_ROUTED)
        if not busiest.upstreams or self.is_coarse or self.client:
            return ""
        return likely_routing(busiest.times, busiest.times + busiest.responses, busiest.upstreams.codes)

    @property
    def is_coarse(self) -> bool:
        return self.served.resolution > _COARSE * float(self.queues.durations.mean())

    @property
    def shows_waits(self) -> bool:
        return not (self.is_coarse or self.client) and self.queues.holds_waits()

    @property
    def records_waits(self) -> bool:
        """All of them. HAProxy logs only the wait in its own queue, which is none without a maxconn."""
        return self.served.waits is not None and bool(self.served.waits.any()) and not self.shows_waits

    @property
    def proven(self) -> int:
        """The count of each upstream, if the order of the requests leaves no doubt of it; and else 0."""
        if self.is_coarse or self.client:
            return 0
        return count if self.queues.is_proven(count := self.queues.likely_servers) else 0

    def is_against(self, ran_on: float) -> bool:
        overtaking = self.queues.overtaking(int(ran_on)) if ran_on < inf else 0
        return overtaking >= max(_CONTRADICTED * len(self.queues.order), _FEWEST_AGAINST)

    def on_the_traffic(self) -> list[Caveat]:
        caveats = []
        kept = self._examined.only(self._examined.kept)
        if len(kept.times) and not self.is_coarse and is_closed_loop(kept.times, kept.responses):
            caveats.append(warning(Kind.CLOSED_LOOP, _CLOSED_LOOP))
        if (failed := self.served.cut_short) is not None and (share := failed[self.served.kept].mean()):
            sentence = (
                f"{100 * share:.2g}% of the requests timed out or were given up (status 408, 460, 499 or 504). They "
                "count as served in the time that was logged, so the true responses are longer."
            )
            caveats.append(warning(Kind.CUT_SHORT if share >= _MANY_CUT_SHORT else Kind.READING, sentence))
        return caveats

    def on_the_left_out(self, entries: Entries) -> list[Caveat]:
        caveats = []
        kept = self.served.kept
        durations = self.served.responses
        if count := np.count_nonzero(entries.kept) - np.count_nonzero(kept):
            caveats.append(warning(Kind.READING, f"{count:,} request(s) reached no upstream, and were left out."))
        if not kept.all():
            kind = Kind.DOUBTFUL_POOL if durations[~kept].sum() > _MUCH_LOAD * durations.sum() else Kind.READING
            caveats.append(warning(kind, _FILTERED.format(np.count_nonzero(~kept))))
        return caveats

    def on_the_count(self, ran_on: float | None) -> list[Caveat]:
        if ran_on is None:
            return [] if self.records_waits else [self._without_a_count()]
        if self.is_coarse and ran_on < inf:
            cause = f"queue.service.ran_on cannot be used. {self._coarseness()}"
            raise ModelError(f"{cause} {_STAMPS_TO_LOG}; or leave ran_on out, which overstates the waits.", _PLACE)
        doubts = [] if self.is_coarse else self.doubts(ran_on)
        if self.client and ran_on < inf:
            doubts.append(f"{self._from_a_client()} The waits were taken out only roughly; use the server's own log.")
        return [warning(Kind.DOUBTFUL_POOL, doubt) for doubt in doubts]

    def _without_a_count(self) -> Caveat:
        if_so = "If the durations include waiting for a server, these waits come out too long."
        if self.client:
            advice = "Use the server's own log, with stamps in milliseconds, and state ran_on."
            return warning(Kind.DOUBTFUL_POOL, f"{self._from_a_client()} {if_so} {advice}")
        if self.is_coarse:
            return warning(Kind.DOUBTFUL_POOL, f"{self._coarseness()} {if_so} {_STAMPS_TO_LOG}.")
        if not self.shows_waits:
            return warning(Kind.READING, f"The log shows no sign of a line for the servers. {if_so}")
        count = self.queues.likely_servers
        sentence = (
            "The durations include waiting for a server, which the replay queues a second time, so its figures are too "
            f"high. Set ran_on to {count} (--ran-on {count}) if {self._pool(count)} wrote the log, as it seems."
        )
        return warning(Kind.HIDDEN_WAITS, sentence)

    def doubts(self, ran_on: float) -> list[str]:
        """Raises ModelError where the evidence is past doubt."""
        if not (objection := self._objection_to(ran_on)):
            return []
        stated = f"{ran_on:,}" if ran_on < inf else UNLIMITED
        looks = f"The log looks like {self._pool(self.queues.likely_servers)}."
        sentence = f"ran_on is {stated}, but {objection.evidence}. {looks}"
        if objection.is_sure:
            raise ModelError(f"queue.service.{sentence} {self._excuse(ran_on)}", _PLACE)
        return [sentence]

    def _objection_to(self, ran_on: float) -> _Objection | None:
        queues = self.queues
        likely = queues.likely_servers
        stated = int(ran_on) if ran_on < inf else None
        if ran_on < likely and (count := queues.overtaking(int(ran_on))):
            evidence = (
                f"{count:,} of {len(queues.order):,} requests ended while {ran_on:,} or more earlier ones still ran, "
                "so no server would have been free for them"
            )
            return _Objection(evidence, self.is_against(ran_on))
        if likely != ran_on and queues.holds_waits(stated):
            is_sure = likely < ran_on < inf and bool(self.proven) and queues.gain(likely, stated) > SIGNIFICANT
            return _Objection(
                f"the durations rise and fall with the wait that {self._pool(likely)} would cause", is_sure
            )
        if self.records_waits and 0 < self.proven < ran_on < inf:
            return _Objection(f"no more than {likely:,} ran at once while others waited", is_sure=False)
        return None

    def _excuse(self, ran_on: float) -> str:
        if self.client:
            return self._from_a_client()
        if ran_on > self.queues.likely_servers:
            return "If more ran, they waited for something that so many share, such as a database's connections."
        return _TOO_FEW

    def _pool(self, count: int) -> str:
        servers = f"{count:,} servers" if count > 1 else f"{count} server"
        return f"{servers} in each of {self.upstreams:,} upstreams" if self.upstreams > 1 else servers

    def _coarseness(self) -> str:
        step, mean = map(units.seconds_text, (self.served.resolution, float(self.queues.durations.mean())))
        return f"The stamps are in steps of {step}, too coarse to tell the wait within a duration of {mean}."

    def _from_a_client(self) -> str:
        return (
            f"These requests were timed at the client, by {self.client}, so they hold the network's time and its own."
        )
