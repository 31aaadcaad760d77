"""What the names in a model's formulas mean."""

import re
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from math import isfinite

from smp_gui.errors import ModelError
from smp_gui.markov.process import WHOLE, Range
from smp_gui.model.fields import Place, shown
from smp_gui.scripts.formulas.terms import Call, Term, Text, parsed, rewritten
from smp_gui.scripts.formulas.values import COMPARISONS, bound, value
from smp_gui.scripts.syntax.lexer import KEYWORDS, NAME

_LARGEST_WHOLE = 1e15  # a float holds every whole number up to here


@contextmanager
def at_field(what: str, text: str, place: Place) -> Iterator[None]:
    """Gives a formula's fault its place."""
    try:
        yield
    except ModelError as error:
        message = f"{what} is {shown(text)}: {error}" if text.strip() else f"{what} is missing."
        raise ModelError(message, place) from None


def require_name(name: str, kind: str, taken: Collection[str], place: Place) -> None:
    if not re.fullmatch(NAME, name) or name in KEYWORDS:
        raise ModelError(f"{shown(name)} cannot name {kind}; use one word, such as busy or stage_2.", place)
    if name in taken:
        raise ModelError(f"{name} cannot name {kind}, since it names something else already.", place)


@dataclass(frozen=True)
class Scope:
    """Its methods raise ModelError with the cause alone."""

    constants: Mapping[str, float]
    ranges: tuple[Range, ...] = ()

    def term(self, text: str, indices: Collection[str] = (), assigned: Range | None = None) -> Term:
        """A formula of the state, of an event's `indices`, and of the values of the variable that it is `assigned`."""
        term = parsed(text)
        own = assigned and self._value_of(assigned, term)
        return self.bound(term if own is None else own, indices)

    def bound(self, term: Term, indices: Collection[str] = ()) -> Term:
        variables = [*(it.name for it in self.ranges), *indices]
        return bound(rewritten(term, self._named_value), self.constants, variables)

    def number(self, term: Term) -> float:
        return float(value(bound(term, self.constants), {}))

    def whole(self, text: str) -> int:
        found = self.number(parsed(text))
        if not (isfinite(found) and abs(found - round(found)) <= WHOLE):
            raise ModelError(f"it must be a whole number, not {found:g}.")
        if abs(found) > _LARGEST_WHOLE:
            raise ModelError(f"it must lie within ±{_LARGEST_WHOLE:g}.")
        return round(found)

    @cached_property
    def _meanings(self) -> dict[str, set[int]]:
        """The numbers that each named value stands for, in one variable or another."""
        meanings: dict[str, set[int]] = {}
        for variable in self.ranges:
            for number, name in enumerate(variable.values, variable.low):
                meanings.setdefault(name, set()).add(number)
        return meanings

    def _word(self, term: Term) -> str:
        """The named value that the term is, if any."""
        if isinstance(term, Text):
            return term.words
        is_free = isinstance(term, str) and term not in self.constants and all(term != it.name for it in self.ranges)
        return str(term) if is_free and term in self._meanings else ""

    def _value_of(self, variable: Range, term: Term) -> float | None:
        if not (variable.values and (word := self._word(term))):
            return None
        if word not in variable.values:
            raise ModelError(f"{word} is no value of {variable.name}; choose from {', '.join(variable.values)}.")
        return float(variable.low + variable.values.index(word))

    def _named_value(self, term: Term) -> Term | None:
        """Beside its variable, a name is that variable's value, whatever it is for another."""
        if isinstance(term, Call) and term.operation in COMPARISONS:
            for variable in (it for it in self.ranges if it.name in term.operands):
                numbers = [self._value_of(variable, it) for it in term.operands]
                if numbers != [None, None]:
                    return Call(term.operation, tuple(variable.name if it is None else it for it in numbers))
        if (word := self._word(term)) not in self._meanings:
            return None
        if len(self._meanings[word]) > 1:
            raise ModelError(f"{word} is a value of several variables, so compare it with the one that is meant.")
        return float(*self._meanings[word])
