"""Reading the rows of an xlsx workbook as a stream.

The fast libraries lay a sheet out as a grid that reaches its farthest cell, so one stray cell in
a 5 KB file costs gigabytes, or aborts the process. Here only the cells that exist cost anything.
"""

import posixpath
import re
import zipfile
from collections.abc import Iterator
from functools import cache, lru_cache
from itertools import chain

from ercotmis.core.files import archives
from ercotmis.core.files.excel_values import is_time_format, number_text, time_text
from ercotmis.core.files.limits import MOST_COLUMNS, MOST_ROW_CHARACTERS, Budget, TooLarge
from ercotmis.core.files.markup import PIECE_SIZE, XmlReader, local_name
from ercotmis.core.files.plain_rows import cut_after_rows, is_plain, plain_rows
from pricing import InvalidInput

Line = tuple[int, list[str]]  # a row's number, and its cells

_MOST_SHEETS = 1_000
_MOST_SETTINGS_BYTES = 20_000_000  # Excel's most cell styles, 65,490, take about half of this
_MOST_SHARED_STRINGS = 2_000_000
_MOST_ROW_NUMBER_DIGITS = 9
_LONGEST_SHEET_NAME = 100
_LETTERS = re.compile(r"[A-Z]{1,3}")
_ESCAPED = re.compile(r"_x00(0[9AD]|5F)_")  # how Excel writes a line break inside a cell


def sheets(
    archive: zipfile.ZipFile, packed_bytes: int, budget: Budget
) -> Iterator[tuple[str, Iterator[Line]]]:
    """Yield the name and the rows of each sheet that has any. Empty rows are left out."""
    workbook = _Workbook(archive, packed_bytes, budget)
    for name, path in workbook.sheet_paths:
        lines = _Sheet(name, workbook).lines(path)
        first = next(lines, None)
        if first:
            yield name, chain([first], lines)


def cell_name(column: int, row: int) -> str:
    """Name a cell as Excel does, given a column counted from 0 and a row counted from 1."""
    letters = ""
    remaining = column + 1
    while remaining:
        remaining, letter = divmod(remaining - 1, 26)
        letters = chr(ord("A") + letter) + letters
    return f"{letters}{row}"


@lru_cache(maxsize=MOST_COLUMNS)
def _column_of(letters: str) -> int:
    """The place of the column that Excel's letters name: A is 0, and AA is 26."""
    if not _LETTERS.fullmatch(letters.upper()):
        raise InvalidInput(f"the workbook cannot be read: {letters[:20]!r} is not a column")
    number = 0
    for letter in letters.upper():
        number = 26 * number + ord(letter) - ord("A") + 1
    return number - 1


def _unescaped(text: str) -> str:
    if "_x00" not in text:
        return text
    return _ESCAPED.sub(lambda escape: chr(int(escape[1], 16)), text)


class _Workbook:
    """What the sheets have in common: their list, the shared strings and the styles."""

    def __init__(self, archive: zipfile.ZipFile, packed_bytes: int, budget: Budget) -> None:
        self.budget = budget
        self._archive = archive
        self._members = {member.filename.lower(): member for member in archive.infolist()}
        # Many sheets can name one part, and many cells one string, so both count at every use.
        self._bytes_left = archives.most_unpacked_bytes(packed_bytes)
        self._characters_left = min(self._bytes_left, budget.limits.file_bytes)

        settings = _Settings()
        for path in ("xl/workbook.xml", "xl/_rels/workbook.xml.rels", "xl/styles.xml"):
            member = self._members.get(path)
            if member:
                if member.file_size > _MOST_SETTINGS_BYTES:
                    raise TooLarge(f"its part {path} is over {_MOST_SETTINGS_BYTES:,} bytes")
                settings.read(self.pieces(path))
        self.sheet_paths = settings.sheet_paths()
        self.time_styles = settings.time_styles()
        self.counts_from_1904 = settings.counts_from_1904

        shared = _SharedStrings(self)
        if "xl/sharedstrings.xml" in self._members:
            shared.read(self.pieces("xl/sharedstrings.xml"))
        self.strings = shared.strings

    def pieces(self, path: str) -> Iterator[bytes]:
        """Unpack one part of the workbook, a piece at a time."""
        member = self._members.get(path.lower())
        if not member:
            raise InvalidInput(f"the workbook cannot be read: it lacks its part {path!r}")
        for piece in archives.pieces(self._archive, member, PIECE_SIZE, self.budget.limits):
            self.budget.take_unpacked(len(piece))
            self._bytes_left -= len(piece)
            if self._bytes_left < 0:
                raise TooLarge("its sheets unpack to too many times its size")
            yield piece

    def take_text(self, characters: int) -> None:
        """Count text that is now held in memory, and refuse the workbook once it is too much."""
        self._characters_left -= characters
        if self._characters_left < 0:
            raise self.budget.limits.exceeded("its cells hold too much text")


