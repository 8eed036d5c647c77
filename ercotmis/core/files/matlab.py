"""The literal assignments of a MATLAB file. Anything that needs MATLAB to run it is refused."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from pricing import InvalidInput

_STRING = r"'(?:[^']|'')*'|\"[^\"]*\""
_CODE = re.compile(rf"(?:{_STRING}|(?!\.\.\.)[^%#'\"]|['\"])*")
_TOKEN = re.compile(rf"{_STRING}|[;\[\]{{}}=]|[^\s,;\[\]{{}}=]+")
_NUMBER = re.compile(r"[+-]?(?:(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?|[Ii]nf|NaN|nan)", re.ASCII)
_FIELD = re.compile(r"[A-Za-z]\w*\.([\w.]+)")
_CLOSERS = {"[": "]", "{": "}"}

Token = tuple[int, str]  # line number, text; the end of a line is ";"


@dataclass
class Matrix:
    """A matrix or cell array. A lone value is a matrix of one."""

    rows: list[list[float | str]] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)


def struct_fields(text: str) -> dict[str, Matrix]:
    """`mpc.bus = [...]` and its like, by field name."""
    source, tokens = text.split("\n"), _tokens(text)
    fields: dict[str, Matrix] = {}

    def refuse(line: int) -> InvalidInput:
        return InvalidInput(
            f"line {line} needs MATLAB to run it ({source[line - 1].strip()[:60]}). Load the case"
            " in MATPOWER and write it out as plain numbers with savecase"
        )

    for line, token in tokens:
        if token in (";", "end", "return", "endfunction"):
            continue
        if token == "function" and not fields:
            next(end for end in tokens if end[1] == ";")
            continue
        if not (target := _FIELD.fullmatch(token)) or next(tokens)[1] != "=":
            raise refuse(line)
        opener = next(tokens)[1]
        if opener in _CLOSERS:
            fields[target[1]] = _matrix(f"{token} (line {line})", tokens, _CLOSERS[opener])
        elif (value := _literal(opener)) is not None:
            fields[target[1]] = Matrix([[value]], [line])
        else:
            raise refuse(line)
        if (after := next(tokens))[1] != ";":
            raise refuse(after[0])
    return fields


def _matrix(name: str, tokens: Iterator[Token], closer: str) -> Matrix:
    matrix, row_is_open = Matrix(), False
    for line, token in tokens:
        if token == closer:
            return matrix
        if token == ";":
            row_is_open = False
            continue
        if _FIELD.fullmatch(token):
            break
        if not row_is_open:
            matrix.rows.append([])
            matrix.lines.append(line)
            row_is_open = True
        if (value := _literal(token)) is None:
            raise InvalidInput(
                f"line {line}, row {len(matrix.rows)} of {name}: {token!r} is not a plain number,"
                " and MATLAB expressions are not evaluated"
            )
        matrix.rows[-1].append(value)
    raise InvalidInput(f"{name} is never closed with {closer}: the file may be cut short")


def _literal(token: str) -> float | str | None:
    if _NUMBER.fullmatch(token):
        return float(token)
    return token[1:-1].replace("''", "'") if re.fullmatch(_STRING, token) else None


def _tokens(text: str) -> Iterator[Token]:
    comment_depth = 0
    for number, line in enumerate([*text.split("\n"), ""], start=1):
        if line.strip() == "%{":
            comment_depth += 1
        elif comment_depth:
            comment_depth -= line.strip() == "%}"
        else:
            code = match[0] if (match := _CODE.match(line)) else ""
            yield from ((number, token) for token in _TOKEN.findall(code))
            if not line.startswith("...", len(code)):
                yield number, ";"
    yield from [(number, ";")] * 2  # so that a statement cut short still has an end to find
