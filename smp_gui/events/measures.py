"""The user's own measures: formulas of parameters, of earlier measures, and of averages over the states."""

import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from math import isfinite, nan

from smp_gui.errors import ModelError
from smp_gui.events.averages import mean
from smp_gui.events.distribution import StateDistribution
from smp_gui.events.pattern import Rule
from smp_gui.events.scope import Scope, at_field, require_name
from smp_gui.events.stated import Stated
from smp_gui.events.waits import Wait, wait_of
from smp_gui.model import limits
from smp_gui.model.asked import percent_key
from smp_gui.model.fields import count_of, likeliest
from smp_gui.scripts.formulas.terms import Call, Term, Text, names_in, parsed, rewritten

# An event may have any name, so that is quoted before the formula is read.
_EVENT_IN_RATE = re.compile(r"""\brate\(\s*(['"]?)([^()'"]*?)\1\s*\)""")


def measure_term(text: str) -> Term:
    return parsed(_EVENT_IN_RATE.sub(r"rate('\2')", text))


class Measuring:
    """Without a distribution, it only checks the formulas, and every average is NaN."""

    def __init__(self, stated: Stated, distribution: StateDistribution | None = None, waits: bool = True) -> None:
        """Without `waits`, which cost the most, each of those is 1."""
        self._stated = stated
        self._distribution = distribution
        self._follows_waits = bool(distribution and waits)
        self._waits: dict[tuple[Term, Term], Wait] = {}
        self.averages: list[float] = []
        """All that were taken, in order."""

    def all(self, measures: Mapping[str, str]) -> dict[str, float]:
        """Raises ModelError, with its place, for a measure that is at fault."""
        limits.require(len(measures), limits.MEASURES, "The model has {} measures")
        scope = self._stated.scope
        states = [word for it in scope.ranges for word in (it.name, *it.values)]
        found: dict[str, float] = {}
        for name, text in measures.items():
            place = ("measures", name)
            require_name(name, "a measure", scope.constants, place)
            known = {key: value for key, value in found.items() if key not in states}
            with at_field(f"The measure {name}", text, place):
                for later in sorted(names_in(measure_term(text)) & measures.keys() - {*found, *states}):
                    raise ModelError(f"it may use only the measures before it, and {later} is none of them.")
                inside = replace(scope, constants={**scope.constants, **known})
                found[name] = self._value(measure_term(text), inside, found)
        return found

    def _value(self, term: Term, scope: Scope, earlier: Mapping[str, float]) -> float:
        """A measure may have a variable's name: inside an average that is the variable, and outside it the measure."""
        term = rewritten(term, partial(self._average, scope))
        outside = Scope({**scope.constants, **earlier})
        for name in sorted(names_in(term) & {it.name for it in scope.ranges} - outside.constants.keys()):
            raise ModelError(f"{name} changes with time, so write mean({name}).")
        return self.checked(outside.number(term))

    def checked(self, value: float) -> float:
        if self._follows_waits and not isfinite(value):
            raise ModelError(f"it comes to {value}.")
        return value

    def _average(self, scope: Scope, term: Term) -> float | None:
        if not (isinstance(term, Call) and term.operation in FUNCTIONS):
            return None
        count, function = FUNCTIONS[term.operation]
        if len(term.operands) != count:
            raise ModelError(f"{term.operation} takes {count_of(count, 'argument')}, not {len(term.operands)}.")
        return function(self, scope, *(rewritten(it, partial(self._average, scope)) for it in term.operands))

    def of_reward(self, reward: Rule) -> float:
        self.averages.append(mean(reward, self._stated.process, self._distribution) if self._distribution else nan)
        return self.averages[-1]

    def _mean(self, scope: Scope, formula: Term) -> float:
        return self.of_reward(Rule(scope.bound(formula)))

    def _prob(self, scope: Scope, condition: Term) -> float:
        return self._mean(scope, Call("logical", (condition,)))

    def _rate(self, _: Scope, event: Term) -> float:
        rules = self._stated.rules
        name = event.words if isinstance(event, Text) else ""
        if name not in rules:
            hint = f"; did you mean {likely}?" if (likely := likeliest(name, rules)) else "."
            raise ModelError(f"there is no event {name!r}{hint}" if rules else "this model has no events.")
        return self.of_reward(Rule(rules[name].rate, each=rules[name].each))

    def _wait(self, scope: Scope, count: Term, served: Term, percent: Term) -> float:
        if self._stated.is_discrete:
            raise ModelError("a wait needs continuous time.")
        for term in (count, served):
            scope.bound(term)  # refuses an unknown name, even where no wait is followed
        share = scope.number(percent)
        return self.wait_percentile(scope, count, served, percent_key(share)) if self._follows_waits else 1.0

    def wait_percentile(self, scope: Scope, count: Term, served: Term, key: str) -> float:
        assert self._distribution
        line = scope.bound(count), scope.bound(served)
        if line not in self._waits:
            self._waits[line] = wait_of(*line, self._stated.process, self._distribution)
        return self._waits[line].percentile(key)

    def level_percentile(self, key: str) -> int:
        """The least level at or below which the chain spends so many percent of its time."""
        assert self._distribution
        level = self._stated.process.ranges[0].name
        rest = (100 - float(key)) / 100 * (1 + 1e-12)  # a tail that rests on the share has reached it
        low = int(self._distribution.states[0, 0]) - 1
        span = 1
        while self.of_reward(Rule(Call(">", (level, float(low + span))))) > rest:
            low += span
            span *= 2
        while span := span // 2:
            if self.of_reward(Rule(Call(">", (level, float(low + span))))) > rest:
                low += span
        return low + 1


FUNCTIONS: dict[str, tuple[int, Callable[..., float]]] = {
    "mean": (1, Measuring._mean),
    "prob": (1, Measuring._prob),
    "rate": (1, Measuring._rate),
    "wait": (3, Measuring._wait),
}
"""By name: the number of arguments, and the method."""
