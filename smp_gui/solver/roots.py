"""A scalar root finder. Importing SciPy's would triple the time of a small solve."""

from collections.abc import Callable


def find_root(function: Callable[[float], float], low: float, high: float, tolerance: float = 1e-14) -> float:
    """Where a rising function crosses zero in [low, high], or jumps over it:
    the Illinois rule, kept to bisection's pace.
    """
    below, above = function(low), function(high)
    if below >= 0 or above <= 0:
        return low if below >= 0 else high
    side, width = 0, high - low
    for step in range(1, 400):
        x = (low * above - high * below) / (above - below)
        if step % 4 == 0:
            x, width = x if high - low < width / 4 else (low + high) / 2, high - low
        value = function(x := min(max(x, low), high))
        if abs(value) <= tolerance or high - low <= tolerance * abs(x):
            return x
        if value < 0:
            low, below, above, side = x, value, above / 2 if side < 0 else above, -1
        else:
            high, above, below, side = x, value, below / 2 if side > 0 else below, 1
    return high
