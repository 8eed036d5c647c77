"""Change files, and changes as JSON. Whether they make sense is for `checking` to say."""

import json
import re
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass
from datetime import datetime
from enum import StrEnum
from functools import partial
from typing import Any, TypeVar

import msgspec

from ercotmis.core.files.tables import blaming
from ercotmis.core.files.text import decode_text
from ercotmis.core.names import did_you_mean, known_as
from ercotmis.core.rest import BadField
from ercotmis.markets.intake import values as typed
from ercotmis.studies.changes.kinds import KINDS, Change, Points, SetRule
from ercotmis.studies.changes.refusals import of_change, of_field
from ercotmis.studies.question import StudyMode
from pricing import Category, InvalidInput, ResourceKind, Service
from pricing.network.model import require_unique
from pricing.rules.market_time import CENTRAL

MOST_FILE_BYTES = 1_000_000
_FILE_FIELDS = ("title", "about", "mode", "dam", "changes")
_LEFT_OUT = (None, "")
_WINDOW = ("start", "end")
_NOT_TEXT = re.compile(r"[\x00-\x08\x0e-\x1f\x7f\ud800-\udfff]")

_Choice = TypeVar("_Choice", bound=StrEnum)


@dataclass(frozen=True, kw_only=True)
class ChangeFile:
    """A study's changes and how it is run, for any span."""

    changes: tuple[Change, ...] = ()
    title: str = ""
    about: str = ""
    mode: StudyMode | None = None  # None leaves it to whoever asks
    dam: bool = False


def read_change_file(data: bytes, name: str) -> ChangeFile:
    """Read a change file: an object with `changes`, or just their list."""
    with blaming(name):
        if len(data) > MOST_FILE_BYTES:
            raise InvalidInput(f"it is over {MOST_FILE_BYTES // 10**6} MB")
        document = _parsed(decode_text(data))
        if isinstance(document, list):
            document = {"changes": document}
        if not isinstance(document, dict) or "changes" not in document:
            raise InvalidInput('it must be a list of changes, or an object with one as "changes"')
        for field in document:
            if field not in _FILE_FIELDS:
                raise InvalidInput(_unknown(field, "a field of a change file", _FILE_FIELDS))
        return ChangeFile(changes=changes_from_json(document["changes"]), **_heading(document))


def change_file_bytes(file: ChangeFile) -> bytes:
    """Write a change file that `read_change_file` reads back the same."""
    heading = {"title": file.title, "about": file.about, "mode": file.mode, "dam": file.dam}
    document = {field: value for field, value in heading.items() if value}
    text = json.dumps(document | {"changes": changes_as_json(file.changes)}, indent=2)
    return f"{text}\n".encode()


def changes_from_json(values: object) -> tuple[Change, ...]:
    """Read a list of changes. A time with no offset is Central, and a figure may be text."""
    if not isinstance(values, list):
        raise BadField("changes", "changes must be a list, as in [{...}, {...}].")
    return tuple(_change_from(index, fields) for index, fields in enumerate(values))


def changes_as_json(changes: Iterable[Change]) -> list[dict[str, Any]]:
    """Give changes as a change file has them, with their times in Central."""
    return [_as_json(change) for change in changes]


def rule_setting(setting: str) -> SetRule:
    """Read RULE=VALUE. The value is JSON, a figure as pages show it, or a design's name."""
    name, _, written = (part.strip() for part in setting.partition("="))
    if not (name and written):
        raise InvalidInput(f"{setting!r} is not RULE=VALUE, such as reliability_factor=1.5")
    with blaming(name):
        return SetRule(name=typed.text(name), value=_rule_value(_typed_value(written)))


def _typed_value(written: str) -> Any:
    if written.lower() in ("true", "false", "null"):
        return _parsed(written.lower())
    if written[0].isalpha():
        return written
    if written[0] in '[{"' or written.isdecimal():
        return _parsed(written)
    return typed.any_number(written)


