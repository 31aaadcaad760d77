"""A service as a weighted sum of columns, such as "prompt_tokens * 0.2ms + output_tokens * 25ms + 50ms"."""

from collections.abc import Container
from typing import NamedTuple

from smp_gui.errors import ModelError
from smp_gui.model import units
from smp_gui.model.fields import shown, to_number

PLUS = " + "
_PLACE = ("service", "column")


class Term(NamedTuple):
    """`weight` is as it was typed: a time for each unit of the column, or a bare factor. A constant has no column."""

    column: str
    weight: str = ""

    def __str__(self) -> str:
        return " * ".join(filter(None, self))

    @property
    def is_timed(self) -> bool:
        return units.has_unit(self.weight)

    @property
    def factor(self) -> float:
        """In seconds, if it is timed."""
        amount, unit = units.split(self.weight or "1")
        value = to_number(str(amount))
        if value is None or not 0 <= value < float("inf") or unit.startswith("/"):
            cause = f"In {shown(str(self))}, the weight must be a time such as 25ms, or a factor, and not below 0."
            raise ModelError(cause, _PLACE)
        return value * units.factor(unit)


def terms_of(text: str, columns: Container[str]) -> list[Term]:
    if text in columns:
        return [Term(text)]
    terms = [_term(part.strip(), columns) for part in text.split("+")]
    if not any(term.column for term in terms):
        raise ModelError(f"{shown(text)} names no column. For a fixed service, use the law deterministic.", _PLACE)
    return terms


def _term(text: str, columns: Container[str]) -> Term:
    if text in columns:
        return Term(text)
    first, times, second = (part.strip() for part in text.replace("×", "*").partition("*"))
    if not times:
        return Term("", text) if units.has_unit(text) and _is_a_weight(text) else Term(text or "+")
    weight_leads = first not in columns and (second in columns or not _is_a_weight(second)) and _is_a_weight(first)
    return Term(second, first) if weight_leads and second else Term(first or text, second or "?")


def _is_a_weight(text: str) -> bool:
    return to_number(str(units.split(text)[0])) is not None
