"""One request to a mirrored site, bounded in size and time, and what its refusal asks for."""

import time
from datetime import UTC, datetime, timedelta
from email.utils import parsedate_to_datetime
from urllib.error import HTTPError
from urllib.request import Request, urlopen

USER_AGENT = "ercotmis"
_MOST_BYTES = 200_000_000
_MOST_SILENCE_SECONDS = 30
_MOST_SECONDS = 120  # for a whole answer, which could otherwise trickle in for ever
_READ_BYTES = 1_000_000
_LONGEST_WAIT = timedelta(days=1)  # a mistaken header must not stop the mirror for years


def get(url: str) -> bytes:
    deadline = time.monotonic() + _MOST_SECONDS
    request = Request(url, headers={"User-Agent": USER_AGENT})
    body = bytearray()
    with urlopen(request, timeout=_MOST_SILENCE_SECONDS) as response:
        while part := response.read1(_READ_BYTES):
            body += part
            if len(body) > _MOST_BYTES:
                raise ValueError(f"its answer is over {_MOST_BYTES:,} bytes")
            if time.monotonic() > deadline:
                raise TimeoutError(f"its answer took over {_MOST_SECONDS} seconds")
    return bytes(body)


def asked_wait(refusal: HTTPError, now: datetime) -> timedelta:
    """What Retry-After asks for, in seconds or as a date. Zero if it is missing or garbled."""
    text = refusal.headers.get("Retry-After", "").strip()
    try:
        if text.isdecimal():
            return timedelta(seconds=min(int(text), _LONGEST_WAIT.total_seconds()))
        moment = parsedate_to_datetime(text)
        wait = moment.replace(tzinfo=moment.tzinfo or UTC) - now
    except (ValueError, OverflowError):
        return timedelta(0)
    return min(max(wait, timedelta(0)), _LONGEST_WAIT)
