"""Finding the turns in which a worker died, as it does when it runs out of memory.

A dead worker reports nothing, so each attempt is written down first, in a locked file. The system
frees the lock with the process. That tells a dead worker's file from a slow one's, which a row in
the database could not.
"""

import fcntl
import logging
import uuid
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from datetime import datetime
from pathlib import Path

from django.conf import settings

from ercotmis.core.jobs.models import Lane, Turn, TurnState

logger = logging.getLogger(__name__)


@contextmanager
def traced(turn: Turn) -> Iterator[None]:
    """Around an attempt. Its trace stays only if the process ends inside."""
    path = _folder() / f"{turn.lane}-{uuid.uuid4().hex}"
    with ExitStack() as cleanup:
        try:
            path.parent.mkdir(exist_ok=True)
            trace = cleanup.enter_context(path.open("xb", buffering=0))
            cleanup.callback(path.unlink, missing_ok=True)  # before the lock is freed
            fcntl.flock(trace, fcntl.LOCK_EX)
            trace.write(f"{turn.due_at.isoformat()} {turn.job}".encode())
        except OSError as error:  # a full data folder need not stop a site on PostgreSQL
            logger.warning("%s runs without a trace: %s", turn, error)
        yield


def crashed_turns(lane: Lane) -> Iterator[Turn]:
    """Each pending turn that workers died in. It is given once, to whoever asks first."""
    crashed: set[tuple[str, datetime]] = set()
    for path in _folder().glob(f"{lane}-*"):
        with suppress(OSError, ValueError):  # its worker is alive, or the trace is torn
            due_text, job = _take_trace(path).split(" ", maxsplit=1)
            crashed.add((job, datetime.fromisoformat(due_text)))
    for job, due_at in sorted(crashed):
        yield from Turn.objects.filter(job=job, due_at=due_at, state=TurnState.PENDING)


def _take_trace(path: Path) -> str:
    """Raises OSError if its worker is still in the turn, or has just finished it."""
    with path.open() as trace:
        fcntl.flock(trace, fcntl.LOCK_EX | fcntl.LOCK_NB)
        text = trace.read()
        if text:  # or else its worker is about to lock it
            path.unlink()
    return text


def _folder() -> Path:
    return Path(settings.HOME, "running")
