"""What every request meets first: limits on its rate and size, and the content policy."""

import math
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from ipaddress import ip_address, ip_network

from django.conf import settings
from django.http import HttpRequest, HttpResponse, JsonResponse

_Handler = Callable[[HttpRequest], HttpResponse]

MOST_REQUEST_BYTES = 101_000_000  # the largest upload, and its form
MOST_JSON_BYTES = 20_000_000
# Plotly and htmx write their styles inline. No script is inline.
_POLICY = (
    "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data:; "
    "object-src 'none'; base-uri 'none'; form-action 'self'; frame-ancestors 'none'"
)


def content_policy(get_response: _Handler) -> _Handler:
    def middleware(request: HttpRequest) -> HttpResponse:
        response = get_response(request)
        response["Content-Security-Policy"] = _POLICY
        return response

    return middleware


def behind_proxies(get_response: _Handler) -> _Handler:
    """Each of our proxies appends its caller's address. Anything before those is hearsay."""

    def middleware(request: HttpRequest) -> HttpResponse:
        callers = request.META.get("HTTP_X_FORWARDED_FOR", "").split(",")
        if 0 < settings.PROXIES <= len(callers):
            with suppress(ValueError):
                request.META["REMOTE_ADDR"] = str(ip_address(callers[-settings.PROXIES].strip()))
        return get_response(request)

    return middleware


def limits(get_response: _Handler) -> _Handler:
    """Counted in this process's memory, so that no outage of Redis can stop a read."""
    lock, minute, counts = threading.Lock(), 0, dict[str, int]()

    def middleware(request: HttpRequest) -> HttpResponse:
        nonlocal minute
        now, client = time.monotonic(), _client(request)
        with lock:
            if minute != (minute := int(now // 60)):
                counts.clear()
            count = counts[client] = counts.get(client, 0) + 1
        if count > settings.RATE_LIMIT > 0:
            detail = f"Over {settings.RATE_LIMIT:,} requests in a minute. Wait, and try again."
            wait = {"Retry-After": math.ceil(60 - now % 60)}
            return JsonResponse({"detail": detail}, status=429, headers=wait)
        is_upload = request.content_type == "multipart/form-data"
        most, size = MOST_REQUEST_BYTES if is_upload else MOST_JSON_BYTES, _size(request)
        if size > most:
            return JsonResponse({"detail": f"The request is over {most // 10**6} MB."}, status=413)
        return get_response(request)

    return middleware


def _client(request: HttpRequest) -> str:
    address: str = request.META.get("REMOTE_ADDR", "")
    if ":" in address and "." not in address:  # one IPv6 user has a whole /64
        with suppress(ValueError):
            return str(ip_network((address, 64), strict=False))
    return address


def _size(request: HttpRequest) -> int:
    try:
        return int(request.META.get("CONTENT_LENGTH") or 0)
    except ValueError:  # Django then reads no body
        return 0
