"""A model's prediction for another pool, against the log that this pool wrote."""

from dataclasses import replace
from typing import Any

from smp_gui.errors import ModelError
from smp_gui.files.logs.file_sets import files_of
from smp_gui.files.logs.stations import station_of
from smp_gui.files.results.summary import pool_text
from smp_gui.jobs import solving
from smp_gui.model.caveats import Kind, warning
from smp_gui.model.estimate import Estimate
from smp_gui.model.options import Options
from smp_gui.queueing.features.replicas import ROUTING
from smp_gui.queueing.queue import Queue
from smp_gui.results.formatting import amount, figure
from smp_gui.results.measures import USUAL_PATH
from smp_gui.results.paths import words
from smp_gui.results.result import ClassResult, Result
from smp_gui.simulation.replay import logged
from smp_gui.solver.records import Report, ignore
from smp_gui.studies.sizing.growth import with_users

_SAME_RATE = 0.05  # two logs whose rates differ by less are taken to be of the same traffic
_OF_ONE_LOG = ("file", "from", "to", "growth", "users", "split_by", "ran_on", "scale")


def read_alike(law: dict[str, Any], **keys: Any) -> dict[str, Any]:
    """The arrivals or the service of another log, which is read as the model's own is."""
    own = {key: value for key, value in law.items() if key not in _OF_ONE_LOG} if law.get("type") == "log" else {}
    return own | {"type": "log", **keys}


def compared(
    queue: Queue, arrivals: dict[str, Any], service: dict[str, Any], options: Options, report: Report = ignore
) -> tuple[Queue, Result]:
    """The queue with the other log's servers and rate, and its result, whose `logged` is that log's."""
    other = Queue.of({"servers": queue.servers, "arrivals": arrivals, "service": service})
    if queue.log_files and set(files_of(arrivals)) & set(files_of(queue.arrivals)):
        raise ModelError("That is the model's own log, which proves nothing. Choose the log of another pool.")
    theirs = station_of(other, options.asked)
    measured = logged(theirs)
    rate = 1 / theirs.arrivals.mean
    if not (measured and measured.servers):
        raise ModelError(
            f"A comparison needs the number of servers that wrote {other.log_name}.", ("service", "ran_on")
        )
    ours = station_of(queue)
    users = rate * ours.arrivals.mean
    remarks = [it.sentence for it in theirs.caveats if it.kind is Kind.CLOSED_LOOP]
    replicas = measured.replicas or 1
    if queue.routing and measured.routing not in (None, queue.routing):
        remarks.append(f"It shows that routing, which was taken in place of the model's {queue.routing}.")
    queue = _on_the_pool(queue, measured)
    if abs(users - 1) > _SAME_RATE:
        queue = with_users(queue, float(f"{users:.3g}"))
        remarks.append(f"Its rate is {users:.3g} times the model's, so the model's users were multiplied by that.")
    elif ours.observed and ours.observed.servers == measured.servers and ours.observed.upstreams == replicas:
        remarks.append("Both logs are of as many servers, so this says nothing about other counts.")
    result = solving.run(queue, options, lambda event: report(event) if isinstance(event, str) else None)
    figures = " and ".join(_beside(result, measured, path) for path in ("mean_response", USUAL_PATH))
    pool = pool_text(result.servers or 0, result.replicas) + (f" under {result.routing}" if result.routing else "")
    sentence = " ".join([f"On {pool}, {other.log_name} measured {figures}.", *remarks])
    is_as_logged = bool(result.logged and result.logged.get("same_traffic"))
    result = replace(result, logged=ClassResult(measured, same_traffic=is_as_logged, same_pool=False))
    return queue, result.with_caveats(warning(Kind.COMPARED, sentence), *result.caveats)


def _on_the_pool(queue: Queue, measured: ClassResult) -> Queue:
    """Its upstreams become replicas. The routing is the one that their log shows, or else the model's."""
    if not measured.replicas:
        return queue.with_values({"servers": measured.servers, "replicas": None, "routing": None})
    servers = measured.servers // measured.replicas
    routing = measured.routing or queue.routing or ROUTING.default
    return queue.with_values({"servers": servers, "replicas": measured.replicas, "routing": routing})


def _beside(result: Result, measured: ClassResult, path: str) -> str:
    value = measured.at(path)
    off = f", {result.estimate(path).value / value - 1:+z.1%}" if value else ""
    text = amount(path, Estimate(value, value, value), True)
    return f"a {words(path)} of {text} (predicted: {figure(result, path, True)}{off})"
