"""Making one request to a mirrored site, bounded in size and time, and reading its refusal."""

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


def fetch_body(url: str) -> bytes:
    """Request an address and return the whole answer, unless that is too long or too slow."""
    deadline = time.monotonic() + _MOST_SECONDS
    request = Request(url, headers={"User-Agent": USER_AGENT})
    body = bytearray()
    with urlopen(request, timeout=_MOST_SILENCE_SECONDS) as response:
        for part in iter(lambda: response.read1(_READ_BYTES), b""):
            body += part
            if len(body) > _MOST_BYTES:
                raise ValueError(f"its answer is over {_MOST_BYTES:,} bytes")
            if time.monotonic() > deadline:
                raise TimeoutError(f"its answer took over {_MOST_SECONDS} seconds")
    return bytes(body)


def asked_wait(refusal: HTTPError, now: datetime) -> timedelta:
    """How long Retry-After asks us to wait, in seconds or to a date. Zero if missing or garbled."""
    text = refusal.headers.get("Retry-After", "").strip()
    try:
        if text.isdecimal():
            return timedelta(seconds=min(int(text), _LONGEST_WAIT.total_seconds()))
        moment = parsedate_to_datetime(text)
        wait = moment.replace(tzinfo=moment.tzinfo or UTC) - now
    except (ValueError, OverflowError):
        return timedelta(0)
    return min(max(wait, timedelta(0)), _LONGEST_WAIT)
