"""Finding a table by its column names, in CSV, XML, xlsx or a zip of them."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import chain, islice

from ercotmis.core.files.cells import decimal_mark, parse_number
from ercotmis.core.files.dates import Days
from ercotmis.core.files.limits import ON_DISK, UPLOADED, Budget, FileLimits, TooLarge
from ercotmis.core.files.sources import Lines, sources
from ercotmis.core.files.text import joined_cells, split_cells
from ercotmis.core.files.workbooks import cell_name
from pricing import InvalidInput
from pricing.errors import blaming as blaming

_TITLE_ROWS = 30  # how far down a header is looked for
_SAMPLE_ROWS = 200  # how many rows decide the decimal mark
_FEWEST_CELLS_OF_DATA = 3  # a row above the header that has fewer is a title
_LONGEST_COLUMN_NAME = 200
_MOST_CELLS_PASSED_OVER = 100_000
_DATE = re.compile(r"\s*\d{1,4}([-/.])\d{1,2}\1\d{1,4}")
_CUT_AT_A_COMMA = re.compile(r"[-$(]*\d+,\d+(\.\d+)?\)?")
MISSING = {"", "nan", "null", "none", "n/a", "na", "#n/a"}
FLAGS = {
    **dict.fromkeys(("y", "yes", "true", "1"), True),
    **dict.fromkeys(("n", "no", "false", "0"), False),
}


def column_key(name: str) -> str:
    """Reduce a column's name to a key: `Base Point`, `base_point` and `BASEPOINT ` agree."""
    return _key_of(name[:_LONGEST_COLUMN_NAME])


@lru_cache(maxsize=4096)
def _key_of(name: str) -> str:
    return re.sub(r"[\W_]", "", name).casefold()


@dataclass(frozen=True)
class Row:
    """One row of a table, whose cells are asked for by their columns' names."""

    number: int  # as a spreadsheet or an editor counts them
    cells: Sequence[str]
    table: "Table"

    def text(self, column: str) -> str:
        """The trimmed cell. It is empty if the cell is absent or says N/A or the like."""
        text = self.as_written(column)
        return "" if text.casefold() in MISSING else text

    def as_written(self, column: str) -> str:
        """The trimmed cell, even if it says N/A."""
        index = self.table.position(column)
        if index is None or index >= len(self.cells):
            return ""
        return self.cells[index].strip().replace("\N{NO-BREAK SPACE}", " ")

    def number_in(self, column: str) -> float:
        """The cell as a number. An empty one is refused."""
        text = self.text(column)
        if not text:
            raise InvalidInput(f"{column} is empty")
        try:
            return parse_number(text, self.table.decimal_mark)
        except InvalidInput as error:
            raise InvalidInput(f"{column}: {error}") from None

    def flag_in(self, column: str) -> bool | None:
        """The cell as a yes or a no, or None if it is empty."""
        text = self.text(column).casefold()
        if not text:
            return None
        if text not in FLAGS:
            raise InvalidInput(f"{column} is {self.text(column)!r}, not Y or N")
        return FLAGS[text]


