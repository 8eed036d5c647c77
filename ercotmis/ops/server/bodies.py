"""Receiving a request's body. The site sees the whole of it, or never sees the request."""

import asyncio
import os
from collections.abc import Awaitable, Callable, Mapping
from contextlib import ExitStack, suppress
from tempfile import SpooledTemporaryFile
from typing import IO, Any

from django.utils.http import parse_header_parameters

from ercotmis.ops.server.guards import most_body_bytes, too_large
from ercotmis.ops.server.shares import Allowance, TurnedAway

Receive = Callable[[], Awaitable[Mapping[str, Any]]]

# A body has this long, and then must keep up this rate on average.
GRACE_SECONDS = 30.0
_LEAST_BYTES_PER_SECOND = 5000
_LINGER_SECONDS = 5.0
_BYTES_IN_MEMORY = 100_000
_LARGE_BYTES = 2_000_000
_LARGE_BODIES = Allowance("large uploads", each=8, in_all=24)
_MOST_EPILOGUE_BYTES = 4096  # what may follow a form's last part


class Incoming:
    """A body as it comes off the network."""

    def __init__(self, receive: Receive) -> None:
        self._receive = receive
        self.is_whole = False

    async def next_piece(self, deadline: float) -> bytes:
        try:
            async with asyncio.timeout_at(deadline):
                message = await self._receive()
        except TimeoutError:
            raise TurnedAway(408, "The request came too slowly. Nothing was done.") from None
        if message["type"] != "http.request":
            raise TurnedAway(400, "The request stopped before its end. Nothing was done.")
        self.is_whole = not message.get("more_body", False)
        return bytes(message.get("body", b""))

    async def discard_rest(self) -> None:
        """Closing on a client that is still sending would reset it before it read the refusal."""
        deadline = asyncio.get_running_loop().time() + _LINGER_SECONDS
        with suppress(TurnedAway):
            while not self.is_whole:
                await self.next_piece(deadline)


async def receive_body(
    environ: dict[str, Any], incoming: Incoming, client: str, held: ExitStack
) -> None:
    """Give the WSGI environ its body, with a true length. `held` keeps it until the answer."""
    _require_plain_bytes(environ)
    try:
        media_type, options = parse_header_parameters(environ.get("CONTENT_TYPE", ""))
    except (ValueError, LookupError):
        raise TurnedAway(400, "The Content-Type cannot be read.") from None
    most = most_body_bytes(media_type)
    if int(environ.get("CONTENT_LENGTH") or 0) > most:
        raise TurnedAway(413, too_large(most))

    body = held.enter_context(SpooledTemporaryFile(_BYTES_IN_MEMORY))  # noqa: SIM115
    started = asyncio.get_running_loop().time()
    size = 0
    while not incoming.is_whole:
        deadline = started + GRACE_SECONDS + size / _LEAST_BYTES_PER_SECOND
        piece = await incoming.next_piece(deadline)
        if size <= _LARGE_BYTES < size + len(piece):
            held.enter_context(_LARGE_BODIES.holding(client))
        size += len(piece)
        if size > most:
            raise TurnedAway(413, too_large(most))
        try:
            body.write(piece)
        except OSError:
            raise TurnedAway(503, "The site has no room for the request. Try again.") from None

    if size and media_type == "multipart/form-data":
        _require_last_boundary(body, size, options.get("boundary", ""))
    body.seek(0)
    environ.pop("HTTP_TRANSFER_ENCODING", None)
    environ |= {"wsgi.input": body, "CONTENT_LENGTH": str(size)}


def _require_plain_bytes(environ: Mapping[str, Any]) -> None:
    """Gunicorn takes the chunks apart, but would pass on their contents still compressed."""
    coding = environ.get("HTTP_TRANSFER_ENCODING", "chunked")
    if coding.strip().lower() not in ("chunked", "identity"):
        raise TurnedAway(501, f"Transfer-Encoding: {coding} cannot be read. Only chunked can.")


def _require_last_boundary(body: IO[bytes], size: int, boundary: str) -> None:
    """Django reads a form that is cut short, or has another boundary, as if it had fewer fields."""
    body.seek(-min(size, _MOST_EPILOGUE_BYTES), os.SEEK_END)
    if not boundary or f"--{boundary}--".encode() not in body.read():
        raise TurnedAway(
            400, "The form does not end with the boundary in its Content-Type. Nothing was done."
        )
