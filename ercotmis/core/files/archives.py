"""Opening zips, within limits that keep a small one from unpacking without end."""

import io
import lzma
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import PurePosixPath
from typing import IO

from ercotmis.core.files.limits import ON_DISK, FileLimits, TooLarge
from pricing import InvalidInput

_MOST_SHRINKAGE = 200  # ERCOT's files shrink by 5 to 40 times
_ALWAYS_ALLOWED_BYTES = 20_000_000
_LITTER = ("thumbs.db", "desktop.ini", "__macosx")
_DAMAGE = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, RuntimeError, UnicodeError)
_DIRECTORY_ENTRY = b"PK\x01\x02"
_PIECE_BYTES = 1 << 22


def is_zip(data: bytes) -> bool:
    """Whether the bytes begin as a zip does, be it full or empty."""
    return data.startswith((b"PK\x03\x04", b"PK\x05\x06"))


def is_workbook(archive: zipfile.ZipFile) -> bool:
    """Whether the zip is an xlsx workbook, and not a bundle of separate files."""
    return "xl/workbook.xml" in archive.namelist()


def is_litter(name: str) -> bool:
    """Whether the path is something that Windows, macOS or Excel leaves beside people's files."""
    for part in PurePosixPath(name.lower()).parts:
        is_hidden = part.startswith((".", "~$")) and part != ".."
        if is_hidden or part in _LITTER:
            return True
    return False


def most_unpacked_bytes(packed_bytes: int) -> int:
    """The most that a zip of this size may unpack to before it is refused as too large."""
    return max(_MOST_SHRINKAGE * packed_bytes, _ALWAYS_ALLOWED_BYTES)


@contextmanager
def opened(file: IO[bytes], limits: FileLimits = ON_DISK) -> Iterator[zipfile.ZipFile]:
    """Open a zip. Damage found in it, now or while it is open, is raised as InvalidInput."""
    if _count_entries(file) > limits.files:
        raise limits.exceeded(f"it holds more than {limits.files:,} files")
    try:
        with zipfile.ZipFile(file) as archive:
            yield archive
    except _DAMAGE as error:
        raise InvalidInput(f"the zip cannot be read: {error}") from None


def _count_entries(file: IO[bytes]) -> int:
    """Count a zip's files before parsing its directory, which takes ten times its own size."""
    file.seek(0)
    return sum(
        piece.count(_DIRECTORY_ENTRY) for piece in iter(lambda: file.read(_PIECE_BYTES), b"")
    )


def unpacked(
    archive: zipfile.ZipFile, member: zipfile.ZipInfo, limits: FileLimits = ON_DISK
) -> bytes:
    """Unpack one member of a zip whole, unless it is larger than one file may be."""
    if member.file_size > limits.file_bytes:
        raise limits.exceeded(f"{member.filename} unpacks to more than {limits.file_bytes:,} bytes")
    whole = io.BytesIO()
    whole.writelines(pieces(archive, member, _PIECE_BYTES, limits))
    return whole.getvalue()


def pieces(
    archive: zipfile.ZipFile, member: zipfile.ZipInfo, size: int, limits: FileLimits
) -> Iterator[bytes]:
    """Unpack one member of a zip, `size` bytes at a time.

    Asked for all of a member at once, Python inflates even what is past its declared size.
    """
    is_ordinary = member.compress_type in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
    if not (is_ordinary or limits.allows_any_compression):
        raise InvalidInput("it cannot be unpacked: zip it with the ordinary method, Deflate")
    try:
        with archive.open(member) as file:
            yield from iter(lambda: file.read(size), b"")
    except (*_DAMAGE, OSError, ValueError) as error:  # bzip2's damage, and an offset out of range
        raise InvalidInput(f"it cannot be unpacked: {error}") from None


def members(archive: zipfile.ZipFile, packed_bytes: int) -> list[zipfile.ZipInfo]:
    """List the files in a zip, without folders and litter, and refuse one that unpacks too far.

    The directory is enough to judge by, since no member is read past the size that it declares.
    """
    files = [member for member in archive.infolist() if not member.is_dir()]
    listed = [member for member in files if not is_litter(member.filename)]
    if sum(member.file_size for member in listed) > most_unpacked_bytes(packed_bytes):
        raise TooLarge(f"it unpacks to more than {_MOST_SHRINKAGE} times its size")
    return listed
