"""A thread in beat and in each web process, which issues the Watch that no worker is there to.

Either may be all that is left: beat outlives the workers and Redis, and the web outlives beat.
"""

import logging
import threading
import time

from django.db import connection

from ercotmis.core.clock.reading import market_now
from ercotmis.markets.realtime.overdue import watch_overdue_run

_EVERY_SECONDS = 5.0

logger = logging.getLogger(__name__)


def start_watchdog() -> None:
    """Start the thread, which lasts as long as the process."""
    threading.Thread(target=_keep_watch, name="watchdog", daemon=True).start()


def _keep_watch() -> None:
    while True:
        time.sleep(_EVERY_SECONDS)
        try:
            watch_overdue_run(market_now())
        except Exception as error:  # most likely the database, which may come back
            logger.warning("Could not check that SCED is running: %r", error)
            connection.close()
