"""The lines of cells in CSV, XML and xlsx files, and in zips of them."""

import csv
import io
import re
from collections.abc import Iterator, Sequence
from itertools import chain
from xml.etree import ElementTree

from ercotmis.files.archives import is_workbook, is_zip, members, opened, unpacked
from ercotmis.files.text import decode
from pricing import InvalidInput

Lines = Iterator[tuple[int, list[str]]]
# A sheet's name, and each way to read it with the decimal mark that way implies.
Source = tuple[str, Sequence[tuple[Lines, str | None]]]

_DELIMITERS = ",;\t|"
_LINE = re.compile(r"[^\n]*\n|[^\n]+")


def sources(data: bytes, likely_name: str = "") -> Iterator[Source]:
    if not is_zip(data):
        if (text := decode(data)).lstrip().startswith("<"):
            yield "", [(_elements(text.lstrip()), ".")]
        else:
            yield "", [(_delimited(text, d), "." if d == "," else None) for d in _DELIMITERS]
        return
    with opened(io.BytesIO(data)) as archive:
        listed = members(archive, len(data))
        if is_workbook(archive):
            yield from _sheets(data)
            return
        for each in sorted(listed, key=lambda m: (likely_name not in m.filename, m.filename)):
            if each.filename.lower().endswith((".csv", ".xml")) and not is_zip(
                inner := unpacked(archive, each)
            ):
                yield from sources(inner)
        for each in listed:
            if each.filename.lower().endswith((".xlsx", ".zip")):
                raise InvalidInput(f"{each.filename} is not read inside a zip: send it by itself")


def _delimited(text: str, delimiter: str) -> Lines:
    lines = (found[0] for found in _LINE.finditer(text))
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    try:
        for cells in reader:
            yield reader.line_num, cells
    except csv.Error as error:
        raise InvalidInput(f"row {reader.line_num}: {error}") from None
    if text.count('"') % 2 and text.rstrip().rpartition("\n")[2].count('"') % 2:
        raise InvalidInput(f"row {reader.line_num} ends inside quotes: the file may be cut short")


def _elements(text: str) -> Lines:
    """An element for each row, with a child for each cell. A lone row can be the root itself."""
    if "<!DOCTYPE" in text:  # its entities could expand without limit
        raise InvalidInput("XML with a DOCTYPE is not read")
    rows = []
    try:
        for _, element in ElementTree.iterparse(io.StringIO(text)):
            if len(element) and not element[0].get("row"):
                rows.append({each.tag.rpartition("}")[2]: each.text or "" for each in element})
                if len(rows[-1]) < len(element):
                    raise InvalidInput(f"row {len(rows)} has two elements of one name")
                element.clear()
                element.set("row", "read")
    except ElementTree.ParseError as error:
        raise InvalidInput(f"the XML cannot be read: {error}") from None
    header = list({name: 0 for row in rows for name in row})
    cells = ([row.get(name, "") for name in header] for row in rows)
    return enumerate(chain([header], cells))


def _sheets(data: bytes) -> Iterator[Source]:
    import fastexcel
    import polars as pl

    try:
        workbook = fastexcel.read_excel(data)
        for name in workbook.sheet_names:
            sheet = workbook.load_sheet(name, header_row=None, skip_rows=0, dtypes="string")
            if sheet.height:
                rows = pl.DataFrame(sheet).fill_null("").iter_rows()
                yield name, [(enumerate(map(list, rows), start=1), ".")]
    except fastexcel.FastExcelError as error:
        raise InvalidInput(f"the workbook cannot be read: {error}") from None
