"""Zip archives, which xlsx and npz files both are."""

import io
import zipfile

from smp_gui.errors import ModelError
from smp_gui.model import limits

ZIP_SIGNATURE = b"PK\x03\x04"


def archive_members(data: bytes) -> list[zipfile.ZipInfo]:
    try:
        return zipfile.ZipFile(io.BytesIO(data)).infolist()
    except (zipfile.BadZipFile, NotImplementedError, ValueError, OSError):
        raise ModelError(
            "The file is damaged or cut short: it starts as an xlsx or npz archive, but is not one."
        ) from None


def check_archive(data: bytes) -> None:
    """Refuse one that is damaged, or that unpacks past the limit."""
    unpacked = sum(member.file_size for member in archive_members(data))
    limits.require(unpacked, 2 * limits.FILE_BYTES, "Unpacked, the file has {} bytes")
