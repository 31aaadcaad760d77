"""The models that ship with the application."""

import json
from dataclasses import dataclass
from pathlib import Path

from smp_gui.files.resources import RESOURCES

SAMPLE_LOG = RESOURCES / "examples" / "access.log.gz"
"""What nginx wrote for four gunicorn workers, in tests/benchmarks/pools.py."""


@dataclass(frozen=True)
class Example:
    title: str
    about: str
    path: Path


def examples() -> list[Example]:
    return _listed(RESOURCES / "examples")


def templates() -> list[Example]:
    """Models of events to start from."""
    return _listed(RESOURCES / "templates")


def _listed(folder: Path) -> list[Example]:
    index = json.loads((folder / "index.json").read_text(encoding="utf-8"))
    return [Example(entry["title"], entry["about"], folder / entry["file"]) for entry in index]
