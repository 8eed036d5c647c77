"""Zips, and the limits that keep a small one from unpacking without end."""

import lzma
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import PurePosixPath
from typing import IO

from pricing import InvalidInput

MOST_FILE_BYTES = 1_000_000_000
_MOST_MEMBERS = 500_000
_MOST_SHRINKAGE = 200  # ERCOT's files shrink by 5 to 40 times
_ALWAYS_ALLOWED_BYTES = 20_000_000
_LITTER = ("thumbs.db", "desktop.ini", "__macosx")
_DAMAGE = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, RuntimeError, UnicodeError)


class TooLarge(InvalidInput):
    """Past a stated limit."""


def is_zip(data: bytes) -> bool:
    return data.startswith((b"PK\x03\x04", b"PK\x05\x06"))


def is_workbook(archive: zipfile.ZipFile) -> bool:
    return "xl/workbook.xml" in archive.namelist()


def is_litter(name: str) -> bool:
    """What Windows, macOS and Excel leave beside people's files."""
    parts = PurePosixPath(name.lower()).parts
    return any(part in _LITTER or (part.startswith((".", "~$")) and part != "..") for part in parts)


def most_unpacked_bytes(packed_bytes: int) -> int:
    return max(_MOST_SHRINKAGE * packed_bytes, _ALWAYS_ALLOWED_BYTES)


@contextmanager
def opened(file: IO[bytes]) -> Iterator[zipfile.ZipFile]:
    try:
        with zipfile.ZipFile(file) as archive:
            yield archive
    except _DAMAGE as error:
        raise InvalidInput(f"the zip cannot be read: {error}") from None


def unpacked(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> bytes:
    try:
        return archive.read(member)
    except (*_DAMAGE, OSError, ValueError) as error:  # bzip2's damage, and an offset out of range
        raise InvalidInput(f"it cannot be unpacked: {error}") from None


def members(archive: zipfile.ZipFile, packed_bytes: int) -> list[zipfile.ZipInfo]:
    """Judged from the directory alone. Python never unpacks more than it declares."""
    listed = [m for m in archive.infolist() if not (m.is_dir() or is_litter(m.filename))]
    if len(listed) > _MOST_MEMBERS:
        raise TooLarge(f"it holds more than {_MOST_MEMBERS:,} files")
    if sum(each.file_size for each in listed) > most_unpacked_bytes(packed_bytes):
        raise TooLarge(f"it unpacks to more than {_MOST_SHRINKAGE} times its size")
    if large := next((each for each in listed if each.file_size > MOST_FILE_BYTES), None):
        raise TooLarge(f"{large.filename} unpacks to more than {MOST_FILE_BYTES:,} bytes")
    return listed
