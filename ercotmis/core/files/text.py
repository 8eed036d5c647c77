"""Reading a file and its text, whichever encoding and line ending it was saved with."""

from pathlib import Path

from pricing import InvalidInput
from pricing.text import decode_text as decode_text


def read_file(path: Path) -> bytes:
    """Read a file's bytes. One that cannot be opened is refused with the system's reason."""
    try:
        return path.read_bytes()
    except OSError as error:
        raise InvalidInput(error.strerror) from None


def joined_cells(cells: list[str]) -> str:
    """Pack a row into one string, in a fraction of its list's memory. No cell can hold a NUL."""
    return "\0".join(cells)


def split_cells(joined: str) -> list[str]:
    """Unpack a row that `joined_cells` packed."""
    return joined.split("\0")