class _Settings(XmlReader):
    """Reads the list of sheets, the paths of their parts, and the styles."""

    def __init__(self) -> None:
        super().__init__()
        self.counts_from_1904 = False
        self._sheets: list[tuple[str, str]] = []  # its name, and the id of its part
        self._paths: dict[str, str] = {}
        self._format_codes: dict[str, str] = {}
        self._style_formats: list[str] = []
        self._list = ""  # other lists have elements of the same names as these two

    def start(self, name: str, attributes: dict[str, str]) -> None:
        self.text.clear()
        given = {local_name(key): value for key, value in attributes.items()}
        if name in ("numFmts", "cellXfs"):
            self._list = name
        elif name == "numFmt" and self._list == "numFmts":
            self._format_codes[given.get("numFmtId", "")] = given.get("formatCode", "")
        elif name == "xf" and self._list == "cellXfs":
            self._style_formats.append(given.get("numFmtId", "0"))
        elif name == "workbookPr" and given.get("date1904") in ("1", "true"):
            self.counts_from_1904 = True
        elif name == "Relationship":
            self._paths[given.get("Id", "")] = given.get("Target", "")
        elif name == "sheet":
            sheet_name = given.get("name", "")[:_LONGEST_SHEET_NAME] or "with no name"
            self._sheets.append((sheet_name, given.get("id", "")))
            if len(self._sheets) > _MOST_SHEETS:
                raise TooLarge(f"it has more than {_MOST_SHEETS:,} sheets")

    def end(self, name: str) -> None:
        if name == self._list:
            self._list = ""

    def sheet_paths(self) -> list[tuple[str, str]]:
        """Each sheet's name, with the path of its part inside the zip."""

        def path_of(part_id: str) -> str:
            from_root = posixpath.join("/xl", self._paths.get(part_id, ""))
            return posixpath.normpath(from_root).lstrip("/")

        return [(name, path_of(part_id)) for name, part_id in self._sheets]

    def time_styles(self) -> set[str]:
        """The styles that show a date or a time, as a cell names them."""
        time_formats = {
            format_id
            for format_id in set(self._style_formats)
            if is_time_format(format_id, self._format_codes.get(format_id))
        }
        styles = enumerate(self._style_formats)
        return {str(style) for style, format_id in styles if format_id in time_formats}


class _Cells(XmlReader):
    """Gathers a cell's text, which is in several runs if parts of it are styled apart."""

    def __init__(self) -> None:
        super().__init__()
        self._value = ""
        self._is_phonetic = False  # a guide to pronouncing the text, and no part of it

    def _add_run(self) -> None:
        if not self._is_phonetic:
            self._value += _unescaped("".join(self.text))
        if len(self._value) > MOST_ROW_CHARACTERS:
            raise TooLarge(f"a cell has more than {MOST_ROW_CHARACTERS:,} characters")


class _SharedStrings(_Cells):
    """Reads the workbook's list of texts, which its cells name by their places in it."""

    def __init__(self, workbook: _Workbook) -> None:
        super().__init__()
        self.strings: list[str] = []
        self._workbook = workbook

    def start(self, name: str, attributes: dict[str, str]) -> None:
        self.text.clear()
        if name == "rPh":
            self._is_phonetic = True

    def end(self, name: str) -> None:
        if name == "t":
            self._add_run()
        elif name == "rPh":
            self._is_phonetic = False
        elif name == "si":
            if len(self.strings) == _MOST_SHARED_STRINGS:
                raise TooLarge(f"it has more than {_MOST_SHARED_STRINGS:,} different texts")
            self._workbook.take_text(len(self._value))
            self.strings.append(self._value)
            self._value = ""


