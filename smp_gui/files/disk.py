"""Bytes and text from the disk, and writes that either finish or change nothing."""

import codecs
import os
import re
import secrets
import shutil
from pathlib import Path

from smp_gui.errors import ModelError
from smp_gui.model import limits

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]


def read_bytes(path: Path) -> bytes:
    try:
        limits.require(path.stat().st_size, limits.FILE_BYTES, "The file has {} bytes")
        with path.open("rb") as file:
            data = file.read(limits.FILE_BYTES + 1)  # a pipe has no size to ask for
    except OSError as error:
        raise ModelError(f"Cannot read {path}: {error.strerror}.") from None
    limits.require(len(data), limits.FILE_BYTES, "The file has at least {} bytes")
    if not data.strip():
        raise ModelError(f"The file {path.name} is empty.")
    return data


def decode(data: bytes) -> str:
    """Text in any usual encoding, with every line end as \\n."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8")
    if encoding == "utf-8" and data[:400].count(0) > len(data[:400]) // 4:  # UTF-16 without its mark
        encoding = "utf-16-be" if data[:400:2].count(0) > data[1:400:2].count(0) else "utf-16-le"
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        from charset_normalizer import from_bytes

        # A code page changes names and titles only: digits and labels are the same in all of them.
        pages = ["cp1252", "cp1250", "cp1251", "shift_jis", "gb18030", "mac_roman"]
        guesses = {guess.encoding: guess for guess in from_bytes(data[:200_000], cp_isolation=pages)}
        text = data.decode("cp1252" if "cp1252" in guesses else next(iter(guesses), "cp1252"), "replace")
    text = text.lstrip("\ufeff").rstrip("\x1a\0")
    if "\0" in text:
        raise ModelError("The file is not text, nor an xlsx, mat or npz file.")
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return re.sub(r"(?m)^```\w*$", "", text) if text.startswith("```") else text  # as copied from a chat or a wiki


def write_atomically(path: Path, data: bytes) -> None:
    """Write beside the file, then rename: a full disk or a kill leaves the old file whole."""
    path = Path(os.path.realpath(path))  # through a link, not over it
    temporary = path.with_name(f".{secrets.token_hex(6)}.tmp")
    try:
        if path.exists() and not os.access(path, os.W_OK):
            raise PermissionError(13, "The file is read-only")
        with temporary.open("xb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        if path.exists():
            shutil.copymode(path, temporary)
        temporary.replace(path)
    except OSError as error:
        if os.path.exists(temporary):
            temporary.unlink()
        raise ModelError(f"Cannot save {path}: {error.strerror}. Nothing there was changed.") from None


def state_folder() -> Path:
    """Where settings, unsaved work and the jobs of hardware runs are kept. SMP_GUI_HOME overrides it."""
    from platformdirs import user_state_path

    return Path(os.environ.get("SMP_GUI_HOME") or user_state_path("smp-gui", appauthor=False))
