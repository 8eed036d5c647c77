"""What every request meets first: limits on its rate, size and time, and the content policy."""

import math
import re
import threading
import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from ipaddress import ip_address, ip_network
from typing import Any

from django.conf import settings
from django.http import HttpRequest, HttpResponse, JsonResponse

from ercotmis.mis.postings import time_limit

_Handler = Callable[[HttpRequest], HttpResponse]

# By name, since some clients put the text's character set in Content-Encoding.
_COMPRESSION = re.compile(r"\b(gzip|deflate|br|zstd|compress)\b", re.IGNORECASE)
MOST_REQUEST_BYTES = 101_000_000  # the largest upload, and its form
MOST_JSON_BYTES: int = settings.DATA_UPLOAD_MAX_MEMORY_SIZE
# Plotly and htmx write their styles inline. No script is inline.
_POLICY = (
    "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data:; "
    "object-src 'none'; base-uri 'none'; form-action 'self'; frame-ancestors 'none'"
)


def content_policy(get_response: _Handler) -> _Handler:
    """Tell browsers to run only the site's own scripts."""

    def middleware(request: HttpRequest) -> HttpResponse:
        response = get_response(request)
        response["Content-Security-Policy"] = _POLICY
        return response

    return middleware


def behind_proxies(get_response: _Handler) -> _Handler:
    """Each of our proxies appends its caller's address. Anything before those is hearsay."""

    def middleware(request: HttpRequest) -> HttpResponse:
        request.META["REMOTE_ADDR"] = _caller(request.META)
        return get_response(request)

    return middleware


def limits(get_response: _Handler) -> _Handler:
    """Limit each client's requests a minute, and each request's size and time.

    Requests are counted in this process's memory, so that no outage of Redis can stop a read.
    """
    lock = threading.Lock()
    minute = 0
    counts = dict[str, int]()

    def middleware(request: HttpRequest) -> HttpResponse:
        nonlocal minute
        now = time.monotonic()
        client = _client(request.META["REMOTE_ADDR"])
        with lock:
            this_minute = int(now // 60)
            if this_minute != minute:
                minute = this_minute
                counts.clear()
            count = counts.get(client, 0) + 1
            counts[client] = count
        if count > settings.RATE_LIMIT > 0:
            detail = f"Over {settings.RATE_LIMIT:,} requests in a minute. Wait, and try again."
            wait = {"Retry-After": math.ceil(60 - now % 60)}
            return JsonResponse({"detail": detail}, status=429, headers=wait)
        refusal = _unreadable_body(request)
        if refusal:
            return refusal
        with time_limit.limited():
            return get_response(request)

    return middleware


def most_body_bytes(media_type: str | None) -> int:
    """Give the largest body allowed. Only an upload may be very large."""
    return MOST_REQUEST_BYTES if media_type == "multipart/form-data" else MOST_JSON_BYTES


def too_large(most_bytes: int) -> str:
    """Say that a request is over the limit."""
    return f"The request is over {most_bytes // 10**6} MB."


def client_of(environ: Mapping[str, Any]) -> str:
    """Whose share of the site a request counts against."""
    return _client(_caller(environ))


def _caller(environ: Mapping[str, Any]) -> str:
    callers = environ.get("HTTP_X_FORWARDED_FOR", "").split(",")
    if 0 < settings.PROXIES <= len(callers):
        with suppress(ValueError):
            return str(ip_address(callers[-settings.PROXIES].strip()))
    return str(environ.get("REMOTE_ADDR", ""))


def _client(address: str) -> str:
    if ":" in address and "." not in address:  # one IPv6 user has a whole /64
        with suppress(ValueError):
            return str(ip_network((address, 64), strict=False))
    return address


def _unreadable_body(request: HttpRequest) -> HttpResponse | None:
    """The refusal of a body that is too large, or that Django would take for something else."""
    most = most_body_bytes(request.content_type)
    size = _size(request)
    if size > most:
        return JsonResponse({"detail": too_large(most)}, status=413)
    # The gateway gives a chunked body its length. Under another server it would seem empty.
    if "Transfer-Encoding" in request.headers and not size:
        return JsonResponse({"detail": "Send the request with a Content-Length."}, status=411)
    encoding = request.headers.get("Content-Encoding", "")
    if size and _COMPRESSION.search(encoding):
        detail = f"Content-Encoding: {encoding} cannot be read. Send the request uncompressed."
        return JsonResponse({"detail": detail}, status=415, headers={"Accept-Encoding": "identity"})
    return None


def _size(request: HttpRequest) -> int:
    try:
        return int(request.META.get("CONTENT_LENGTH") or 0)
    except ValueError:  # Django then reads no body
        return 0