class _Sheet(_Cells):
    """Reads one sheet: `row` elements of cells (`c`), each with a value (`v`) or a text (`t`)."""

    def __init__(self, name: str, workbook: _Workbook) -> None:
        super().__init__()
        self._name = name
        self._workbook = workbook
        self._finished: list[Line] = []
        self._row_number = 0
        self._row: list[str] = []
        self._column = -1
        self._attributes: dict[str, str] = {}  # of the cell that is being read
        self._is_between_rows = False

    def lines(self, path: str) -> Iterator[Line]:
        for _ in self.reading(self._left_for_the_parser(self._workbook.pieces(path))):
            yield from self._finished
            self._finished.clear()

    def _left_for_the_parser(self, pieces: Iterator[bytes]) -> Iterator[bytes]:
        """Plain rows are read here, in their turn, and the parser gets nothing in their place."""
        for piece in cut_after_rows(pieces):
            is_at_rest = self._is_between_rows and not (self.unfinished_bytes or self.text)
            if is_at_rest and is_plain(piece):
                self._read_plain(piece)
                yield b""
            else:
                yield piece

    def _read_plain(self, piece: bytes) -> None:
        shown = cache(self._shown)  # dates, hours and names recur
        for number, cells in plain_rows(piece):
            self._row_number = number
            for letters, style, kind, stored in cells:
                self._column = _column_of(letters)
                self._add_cell(shown(stored, kind or "n", style or "0"))
            self._end_row()

    def start(self, name: str, attributes: dict[str, str]) -> None:
        self.text.clear()
        self._is_between_rows = False
        if name == "c":
            self._attributes = attributes
            self._value = ""
            reference = attributes.get("r")
            if reference:
                self._column = _column_of(reference.rstrip("0123456789"))
            else:
                self._column += 1
        elif name == "row":
            number = attributes.get("r", "")
            is_numbered = number.isdecimal() and len(number) <= _MOST_ROW_NUMBER_DIGITS
            self._row_number = int(number) if is_numbered else self._row_number + 1
            self._column = -1
        elif name == "rPh":
            self._is_phonetic = True

    def end(self, name: str) -> None:
        if name == "v":
            kind = self._attributes.get("t", "n")
            style = self._attributes.get("s", "0")
            self._value = self._shown("".join(self.text), kind, style)
        elif name == "c":
            self._add_cell(self._value)
        elif name == "row":
            self._end_row()
            self.text.clear()
            self._is_between_rows = True
        elif name == "t":
            self._add_run()
        elif name == "rPh":
            self._is_phonetic = False

    def _shown(self, stored: str, kind: str, style: str) -> str:
        """A stored value as text. Kind `s` is a shared string, `n` a number and `b` a boolean."""
        if kind == "s" and stored:
            try:
                return self._workbook.strings[int(stored)]
            except (ValueError, IndexError):
                raise InvalidInput(f"{self._place()} names a text that the file lacks") from None
        if kind == "n" and style in self._workbook.time_styles:
            return time_text(stored, counts_from_1904=self._workbook.counts_from_1904)
        if kind == "n":
            return number_text(stored)
        if kind == "b":
            return {"0": "false", "1": "true"}.get(stored, stored)
        return _unescaped(stored)

    def _add_cell(self, value: str) -> None:
        if not value or value.isspace():
            return
        if self._column >= MOST_COLUMNS:
            raise TooLarge(
                f"{self._place()} is past the {MOST_COLUMNS:,} columns that are read. Clear it"
            )
        skipped = self._column - len(self._row)
        if skipped < 0:
            raise InvalidInput(f"{self._place()} is out of order: the workbook is damaged")
        if skipped:
            self._row += [""] * skipped
        self._row.append(value)

    def _end_row(self) -> None:
        if self._row:
            self._workbook.take_text(sum(map(len, self._row)))
            self._workbook.budget.take_row(len(self._row))
            self._finished.append((self._row_number, self._row))
            self._row = []

    def _place(self) -> str:
        return f"cell {cell_name(self._column, self._row_number)} of sheet {self._name}"
