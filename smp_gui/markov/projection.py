"""The distribution of a process at later times, by finite state projection (Munsky and Khammash, 2006).

The levels are cut off at an edge that absorbs, and the mass that it takes bounds the error. Once it takes too much, the
window is widened, and time goes on from the last good moment. A wide window moves with the mass instead.
"""

from collections.abc import Callable, Iterator
from math import inf

import numpy as np

from smp_gui.markov.process import Process, on_level
from smp_gui.markov.propagation import TooLong, forecast, propagator
from smp_gui.markov.truncation import EDGE, Distribution, Truncation, truncated
from smp_gui.model import limits
from smp_gui.model.chain import Array

_MARGIN = 64  # levels on each side at first: fewer would save no time
_MANY_STATES = 4_000  # past these, to move the window costs less than to widen it
_MARGINS = 8  # in a window at most, or it would have to move too often
_FEWEST_STEPS = 200  # in one window: to make it costs about as many
_SHORTER = 0.7  # of a stride at whose end too much was lost
_LEAP = 1_000  # by which a stride grows while its length costs nothing
_CHECKS = 8  # moments at which the edge is looked at, so that a window that is too narrow wastes little
_SHARES = 100  # of what may still be lost: each window's ends are trimmed by one
_NOISE = 1e-6  # of the method's error: so much may reach the edge however far that lies
_MOSTLY_LOST = 1e-3  # where the edge took more, twice the margin will not do


class Projection:
    """It keeps the account of one course through any number of processes.

    `lost` is the mass that the edges took, `top` the highest level that was followed, and `error` that of the methods.
    """

    def __init__(self, tolerance: float, is_discrete: bool, tick: Callable[[float], None]) -> None:
        """`tick` is often told the time that has been reached."""
        self._tolerance = tolerance
        self._is_discrete = is_discrete
        self._tick = tick
        self._margin = _MARGIN
        self._seconds = 0.0
        self.lost = 0.0
        self.error = 0.0
        self.top: int | None = None
        self.methods: dict[str, None] = {}

    def advance(self, process: Process, start: Distribution, now: float, times: Array) -> Iterator[Distribution]:
        """From `now` to each of these times, which are in order and not before it."""
        stride = inf
        while len(times):
            window = self._window(process, start := self.trimmed(start))
            begin = now
            first = start
            end = min(times[-1], now + stride)
            checks = np.linspace(now, end, _CHECKS + 1)[1:]
            stops = np.union1d(times[times <= end], np.ceil(checks) if self._is_discrete else checks)
            for time, (found, lost) in zip(stops.tolist(), self._within(window, start, now, stops)):
                if not found:
                    stride = self._after_a_loss(window, lost, time - begin, stride)
                    break
                now = time
                start = found
                if time == times[0]:
                    times = times[1:]
                    yield found
            else:
                stride *= _LEAP if _is_time_free(window, now - begin) else 2
            if len(times) and now > begin:
                rise = start.probability @ start.states[0] - first.probability @ first.states[0]
                self._require_affordable(window, now - begin, float(rise), times[-1] - now)

    def _require_affordable(self, window: Truncation, passed: float, rise: float, remaining: float) -> None:
        """A window that moves among repeating levels will go on so, until it meets the last threshold."""
        seconds = forecast(window.generator, passed)
        self._seconds += seconds
        process = window.process.inner
        level = process.ranges[0]
        lowest = window.states[:, window.states[0] == window.states[0, 0]]
        room = 0.0
        if level.high is None and process.pattern and abs(rise) > _MARGIN:
            pattern = process.pattern(on_level(lowest, level.low))
            if pattern.repeats and lowest[0, 0] > pattern.first + _MARGIN:
                room = inf if rise > 0 else lowest[0, 0] - pattern.first
        if (total := self._seconds + seconds * min(remaining / passed, room / max(abs(rise), 1))) > limits.SECONDS:
            raise TooLong(total, limits.SECONDS)

    def trimmed(self, distribution: Distribution) -> Distribution:
        """Without the levels at either end that hold next to nothing."""
        low, by_level = distribution.by_level()
        spare = self._tolerance - self.lost
        allowed = max(spare, self.error) / _SHARES
        below, above = (int(np.searchsorted(np.cumsum(it), allowed, "right")) for it in (by_level, by_level[::-1]))
        levels = distribution.states[0] - low
        kept = (levels >= below) & (levels < len(by_level) - above)
        dropped = float(distribution.probability[~kept].sum())
        if self.error > spare:  # what lies there is the method's noise
            self.error += dropped
        else:
            self.lost += dropped
        return distribution.where(kept & (distribution.probability > 0))

    def _window(self, process: Process, start: Distribution) -> Truncation:
        levels = start.states[0]
        ends = int(levels.min()) - self._margin, int(levels.max()) + self._margin
        return truncated(process, start.states, *ends, self._is_discrete)

    def _within(
        self, window: Truncation, start: Distribution, now: float, times: Array
    ) -> Iterator[tuple[Distribution | None, float]]:
        """At each time: the distribution, or None if the edge took too much; and what it took."""
        reached = [now]
        method = propagator(window.generator, times[-1] - now, lambda: self._tick(reached[0]))
        lost_before = self.lost
        error_before = self.error
        for time, vector in zip(times.tolist(), method.vectors(window.vector(start), times - now)):
            lost = float(vector[window.generator.size + EDGE])
            if not lost <= max((self._tolerance - lost_before) / _CHECKS, _NOISE * (error_before + method.error)):
                yield None, lost
                return
            reached[0] = time
            self.lost = lost_before + lost
            self.error = error_before + method.error
            self.methods[method.name] = None
            if window.generator.exits[:, EDGE].any():
                self.top = max(int(window.states[0, -1]), window.process.low if self.top is None else self.top)
            inside = vector[: window.generator.size]
            yield Distribution(window.states, inside / inside.sum()), lost

    def _after_a_loss(self, window: Truncation, lost: float, passed: float, stride: float) -> float:
        """Widens the margin, or else gives a shorter stride: the time that had `passed` in this window."""
        is_narrow = _MARGINS * self._margin < np.ptp(window.states[0])
        is_brief = passed * window.generator.fastest < _FEWEST_STEPS  # as where one jump passes the margin
        is_a_leak = lost < _MOSTLY_LOST and _is_time_free(window, passed)  # a steady tail, which only height stops
        if window.generator.size < _MANY_STATES or is_narrow or is_brief or is_a_leak:
            self._margin *= 4 if lost > _MOSTLY_LOST else 2
            return stride
        return passed * _SHORTER


def _is_time_free(window: Truncation, passed: float) -> bool:
    """Whether a far shorter stride would cost nearly as much."""
    return forecast(window.generator, passed / _CHECKS) > _SHORTER * forecast(window.generator, passed)
