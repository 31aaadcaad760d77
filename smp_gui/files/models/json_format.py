"""The model file: JSON, format 1."""

import json
import os
import re
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

import numpy as np

from smp_gui.errors import ModelError
from smp_gui.files.disk import relative_name
from smp_gui.files.models import event_format, formulas, parameters
from smp_gui.files.models.blocks import CONVENTIONS
from smp_gui.files.models.scripts import scripted
from smp_gui.files.models.scripts.roles import checked_roles
from smp_gui.model import editing, limits
from smp_gui.model.chain import Array, Chain, Row
from smp_gui.model.events import EventModel
from smp_gui.model.fields import choice, matrix, members, number, plain, shown
from smp_gui.model.writing import RATE, Cell, Script, block_name
from smp_gui.queueing.queue import Queue
from smp_gui.queueing.schema import as_json

FORMAT = 1
Draft = Chain | EventModel | Queue
"""A model that may be unfinished or invalid."""

_ALL_BUT_BRACKETS = re.compile(r'"(?:[^"\\\n]++|\\.)*+"?|[^\[\]{}"]++')  # a string, or a run outside strings
_JUMP = re.compile(r"[+-]?[0-9]{1,30}")
_OF_A_SCRIPT = ("script", "convention", "roles")
_OF_BLOCKS = ("A", "B", *_OF_A_SCRIPT, "arrival_rate", "servers", "phases")
_OF_EVENTS = ("variables", "events")
_KEYS = ("format", "name", "time", "parameters", *_OF_BLOCKS, *_OF_EVENTS, "measures", "queue", "work")
_INTEGER_DIGITS = 18  # so many always fit in 64 bits


def same_model(one: Draft, other: Draft) -> bool:
    """Whether they differ by their names at most. Models are immutable, so their parts are compared by identity."""
    parts = (getattr(one, part.name) is getattr(other, part.name) for part in fields(one) if part.name != "name")
    return type(one) is type(other) and all(parts)


def loads(text: str) -> Any:
    limits.require(_nesting(text), limits.NESTING, "The file's brackets nest {} deep")
    try:
        return json.loads(text, object_pairs_hook=_without_repeats, parse_int=_integer)
    except json.JSONDecodeError as error:
        cause = _cause(text, error)
        raise ModelError(f"The file is not valid JSON at line {error.lineno}, column {error.colno}: {cause}.") from None


def _nesting(text: str) -> int:
    """How deep the brackets nest, found without the recursion that a deep file would exhaust."""
    brackets = np.frombuffer(_ALL_BUT_BRACKETS.sub("", text).encode(), np.uint8)
    opens = (brackets == ord("[")) | (brackets == ord("{"))
    return int(np.cumsum(np.where(opens, np.int8(1), np.int8(-1)), dtype=np.int32).max(initial=0))


def _cause(text: str, error: json.JSONDecodeError) -> str:
    if text.startswith(("//", "/*", "#"), error.pos):
        return "JSON has no comments"
    if text.startswith(("]", "}"), error.pos) and text[: error.pos].rstrip().endswith(","):
        return "no comma may stand before a closing bracket"
    return "the file ends too early" if error.pos >= len(text.rstrip()) else error.msg.lower()


def _integer(text: str) -> float:
    return int(text) if len(text) <= _INTEGER_DIGITS else float(text)


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found = {}
    for key, value in pairs:
        if key in found:
            raise ModelError(f"The key {shown(key)} stands twice in one object; one of the two would be lost.")
        found[key] = value
    return found


def draft(document: Any, folder: Path = Path()) -> Draft:
    """The model in a JSON document that lies in `folder`. Its form is checked, but not yet its numbers."""
    _require_known_format(document)
    found = members(document, _KEYS, "the model")
    name = str(found.get("name") or "")
    if "queue" in found:
        if extra := sorted(found.keys() - {"format", "name", "queue", "work"}):
            raise ModelError(f"The key {extra[0]!r} belongs to a chain, so it cannot stand beside 'queue'.")
        return Queue.of(found["queue"], name).with_log_names(lambda log: found_log(log, folder))
    if found.keys() & _OF_EVENTS:
        return replace(_of_events(found), name=name)
    if not found.keys() & {"A", "script"}:
        raise ModelError("The model has neither blocks under 'A', nor a 'script', nor 'events', nor a 'queue'.")
    return replace(
        _of_a_script(found) if "script" in found else _of_blocks(found),
        name=name,
        measures=event_format.measures(found.get("measures")),
        phase_names=event_format.names(found.get("phases", ()), "The phases"),
        servers=event_format.formula_text(found.get("servers"), "The number of servers"),
    )


