"""Parsing XML a piece at a time, in bounded memory."""

from collections.abc import Iterable, Iterator
from typing import Any
from xml.parsers import expat

from ercotmis.core.files.limits import MOST_ROW_CHARACTERS, TooLarge
from pricing import InvalidInput

PIECE_SIZE = 1 << 16
_MOST_NAMES = 10_000  # of elements and attributes; the parser keeps each one that it has seen
_MOST_DEPTH = 100


class XmlReader:
    """The base of the XML readers, which holds them to limits of size and depth.

    A subclass is told of each element, by its name with no prefix, and can take its text.
    """

    def __init__(self) -> None:
        self.text: list[str] = []  # all that has been seen since a subclass last cleared it
        self.unfinished_bytes = 0  # of a tag or a comment that the last piece ended inside
        self._depth = 0

    def start(self, name: str, attributes: dict[str, str]) -> None:
        """An element opens."""

    def end(self, name: str) -> None:
        """An element closes."""

    def read(self, pieces: Iterable[bytes] | Iterable[str]) -> None:
        """Parse a whole document."""
        for _ in self.reading(pieces):
            pass

    def reading(self, pieces: Iterable[bytes] | Iterable[str]) -> Iterator[None]:
        """Parse a document, pausing after each piece so that the caller can take what was read."""
        parser = self._parser()
        fed_bytes = 0
        try:
            for piece in pieces:
                parser.Parse(piece)
                fed_bytes += len(piece.encode() if isinstance(piece, str) else piece)
                self.unfinished_bytes = fed_bytes - parser.CurrentByteIndex
                self._check_size(parser)
                yield
            parser.Parse(b"", True)
        except InvalidInput:
            raise
        except (expat.ExpatError, LookupError, ValueError) as error:  # or an unknown encoding
            raise InvalidInput(f"the XML cannot be read: {error}") from None
        yield

    def _parser(self) -> Any:
        # Looked up once, since they are called for every element.
        start = self.start
        end = self.end

        def opened(name: str, attributes: dict[str, str]) -> None:
            self._depth += 1
            start(local_name(name) if ":" in name else name, attributes)

        def closed(name: str) -> None:
            self._depth -= 1
            end(local_name(name) if ":" in name else name)

        parser = expat.ParserCreate()
        parser.buffer_text = True
        parser.StartDoctypeDeclHandler = _refuse_doctype
        parser.StartElementHandler = opened
        parser.EndElementHandler = closed
        parser.CharacterDataHandler = self.text.append
        return parser

    def _check_size(self, parser: Any) -> None:
        text_characters = sum(map(len, self.text))
        if max(self.unfinished_bytes, text_characters) > MOST_ROW_CHARACTERS:
            raise TooLarge(
                f"line {parser.CurrentLineNumber} of its XML has a tag or a text"
                f" of more than {MOST_ROW_CHARACTERS:,} characters"
            )
        if self._depth > _MOST_DEPTH:
            raise TooLarge(f"its XML has elements more than {_MOST_DEPTH} deep")
        names = parser.intern
        if len(names) > _MOST_NAMES or sum(map(len, names)) > MOST_ROW_CHARACTERS:
            raise TooLarge("its XML has too many different tags")


def local_name(name: str) -> str:
    """An XML name without its namespace's prefix: `x:row` is `row`."""
    return name.rpartition(":")[2]


def _refuse_doctype(*_: object) -> None:
    """Refuse a DOCTYPE, whose entities could expand without limit."""
    raise InvalidInput("XML with a DOCTYPE is not read")
