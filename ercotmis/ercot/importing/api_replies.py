"""Reading a saved answer of a data route of ERCOT's Public API, which says what report it is."""

import csv
import io
import json
import re
from collections import defaultdict
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any

from ercotmis.core.files.limits import TooLarge
from ercotmis.core.files.text import decode_text
from ercotmis.mis.postings.catalogue import CATALOGUE
from pricing import InvalidInput
from pricing.rules.market_time import CENTRAL, require_sensible_year

POSTED_TIME = "postedDatetime"
_OPENS_JSON = re.compile(rb"(\xef\xbb\xbf|\xff\xfe|\xfe\xff)?[\s\0]*(\{|\[\s*[][{])")
# It is parsed whole, so these bound the memory that it takes.
_MOST_BYTES = 50_000_000
_MOST_BRACKETS = 1_500_000


class NotAReply(InvalidInput):
    """The file is JSON, but holds no report's rows."""


@dataclass(frozen=True)
class Reply:
    """An answer's rows as CSV files, one for each time at which some of them were posted."""

    type_id: int | None
    files: dict[datetime | None, bytes]
    notes: list[str]


def is_json(data: bytes) -> bool:
    """Tell whether a file begins as a JSON object does, or a list of objects or of lists."""
    return bool(_OPENS_JSON.match(data))


def read_reply(data: bytes) -> Reply:
    """Take an answer apart, or refuse it."""
    body = _parsed(data)
    fields, rows = body.get("fields"), body.get("data")
    if not (isinstance(fields, list) and isinstance(rows, list)):
        raise NotAReply("it is JSON, but has not the `fields` and `data` of ERCOT's Public API")
    names = [field.get("name") if isinstance(field, dict) else None for field in fields]
    header = [name for name in names if isinstance(name, str)]
    if len(header) < len(names):
        raise InvalidInput("one of its `fields` has no name")
    return Reply(_type_id(body.get("report")), _files(header, rows), _notes(body.get("_meta")))


def _parsed(data: bytes) -> dict[str, Any]:
    if len(data) > _MOST_BYTES or data.count(b"[") + data.count(b"{") > _MOST_BRACKETS:
        raise TooLarge("it is too long for JSON: ask the API for smaller pages")
    try:
        # Numbers stay as text, so that no digit changes on the way.
        body = json.loads(decode_text(data), parse_float=str, parse_int=str)
    except (ValueError, RecursionError) as error:
        kind = InvalidInput if b'"fields"' in data else NotAReply
        raise kind(f"it is not valid JSON, and may be cut short: {error}") from None
    return body if isinstance(body, dict) else {}


def _type_id(about: object) -> int | None:
    """The type of the report that the answer names. One that this site lacks is refused."""
    emil_id = about.get("reportEMIL") if isinstance(about, dict) else None
    if not isinstance(emil_id, str):
        return None
    if emil_id.lower() not in CATALOGUE:
        raise InvalidInput(f"it says that it is {emil_id[:40]}, a report that this site lacks")
    return CATALOGUE[emil_id.lower()].ercot_type_id


def _files(header: list[str], rows: list[Any]) -> dict[datetime | None, bytes]:
    by_time: dict[str | None, list[list[Any]]] = defaultdict(list)
    place = header.index(POSTED_TIME) if POSTED_TIME in header else None
    for number, row in enumerate(rows, start=1):
        if not isinstance(row, list) or len(row) != len(header):
            raise InvalidInput(f"row {number} of its `data` has not one value for each field")
        posted = None if place is None else str(row.pop(place))
        by_time[posted].append(row)
    kept = [name for name in header if name != POSTED_TIME]
    files = {_moment(posted): _as_csv(kept, own) for posted, own in by_time.items()}
    return files or {None: _as_csv(kept, [])}


def _moment(posted: str | None) -> datetime | None:
    if posted is None:
        return None
    try:
        moment = datetime.fromisoformat(posted)
    except ValueError:
        raise InvalidInput(f"{POSTED_TIME} is {posted[:40]!r}, which is not a time") from None
    require_sensible_year(moment, posted)
    return moment.replace(tzinfo=moment.tzinfo or CENTRAL).astimezone(UTC)


def _as_csv(header: list[str], rows: list[list[Any]]) -> bytes:
    text = io.StringIO()
    csv.writer(text).writerows([header, *rows])
    return text.getvalue().encode(errors="replace")


def _notes(meta: object) -> list[str]:
    pages = str(meta.get("totalPages")) if isinstance(meta, dict) else ""
    if pages.isdigit() and pages not in ("0", "1"):
        return [f"It is one of an answer's {pages[:9]} pages. Import the others too."]
    return []