def _parsed(text: str) -> Any:
    try:
        return json.loads(text, object_pairs_hook=_each_field_once)
    except InvalidInput:
        raise
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
        raise InvalidInput(f"it is not valid JSON at {place}: {error.msg}") from None
    except (ValueError, RecursionError):
        raise InvalidInput("it has a number that is too long, or is nested too deeply") from None


def _each_field_once(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """JSON would keep the last of two, without a word."""
    require_unique("in one object, the field", (_quoted(field) for field, _ in pairs))
    return dict(pairs)


def _heading(document: Mapping[str, Any]) -> dict[str, Any]:
    readers: dict[str, Callable[[Any], Any]] = {
        "title": _title,
        "about": _prose,
        "mode": partial(_member, StudyMode),
        "dam": typed.flag,
    }
    heading = {}
    for field, read in readers.items():
        if document.get(field) not in _LEFT_OUT:
            with blaming(field):
                heading[field] = read(document[field])
    return heading


def _change_from(index: int, fields: object) -> Change:
    with of_change(index, ""):
        if not isinstance(fields, Mapping):
            raise InvalidInput('it must be an object, such as {"kind": "load", "factor": 1.05}')
        with of_field("kind"):
            kind = _one_of(KINDS, fields.get("kind"))
    with of_change(index, kind):
        return KINDS[kind](**_arguments(KINDS[kind], fields))


def _arguments(kind: type[Change], fields: Mapping[str, Any]) -> dict[str, Any]:
    known = {field.name: field for field in msgspec.structs.fields(kind)}
    for name in fields:
        if name != "kind" and name not in known:
            raise InvalidInput(_unknown(name, "one of its fields", known))
    arguments = {}
    for name, field in known.items():
        with of_field(name):
            is_given = name in fields if field.type is Any else fields.get(name) not in _LEFT_OUT
            if is_given:  # a rule's value can be null
                arguments[name] = _READERS[field.type](fields[name])
            elif field.required:
                raise InvalidInput("it is required")
    return arguments


def _as_json(change: Change) -> dict[str, Any]:
    fields: dict[str, Any] = msgspec.json.decode(msgspec.json.encode(change))
    for name in fields:
        value = getattr(change, name, None)
        if isinstance(value, datetime):
            fields[name] = value.astimezone(CENTRAL).isoformat()
    window = {name: fields.pop(name) for name in _WINDOW if name in fields}
    return fields | window


def _unknown(name: str, what: str, known: Collection[str]) -> str:
    hint = did_you_mean(name[:100], known) or f" They are {', '.join(known)}."
    return f"{_quoted(name)} is not {what}.{hint}"


def _quoted(name: str) -> str:
    return json.dumps(name[:100])


def _one_of(choices: Collection[str], value: object) -> str:
    chosen = known_as(value, choices) if isinstance(value, str) else None
    if not chosen:
        hint = did_you_mean(value[:100], choices) if isinstance(value, str) else ""
        raise InvalidInput(f"it must be one of {', '.join(choices)}.{hint}")
    return chosen


def _member(choices: type[_Choice], value: object) -> _Choice:
    return choices(_one_of([each.value for each in choices], value))


def _title(value: object) -> str:
    return " ".join(_prose(value).split())


def _prose(value: object) -> str:
    if not isinstance(value, str) or _NOT_TEXT.search(value):
        raise InvalidInput("it must be text, with no control characters")
    return value.strip()


def _rule_value(value: Any) -> Any:
    """Any value that can be stored and given back. The rule itself says which are right."""
    try:
        json.dumps(value, allow_nan=False)
        msgspec.msgpack.encode(value)
    except (ValueError, TypeError, OverflowError, RecursionError):
        raise InvalidInput("it must be plain JSON, with finite numbers") from None
    return value


# By the type of the field that each reads.
_READERS: dict[Any, Callable[[Any], Any]] = {
    str: typed.text,
    str | None: typed.text,
    float: typed.number,
    float | None: typed.number,
    bool: typed.flag,
    datetime | None: typed.moment,
    Points: typed.points,
    Points | None: typed.points,
    Category: partial(_member, Category),
    ResourceKind: partial(_member, ResourceKind),
    Service | None: partial(_member, Service),
    Any: _rule_value,
}
