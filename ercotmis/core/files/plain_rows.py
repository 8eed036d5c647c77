"""A shortcut past the XML parser, for the rows of a sheet that are in Excel's plainest form.

Nearly every row of a long workbook is, and a pattern reads it in less than half the time.
"""

import re
from collections.abc import Iterable, Iterator

_ROW_END = b"</row>"
_ROW_START = r'<row r="(\d{1,9})"(?: [\w:]++="[\w:.]*+")*+ ?>'
_FILLED_CELL = r'<c r="([A-Z]{1,3})\d++"(?: s="(\d++)")?(?: t="([sn])")?><v>([-+.\dE]++)</v></c>'
_BLANK_CELL = r'<c r="[A-Z]{1,3}\d++"(?: s="\d++")? ?/>'
_ROWS = rf"(?:\s*+{_ROW_START}(?:{_FILLED_CELL}|{_BLANK_CELL})*+</row>)++"
# Its groups are dropped, since Python cannot capture inside a possessive repeat.
_WHOLE_ROWS = re.compile(re.sub(r"\((?!\?)", "(?:", _ROWS).encode())
_ROW = re.compile(_ROW_START)
_CELL = re.compile(_FILLED_CELL)

# The letters of its column, its style, its type and its stored value. The middle two may be empty.
Cell = tuple[str, str, str, str]


def cut_after_rows(pieces: Iterable[bytes]) -> Iterator[bytes]:
    """Cut the same bytes again, into pieces that end where a row does wherever they can."""
    left_over = b""
    for piece in pieces:
        rows, row_end, left_over = (left_over + piece).rpartition(_ROW_END)
        if row_end:
            yield rows + row_end
        else:
            yield left_over
            left_over = b""
    yield left_over


def is_plain(piece: bytes) -> bool:
    """Whether a piece of a sheet is only whole rows of numbers, shared strings and blanks."""
    return _WHOLE_ROWS.fullmatch(piece) is not None


def plain_rows(piece: bytes) -> Iterator[tuple[int, list[Cell]]]:
    """Read the number and the filled cells of each row of a plain piece."""
    for row in piece.decode().split(_ROW_END.decode()):
        start = _ROW.search(row)
        if start:
            yield int(start[1]), _CELL.findall(row, start.end())
