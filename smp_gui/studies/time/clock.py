"""A model's times as people write them: round, in a unit that suits them, and with only the digits that hold."""

from dataclasses import dataclass
from math import ceil, floor, log10
from typing import NamedTuple, Self

from smp_gui.files.models.loading import Model
from smp_gui.model import units
from smp_gui.queueing.queue import is_in_seconds

# A time is written in the first unit whose limit, in seconds, it is below. "140 s" reads better than "2.33 min".
_UNITS = {"ms": 1.0, "s": 1000.0, "min": 36_000.0, "h": float("inf")}
_ROUND = (1, 2, 3, 5, 10)
_MOST_DIGITS = 3
_INSTANT = 1e-6  # of a time: two that differ by less are one moment


class Bracket(NamedTuple):
    """Something happens later than `after`, and no later than `by`."""

    after: float
    by: float

    def since(self, origin: float) -> "Bracket":
        return Bracket(max(self.after - origin, 0), self.by - origin)


@dataclass(frozen=True)
class Clock:
    in_seconds: bool = False
    in_steps: bool = False

    @classmethod
    def of(cls, model: Model) -> Self:
        return cls(is_in_seconds(model), getattr(model, "time", "") == "discrete")

    def unit(self, time: float) -> str:
        if not self.in_seconds:
            return ""
        return next((unit for unit, limit in _UNITS.items() if 0 < time < limit), "s")

    def just_before(self, time: float) -> float:
        return max(time - 1, 0) if self.in_steps else time * (1 - _INSTANT / 2)

    def round_up(self, time: float) -> float:
        """To 1, 2, 3 or 5 times a power of ten, in its unit."""
        factor = units.factor(self.unit(time))
        power = 10.0 ** floor(log10(time / factor)) * factor
        found = next(it * power for it in _ROUND if it * power >= time * (1 - _INSTANT))
        return max(found, 1) if self.in_steps else found

    def typed(self, time: float, unit: str) -> str:
        """As a field takes it."""
        return f"{time / units.factor(unit):.10g} {unit}".strip()

    def text(self, time: float, digits: int = 6) -> str:
        """A length of time."""
        unit = self.unit(time)
        return self._with_unit(float(f"{time / units.factor(unit):.{digits}g}"), unit)

    def moment(self, time: float, digits: int = 6) -> str:
        """Such as "60 s", "step 60" or "time 60"."""
        if self.in_seconds:
            return self.text(time, digits)
        return f"step {time:,.0f}" if self.in_steps else f"time {float(f'{time:.{digits}g}'):,.10g}"

    def is_one_moment(self, bracket: Bracket) -> bool:
        return bracket.by - bracket.after <= (1 if self.in_steps else _INSTANT * bracket.by)

    def sharp(self, bracket: Bracket) -> float | None:
        """The time to two or three digits, if both ends agree on them. No zero stands for a digit that is unknown."""
        if self.is_one_moment(bracket):
            return bracket.by
        if self.in_steps:
            return None
        factor = units.factor(self.unit(bracket.by))
        finest = _MOST_DIGITS - 1 - floor(log10(bracket.by / factor))
        for decimals in (finest, finest - 1) if finest > 0 else (finest,):
            if len(ends := {round(end / factor, decimals) for end in bracket}) == 1:
                return ends.pop() * factor
        return None

    def length(self, bracket: Bracket) -> str:
        """Such as "41.3 s" or "between 40 and 45 s"."""
        known = self.sharp(bracket)
        return self._between(bracket) if known is None else self.text(known)

    def at(self, bracket: Bracket) -> str:
        """Such as "at 41.3 s" or "between 40 and 45 s"."""
        known = self.sharp(bracket)
        return self._between(bracket) if known is None else f"at {self.moment(known)}"

    def _between(self, bracket: Bracket) -> str:
        """Rounded outwards, at the first digit of its width."""
        unit = self.unit(bracket.by)
        after, by = (end / units.factor(unit) for end in bracket)
        step = 10.0 ** floor(log10(by - after))
        low = floor(after / step + _INSTANT) * step
        return f"between {low:,.10g} and {self._with_unit(ceil(by / step - _INSTANT) * step, unit)}"

    def _with_unit(self, amount: float, unit: str) -> str:
        noun = ("step" if self.in_steps else "time unit") + ("" if amount == 1 else "s")
        return f"{amount:,.10g} {unit or noun}"
