"""Beat's scheduler. The schedule is in memory, since the database holds the real one."""

import logging
from typing import Any

from celery import beat

logger = logging.getLogger(__name__)


class Scheduler(beat.Scheduler):
    """Each tick replaces any that its lane has not taken.

    A lane with no worker would otherwise gain 86,400 messages a day, and a returning worker
    would look dead until it had thrown them all away.
    """

    def apply_entry(self, entry: Any, producer: Any = None) -> None:
        try:
            producer.channel.queue_purge(entry.options["queue"])
        except Exception as error:  # sending the tick is what reconnects
            logger.warning("The %s queue was not emptied: %s", entry.name, error)
        super().apply_entry(entry, producer)
