"""The lines of cells in CSV, XML and xlsx files, and in zips of them."""

import csv
import io
import re
from collections.abc import Iterator, Sequence

from ercotmis.core.files.archives import is_workbook, is_zip, members, opened, unpacked
from ercotmis.core.files.limits import MOST_COLUMNS, MOST_ROW_CHARACTERS, Budget, TooLarge
from ercotmis.core.files.text import decode_text
from ercotmis.core.files.workbooks import sheets
from ercotmis.core.files.xml_rows import xml_lines
from pricing import InvalidInput

Lines = Iterator[tuple[int, list[str]]]
# A sheet's name, and each way to read it with the decimal mark that way implies.
Source = tuple[str, Sequence[tuple[Lines, str | None]]]

_DELIMITERS = ",;\t|"
_LINE = re.compile(r"[^\n]*\n|[^\n]+")
_XML = re.compile(r"\s*<")


def sources(data: bytes, budget: Budget, likely_name: str = "") -> Iterator[Source]:
    if not is_zip(data):
        yield _text_source(data, budget)
        return
    with opened(io.BytesIO(data), budget.limits) as archive:
        listed = members(archive, len(data))
        if is_workbook(archive):
            for name, lines in sheets(archive, len(data), budget):
                yield name, [(lines, ".")]
            return
        for each in sorted(listed, key=lambda m: (likely_name not in m.filename, m.filename)):
            if each.filename.lower().endswith((".csv", ".xml")):
                budget.take_unpacked(each.file_size)
                if not is_zip(inner := unpacked(archive, each, budget.limits)):
                    yield _text_source(inner, budget)
        for each in listed:
            if each.filename.lower().endswith((".xlsx", ".zip")):
                raise InvalidInput(f"{each.filename} is not read inside a zip: send it by itself")


def _text_source(data: bytes, budget: Budget) -> Source:
    if len(data) > budget.limits.file_bytes:
        raise budget.limits.exceeded(f"it is over {budget.limits.file_bytes:,} bytes")
    if _XML.match(text := decode_text(data)):
        return "", [(xml_lines(text.lstrip(), budget), ".")]
    return "", [(_delimited(text, d, budget), "." if d == "," else None) for d in _DELIMITERS]


def _delimited(text: str, delimiter: str, budget: Budget) -> Lines:
    row_characters = 0

    def lines() -> Iterator[str]:
        """Through quotes, one row can run over many lines."""
        nonlocal row_characters
        for number, found in enumerate(_LINE.finditer(text), start=1):
            row_characters += found.end() - found.start()
            if row_characters > MOST_ROW_CHARACTERS:
                raise TooLarge(f"row {number} has more than {MOST_ROW_CHARACTERS:,} characters")
            yield found[0]

    reader = csv.reader(lines(), delimiter=delimiter, skipinitialspace=True)
    try:
        for cells in reader:
            row_characters = 0
            budget.take_row(len(cells))
            if len(cells) > MOST_COLUMNS:
                if "".join(cells[MOST_COLUMNS:]).strip():
                    raise TooLarge(f"row {reader.line_num} has more than {MOST_COLUMNS:,} columns")
                del cells[MOST_COLUMNS:]
            yield reader.line_num, cells
    except csv.Error as error:
        raise InvalidInput(f"row {reader.line_num}: {error}") from None
    if text.count('"') % 2 and text.rstrip().rpartition("\n")[2].count('"') % 2:
        raise InvalidInput(f"row {reader.line_num} ends inside quotes: the file may be cut short")