class Table:
    """The rows below a header. They can be read once."""

    def __init__(self, header: list[str], lines: Lines, usual_mark: str | None, sheet: str) -> None:
        self.sheet = sheet
        self.columns = [name.strip() for name in header if name.strip()]
        self._header = [column_key(name) for name in header]
        self._positions: dict[str, int | None] = {}
        sample = list(islice(lines, _SAMPLE_ROWS))
        self._read_ahead = [(number, joined_cells(cells)) for number, cells in sample]
        self._unread = lines
        self._distinct: dict[tuple[str, ...], list[tuple[str, ...]]] = {}
        self._beside: dict[tuple[str, str], dict[str, list[str]]] = {}
        self._days: dict[str, Days] = {}
        sample_cells = chain.from_iterable(cells for _, cells in sample)
        self.decimal_mark = decimal_mark(sample_cells) or usual_mark

    def position(self, column: str) -> int | None:
        """The column's place, counted from 0, or None if the table lacks it."""
        if column not in self._positions:
            wanted = column_key(column)
            places = [place for place, key in enumerate(self._header) if key == wanted]
            if len(places) > 1:
                raise InvalidInput(f"there are {len(places)} columns named {column}")
            self._positions[column] = places[0] if places else None
        return self._positions[column]

    def has(self, column: str) -> bool:
        return self.position(column) is not None

    def distinct(self, *columns: str) -> list[tuple[str, ...]]:
        """The different combinations of cells in these columns, in the order of the rows.

        Ask while on the first rows: it reads the whole table into memory.
        """
        if columns not in self._distinct:
            self._read_ahead.extend((number, joined_cells(cells)) for number, cells in self._unread)
            rows = self._rows(self._lines_read_ahead())
            combinations = (tuple(map(row.text, columns)) for row in rows)
            self._distinct[columns] = list(dict.fromkeys(combinations))
        return self._distinct[columns]

    def beside(self, column: str, text: str, other_column: str) -> list[str]:
        """The distinct cells of the other column, in the rows that have this text in the first."""
        columns = column, other_column
        if columns not in self._beside:
            self._beside[columns] = defaultdict(list)
            for own, other in self.distinct(*columns):
                self._beside[columns][own].append(other)
        return self._beside[columns][text]

    def days(self, column: str) -> Days:
        """The dates of a column, judged together."""
        if column not in self._days:
            self._days[column] = Days(cell for (cell,) in self.distinct(column))
        return self._days[column]

    def __iter__(self) -> Iterator[Row]:
        return self._rows(chain(self._lines_read_ahead(), self._unread))

    def _lines_read_ahead(self) -> Lines:
        return ((number, split_cells(joined)) for number, joined in self._read_ahead)

    def _rows(self, lines: Lines) -> Iterator[Row]:
        """The rows of data. Empty lines and repeats of the header are left out."""
        width = len(self._header)
        last_named = max(place for place, key in enumerate(self._header) if key)
        # Where a CSV's header ends in a delimiter, a number can spill into the nameless column.
        may_spill = last_named < width - 1 and not self.sheet
        if self.sheet:
            lines = self._under_header(lines)
        for number, cells in lines:
            if not "".join(cells).strip() or self._repeats_header(cells):
                continue
            if "".join(cells[width:]).strip():
                raise InvalidInput(f"row {number} has {len(cells)} cells under {width} columns")
            if may_spill:
                cut = ",".join(cells[last_named : last_named + 2])
                if _CUT_AT_A_COMMA.fullmatch(cut):
                    raise InvalidInput(
                        f"row {number}: {cut} is two cells, and one is under no column"
                    )
            yield Row(number, cells, self)

    def _under_header(self, lines: Lines) -> Lines:
        """A sheet's rows, as wide as its header. Notes to the right of the table are left out."""
        width = len(self._header)
        for number, cells in lines:
            if len(cells) == width:
                yield number, cells
            elif any(cells[:width]):
                yield number, cells[:width] + [""] * (width - len(cells))
            elif _filled(cells) >= max(len(self.columns), 2):  # a row of data, pasted out of place
                first_column = next(place for place, cell in enumerate(cells) if cell)
                first = cell_name(first_column, number)
                raise InvalidInput(f"cell {first} of sheet {self.sheet} is under no column")

    def _repeats_header(self, cells: list[str]) -> bool:
        if cells[0][:1].isdigit():  # a quick answer for most rows of data
            return False
        pairs = zip(cells, self._header, strict=False)
        return all(column_key(cell) == key for cell, key in pairs)


def find_table(
    data: bytes,
    marker_columns: Sequence[str],
    likely_name: str = "",
    *,
    limits: FileLimits = UPLOADED,
) -> Table | None:
    """Find the first table that has all the marker columns, skipping any title rows above it.

    In a zip, members with `likely_name` in their names are tried first.
    """
    return next(find_tables(data, [marker_columns], likely_name, limits=limits), None)


