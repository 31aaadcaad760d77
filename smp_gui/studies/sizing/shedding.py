"""Waits are those of the served, so turning customers away, or letting them give up, is one way to meet a target."""

from smp_gui.model.fields import count_of
from smp_gui.queueing.features.order import LAST_COME
from smp_gui.results.result import Result
from smp_gui.results.selection import uncounted_shares
from smp_gui.studies.targets import Target

_MANY = 0.05  # the share who give up that call centres commonly allow
_FEW = 0.001  # where the latest are served first: whoever waits long is then shed, and in no percentile


def unserved(targets: list[Target], result: Result) -> str:
    """A sentence on those whom no target counts, if they are many."""
    shares = {it.fate: getattr(result, it.key) or 0 for it in uncounted_shares(target.key for target in targets)}
    allowed = _FEW if result.order == LAST_COME else _MANY
    if not (many := [f"{100 * share:.3g}% {fate}" for fate, share in shares.items() if share > allowed]):
        return ""
    return f"But with {count_of(result.count, result.noun)} {' and '.join(many)}, whom no target counts."
