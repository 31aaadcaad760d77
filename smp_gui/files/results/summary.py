"""A result in words: the labelled figures that the terminal, the window and the report all show."""

from collections.abc import Callable
from functools import partial

from smp_gui.model.fields import count_of
from smp_gui.results.formatting import mark, money, scope
from smp_gui.results.regimes import regime_rows
from smp_gui.results.result import ClassResult, Result
from smp_gui.results.selection import asked_for, labelled, of_each_group

# what fits a terminal
_PRINTED_PHASES = 8
_PRINTED_LEVELS = 10
_FITTED_DIGITS = 3
_NEAR_ONE = 0.9999  # past this, a few digits of a decay rate would read as 1
_DIGITS_OF_A_GAP = 4  # of 1 − rate, which has lost those that the rate spends on nines
_COLUMN = 23  # characters of a label
_MATRIX_COLUMN = 18  # and of an entry, unless intervals need more


def figure(value: float, digits: int = 6) -> str:
    return f"{value:.{digits}g}"


def cell_text(value: object) -> str:
    return figure(value) if isinstance(value, float) else str(value)


def by_class(result: Result, text: Callable[[Result, str], str]) -> tuple[list[str], list[list[str]]]:
    """A table with a column for each class, and no rows where there are none."""
    owners = [f"classes.{index}." for index in range(len(result.class_names))]

    rows = [
        [label, *(text(result, owner + path) if result.gives(owner + path) else "none" for owner in owners)]
        for label, path in (labelled(result) | asked_for(result)).items()
    ]
    return ["Class", *result.class_names], rows if owners else []


def by_group(result: Result, text: Callable[[Result, str], str]) -> tuple[list[str], list[list[str]]]:
    """A table with a row for each value of a log's `split_by`."""
    paths = of_each_group(result)

    def cell(name: str, path: str) -> str:
        return text(result, own) if result.gives(own := f"groups.{name}.{path}") else "none"

    groups = (result.groups or {}).items()
    rows = [[name, f"{own.customers:,}", *(cell(name, path) for path in paths.values())] for name, own in groups]
    return ["Group", "Requests", *paths], rows


def as_measured(logged: ClassResult) -> str:
    if not logged.servers:
        return "as logged"
    return f"measured on {pool_text(logged.servers // (logged.replicas or 1), logged.replicas)}"


def pool_text(servers: int, replicas: int | None) -> str:
    """Such as "4 servers" or "3 replicas of 2"."""
    return f"{count_of(replicas, 'replica')} of {servers:,}" if replicas else count_of(servers, "server")


def _stated(result: Result) -> list[tuple[str, str]]:
    """What the figures of replicas are of, and what the servers cost."""
    rows = [("Cost for an hour", money(result.cost))] if result.cost else []
    if not result.replicas:
        return rows
    return [("Replicas", f"{result.replicas:,} of {count_of(result.servers or 0, 'server')}, {result.routing}"), *rows]


def about_the_log(result: Result) -> str:
    if not (result.logged and result.logged.get("same_pool")):
        return ""
    return (
        "These servers wrote the log, so the replay matches it by construction. That proves nothing about other counts."
    )


def written(result: Result, path: str, digits: int = 6) -> str:
    """A figure with only the digits that mean something: to its margin, or a few for a fit."""
    if path == "decay_rate" and _NEAR_ONE < (rate := result.estimate(path).value) < 1 and path not in result.intervals:
        return f"1 − {1 - rate:.{min(digits, _DIGITS_OF_A_GAP)}g}"
    fitted = result.basis == "fitted" and result.is_approximate(path)
    return result.estimate(path).text(min(digits, _FITTED_DIGITS) if fitted else digits) + scope(result, path)


def marked(result: Result, path: str, digits: int = 6) -> str:
    """A figure with its interval, or with ≈ where an approximation of unknown size touches it."""
    return mark(result, path) + written(result, path, digits)


def answers(result: Result, digits: int = 6) -> list[tuple[str, str]]:
    return [(label, written(result, path, digits)) for label, path in labelled(result).items()]


def marked_answers(result: Result, digits: int = 6) -> list[tuple[str, str]]:
    return [(label, marked(result, path, digits)) for label, path in labelled(result).items()]


def percentiles(result: Result, time: str, digits: int = 6) -> dict[str, str]:
    """`time` is "wait" or "response"."""
    key = f"{time}_percentiles"
    return {percent: written(result, f"{key}.{percent}", digits) for percent in getattr(result, key) or ()}


def change(result: Result, base: Result | None, path: str) -> str:
    """Such as " (+12%)", against another result. Empty where that has no such figure, or one of them is a bound."""
    if not base or bool(base.servers) != bool(result.servers) or not base.gives(path):
        return ""
    new = result.estimate(path)
    old = base.estimate(path)
    if new.unseen or old.unseen or not old.value:
        return ""
    if new.margin + old.margin and new.low <= old.high and old.low <= new.high:
        return " (no clear change)"
    return f" ({100 * (new.value / old.value - 1):+.3g}%)"


