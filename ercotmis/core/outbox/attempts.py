"""One attempt to reach another server, which ends on time whatever that server does."""

import socket
import ssl
import threading
import time
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from enum import Enum, auto
from functools import lru_cache
from typing import Self, TypeVar

_Result = TypeVar("_Result")
_LONGEST_DETAIL = 300


class Verdict(Enum):
    """What is to become of a message after an attempt."""

    SENT = auto()
    TRY_AGAIN = auto()
    REFUSED = auto()  # for good
    FILED = auto()  # and not sent, since the site has no mail server


@dataclass(frozen=True)
class AttemptOutcome:
    """An attempt's verdict, and what the other server said."""

    verdict: Verdict
    detail: str

    @property
    def line(self) -> str:
        """The detail, fit to store and show. It may quote a stranger's server."""
        printable = "".join(each if each.isprintable() else " " for each in self.detail)
        return printable[:_LONGEST_DETAIL]


def in_thread(work: Callable[[], _Result]) -> Future[_Result]:
    """Unlike a pool's thread, this one cannot keep the process from exiting."""
    future: Future[_Result] = Future()

    def run() -> None:
        try:
            future.set_result(work())
        except Exception as error:
            future.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    return future


def look_up_host(host: str) -> list[str]:
    """Give each of a host's addresses once, in the resolver's order."""
    found = socket.getaddrinfo(host, None, type=socket.SOCK_STREAM)
    return list(dict.fromkeys(str(each[4][0]) for each in found))


def tls_context() -> ssl.SSLContext:
    """It checks a certificate's name, dates and issuer. Loading the issuers is slow, so is kept."""
    return _context_trusting(ssl.get_default_verify_paths())


@lru_cache(maxsize=1)
def _context_trusting(paths: ssl.DefaultVerifyPaths) -> ssl.SSLContext:
    return ssl.create_default_context()


class Deadline:
    """Limits a whole exchange, from looking up the name to the last byte.

    A socket's own timeout would not: the resolver ignores it, and each byte starts it again.
    """

    def __init__(self, seconds: float) -> None:
        self._ends_at = time.monotonic() + seconds
        self._to_close = ExitStack()
        self._has_hung_up = False

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self._to_close.close()

    @property
    def has_passed(self) -> bool:
        return self._has_hung_up or time.monotonic() >= self._ends_at

    def seconds_left(self) -> float:
        seconds = self._ends_at - time.monotonic()
        if seconds <= 0:
            raise TimeoutError("timed out")
        return seconds

    def wait_for(self, look_up: Callable[[], _Result]) -> _Result:
        """For a call that cannot be interrupted. If late, it is left to end by itself."""
        return in_thread(look_up).result(self.seconds_left())

    def connect(
        self, addresses: Sequence[str], port: int, tls_name: str | None = None
    ) -> socket.socket:
        """To the first address that answers, and proves `tls_name` if one is given."""
        failure = OSError("The name has no address")
        for tried, address in enumerate(addresses):
            # An equal share each, so that a silent address leaves time for the others.
            share = self.seconds_left() / (len(addresses) - tried)
            try:
                connection = _open(address, port, tls_name, Deadline(share))
            except OSError as error:
                failure = error
                continue
            self._to_close.enter_context(connection)
            connection.settimeout(self.seconds_left())
            self.hang_up_after(self.seconds_left(), connection)
            return connection
        raise failure

    def hang_up_after(self, seconds: float, connection: socket.socket) -> None:
        # A copy, since STARTTLS takes the original's descriptor away.
        copy = socket.fromfd(connection.fileno(), connection.family, connection.type)
        self._to_close.enter_context(copy)
        timer = threading.Timer(seconds, self._hang_up, [copy])
        timer.daemon = True
        timer.start()
        self._to_close.callback(timer.join)
        self._to_close.callback(timer.cancel)

    def _hang_up(self, connection: socket.socket) -> None:
        self._has_hung_up = True
        with suppress(OSError):
            connection.shutdown(socket.SHUT_RDWR)


def _open(address: str, port: int, tls_name: str | None, share: Deadline) -> socket.socket:
    connection = socket.create_connection((address, port), share.seconds_left())
    if tls_name is None:
        return connection
    with connection:  # closed only on failure: wrapping takes its descriptor away
        connection.settimeout(share.seconds_left())  # Python applies it to the whole handshake
        return tls_context().wrap_socket(connection, server_hostname=tls_name)
