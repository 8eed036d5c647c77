"""Finding the turns in which a worker died, as it does when it runs out of memory.

A dead worker reports nothing, so each attempt is written down first, in a locked file. The system
frees the lock with the process. That tells a dead worker's file from a slow one's, which a row in
the database could not.
"""

import fcntl
import logging
import uuid
from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from datetime import datetime
from pathlib import Path

from django.conf import settings

from ercotmis.core.jobs.models import Lane, Turn, TurnState

logger = logging.getLogger(__name__)


def traced(turn: Turn) -> AbstractContextManager[None]:
    """Around an attempt at a turn."""
    return leaving_a_trace(turn.lane, f"{turn.due_at.isoformat()} {turn.job}")


def crashed_turns(lane: Lane) -> Iterator[Turn]:
    """Each pending turn that workers died in. It is given once, to whoever asks first."""
    crashed: set[tuple[str, datetime]] = set()
    for text in traces_left(lane):
        with suppress(ValueError):  # the trace is torn
            due_text, job = text.split(" ", maxsplit=1)
            crashed.add((job, datetime.fromisoformat(due_text)))
    for job, due_at in sorted(crashed):
        yield from Turn.objects.filter(job=job, due_at=due_at, state=TurnState.PENDING)


@contextmanager
def leaving_a_trace(kind: str, text: str) -> Iterator[None]:
    """Around an attempt, which the text names. Its trace stays only if the process ends inside."""
    path = _folder() / f"{kind}-{uuid.uuid4().hex}"
    with ExitStack() as cleanup:
        try:
            path.parent.mkdir(exist_ok=True)
            trace = cleanup.enter_context(path.open("xb", buffering=0))
            cleanup.callback(path.unlink, missing_ok=True)  # before the lock is freed
            fcntl.flock(trace, fcntl.LOCK_EX)
            trace.write(text.encode())
        except OSError as error:  # a full data folder need not stop a site on PostgreSQL
            logger.warning("%s runs without a trace: %s", text, error)
        yield


def traces_left(kind: str) -> list[str]:
    """Take the text of each trace that a dead worker left on this machine."""
    texts = []
    for path in _folder().glob(f"{kind}-*"):
        with suppress(OSError, ValueError):  # its worker is alive, or the trace is torn
            texts.append(_take_trace(path))
    return texts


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
