"""Values as people write them, and JSON objects whose every key is accounted for."""

import difflib
import math
import re
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from functools import lru_cache
from itertools import chain
from typing import Any

import numpy as np

from smp_gui.errors import ModelError
from smp_gui.model.chain import Array

Place = tuple[Any, ...]
"""A path in a model, such as ("classes", 0, "service")."""

_SIGNS: dict[int, Any] = str.maketrans(
    {"−": "-", "–": "-", "‐": "-", "‑": "-", "⁄": "/", "\u200b": None, "\ufeff": None}
)
_SIGNS |= {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}  # full-width forms
_DECIMAL = re.compile(r"[+-]?(\d++\.?\d*+|\.\d++)([eEdD][+-]?\d+)?", re.ASCII)
THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
"""1,234 and 1.234, where the mark may be a decimal mark or may group thousands."""
_LARGEST_FLOAT = 1e308  # float() raises on an integer a little larger than this
_SHOWN_LENGTH = 40  # characters of a value in a message: half a line of a terminal


def plain(text: str) -> str:
    """Without surrounding space and typographic signs."""
    return text.translate(_SIGNS).strip()


def to_number(text: str) -> float | None:
    """A decimal number with a point or a comma, a fraction or a percentage; None for anything else."""
    text = plain(text).replace(",", ".")
    if text.endswith("%"):
        text = text[:-1] + "/100"
    parts = [part.strip() for part in text.split("/")]
    if len(parts) > 2 or not all(_DECIMAL.fullmatch(part) for part in parts):
        return None
    top, bottom = (float(part.lower().replace("d", "e")) for part in [*parts, "1"][:2])
    return top / bottom if bottom and math.isfinite(top / bottom) else None


def shown(value: object) -> str:
    text = repr(value)
    return text if len(text) <= _SHOWN_LENGTH else text[: _SHOWN_LENGTH - 1] + "…"


def abridged(words: Sequence[str], most: int, between: str = ", ") -> str:
    """So many of them at most, and then "…"."""
    return between.join(words if len(words) <= most else [*words[:most], "…"])


def in_a_list(words: Sequence[str]) -> str:
    """Such as "a, b and c"."""
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def count_of(count: int, noun: str) -> str:
    """Such as "1 server" or "1,200 servers"."""
    return f"1 {noun}" if count == 1 else f"{count:,} {noun}s"


def number(value: Any, what: str, place: Place = ()) -> float:
    """A JSON value as a number; null, an empty cell, is NaN."""
    if value is None:
        return math.nan
    if isinstance(value, int | float | np.number) and not isinstance(value, bool):
        return math.inf if isinstance(value, int) and abs(value) > _LARGEST_FLOAT else float(value)
    if isinstance(value, str) and (parsed := _unambiguous_number(value, what, place)) is not None:
        return parsed
    raise ModelError(f"{what} is {shown(value)}, which is not a number or a fraction such as 1/3.", place)


def _unambiguous_number(text: str, what: str, place: Place) -> float | None:
    if "," in text and THOUSANDS.fullmatch(text.strip()):
        raise ModelError(f"{what} is {text!r}, where the comma could mark decimals or thousands; use a point.", place)
    return to_number(text)


def matrix(
    value: Any, what: str, place: Place = (), stand_in: Callable[[str, int, int], float | None] | None = None
) -> Array:
    """A JSON value as a matrix; a single value is a matrix of one entry.

    `stand_in` is shown each text with its row and column, from 0. It may give a number to take the text's place.
    """
    rows = rectangle(value, what, place)
    if set(map(type, chain.from_iterable(rows))) <= {float, int}:  # the usual case needs no loop in Python
        with suppress(OverflowError):
            return np.array(rows, float)

    def read(entry: Any, i: int, j: int) -> float:
        if stand_in and isinstance(entry, str) and (found := stand_in(entry, i, j)) is not None:
            return found
        return number(entry, f"{what}, row {i + 1}, column {j + 1}", place)

    return np.array(
        [[x if type(x) is float else read(x, i, j) for j, x in enumerate(row)] for i, row in enumerate(rows)]
    )


def rectangle(value: Any, what: str, place: Place) -> list[list[Any]]:
    """Rows of one length, whatever their entries are."""
    rows = value.tolist() if isinstance(value, np.ndarray) else value
    if not isinstance(rows, list):
        return [[rows]]
    if not rows or not all(isinstance(row, list) and row for row in rows):
        raise ModelError(f"{what} must be a list of rows, such as [[0.1, 0.2], [0.3, 0.4]].", place)
    for index, row in enumerate(rows, 1):
        if len(row) != len(rows[0]):
            raise ModelError(f"{what}, row {index} has {len(row)} entries, but row 1 has {len(rows[0])}.", place)
    return rows


def choice(word: object, known: Iterable[str], what: str, place: Place = ()) -> str:
    """The known word that is meant, in any letter case. Anything else is refused, with the likeliest word."""
    names = {_key(name): name for name in known}
    if isinstance(word, str) and _key(word) in names:
        return names[_key(word)]
    likely = likeliest(word, names.values())
    hint = f"did you mean {likely!r}?" if likely else f"choose from {', '.join(names.values())}."
    raise ModelError(f"{shown(word)} is not {what}; {hint}", place)


def likeliest(word: object, known: Iterable[str]) -> str:
    """The known word that it most resembles. Empty if there is none."""
    names = {_key(name): name for name in known}
    return next((names[key] for key in difflib.get_close_matches(_key(str(word)[:60]), names, 1, 0.5)), "")


def members(value: Any, known: Iterable[str], what: str, place: Place = ()) -> dict[str, Any]:
    """A JSON object with its keys spelt as in `known`."""
    if not isinstance(value, dict):
        raise ModelError(f"{what[0].upper()}{what[1:]} must be an object in braces, not {shown(value)}.", place)
    found: dict[str, Any] = {}
    for key, item in value.items():
        name = choice(key, known, f"a key of {what}", place)
        if name in found:
            raise ModelError(f"The key {name!r} stands twice in {what}.", place)
        found[name] = item
    return found


@lru_cache(maxsize=1024)  # the known words come again and again
def _key(word: str) -> str:
    return re.sub(r"[\s-]+", "_", plain(word).lower())