def _of_events(found: dict[str, Any]) -> EventModel:
    if extra := sorted(found.keys() & _OF_BLOCKS):
        raise ModelError(f"The key {extra[0]!r} belongs to a chain of blocks, so it cannot stand beside 'events'.")
    if choice(found.get("time", "continuous"), ("discrete", "continuous"), "a kind of time") != "continuous":
        raise ModelError("Events happen at rates, so their time cannot be discrete.")
    return parameters.with_parameters(event_format.event_model(found), _parameters(found))


def found_log(log: Path, folder: Path) -> str:
    """In memory, a log's path is absolute. One that is not where the model says may have been put beside it."""
    places = folder / log, folder / log.name
    return os.path.abspath(next(filter(os.path.exists, places), places[0]))


def _require_known_format(document: Any) -> None:
    """This comes before the keys are checked, since a later format may have keys that this one lacks."""
    keys = {str(key).strip().lower(): value for key, value in document.items()} if isinstance(document, dict) else {}
    version = number(keys.get("format", FORMAT), "The format")
    if version != FORMAT:
        raise ModelError(f"The file has format {version:g}, and this version reads format {FORMAT}; update smp-gui.")


def _of_blocks(found: dict[str, Any]) -> Chain:
    if "convention" in found:
        raise ModelError("The key 'convention' belongs to a 'script'; the keys of 'A' are changes of level.")
    if "roles" in found:
        raise ModelError("The key 'roles' belongs to a 'script'; the keys of 'A' and 'B' say what each block is.")
    boundary = found.get("B") or []
    if not isinstance(boundary, list):
        raise ModelError('B must be a list with one object for each boundary level, such as [{"0": …, "1": …}].')
    written: dict[Cell, str] = {}
    chain = Chain(
        _row(found["A"], None, written),
        tuple(_row(row, level, written) for level, row in enumerate(boundary)),
        choice(found.get("time", "discrete"), ("discrete", "continuous"), "a kind of time"),
    )
    chain = formulas.evaluated(parameters.with_parameters(chain, _parameters(found)), written)
    return _with_rate(chain, found.get("arrival_rate"))


def _of_a_script(found: dict[str, Any]) -> Chain:
    """A script with a fault still opens, to be mended."""
    if extra := sorted(found.keys() & {"A", "B", "time"}):
        raise ModelError(f"The key {extra[0]!r} cannot stand beside 'script', which makes the blocks.")
    lines = found["script"] if isinstance(found["script"], list) else [found["script"]]
    if not all(isinstance(line, str) for line in lines):
        raise ModelError("The script must be a text, or a list of its lines.")
    convention = found.get("convention") and choice(found["convention"], CONVENTIONS, "a convention")
    script = Script("\n".join(lines), convention or None, checked_roles(found.get("roles") or {}))
    rate = found.get("arrival_rate")
    chain = replace(editing.new_chain(), script=script)
    chain = replace(chain, formulas={RATE: str(rate)}) if formulas.is_formula(rate) else _with_rate(chain, rate)
    stated = {name: parameters.parameter(name, value) for name, value in _parameters(found).items()}
    return _with_stated(scripted.completed(chain), stated)


def _with_stated(chain: Chain, stated: dict[str, float]) -> Chain:
    """A parameter that is stated beside a script is written into it. One that repeats the script changes nothing."""
    from smp_gui.scripts.program import sets

    assert chain.script
    if chain.script.problem and not chain.script.omitted:
        return replace(chain, parameters=stated)
    for name in sorted(stated.keys() - chain.parameters.keys()):
        if not sets(chain.script.text, name, stated[name]):
            raise ModelError(f"The parameter {name} is not a scalar that the script's blocks depend on.")
    changed = {name: value for name, value in stated.items() if value != chain.parameters.get(name, value)}
    return scripted.completed(parameters.with_parameters(chain, changed)) if changed else chain


