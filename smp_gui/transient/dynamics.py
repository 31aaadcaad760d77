"""A model of events or of blocks as something that runs in time: where it starts, and how it takes over at a change."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from smp_gui.errors import ModelError
from smp_gui.events.checking import checked_chain, checked_events
from smp_gui.events.scope import Scope, at_field
from smp_gui.events.solution import stationary_distribution
from smp_gui.events.stated import Stated
from smp_gui.events.typed import stated_by_blocks
from smp_gui.markov.block_process import BlockProcess
from smp_gui.markov.process import Pattern, Range, described
from smp_gui.markov.truncation import Distribution
from smp_gui.model import editing, limits
from smp_gui.model.caveats import Caveat, Kind, warning
from smp_gui.model.chain import Array, Chain
from smp_gui.model.events import EventModel
from smp_gui.model.fields import choice
from smp_gui.solver.stationary.distribution import count_until

_FINEST = 1e-18  # of the steady state's far levels: less is lost in rounding anyway


@dataclass(frozen=True)
class Dynamics:
    """The user may name the variables of the scope. `chain` is that of typed blocks."""

    stated: Stated
    measures: Mapping[str, str]
    caveats: tuple[Caveat, ...] = ()
    chain: Chain | None = None

    def started(self, values: Mapping[str, str]) -> tuple[Distribution, str]:
        """The start with these values of its variables, and the same in words."""
        process = self.stated.process
        state = start_state(self.stated.scope, process.start[:, 0], values)
        if self.chain and state[1] > (phases := self.chain.phases(int(state[0]))):
            raise ModelError(f"The start is in phase {state[1]}, but level {state[0]} has {phases}.", ("start",))
        shown = 1 if self.chain and process.ranges[1].high == 1 else len(state)
        return Distribution(state[:, None], np.ones(1)), described(process.ranges[:shown], state)

    def steady_state(self, tolerance: float) -> Distribution:
        """Without the far levels that hold less than the tolerance. Raises UnstableError where there is none."""
        distribution = stationary_distribution(self.stated)
        count = 0
        if far := distribution.far:
            most = min(limits.STATES // far.base.shape[1], limits.SERVERS // far.period)
            count = count_until(far.beyond, max(tolerance, _FINEST), most + 1)
            remedy = "Lower the load, loosen the tolerance, or give a start."
            limits.require(count, most, "The steady state spreads over at least {} levels", remedy)
        found = Distribution(*distribution.with_far(count))
        return found.where(found.probability > 0)

    def taking_over(self, before: "Dynamics", distribution: Distribution) -> Distribution:
        """At a change from the dynamics `before`. A variable outside its new range moves to the nearer end."""
        if self.chain and before.chain and _shape(self.chain) != _shape(before.chain):
            raise ModelError("A change may not alter the number of phases of a level.", ("changes",))
        return distribution._replace(states=self.clipped(distribution.states))

    def clipped(self, states: Array) -> Array:
        return np.array([row.clip(it.low, it.high) for row, it in zip(states, self.stated.process.ranges)])


def dynamics_of(model: Chain | EventModel) -> Dynamics:
    """Raises ModelError where the model is not sound."""
    if isinstance(model, EventModel):
        return Dynamics(checked_events(model), model.measures)
    chain, caveats = checked_chain(model)
    stated = stated_by_blocks(chain)
    if not editing.is_level_dependent(chain):
        stated = replace(stated, process=_by_its_entries(chain, stated))
    notes = [warning(Kind.SKIPPED_LINES, " ".join(chain.notes))] if chain.notes else []
    return Dynamics(stated, chain.measures, (*notes, *caveats), chain)


def _by_its_entries(chain: Chain, stated: Stated) -> BlockProcess:
    own = len(chain.B)
    pattern = Pattern(max(own, -min(chain.A)))
    process = stated.process
    return BlockProcess(process.ranges, process.start, (), lambda _: pattern, row=chain.row, alike=own, typical=own)


def _shape(chain: Chain) -> list[int]:
    """The phases of each level, up to the last that has a number of its own."""
    sizes = [chain.phases(level) for level in range(len(chain.B) + 1)]
    while len(sizes) > 1 and sizes[-2] == sizes[-1]:
        sizes.pop()
    return sizes


def start_state(scope: Scope, default: Array, values: Mapping[str, str]) -> Array:
    """A variable that the values omit keeps its default."""
    names = [it.name for it in scope.ranges]
    state = default[: len(names)].copy()
    for name, text in values.items():
        index = names.index(name if name in names else choice(name, names, "a variable of this model", ("start",)))
        with at_field(f"The start of {names[index]}", text, ("start",)):
            state[index] = _value(scope, scope.ranges[index], text)
    return state


def _value(scope: Scope, variable: Range, text: str) -> int:
    if text in variable.values:
        return variable.low + variable.values.index(text)
    if variable.values and not text.isdecimal():
        return _value(scope, variable, choice(text, variable.values, f"a value of {variable.name}"))
    value = Scope(scope.constants).whole(text)
    if value < variable.low or (variable.high is not None and value > variable.high):
        span = f"{variable.low} or more" if variable.high is None else f"from {variable.low} to {variable.high:,}"
        raise ModelError(f"it must be {span}.")
    return value
