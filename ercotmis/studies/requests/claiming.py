"""Sharing studies' pieces among workers, so that each piece has one worker at a time.

A worker holds its piece on a lease, which it keeps renewing. If it dies, the lease runs out and
another worker takes the piece. A worker on the same machine need not wait for that, since it finds
the dead one's trace.
"""

import logging
import os
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from datetime import datetime, timedelta

from django.db import Error as DatabaseError
from django.db import connection
from django.db.models import F, QuerySet, Value
from django.db.models.functions import Coalesce

from ercotmis.core.jobs.crashes import leaving_a_trace, traces_left
from ercotmis.core.locks import patient_write
from ercotmis.studies.requests.models import QueuedPiece, Study, StudyState

LEASE = timedelta(seconds=30)
GRACE = timedelta(seconds=30)  # for finishing a piece that nobody wants any more
_RENEWED_EVERY_SECONDS = 5.0
_TRACE_KIND = "piece"

logger = logging.getLogger(__name__)


def claim_piece(now: datetime) -> QueuedPiece | None:
    """Take the piece whose turn it is, or give None if none is ready."""
    _free_pieces_of_the_dead()
    for study in _in_fair_order():
        for piece in _ready_pieces(study, now):
            if _claim(piece, now):
                return piece
    return None


@contextmanager
def holding(piece: QueuedPiece, clock: Callable[[], datetime]) -> Iterator[None]:
    """Around the work on a claimed piece. A thread renews the lease meanwhile."""
    is_over = threading.Event()
    renewer = threading.Thread(target=_keep_watch, args=(piece, clock, is_over), daemon=True)
    renewer.start()
    try:
        with leaving_a_trace(_TRACE_KIND, f"{piece.study_id} {piece.tries} {piece.key}"):
            yield
    finally:
        is_over.set()
        renewer.join()


def if_still_held(piece: QueuedPiece) -> QuerySet[QueuedPiece]:
    """Give a piece's row, unless it is done or another worker has claimed it since it was read."""
    return piece.if_undone().filter(tries=piece.tries)


def _keep_watch(
    piece: QueuedPiece, clock: Callable[[], datetime], is_over: threading.Event
) -> None:
    """Renew a piece's lease, and end the worker if it stays in one that is no longer wanted.

    A solver cannot be interrupted, so only a new process frees a worker from a piece that hangs.
    """
    wanted_at = clock()
    while not is_over.wait(_RENEWED_EVERY_SECONDS):
        if _renew(piece, clock):
            wanted_at = clock()
        elif clock() - wanted_at >= GRACE:
            logger.warning("%s is no longer wanted. Its worker ends, to be started again", piece)
            os._exit(1)


def _renew(piece: QueuedPiece, clock: Callable[[], datetime]) -> bool:
    """Return False only if the piece is known to be done, or gone with its study."""
    try:
        with patient_write():
            if_still_held(piece).update(held_until=clock() + LEASE)
            return piece.if_undone().exists()
    except DatabaseError as error:
        logger.warning("The lease of %s was not renewed: %s", piece, error)
        return True
    finally:
        connection.close()


def _free_pieces_of_the_dead() -> None:
    for trace in traces_left(_TRACE_KIND):
        with suppress(ValueError), patient_write():  # a trace can be torn
            study_id, tries, key = trace.split(" ", maxsplit=2)
            dead_workers = QueuedPiece(study_id=study_id, key=key, tries=int(tries))
            if_still_held(dead_workers).update(held_until=None)


def _in_fair_order() -> list[Study]:
    """Users take turns, piece by piece, however many studies each has. A user's oldest is first."""
    studies = list(Study.objects.under_way().order_by("asked_at", "public_id"))
    served = sorted((each.served_at, each.owner_id) for each in studies if each.served_at)
    # The later a user was last served, the higher. One who has not been served yet has none.
    places = {owner_id: place for place, (_, owner_id) in enumerate(served)}
    return sorted(studies, key=lambda study: places.get(study.owner_id, -1))


def _ready_pieces(study: Study, now: datetime) -> Iterator[QueuedPiece]:
    undone = list(study.pieces.filter(is_done=False))
    undone_keys = {piece.key for piece in undone}
    for piece in undone:
        is_free = piece.held_until is None or piece.held_until <= now
        if is_free and undone_keys.isdisjoint(piece.needs):
            yield piece


def _claim(piece: QueuedPiece, now: datetime) -> bool:
    """Of the workers that read a piece at the same count of tries, only one can raise it."""
    with patient_write():
        is_under_way = piece.study.if_under_way().update(
            state=StudyState.RUNNING, started_at=Coalesce("started_at", Value(now)), served_at=now
        )
        unchanged = if_still_held(piece).filter(held_until=piece.held_until)
        if not (is_under_way and unchanged.update(tries=F("tries") + 1, held_until=now + LEASE)):
            return False
    piece.tries += 1
    return True
