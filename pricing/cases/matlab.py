"""Reading the literal assignments of a MATLAB file. Whatever needs MATLAB to run is refused."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from pricing.errors import InvalidInput

_STRING = r"'(?:[^']|'')*'|\"[^\"]*\""
_CODE = re.compile(rf"(?:{_STRING}|(?!\.\.\.)[^%#'\"]|['\"])*")
_TOKEN = re.compile(rf"{_STRING}|[;\[\]{{}}=]|[^\s,;\[\]{{}}=]+")
_NUMBER = re.compile(r"[+-]?(?:(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?|[Ii]nf|NaN|nan)", re.ASCII)
_FIELD = re.compile(r"[A-Za-z]\w*\.([\w.]+)")
_CLOSERS = {"[": "]", "{": "}"}

_END = ";"  # of a statement or of a matrix's row; the end of a line counts as one

Token = tuple[int, str]  # its line number and its text


@dataclass
class Matrix:
    """A matrix or cell array. A lone value is a matrix of one."""

    rows: list[list[float | str]] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)  # where each row begins in the file


def struct_fields(text: str) -> dict[str, Matrix]:
    """Read `mpc.bus = [...]` and its like, and return the values by field name."""
    source_lines = text.split("\n")
    tokens = _tokens(text)
    fields: dict[str, Matrix] = {}

    def refuse(line: int) -> InvalidInput:
        excerpt = source_lines[line - 1].strip()[:60]
        return InvalidInput(
            f"line {line} needs MATLAB to run it ({excerpt}). Load the case"
            " in MATPOWER and write it out as plain numbers with savecase"
        )

    for line, token in tokens:
        if token in (_END, "end", "return", "endfunction"):
            continue
        if token == "function" and not fields:
            _skip_statement(tokens)
            continue
        target = _FIELD.fullmatch(token)
        if not target:
            raise refuse(line)
        _, operator = next(tokens)
        if operator != "=":
            raise refuse(line)
        _, opener = next(tokens)
        if opener in _CLOSERS:
            fields[target[1]] = _matrix(f"{token} (line {line})", tokens, _CLOSERS[opener])
        else:
            value = _literal(opener)
            if value is None:
                raise refuse(line)
            fields[target[1]] = Matrix([[value]], [line])
        last_line, following = next(tokens)
        if following != _END:
            raise refuse(last_line)
    return fields


def _skip_statement(tokens: Iterator[Token]) -> None:
    for _, token in tokens:
        if token == _END:
            return


def _matrix(name: str, tokens: Iterator[Token], closer: str) -> Matrix:
    """Read a matrix from just after its opening bracket up to `closer`."""
    matrix = Matrix()
    row_is_open = False
    for line, token in tokens:
        if token == closer:
            return matrix
        if token == _END:
            row_is_open = False
            continue
        if _FIELD.fullmatch(token):  # the next assignment has begun
            break
        if not row_is_open:
            matrix.rows.append([])
            matrix.lines.append(line)
            row_is_open = True
        value = _literal(token)
        if value is None:
            raise InvalidInput(
                f"line {line}, row {len(matrix.rows)} of {name}: {token!r} is not a plain number,"
                " and MATLAB expressions are not evaluated"
            )
        matrix.rows[-1].append(value)
    raise InvalidInput(f"{name} is never closed with {closer}: the file may be cut short")


def _literal(token: str) -> float | str | None:
    """The number or the string that a token spells, or None if it is neither."""
    if _NUMBER.fullmatch(token):
        return float(token)
    if re.fullmatch(_STRING, token):
        return token[1:-1].replace("''", "'")
    return None


def _tokens(text: str) -> Iterator[Token]:
    """Split the text into tokens, leaving out comments and joining lines that end in `...`."""
    comment_depth = 0
    for number, line in enumerate([*text.split("\n"), ""], start=1):
        if line.strip() == "%{":
            comment_depth += 1
        elif comment_depth:
            if line.strip() == "%}":
                comment_depth -= 1
        else:
            before_comment = _CODE.match(line)
            code = before_comment[0] if before_comment else ""
            for token in _TOKEN.findall(code):
                yield number, token
            is_continued = line.startswith("...", len(code))
            if not is_continued:
                yield number, _END
    # Two more, so that a statement that is cut short still has an end to find.
    yield number, _END
    yield number, _END
