"""Running chores side by side, so that a long preview or a slow server holds up only itself."""

import logging
from collections.abc import Callable, Iterable
from concurrent.futures import Future, ThreadPoolExecutor
from datetime import datetime

from django.db import close_old_connections, connections

from ercotmis.jobs.registry import Chore

logger = logging.getLogger(__name__)


class ChoreThreads:
    """One lasting thread, and so one database connection, for each chore."""

    def __init__(self) -> None:
        self._threads: dict[Chore, ThreadPoolExecutor] = {}
        self._last_calls: dict[Chore, Future[None]] = {}

    def start(self, chores: Iterable[Chore], clock: Callable[[], datetime]) -> None:
        """Call each chore that is not still busy, and wait for none of them."""
        for chore in chores:
            if chore not in self._threads:
                self._threads[chore] = ThreadPoolExecutor(1, thread_name_prefix=chore.__name__)
            elif not self._last_calls[chore].done():
                continue
            self._last_calls[chore] = self._threads[chore].submit(_do, chore, clock)

    def stop(self) -> None:
        """Let the calls under way finish."""
        while self._threads:
            _, thread = self._threads.popitem()
            thread.submit(connections.close_all)
            thread.shutdown()


def _do(chore: Chore, clock: Callable[[], datetime]) -> None:
    try:
        close_old_connections()  # as before a request: the database may have restarted
        chore(clock())
    except Exception:
        logger.exception("%s will be tried again", chore.__name__)
