"""The web process: Gunicorn's event loop, with limits on what one connection can hold.

Gunicorn's master imports this module before it forks, so it must not import the site.
"""

import asyncio
import os
import resource
from collections import Counter
from typing import Any, cast

from gunicorn.asgi.protocol import ASGIProtocol  # type: ignore[import-untyped]
from gunicorn.workers import gasgi  # type: ignore[import-untyped]

MOST_CONNECTIONS = 1000
HEADERS_SECONDS = 30.0
STALLED_SECONDS = 300.0
_FILES_WANTED = 4 * MOST_CONNECTIONS  # each has a socket, and may have a body or answer on disk


class Connection(ASGIProtocol):  # type: ignore[misc]
    """Dropped if its headers do not come, or if its client stops taking the answer."""

    _open: "dict[Connection, str]" = {}  # each one's peer address, oldest first
    _deadline: asyncio.TimerHandle | None = None

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        super().connection_made(transport)
        # So that `pause_writing` tells of any byte that the client has not taken.
        cast(asyncio.Transport, transport).set_write_buffer_limits(high=0)
        self._drop_after(HEADERS_SECONDS)
        peer = transport.get_extra_info("peername")
        self._open[self] = peer[0] if peer else ""
        if len(self._open) > MOST_CONNECTIONS:
            self._make_room()

    def connection_lost(self, error: Exception | None) -> None:
        self._keep()
        self._open.pop(self, None)
        super().connection_lost(error)

    def _on_headers_complete(self) -> Any:
        # Gunicorn's own keep-alive timer covers the headers of every request but the first.
        if self.req_count <= 1:
            self._keep()
        return super()._on_headers_complete()

    def _will_close(self, request: Any, response_requires_close: bool) -> bool:
        """Gunicorn would keep an HTTP/1.0 connection, whose client reads until it is closed."""
        return bool(
            super()._will_close(request, response_requires_close or request.version < (1, 1))
        )

    def eof_received(self) -> bool:
        """Whether to stay open: a client that has finished sending may still be listening."""
        if self._body_receiver is None:
            return False
        if not self._callback_parser.is_complete:
            self._body_receiver.signal_disconnect()
        self._keepalive = 0  # no other request can follow
        return True

    def _close_transport(self) -> None:
        super()._close_transport()
        self.transport.close()  # which Gunicorn skips if the client has already hung up

    def pause_writing(self) -> None:
        self._drop_after(STALLED_SECONDS)
        super().pause_writing()

    def resume_writing(self) -> None:
        self._keep()
        super().resume_writing()

    def _drop_after(self, seconds: float) -> None:
        self._keep()
        self._deadline = asyncio.get_running_loop().call_later(seconds, self.transport.abort)

    def _keep(self) -> None:
        if self._deadline:
            self._deadline.cancel()

    def _make_room(self) -> None:
        """Drop the oldest connection of the address that has the most."""
        ((busiest, _),) = Counter(self._open.values()).most_common(1)
        oldest = next(each for each, address in self._open.items() if address == busiest)
        del self._open[oldest]
        oldest.transport.abort()


class Worker(gasgi.ASGIWorker):  # type: ignore[misc]
    """Serves a WSGI application through the gateway."""

    def load_wsgi(self) -> None:
        site = self.app.wsgi()
        from ercotmis.ops.server.gateway import Gateway  # which needs Django to be set up

        self.asgi = Gateway(site)

    def run(self) -> None:
        _allow_enough_files()
        gasgi.ASGIProtocol = Connection  # Gunicorn has no setting for this
        super().run()
        # Requests have had their grace. Python would wait for any thread that is still at work.
        os._exit(0)


def _allow_enough_files() -> None:
    allowed, most = resource.getrlimit(resource.RLIMIT_NOFILE)
    wanted = _FILES_WANTED if most == resource.RLIM_INFINITY else min(_FILES_WANTED, most)
    if allowed != resource.RLIM_INFINITY and allowed < wanted:
        resource.setrlimit(resource.RLIMIT_NOFILE, (wanted, most))
