"""From a log's preview to a queue."""

from typing import Any

from smp_gui.jobs.log_preview import Preview
from smp_gui.model import limits
from smp_gui.queueing.laws.stated import StatedLaw
from smp_gui.queueing.queue import Queue, new_queue


def queue_with(queue: Queue, arrivals: dict[str, Any], service: dict[str, Any] | None, seen: Preview | None) -> Queue:
    """Without a `service` from the log, the queue keeps its own. So it does its pool, unless one was `seen`."""
    queue = queue.with_values({"arrivals": arrivals, "service": service or _own_service(queue)})
    if not (seen and seen.servers):
        return queue
    replicas = seen.upstreams if 1 < seen.upstreams <= limits.REPLICAS else None
    servers = min(seen.servers // (replicas or 1), limits.SERVERS)
    return queue.with_values({"servers": servers, "replicas": replicas, "routing": replicas and (seen.routing or None)})


def _own_service(queue: Queue) -> StatedLaw:
    """In seconds, as a log is."""
    if queue.service.is_log:
        return new_queue().service
    return queue.service if queue.has_units else queue.service.with_unit("s")
