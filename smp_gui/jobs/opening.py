"""What a file or a pasted text holds, read off the window's thread."""

from dataclasses import dataclass, field, replace
from pathlib import Path

from smp_gui.errors import ModelError
from smp_gui.files.disk import decode, read_bytes
from smp_gui.files.logs.readers import is_plainly_a_log
from smp_gui.files.models import blocks
from smp_gui.files.models.blocks import Labelled
from smp_gui.files.models.json_format import Draft
from smp_gui.files.models.loading import in_text, read_contents, read_project
from smp_gui.files.models.saved.work_format import Project
from smp_gui.files.models.scripts import scripted
from smp_gui.files.models.scripts.scripted import Scripted
from smp_gui.jobs.findings import Inspection
from smp_gui.jobs.inspection import inspect_chain
from smp_gui.model.chain import Chain
from smp_gui.model.editing import new_chain
from smp_gui.model.validation import check_size
from smp_gui.model.writing import SCRIPT, Script
from smp_gui.solver.records import Report, ignore


@dataclass(frozen=True)
class Opened:
    """A project, or else the `readings` that blocks numbered from zero could have, by convention.

    Only a `whole` model file may be saved over. `problem` says which part of one could not be read.
    """

    project: Project | None = None
    whole: bool = False
    problem: str = ""
    readings: dict[str, tuple[Chain, Inspection]] = field(default_factory=dict)
    is_log: bool = False


def open_file(path: Path, report: Report = ignore) -> Opened:
    """A file that is plainly a log is not searched for blocks, which would take minutes in a long one."""
    try:
        return Opened(is_log=True) if is_plainly_a_log(path) else _of_a_model(path)
    except blocks.NoLabels:
        if path.suffix.lower() in (".m", ".mat", ".npz", ".npy"):
            raise
        return Opened(is_log=True)


def _of_a_model(path: Path) -> Opened:
    try:
        found = read_project(path)
        return Opened(found, whole=True) if isinstance(found, Project) else _of_blocks(found)
    except ModelError as error:
        if error.place[:1] == (SCRIPT,) and path.is_file():
            return _to_be_mended(decode(read_bytes(path)))
        if not (path.is_file() and path.suffix.lower() == ".json"):
            raise
        model = read_contents(path)  # raises again unless only the work around the model is at fault
        assert isinstance(model, Draft)
        return Opened(Project(model), problem=str(error))


def open_text(text: str, report: Report = ignore) -> Opened:
    try:
        return _of_blocks(in_text(text))
    except ModelError as error:
        if error.place[:1] != (SCRIPT,):
            raise
        return _to_be_mended(text)


def _to_be_mended(script: str) -> Opened:
    """A script with a fault opens in its editor."""
    return Opened(Project(scripted.completed(replace(new_chain(), script=Script("\n".join(script.splitlines()))))))


def _of_blocks(labelled: Labelled | Scripted) -> Opened:
    try:
        check_size(chain := scripted.as_chain(labelled, None))
        return Opened(Project(chain))
    except blocks.ConventionNeeded:
        chains = {name: scripted.as_chain(labelled, name) for name in blocks.CONVENTIONS}
    for chain in chains.values():
        check_size(chain)
    return Opened(readings={name: (chain, inspect_chain(chain)) for name, chain in chains.items()})
