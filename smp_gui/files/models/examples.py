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
    folder = RESOURCES / "examples"
    index = json.loads((folder / "index.json").read_text(encoding="utf-8"))
    return [Example(entry["title"], entry["about"], folder / entry["file"]) for entry in index]