def difference(result: Result, base: Result | None) -> dict[str, str]:
    """The largest difference between their G, or else their R, where both have one of the same size."""
    for key in ("G", "R") if base else ():
        ours = getattr(result, key)
        theirs = getattr(base, key)
        if ours is not None and theirs is not None and ours.shape == theirs.shape:
            return {f"Difference in {key}": f"{abs(ours - theirs).max():.2g}"}
    return {}


def so_far(result: Result) -> str:
    """One line on an answer that a better one will follow."""
    wait, p99 = (marked(result, path) for path in ("mean_wait", "response_percentiles.99"))
    source = f"After {result.customers:,} customers" if result.customers else "By a fitted chain"
    return f"{source}: mean wait {wait}, p99 response {p99}"


def workings(result: Result) -> list[tuple[str, str]]:
    """How the answers were found, and how well."""
    errors = [
        ("Residual", result.residual),
        ("Error bound on G", result.error_bound),
        ("Error estimate for G", result.error_estimate),
    ]
    chain = [
        ("Model", f"{result.kind}, of one replica under {result.routing} routing" if result.replicas else result.kind),
        *([("Boundary", "default: a jump below level 0 stops there")] if result.boundary else []),
        ("Method", f"{result.method} ({result.backend})"),
        ("Steps", str(result.iterations)),
        *((label, figure(value, 2)) for label, value in errors if value is not None),
    ]
    if result.signal is not None:
        chain.append(("Signal kept, by step", ", ".join(f"{kept:.0%}" for kept in result.signal)))
    if result.classical_parts:
        chain.append(("Not from circuits", ", ".join(result.classical_parts)))
    customers = f", {result.customers:,} customers" if result.customers else ""
    interval = "; ± and ranges are 95% intervals" if result.basis == "sampled" else ""
    basis = [("Basis", result.basis + customers + interval)] if result.servers or result.basis == "sampled" else []
    return basis + (chain if result.residual is not None or result.basis == "exact" else [])


def as_text(result: Result, name: str = "") -> str:
    paragraphs = [
        ([name] if name else []) + aligned(_stated(result) + answers(result, 10)),
        aligned(regime_rows(result.regimes) if result.regimes else []),
        _in_columns(by_class(result, partial(written, digits=7))),
        _in_columns(by_group(result, partial(written, digits=7))),
        _in_columns(_beside_the_log(result)) + list(filter(None, [about_the_log(result)])),
        aligned(workings(result)),
        *([f"Approximate: {sentence}"] for sentence in result.approximations),
        _percentiles(result),
        *(_matrix(result, key) for key in ("G", "R") if result.basis != "simulated"),
        _levels(result),
    ]
    return "\n\n".join("\n".join(lines) for lines in paragraphs if lines)


def aligned(rows: list[tuple[str, str]]) -> list[str]:
    return [f"{label:<{_COLUMN}} {value}" for label, value in rows]


def _in_columns(table: tuple[list[str], list[list[str]]]) -> list[str]:
    header, rows = table
    lines = [header, *rows] if rows else []
    widths = [max(map(len, column)) + 2 for column in zip(*lines)]
    return ["".join(map(str.ljust, cells, widths)).rstrip() for cells in lines]


def _beside_the_log(result: Result) -> tuple[list[str], list[list[str]]]:
    if not (logged := result.logged) or logged.mean_response is None:
        return [], []
    paths = {"mean": "mean_response"} | {f"p{it}": f"response_percentiles.{it}" for it in logged.response_percentiles}
    rows = [[label, written(result, path, 4), figure(logged.at(path), 4)] for label, path in paths.items()]
    pool = pool_text(result.servers or 0, result.replicas) if result.replicas else f"{result.servers:,}"
    return ["Response", f"predicted for {pool}", as_measured(logged)], rows


def _percentiles(result: Result) -> list[str]:
    waits, responses = (percentiles(result, time, 7) for time in ("wait", "response"))
    header = f"{'Percentile':>10}{'Wait':>22}{'Response':>22}"
    return [header, *(f"{key:>10}{waits[key]:>22}{responses[key]:>22}" for key in waits)] if waits else []


def _matrix(result: Result, key: str) -> list[str]:
    if (matrix := getattr(result, key)) is None or len(matrix) > _PRINTED_PHASES:
        return []
    phases = range(len(matrix))
    cells = [[written(result, f"{key}.{row}.{column}", 12) for column in phases] for row in phases]
    width = max(_MATRIX_COLUMN, *(len(cell) + 2 for row in cells for cell in row if " " in cell), 0)
    return [key, *("".join(cell.rjust(width) for cell in row) for row in cells)]


def _levels(result: Result) -> list[str]:
    lines = ["The levels are those of one replica."] if result.replicas else []
    lines += [f"{'Level':>6}{'Probability':>24}{'P[level > k]':>24}"]
    for k in range(min(_PRINTED_LEVELS, len(result.tail))):
        lines.append(
            f"{k:>6}" + "".join(f"{written(result, f'{key}.{k}', 10):>24}" for key in ("level_probability", "tail"))
        )
    if len(result.tail) > _PRINTED_LEVELS:
        lines.append(f"   ... --json lists all {len(result.tail):,} levels")
    return lines
