"""Running chores side by side, so that a long preview or a slow server holds up only itself."""

import logging
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from datetime import datetime

from django.db import close_old_connections, connections

from ercotmis.core.jobs.registry import Chore

logger = logging.getLogger(__name__)


class ChoreThreads:
    """One lasting thread, and so one database connection, for each chore."""

    def __init__(self) -> None:
        self._threads: dict[Chore, ThreadPoolExecutor] = {}
        self._last_calls: dict[Chore, Future[None]] = {}

    def start(self, chores: Sequence[Chore], clock: Callable[[], datetime]) -> None:
        """Call each chore that is not still busy, and wait for none of them."""
        for chore in chores:
            if chore not in self._threads:
                self._threads[chore] = ThreadPoolExecutor(1, thread_name_prefix=chore.__name__)
            elif not self._last_calls[chore].done():
                continue
            self._last_calls[chore] = self._threads[chore].submit(_do, chore, clock)

    @contextmanager
    def kept_going(
        self, chores: Sequence[Chore], clock: Callable[[], datetime], every_seconds: float
    ) -> Iterator[None]:
        """Start them now, and again and again during a turn that keeps the next tick waiting."""
        is_over = threading.Event()

        def meanwhile() -> None:
            while not is_over.wait(every_seconds):
                self.start(chores, clock)

        self.start(chores, clock)
        starter = threading.Thread(target=meanwhile, daemon=True)
        starter.start()
        try:
            yield
        finally:
            is_over.set()
            starter.join()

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
