"""Loading and saving models."""

from os import PathLike
from pathlib import Path
from typing import Any

from smp_gui.files import json_format
from smp_gui.files.disk import decode, read_bytes, write_atomically
from smp_gui.files.json_format import Draft
from smp_gui.model.queue import Queue
from smp_gui.model.validation import checked
from smp_gui.queueing.station import Station

Model = Draft


def load(path: str | PathLike[str], convention: str | None = None) -> Model:
    """Read a model file. Raises ModelError, naming the place and the cause, if it is malformed."""
    return finished(read_draft(Path(path), convention))


def parse(document: dict[str, Any]) -> Model:
    """A model from a dictionary in the form of a model file. Blocks may be NumPy arrays."""
    return finished(json_format.draft(document))


def save(model: Model | Draft, path: str | PathLike[str]) -> None:
    """Write a model file. If that fails, a file already there stays as it was."""
    write_atomically(Path(path), (json_format.dumps(json_format.document(model)) + "\n").encode())


def read_draft(path: Path, convention: str | None = None) -> Draft:
    return json_format.draft(json_format.loads(decode(read_bytes(path))))


def finished(draft: Draft) -> Model:
    if isinstance(draft, Queue):
        Station.of(draft)
    else:
        checked(draft)
    return draft
