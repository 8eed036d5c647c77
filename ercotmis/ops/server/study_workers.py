"""The study workers of `serve`, which cost nothing until someone asks for a study."""

import time
from collections.abc import Iterator

from django.conf import settings
from django.db import Error as DatabaseError
from django.db import connection

from ercotmis.core.jobs.models import Lane
from ercotmis.ops.server import processes
from ercotmis.ops.server.supervisor import Child
from ercotmis.studies.requests.models import Study

_LEAST_SECONDS_BETWEEN_STARTS = 5.0


def study_workers() -> list[Child]:
    """Describe as many as the setting asks for. None is started yet."""
    log = settings.HOME / f"logs/{Lane.STUDIES}.log"
    arguments = processes.worker(Lane.STUDIES.value)
    return [Child("study worker", arguments, log) for _ in range(settings.STUDY_WORKERS)]


def start_if_wanted(workers: list[Child]) -> Iterator[Child]:
    """While a study is under way, start each worker that is not running. Yield any that had died.

    However often one dies, the site goes on, since any user's study could be what kills it.
    """
    startable = list(filter(_may_start, workers))
    if not (startable and _is_a_study_under_way()):
        return
    for worker in startable:
        had_died = worker.process is not None
        processes.give_way(worker.start())
        if had_died:
            yield worker


def _may_start(worker: Child) -> bool:
    if worker.process is None:
        return True
    has_rested = time.monotonic() - worker.started >= _LEAST_SECONDS_BETWEEN_STARTS
    return worker.process.poll() is not None and has_rested


def _is_a_study_under_way() -> bool:
    try:
        return Study.objects.under_way().exists()
    except DatabaseError:  # the other workers log it
        connection.close()
        return False
