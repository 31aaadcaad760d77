"""A result in words: the labelled figures that the terminal, the window and the report all show."""

from smp_gui.solver.records import Result


def figure(value: float, digits: int = 6) -> str:
    return f"{value:.{digits}g}"


def answers(result: Result, digits: int = 6) -> list[tuple[str, str]]:
    """What was asked about the model."""
    rows: list[tuple[str, float | None]] = [
        ("Mean level", result.mean_level),
        ("P[level = 0]", result.level_probability[0]),
        ("Mean response", result.mean_response),
        ("Drift", result.drift),
        ("Decay rate", result.decay_rate),
    ]
    return [(label, figure(value, digits)) for label, value in rows if value is not None]


def workings(result: Result) -> list[tuple[str, str]]:
    """How the answers were found, and how well."""
    errors = [
        ("Residual", result.residual),
        ("Error bound on G", result.error_bound),
        ("Error estimate for G", result.error_estimate),
    ]
    return [
        ("Model", result.kind),
        ("Method", f"{result.method} ({result.backend})"),
        ("Steps", str(result.iterations)),
        *((label, figure(value, 2)) for label, value in errors if value is not None),
    ]


def as_text(result: Result, name: str = "") -> str:
    lines = [name] if name else []
    for rows in (answers(result, 10), workings(result)):
        lines += [*(f"{label:<24}{value}" for label, value in rows), ""]
    lines += [f"Approximate: {sentence}" for sentence in result.approximations]
    for label, matrix in (("G", result.G), ("R", result.R)):
        if matrix is not None and len(matrix) <= 8:
            lines += [label, *("".join(f"{x:>18.12g}" for x in row) for row in matrix), ""]
    lines.append(f"{'Level':>6}{'Probability':>20}{'P[level > k]':>20}")
    lines += [
        f"{k:>6}{p:>20.10g}{tail:>20.10g}" for k, p, tail in zip(range(10), result.level_probability, result.tail)
    ]
    if len(result.tail) > 10:
        lines.append(f"     … --json lists all {len(result.tail):,} levels")
    return "\n".join(lines)
