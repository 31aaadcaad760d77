"""From which level on the events repeat, and with what period. That is read from their formulas."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from smp_gui.markov.process import Pattern, Range, State, Transition, named
from smp_gui.model import limits
from smp_gui.model.chain import Array
from smp_gui.model.fields import Place
from smp_gui.scripts.formulas.polynomials import Expansion, PeriodNeeded
from smp_gui.scripts.formulas.terms import Call, Term
from smp_gui.scripts.formulas.values import value

_MOST_EXPANDED = 4_000_000  # states in one period, times an event's copies
_FARTHEST = 1e15  # a float holds every level up to here
_MOST_ROUNDS = 100  # of passing the last threshold in sight: more come only from a formula that never settles


@dataclass(frozen=True)
class Rule:
    """An event as bound formulas. Its rate is 0 where its condition fails. Without `set`, it is a reward."""

    rate: Term
    set: Mapping[str, Term] = field(default_factory=dict)
    each: State = field(default_factory=dict)

    def transition(self, name: str = "", place: Place = ()) -> Transition:
        def then(state: State) -> dict[str, Array]:
            return {variable: value(term, state) for variable, term in self.set.items()}

        return Transition(name, lambda state: value(self.rate, state), then, self.each, place)

    def spread(self, ranges: Sequence[Range], states: Array) -> State:
        """The states by name, each once for each copy."""
        return self.transition().in_every_copy(named(ranges, states))


def shifted(states: Array, steps: Array) -> Array:
    """The states moved up by each of these numbers of levels in turn."""
    moved = np.tile(states, len(steps))
    moved[0] += steps.repeat(states.shape[1])
    return moved


def pattern_of(rules: Sequence[Rule], ranges: Sequence[Range], states: Array) -> Pattern:
    """For the phases of these states, from their level up."""
    rise = 0
    period = cycle = 1
    copies = max((it.transition().copies for it in rules), default=1)
    for _ in range(_MOST_ROUNDS):
        what = f"The formulas have a period of {period:,} levels, which holds {{}} states"
        limits.require(period * states.shape[1] * copies, _MOST_EXPANDED, what)
        one_period = shifted(states, rise + np.arange(period))
        try:
            found = [_expanded(rule, ranges, one_period, period) for rule in rules]
        except PeriodNeeded as longer:
            period *= longer.factor
            cycle = period if longer.cycles else cycle
            continue
        if not (steps := max((steps for steps, _ in found), default=0)):
            first = int(states[0].min()) + rise
            if all(repeats for _, repeats in found):
                return Pattern(first, _shortest_period(rules, ranges, one_period, period))
            return Pattern(first, cycle, repeats=False)
        if (rise := int(min(rise + steps * period, _FARTHEST))) == _FARTHEST:
            break
    return Pattern(int(_FARTHEST), cycle, repeats=False)


def _expanded(rule: Rule, ranges: Sequence[Range], states: Array, period: int) -> tuple[float, bool]:
    """The periods until its last threshold in sight, and whether it repeats until its first."""
    level = ranges[0].name
    state = rule.spread(ranges, states)
    expansion = Expansion(state, level, period)
    rate = expansion.of(rule.rate)
    expansion.of(Call("<", (rule.rate, 0.0)))
    repeats = rate is not None and len(rate) == 1 and not expansion.sampled
    happens = np.broadcast_to(True if rate is None else rate.any(axis=0), len(state[level]))
    if not happens.any():
        return expansion.last_change, repeats
    effects = Expansion({name: values[happens] for name, values in state.items()}, level, period)
    for variable in (it for it in ranges if it.name in rule.set):
        new = rule.set[variable.name]
        effects.of(Call("<", (new, float(variable.low))))
        effects.of(Call(">", (new, variable.name if variable.high is None else float(variable.high))))
        repeats &= _is_steady(effects.of(new), period if variable.name == level else 0)
    return max(expansion.last_change, effects.last_change), repeats and not effects.sampled


def _is_steady(polynomial: Array | None, slope: int) -> bool:
    """Whether each new value is fixed, or else keeps pace with the level."""
    return polynomial is not None and len(polynomial) <= 2 and bool(np.isin(polynomial[1:], (0, slope)).all())


def _shortest_period(rules: Sequence[Rule], ranges: Sequence[Range], states: Array, period: int) -> int:
    """min(ceil(level / 10), 4) needs a period of 10 to be read, but has none once it is 4."""
    if period == 1:
        return 1
    effects = []
    for rule in rules:
        state = rule.spread(ranges, states)
        rate = np.broadcast_to(value(rule.rate, state), len(state[ranges[0].name]))
        changes = (np.where(rate != 0, value(term, state) - state[name], 0) for name, term in rule.set.items())
        effects += [it.reshape(period, -1) for it in (rate, *changes)]
    table = np.hstack(effects)
    divisors = (it for it in range(1, period + 1) if not period % it)
    return next(it for it in divisors if np.array_equal(table[it:], table[:-it], equal_nan=True))
