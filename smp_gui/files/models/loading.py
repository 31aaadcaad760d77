"""Loading and saving models."""

from contextlib import suppress
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

from smp_gui.errors import ModelError
from smp_gui.events.checking import checked_chain, checked_events
from smp_gui.files.disk import read_bytes, write_atomically
from smp_gui.files.logs.file_sets import matching
from smp_gui.files.logs.stations import station_of
from smp_gui.files.models import json_format
from smp_gui.files.models.blocks import Labelled
from smp_gui.files.models.formats import json_model
from smp_gui.files.models.formats.text import blocks_in
from smp_gui.files.models.json_format import Draft
from smp_gui.files.models.readers import READERS, Reader
from smp_gui.files.models.saved import work_format
from smp_gui.files.models.saved.work_format import Project
from smp_gui.files.models.scripts import scripted
from smp_gui.files.models.scripts.roles import Roles, checked_roles
from smp_gui.files.models.scripts.scripted import Scripted
from smp_gui.files.models.source import ModelFile
from smp_gui.model import limits
from smp_gui.model.chain import Chain
from smp_gui.model.events import EventModel
from smp_gui.model.work import Work
from smp_gui.queueing.queue import Queue
from smp_gui.solver.records import Report, ignore

Model = Draft


def load(path: str | PathLike[str], convention: str | None = None, roles: Roles | None = None) -> Model:
    """Read a model file, a MATLAB script, or blocks from CSV, text, xlsx, .mat, .npz or .npy.

    Blocks numbered from zero need a `convention`, "down-first" or "up-first". `roles` say what a script's matrices
    are, as in {"L10": "B1:-1", "tol": "none"}. Raises ModelError, naming the place and the cause, if the file is
    malformed. A saved script that waits for roles loads, and only solving it raises.
    """
    found = read_contents(Path(path), roles)
    if isinstance(found, Chain) and found.script and found.script.omitted:
        return found
    return finished(_as_draft(found, convention))


def parse(document: dict[str, Any]) -> Model:
    """A model from a dictionary in the form of a model file. Blocks may be NumPy arrays."""
    return finished(json_format.draft(document))


def save(model: Model | Draft, path: str | PathLike[str]) -> None:
    """Write a model file. If that fails, a file already there stays as it was."""
    document = json_format.document(model, Path(path).absolute().parent)
    write_atomically(Path(path), (json_format.dumps(document) + "\n").encode())


def save_project(project: Project, path: Path, report: Report = ignore) -> None:
    write_atomically(path, project_file(project, path))


def project_file(project: Project, path: Path) -> bytes:
    """A model with all the work around it."""
    data = (json_format.dumps(work_format.document(project, path.absolute().parent)) + "\n").encode()
    limits.require(len(data), limits.FILE_BYTES, "The file would have {} bytes", "It could not be opened again.")
    return data


def read_project(path: Path) -> Project | Labelled | Scripted:
    """A model file with its work, or the labelled matrices of any other file."""
    source, reader = _owned(path)
    if reader is json_model:
        return work_format.project(json_format.loads(source.text), path.absolute().parent)
    found = reader.read(source)
    return Project(found) if isinstance(found, Draft) else found


def work_of(path: Path) -> Work:
    """What a model file holds around its model. No other file has any."""
    source, reader = _owned(path)
    if reader is not json_model:
        return Work()
    return work_format.project(json_format.loads(source.text), path.absolute().parent).work


def inputs_of(path: Path) -> list[Path]:
    """A model's file, and the logs that it refers to."""
    with suppress(ModelError):  # loading it will say what is wrong
        if path.is_file() and isinstance(found := read_project(path), Project):
            return [path, *logs_of(found.draft, found.work)]
    return [path]


def logs_of(draft: Draft, work: Work) -> list[Path]:
    logs = [path for name in draft.log_files for path in matching(name)] if isinstance(draft, Queue) else []
    return [*logs, work.trace.path] if work.trace else logs


def read_draft(path: Path, convention: str | None = None, roles: Roles | None = None) -> Draft:
    return _as_draft(read_contents(path, roles), convention)


def _as_draft(found: Draft | Labelled | Scripted, convention: str | None) -> Draft:
    return found if isinstance(found, Draft) else scripted.as_chain(found, convention)


def read_contents(path: Path, roles: Roles | None = None) -> Draft | Labelled | Scripted:
    """A model file's model, or the labelled matrices of any other file. The contents tell which it is."""
    source, reader = _owned(path)
    if not roles:
        return reader.read(source)
    stated = checked_roles(roles)
    found = reader.read(replace(source, roles=stated))
    if isinstance(found, Chain) and found.script:
        return scripted.completed(replace(found, script=found.script.with_roles({**found.script.roles, **stated})))
    if not isinstance(found, Scripted):
        raise ModelError("Roles are for the matrices of a script, and this file holds none.")
    return found


def _owned(path: Path) -> tuple[ModelFile, Reader]:
    source = ModelFile(read_bytes(path), path.suffix.lower(), path.parent)
    return source, next(reader for reader in READERS if reader.owns(source))


def in_text(text: str) -> Labelled | Scripted:
    """The labelled matrices of pasted text."""
    return blocks_in(text)


def finished(draft: Draft) -> Model:
    if isinstance(draft, Queue):
        station_of(draft)
    elif isinstance(draft, EventModel):
        checked_events(draft)
    else:
        checked_chain(draft)
    return draft