def find_tables(
    data: bytes,
    choices: Sequence[Sequence[str]],
    likely_name: str = "",
    *,
    limits: FileLimits = UPLOADED,
) -> Iterator[Table]:
    """Find the table of each sheet or member that has all the columns of any one choice.

    Others are passed over, unless they have most of a table's columns: their rows were meant too.
    """
    markers = [set(map(column_key, choice)) for choice in choices]
    tried: list[set[str]] = []  # the keys of each line tried as this sheet's header
    passed_over: list[tuple[str, set[str]]] = []  # a sheet's name, and the keys of one of its lines
    headers: list[list[str]] = []

    def is_header(cells: list[str]) -> bool:
        keys = set(map(column_key, cells))
        tried.append(keys)
        return any(needed <= keys for needed in markers)

    cells_passed_over = 0
    for table_or_sheet in tables_in(data, is_header, likely_name, budget=Budget(limits)):
        if isinstance(table_or_sheet, Table):
            headers.append(table_or_sheet.columns)
            yield table_or_sheet
        else:
            passed_over += [(table_or_sheet, keys) for keys in tried if keys]
            cells_passed_over += sum(map(len, tried))
            if cells_passed_over > _MOST_CELLS_PASSED_OVER:
                raise TooLarge("too many of its sheets or files lack the columns that are needed")
        tried.clear()
    for header in dict.fromkeys(map(tuple, headers)):
        _require_none_nearly(header, passed_over)


def _require_none_nearly(header: Sequence[str], passed_over: list[tuple[str, set[str]]]) -> None:
    """Refuse a sheet or member that was passed over, if a row of it has most of this header."""
    names = {column_key(name): name for name in header}
    wanted = set(names)
    for sheet, keys in passed_over:
        if len(wanted) / 2 < len(wanted & keys) < len(wanted):
            lacking = next(name for key, name in names.items() if key not in keys)
            where = f"sheet {sheet}" if sheet else "a file in the zip"
            raise InvalidInput(f"{where} lacks the column {lacking}")


def tables_in(
    data: bytes,
    is_header: Callable[[list[str]], bool],
    likely_name: str = "",
    *,
    budget: Budget | None = None,
) -> Iterator[Table | str]:
    """Yield the table of each sheet or member that is not empty, or its name if it has no header.

    With no budget, the limits are those of a file on disk. An upload must be given its own.
    """
    for sheet, splittings in sources(data, budget or Budget(ON_DISK), likely_name):
        for lines, usual_mark in splittings:
            try:
                header, titles = _header_in(lines, is_header)
            except InvalidInput as error:
                if sheet or isinstance(error, TooLarge):
                    raise
                continue  # it was read with the wrong delimiter
            if header:
                _require_no_data_above(header, titles, sheet)
                yield Table(header, lines, usual_mark, sheet)
                break
        else:
            yield sheet


def _require_no_data_above(
    header: list[str], titles: list[tuple[int, list[str]]], sheet: str
) -> None:
    """Refuse a full, dated row above the header, which would otherwise be lost as a title."""
    for number, cells in titles:
        is_full = _filled(cells) >= max(_filled(header), _FEWEST_CELLS_OF_DATA)
        if is_full and any(map(_DATE.match, cells)):
            where = f"sheet {sheet}, row {number}" if sheet else f"row {number}"
            raise InvalidInput(f"{where} looks like data, but is above the header")


def _header_in(
    lines: Lines, is_header: Callable[[list[str]], bool]
) -> tuple[list[str] | None, list[tuple[int, list[str]]]]:
    """Read as far as the header, and return it, or None, with the lines above it."""
    titles: list[tuple[int, list[str]]] = []
    for number, cells in islice(lines, _TITLE_ROWS):
        if is_header(cells):
            return cells, titles
        titles.append((number, cells))
    return None, titles


def _filled(cells: list[str]) -> int:
    return sum(1 for cell in cells if cell.strip())
