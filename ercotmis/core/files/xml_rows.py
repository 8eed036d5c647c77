"""Reading the rows of an XML file, which has an element for each row and a child for each cell."""

from collections.abc import Iterator
from dataclasses import dataclass, field

from ercotmis.core.files.limits import MOST_COLUMNS, Budget, TooLarge
from ercotmis.core.files.markup import PIECE_SIZE, XmlReader
from ercotmis.core.files.text import joined_cells, split_cells
from pricing import InvalidInput


@dataclass(slots=True)
class _Element:
    cells: dict[str, str] = field(default_factory=dict)
    holds_rows: bool = False  # as its first child shows


class _Rows(XmlReader):
    """Gathers every element whose children are cells. A lone row can be the root itself."""

    def __init__(self, budget: Budget) -> None:
        super().__init__()
        self.header: dict[str, None] = {}
        self.rows: list[str] = []  # each under as much of the header as was known by then
        self._budget = budget
        self._open = [_Element(holds_rows=True)]

    def start(self, name: str, attributes: dict[str, str]) -> None:
        self._open.append(_Element())
        self.text.clear()

    def end(self, name: str) -> None:
        element = self._open.pop()
        parent = self._open[-1]
        text = "".join(self.text)
        self.text.clear()
        if element.cells:
            self._add_row(element.cells)
        elif parent.holds_rows:
            self._budget.take_row(1)  # an empty one
        if element.cells or element.holds_rows:
            parent.holds_rows = not parent.cells
            text = ""
        if not parent.holds_rows:
            self._add_cell(parent.cells, name, text)

    def _add_cell(self, cells: dict[str, str], name: str, text: str) -> None:
        if name in cells:
            raise InvalidInput(f"row {len(self.rows) + 1} has two elements of one name")
        cells[name] = text
        self.header[name] = None
        if len(self.header) > MOST_COLUMNS:
            raise TooLarge(f"it has more than {MOST_COLUMNS:,} columns")

    def _add_row(self, cells: dict[str, str]) -> None:
        self._budget.take_row(len(self.header))
        self.rows.append(joined_cells([cells.get(name, "") for name in self.header]))


def xml_lines(text: str, budget: Budget) -> Iterator[tuple[int, list[str]]]:
    """Read an XML text as lines: a header of every name that any row has, and then the rows."""
    if "<!DOCTYPE" in text:  # its entities could expand without limit
        raise InvalidInput("XML with a DOCTYPE is not read")
    reader = _Rows(budget)
    reader.read(text[start : start + PIECE_SIZE] for start in range(0, len(text), PIECE_SIZE))
    return _padded(list(reader.header), reader.rows, budget)


def _padded(header: list[str], rows: list[str], budget: Budget) -> Iterator[tuple[int, list[str]]]:
    yield 0, header
    for number, row in enumerate(rows, start=1):
        cells = split_cells(row)
        missing = len(header) - len(cells)
        if missing:
            budget.take_cells(missing)
        yield number, cells + [""] * missing
