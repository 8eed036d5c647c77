"""Between the network and Django, so that no thread ever waits for a client.

The event loop receives each request whole and sends each answer. A thread only works: it runs the
view, or makes the next piece of a download once the client has taken the last one.

Django's own ASGI handler would not do: it gives every request a new thread, without limit, and
reads a streamed download whole into memory.
"""

import asyncio
import json
import os
import re
import sys
from collections.abc import Awaitable, Callable, Mapping
from contextlib import ExitStack
from functools import partial
from typing import Any
from urllib.parse import unquote_to_bytes

from ercotmis.ops.server.answers import PIECE_BYTES, Answer, Site
from ercotmis.ops.server.bodies import Incoming, Receive, receive_body
from ercotmis.ops.server.guards import client_of
from ercotmis.ops.server.shares import Allowance, RequestKind, Threads, TurnedAway, kind_of_work

_Send = Callable[[Mapping[str, Any]], Awaitable[None]]

PATIENCE_SECONDS = 120.0  # for a thread to come free
_THREAD_COUNTS = {
    RequestKind.PROBE: 1,
    RequestKind.PAGE: 3,
    RequestKind.WRITE: 4,
    RequestKind.ALERT_TEST: 3,
    RequestKind.READ: 3,
    RequestKind.FILE: 3,
}
_SCHEME_AND_HOST = re.compile(rb"^\w+://[^/]*")


class Gateway:
    """An ASGI application that serves the site."""

    def __init__(self, site: Site) -> None:
        self._site = site
        self._threads = {work: Threads(work.value, count) for work, count in _THREAD_COUNTS.items()}
        # Only these answers are large enough to cost anything while they wait for a reader.
        self._allowances = {
            RequestKind.READ: Allowance("reads", each=100, in_all=250),
            RequestKind.FILE: Allowance("downloads", each=64, in_all=160),
        }

    async def __call__(self, scope: Mapping[str, Any], receive: Receive, send: _Send) -> None:
        if scope["type"] != "http":
            await send({"type": "websocket.close"})
            return
        incoming = Incoming(receive)
        try:
            with ExitStack() as held:
                await self._serve(_environ(scope), incoming, send, held)
        except TurnedAway as refusal:
            await _refuse(refusal, send)
            await incoming.discard_rest()

    async def _serve(
        self, environ: dict[str, Any], incoming: Incoming, send: _Send, held: ExitStack
    ) -> None:
        client = client_of(environ)
        method = environ["REQUEST_METHOD"]
        work = kind_of_work(method, environ["PATH_INFO"], environ["QUERY_STRING"])
        threads = self._threads[work]

        await receive_body(environ, incoming, client, held)
        allowance = self._allowances.get(work)
        if allowance:
            held.enter_context(allowance.holding(client))
        run_site = partial(Answer, self._site, environ, held)
        answer = await threads.run(client, run_site, PATIENCE_SECONDS)

        await send(
            {"type": "http.response.start", "status": answer.status, "headers": answer.headers}
        )
        if method == "HEAD":
            await send({"type": "http.response.body"})
            return
        has_more = True
        while has_more:
            if answer.is_finished:
                piece = answer.next_piece()
            else:
                piece = await threads.run(client, answer.next_piece)
            has_more = len(piece) >= PIECE_BYTES
            await send({"type": "http.response.body", "body": piece, "more_body": has_more})
            if has_more:  # a reader that keeps up must not have the loop to itself
                await asyncio.sleep(0)


def _environ(scope: Mapping[str, Any]) -> dict[str, Any]:
    """The request as WSGI describes it, but for its body."""
    host, port = scope["server"] or ("localhost", 0)
    path = _SCHEME_AND_HOST.sub(b"", scope["raw_path"])  # a proxy may send the whole address
    mounted_at = os.environ.get("SCRIPT_NAME", "")  # Gunicorn's setting, for a site under a path
    environ = {
        "REQUEST_METHOD": scope["method"],
        "SCRIPT_NAME": mounted_at,
        "PATH_INFO": unquote_to_bytes(path).decode("latin-1").removeprefix(mounted_at),
        "QUERY_STRING": scope["query_string"].decode("latin-1"),
        "SERVER_NAME": host,
        "SERVER_PORT": str(port),
        "SERVER_PROTOCOL": f"HTTP/{scope['http_version']}",
        "REMOTE_ADDR": scope["client"][0] if scope["client"] else "",
        "wsgi.url_scheme": scope["scheme"],
        "wsgi.errors": sys.stderr,
    }
    for raw_name, raw_value in scope["headers"]:
        name = raw_name.decode("latin-1").upper()
        value = raw_value.decode("latin-1")
        if "_" in name:  # it would pass for the header with a hyphen, which a proxy vouches for
            continue
        name = name.replace("-", "_")
        key = name if name in ("CONTENT_TYPE", "CONTENT_LENGTH") else f"HTTP_{name}"
        separator = "; " if name == "COOKIE" else ","
        environ[key] = environ[key] + separator + value if key in environ else value
    return environ


async def _refuse(refusal: TurnedAway, send: _Send) -> None:
    body = json.dumps({"detail": str(refusal)}).encode()
    headers = [
        (b"Content-Type", b"application/json"),
        (b"Content-Length", str(len(body)).encode()),
        (b"Connection", b"close"),
    ]
    if refusal.status in (429, 503):
        headers.append((b"Retry-After", b"5"))
    await send({"type": "http.response.start", "status": refusal.status, "headers": headers})
    await send({"type": "http.response.body", "body": body})
