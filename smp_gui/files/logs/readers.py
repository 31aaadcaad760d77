"""Which reader owns a log. A new format is one module in `formats/`, and one entry in READERS."""

import re
from pathlib import Path
from typing import Protocol

from smp_gui.errors import ModelError
from smp_gui.files.logs.formats import delimited, jmeter_xml, json_document, json_lines, lines, parquet, workbook
from smp_gui.files.logs.source import LogFile
from smp_gui.files.logs.table import Table
from smp_gui.model.fields import choice

_ARRAYS = (".mat", ".npz", ".npy")
_STAMP = re.compile(r"\d:\d\d:\d\d|\d{4}-\d\d-\d\d|(?<![\d.])(?<!0,)1\d{9}")  # a clock, a date, or Unix time
_START = 20_000  # characters


class Reader(Protocol):
    """`NAME` is the value of the option `format`."""

    @property
    def NAME(self) -> str: ...

    @property
    def TITLE(self) -> str: ...

    def owns(self, file: LogFile) -> bool: ...

    def read(self, file: LogFile) -> Table: ...


READERS: tuple[Reader, ...] = (
    parquet,
    workbook,
    lines.GATLING,  # refuses a file that is not text, so binary formats go above it
    jmeter_xml,
    json_document,
    json_lines,
    lines.AWS,
    lines.ENVOY,
    lines.HAPROXY,
    lines.ACCESS,
    delimited,  # takes whatever is left
)
"""The first that owns a file reads it."""
SUFFIXES = (".csv", ".tsv", ".txt", ".log", ".jtl", ".xml", ".json", ".jsonl", ".ndjson", ".gz", ".xlsx", ".parquet")
"""For file dialogs alone: the contents tell the format."""
FORMATS = {reader.NAME: reader for reader in READERS}


def open_table(path: Path, format: str = "") -> tuple[Table, Reader]:
    if path.suffix.lower() in _ARRAYS:
        raise ModelError(f"A trace is read from CSV, text or xlsx; save the column of {path.name} as one of these.")
    file = LogFile(path)
    owner = (
        FORMATS[choice(format, FORMATS, "a format of log")] if format else next(it for it in READERS if it.owns(file))
    )
    if not file.small and owner not in (parquet, workbook, json_document):
        _ = file.survey  # refuses what is too large
    table = owner.read(file)
    if not any(table.layout.kinds):
        raise ModelError(f"There are no numbers or time stamps in {path.name}, read as {owner.NAME}.")
    return table, owner


def is_plainly_a_log(path: Path) -> bool:
    """Told from its start alone. A model can be a single line of JSON, but never two."""
    if not path.is_file() or path.suffix.lower() in _ARRAYS:
        return False
    file = LogFile(path)
    if file.gzipped or file.start.startswith((b"MATLAB", b"\x93NUMPY", b"# Created by Octave")):
        return file.gzipped
    owner = next(reader for reader in READERS if reader.owns(file))
    if owner is delimited:
        return _is_a_table_of_requests(file.head)
    return owner is not workbook and (owner is not json_lines or "\n" in file.head.strip())


def _is_a_table_of_requests(text: str) -> bool:
    """Whether most of its first lines have a time stamp. Above blocks, only a title may."""
    lines = list(filter(str.strip, text[:_START].split("\n")))
    return not text.lstrip().startswith("{") and 2 * sum(bool(_STAMP.search(line)) for line in lines) > len(lines)