def _parameters(found: dict[str, Any]) -> dict[str, Any]:
    stated = found.get("parameters") or {}
    if not isinstance(stated, dict):
        raise ModelError('The parameters must be an object of names and numbers, such as {"lambda": 3, "mu": 2}.')
    return {str(name).strip(): value for name, value in stated.items()}


def _with_rate(chain: Chain, rate: Any) -> Chain:
    if formulas.is_formula(rate):
        return formulas.evaluated(chain, {RATE: rate})
    return replace(chain, arrival_rate=None if rate is None else number(rate, "The arrival_rate"))


def _row(value: Any, level: int | None, written: dict[Cell, str]) -> Row:
    """Its formulas are added to `written`, and their cells left at 0."""
    name = "A" if level is None else f"B[{level}]"
    if not isinstance(value, dict) or not value:
        raise ModelError(f'{name} must be an object of blocks by change of level, such as {{"-1": …, "0": …}}.')
    row = {}
    for key, block in value.items():
        if not _JUMP.fullmatch(plain(str(key))):
            raise ModelError(f"The key {shown(key)} of {name} is not a change of level, such as -1, 0 or 2.")
        if (jump := int(plain(str(key)))) in row:
            raise ModelError(f"Block {block_name(level, jump)} stands twice.")
        row[jump] = _block(block, level, jump, written)
    return dict(sorted(row.items()))


def _block(value: Any, level: int | None, jump: int, written: dict[Cell, str]) -> Array:
    def set_aside(text: str, i: int, j: int) -> float | None:
        if not formulas.is_formula(text):
            return None
        written[level, jump, i, j] = text.strip()
        return 0.0

    return matrix(value, f"Block {block_name(level, jump)}", (level, jump), set_aside)


def document(model: Draft, folder: Path | None = None) -> dict[str, Any]:
    """A log is named from the `folder` where the document will lie, or without one by its bare name."""
    if isinstance(model, Queue):
        model = model.with_log_names(lambda log: relative_name(log, folder or log.parent))
        return {"format": FORMAT, **({"name": model.name} if model.name else {}), "queue": as_json(model)}

    model = scripted.completed(model) if isinstance(model, Chain) else model
    parts = {
        "format": FORMAT,
        "name": model.name,
        "time": model.time if isinstance(model, Chain) and not model.script else None,
        "parameters": {**model.parameters, **model.derived},
        **(_chain_document(model) if isinstance(model, Chain) else event_format.document(model)),
        "measures": dict(model.measures),
    }
    return {key: value for key, value in parts.items() if value not in (None, "", [], {}) or key in _OF_EVENTS}


def _chain_document(chain: Chain) -> dict[str, Any]:
    return {
        "arrival_rate": chain.formulas.get(RATE, chain.arrival_rate),
        "servers": chain.servers,
        "phases": list(chain.phase_names),
        **(_script_document(chain.script) if chain.script else _blocks_document(chain)),
    }


def _script_document(script: Script) -> dict[str, Any]:
    return {"convention": script.convention, "roles": dict(script.roles), "script": script.text.split("\n")}


def _blocks_document(chain: Chain) -> dict[str, Any]:
    rows = {
        level: {str(jump): np.where(np.isfinite(row[jump]), row[jump], np.array(None)).tolist() for jump in sorted(row)}
        for level, row in chain.rows()
    }
    for (level, jump, i, j), formula in editing.cell_formulas(chain).items():
        rows[level][str(jump)][i][j] = formula
    return {"A": rows.pop(None), "B": list(rows.values())}


def dumps(value: Any, indent: str = "", by_lines: bool = False) -> str:
    """JSON with each row of numbers, and each line of a script, on a line of its own."""
    inner = indent + "  "
    if isinstance(value, dict) and value:
        lines = [f"{inner}{json.dumps(key)}: {dumps(item, inner, key == 'script')}" for key, item in value.items()]
        return "{\n" + ",\n".join(lines) + f"\n{indent}}}"
    if isinstance(value, list) and value and (by_lines or isinstance(value[0], list | dict)):
        return "[\n" + ",\n".join(inner + dumps(item, inner) for item in value) + f"\n{indent}]"
    return json.dumps(value)
