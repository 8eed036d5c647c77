"""Sharing a web process between kinds of request, and between clients."""

import asyncio
import re
from collections import Counter
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import AsyncExitStack, contextmanager
from enum import Enum
from typing import TypeVar
from urllib.parse import parse_qs
from weakref import WeakValueDictionary

from django.db import close_old_connections

_Result = TypeVar("_Result")

_PROBES = re.compile(r"/(healthz|readyz)$")
_FILES = re.compile(
    r"/misdownload/|/api/public-reports/archive/.*/download|/(api/v1|staff)/imports/"
)
_READS = re.compile(
    r"/api/v1/(reports|postings)/[^/]+/(rows|history)/|/api/v1/schema/"
    r"|/api/public-reports/|/misapp/|/(explore|changes)/|/reports/|/api/v1/prices/$"
    r"|/api/v1/studies/(compare|[^/]+/results)/"
)
_ALERT_TESTS = re.compile(r"/api/v1/alerts/[^/]+/test/|/alerts/")
_WIDENING_PARAMETERS = {"from", "to", "days", "page_size"}


class TurnedAway(Exception):
    """A request that the site is never shown."""

    def __init__(self, status: int, detail: str) -> None:
        super().__init__(detail)
        self.status = status


class RequestKind(Enum):
    """Each kind has threads of its own, so that none waits for another."""

    PROBE = "probe"
    PAGE = "page"
    WRITE = "write"
    ALERT_TEST = "alert-test"  # a write that waits for a server of the user's choosing
    READ = "read"  # of a span that the client chooses
    FILE = "file"  # a download or an import


def kind_of_work(method: str, path: str, query: str) -> RequestKind:
    """Sort a request by how long it may take, from its address alone."""
    parameters = parse_qs(query)
    if _PROBES.match(path):
        return RequestKind.PROBE
    is_json = parameters.get("format", ["json"])[0].strip().lower() == "json"
    if _FILES.match(path) or "download" in parameters or not is_json:
        return RequestKind.FILE
    if method not in ("GET", "HEAD", "OPTIONS"):
        return RequestKind.ALERT_TEST if _ALERT_TESTS.match(path) else RequestKind.WRITE
    if _READS.match(path) or parameters.keys() & _WIDENING_PARAMETERS:
        return RequestKind.READ
    return RequestKind.PAGE


class Allowance:
    """How much of something may be held at once, by one client and by all."""

    def __init__(self, what: str, *, each: int, in_all: int) -> None:
        self._what = what
        self._each = each
        self._in_all = in_all
        self._held = Counter[str]()

    @contextmanager
    def holding(self, client: str) -> Iterator[None]:
        if self._held[client] >= self._each:
            raise TurnedAway(429, f"You have too many {self._what} under way. Let some finish.")
        if self._held.total() >= self._in_all:
            raise TurnedAway(503, f"The site has too many {self._what} under way. Try again.")
        self._held[client] += 1
        try:
            yield
        finally:
            self._held -= Counter([client])  # which forgets a client that holds nothing


class Threads:
    """Threads that clients take in turn. One client never has them all, unless there is one."""

    def __init__(self, name: str, count: int) -> None:
        self._executor = ThreadPoolExecutor(count, name)
        self._free = asyncio.Semaphore(count)
        self._most_each = max(count - 1, 1)
        self._shares = WeakValueDictionary[str, asyncio.Semaphore]()

    async def run(
        self, client: str, work: Callable[[], _Result], patience_seconds: float | None = None
    ) -> _Result:
        """Do the work on a thread, unless none comes free within the patience."""
        share = self._shares.setdefault(client, asyncio.Semaphore(self._most_each))
        async with AsyncExitStack() as turn:
            try:
                async with asyncio.timeout(patience_seconds):
                    await turn.enter_async_context(share)
                    await turn.enter_async_context(self._free)
            except TimeoutError:
                raise TurnedAway(503, "The site is busy. Try again shortly.") from None
            running = asyncio.wrap_future(self._executor.submit(_with_database, work))
            try:
                return await asyncio.shield(running)
            except asyncio.CancelledError:
                # The client has gone, but a thread cannot be stopped: its turn lasts to the end.
                await asyncio.wait([running])
                raise


def _with_database(work: Callable[[], _Result]) -> _Result:
    """A download goes on in whichever thread is free, whose connection may have gone stale."""
    close_old_connections()
    return work()
