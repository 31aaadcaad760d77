"""Which of a queue's figures stand over its plots."""

from smp_gui.model import units
from smp_gui.results.formatting import figure, money
from smp_gui.results.measure import Prominence
from smp_gui.results.measures import USUAL_PATH
from smp_gui.results.paths import label
from smp_gui.results.result import Result
from smp_gui.results.selection import labelled


def figure_paths(result: Result, under_load: bool) -> dict[str, str]:
    """Of the figures that apply, by their labels."""
    if not result.servers:
        return {}
    return labelled(result, Prominence.TILE) | ({label("throughput"): "throughput"} if under_load else {})


def figure_texts(result: Result, paths: dict[str, str], in_seconds: bool) -> list[tuple[str, str]]:
    if not paths:
        return []
    texts = [(name, figure(result, path, in_seconds, 4)) for name, path in paths.items()]
    if (logged := result.logged) and logged.response_percentiles:
        name = f"p99 measured on {_pool(logged.servers, logged.replicas)}" if logged.servers else "p99 as logged"
        texts.append((name, units.seconds_text(logged.at(USUAL_PATH), 4)))
    if result.cost:
        texts.append(("Cost an hour", money(result.cost)))
    return [(f"{result.noun.title()}s", _pool(result.all_servers, result.replicas)), *texts]


def _pool(servers: int, replicas: int | None) -> str:
    return f"{replicas:,} × {servers // replicas:,}" if replicas else f"{servers:,}"
