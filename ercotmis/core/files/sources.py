"""Reading the lines of cells in CSV, XML and xlsx files, and in zips of them."""

import csv
import io
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ercotmis.core.files.archives import is_workbook, is_zip, members, opened, unpacked
from ercotmis.core.files.limits import MOST_COLUMNS, MOST_ROW_CHARACTERS, Budget, TooLarge
from ercotmis.core.files.text import decode_text
from ercotmis.core.files.workbooks import sheets
from ercotmis.core.files.xml_rows import xml_lines
from pricing import InvalidInput

Lines = Iterator[tuple[int, list[str]]]  # each line's number in the file, and its cells

_DELIMITERS = ",;\t|"
_LINE = re.compile(r"[^\n]*\n|[^\n]+")
_XML = re.compile(r"\s*<")


class Splitting(NamedTuple):
    """One way to split a file into cells."""

    lines: Lines
    usual_mark: str | None  # the decimal mark that this way implies, if any


class CellSource(NamedTuple):
    """A sheet or a text file. A CSV has a splitting for each delimiter that it might use."""

    sheet: str  # empty for a text file
    splittings: Sequence[Splitting]


def sources(data: bytes, budget: Budget, likely_name: str = "") -> Iterator[CellSource]:
    """Open a file: each sheet of a workbook, each CSV or XML file of a zip, or else its own text.

    In a zip, members with `likely_name` in their names come first.
    """
    if not is_zip(data):
        yield _text_source(data, budget)
        return
    with opened(io.BytesIO(data), budget.limits) as archive:
        listed = members(archive, len(data))
        if is_workbook(archive):
            for name, lines in sheets(archive, len(data), budget):
                yield CellSource(name, [Splitting(lines, ".")])
            return
        likely_first = sorted(
            listed, key=lambda member: (likely_name not in member.filename, member.filename)
        )
        for member in likely_first:
            if member.filename.lower().endswith((".csv", ".xml")):
                budget.take_unpacked(member.file_size)
                content = unpacked(archive, member, budget.limits)
                if not is_zip(content):
                    yield _text_source(content, budget)
        for member in listed:
            if member.filename.lower().endswith((".xlsx", ".zip")):
                raise InvalidInput(f"{member.filename} is not read inside a zip: send it by itself")


def _text_source(data: bytes, budget: Budget) -> CellSource:
    if len(data) > budget.limits.file_bytes:
        raise budget.limits.exceeded(f"it is over {budget.limits.file_bytes:,} bytes")
    text = decode_text(data)
    if _XML.match(text):
        return CellSource("", [Splitting(xml_lines(text.lstrip(), budget), ".")])
    splittings = [
        Splitting(_delimited(text, delimiter, budget), "." if delimiter == "," else None)
        for delimiter in _DELIMITERS
    ]
    return CellSource("", splittings)


def _delimited(text: str, delimiter: str, budget: Budget) -> Lines:
    """Read a text as CSV with this delimiter, within the limits of length and width."""
    row_characters = 0

    def lines() -> Iterator[str]:
        """Feed the reader, and limit a row's length: through quotes it can run over many lines."""
        nonlocal row_characters
        for number, line in enumerate(_LINE.finditer(text), start=1):
            row_characters += line.end() - line.start()
            if row_characters > MOST_ROW_CHARACTERS:
                raise TooLarge(f"row {number} has more than {MOST_ROW_CHARACTERS:,} characters")
            yield line[0]

    # Rows are counted as a spreadsheet shows them: a quoted cell may hold line breaks.
    number = 0
    reader = csv.reader(lines(), delimiter=delimiter, skipinitialspace=True)
    try:
        for number, cells in enumerate(reader, start=1):
            row_characters = 0
            budget.take_row(len(cells))
            if len(cells) > MOST_COLUMNS:
                if "".join(cells[MOST_COLUMNS:]).strip():
                    raise TooLarge(f"row {number} has more than {MOST_COLUMNS:,} columns")
                del cells[MOST_COLUMNS:]
            yield number, cells
    except csv.Error as error:
        raise InvalidInput(f"row {number + 1}: {error}") from None
    if _ends_inside_quotes(text):
        raise InvalidInput(f"row {number} ends inside quotes: the file may be cut short")


def _ends_inside_quotes(text: str) -> bool:
    if text.count('"') % 2 == 0:
        return False
    last_line = text.rstrip().rpartition("\n")[2]
    return last_line.count('"') % 2 == 1
