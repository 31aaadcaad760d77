"""Plain spellings for the symbols that a stream cannot encode, such as π on a Windows console in cp1252."""

import re
import sys
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from itertools import groupby
from typing import Any, TextIO, cast

_SPELLINGS = {
    **{"≈": "~", "≤": "<=", "≥": ">=", "±": "+/-", "−": "-", "×": "x", "·": "*", "⁄": "/", "√": "sqrt "},
    **{"∞": "infinity", "∝": "proportional to", "‖": "||", "†": "^H", "′": "'", "″": "''", "⟩": ">"},
    **{"←": "<-", "→": "->", "↑": "up", "⋯": "...", "–": "-", "—": "-", "‐": "-", "‒": "-", "‘": "'", "’": "'"},
    **{"“": '"', "”": '"', "‹": "<", "›": ">", "▸": ">", "▾": "v", "✓": "yes", "✗": "no", "✕": "x"},
    **{"λ": "lambda", "Σ": "sum ", "µ": "u", "Â": "A-hat", "\N{COMBINING CIRCUMFLEX ACCENT}": "-hat"},
}
_SCRIPT_MARKS = {"<sub>": "_", "<super>": "^"}
_GREEK = re.compile(r"GREEK (SMALL|CAPITAL) LETTER (\w+)")
_NOT_ASCII = re.compile(r"[^\0-\x7f]+")
_CELL = re.compile(r"([^ \n]+(?: [^ \n]+)*)( {2,}|)")  # text, and any gap before a table's next column
_LEAST_GAP = 2


def can_write(text: str, stream: TextIO) -> bool:
    try:
        text.encode(getattr(stream, "encoding", None) or "utf-8")
    except UnicodeEncodeError:
        return False
    return True


def spelled(text: str, stream: TextIO) -> str:
    """The text as the stream can write it. The gap after a longer spelling shrinks, so that columns stay in line."""

    def cell(found: re.Match[str]) -> str:
        plain = _NOT_ASCII.sub(lambda run: _spelled_run(run[0], stream), found[1])
        return plain + (found[2] and " " * max(len(found[0]) - len(plain), _LEAST_GAP))

    return text if can_write(text, stream) else _CELL.sub(cell, text)


def _spelled_run(run: str, stream: TextIO) -> str:
    """An index or a power is spelled whole, even if the stream has some of its digits."""
    if can_write(run, stream):
        return run
    parts = []
    for mark, group in groupby(run, _script_mark):
        parts += [mark, *(_spelled_character(it if not mark else _decomposed(it), stream) for it in group)]
    return "".join(parts)


def _script_mark(character: str) -> str:
    return _SCRIPT_MARKS.get(unicodedata.decomposition(character).partition(" ")[0], "")


def _decomposed(character: str) -> str:
    return unicodedata.normalize("NFKD", character)


def _spelled_character(character: str, stream: TextIO) -> str:
    if can_write(character, stream):
        return character
    if character in _SPELLINGS:
        return _SPELLINGS[character]
    if (parts := _decomposed(character)) != character:
        return "".join(_spelled_character(part, stream) for part in parts if not unicodedata.combining(part))
    if greek := _GREEK.fullmatch(unicodedata.name(character[0], "")):
        return greek[2].lower() if greek[1] == "SMALL" else greek[2].capitalize()
    return character.encode("ascii", "backslashreplace").decode()


class _Spelling:
    """A stream that spells out what it cannot encode."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream

    def write(self, text: str) -> int:
        self._stream.write(spelled(text, self._stream))
        return len(text)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)


@contextmanager
def spelling_streams() -> Iterator[None]:
    """A program that was started without a console has no streams."""
    out, err = (stream and cast(TextIO, _Spelling(stream)) for stream in (sys.stdout, sys.stderr))
    with redirect_stdout(out), redirect_stderr(err):
        yield
