"""One writer at a time, on either database, and live jobs before any other."""

import fcntl
import logging
import os
import time
import traceback
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from pathlib import Path

from django.db import connection, transaction

# Any two numbers that no other PostgreSQL advisory lock uses.
_SITE_KEY = 0x6D6973
_URGENT_KEY = 0x6D6974

_LONG_HOLD_SECONDS = 1.0
_LONGEST_COURTESY_SECONDS = 5.0  # so that a frozen worker cannot stop every other writer
_PAUSE_SECONDS = 0.02

logger = logging.getLogger(__name__)


@contextmanager
def exclusive(*, urgent: bool = False) -> Iterator[None]:
    """A transaction that no other `exclusive` one overlaps. Every SQLite transaction is so.

    What it reads therefore stays true until it commits, and commits come in id order.

    An urgent one waits only for the present holder, and for other urgent ones. SQLite gives its
    lock to whoever asks at the right instant, and PostgreSQL to the head of a queue, so any other
    that gets the lock while an urgent one waits hands it straight back.
    """
    if connection.in_atomic_block:  # it could not be handed back
        with _site_lock():
            yield
        return
    if urgent:
        with _urgent_site_lock(), _warning_if_long():
            yield
        return
    courtesy_ends = None
    while True:
        with _site_lock():
            courtesy_ends = courtesy_ends or time.monotonic() + _LONGEST_COURTESY_SECONDS
            if time.monotonic() > courtesy_ends or not _is_urgently_wanted():
                with _warning_if_long():
                    yield
                return
        time.sleep(_PAUSE_SECONDS)


def urgent_write() -> AbstractContextManager[None]:
    """For a write that needs no lock, but that on SQLite must wait for it like any other."""
    return exclusive(urgent=True) if connection.vendor == "sqlite" else nullcontext()


def patient_write() -> AbstractContextManager[None]:
    """A transaction that needs no lock, and that on SQLite lets live jobs write first."""
    return exclusive() if connection.vendor == "sqlite" else transaction.atomic()


@contextmanager
def _site_lock() -> Iterator[None]:
    with transaction.atomic():
        if connection.vendor == "postgresql":
            _advisory("pg_advisory_xact_lock", _SITE_KEY)
        yield


@contextmanager
def _urgent_site_lock() -> Iterator[None]:
    """A second lock, taken first, is the sign that others look for."""
    if connection.vendor == "postgresql":
        with transaction.atomic():
            _advisory("pg_advisory_xact_lock", _URGENT_KEY)
            _advisory("pg_advisory_xact_lock", _SITE_KEY)
            yield
        return
    with _sign_file() as sign:
        fcntl.flock(sign, fcntl.LOCK_SH)
        with _site_lock():
            yield


def _is_urgently_wanted() -> bool:
    if connection.vendor == "postgresql":
        return not _advisory("pg_try_advisory_xact_lock_shared", _URGENT_KEY)
    with _sign_file() as sign:
        try:
            fcntl.flock(sign, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            return True
    return False


@contextmanager
def _sign_file() -> Iterator[int]:
    """An empty file beside the database. Closing it, or dying, gives up any lock on it."""
    path = f"{connection.settings_dict['NAME']}-urgent"
    descriptor = os.open(path, os.O_RDONLY | os.O_CREAT, 0o644)
    try:
        yield descriptor
    finally:
        os.close(descriptor)


def _advisory(function: str, key: int) -> object:
    with connection.cursor() as cursor:
        cursor.execute(f"SELECT {function}(%s)", [key])
        return cursor.fetchone()[0]


@contextmanager
def _warning_if_long() -> Iterator[None]:
    started = time.monotonic()
    try:
        yield
    finally:
        seconds = time.monotonic() - started
        if seconds > _LONG_HOLD_SECONDS:
            logger.warning(
                "The site's lock was held for %.1f s by %s. Live prices wait for it.",
                seconds,
                _holder(),
            )


def _holder() -> str:
    """The site's innermost functions on the way here."""
    package = str(Path(__file__).parents[1])
    ours = [
        f"{os.path.relpath(frame.filename, package)}:{frame.lineno} {frame.name}"
        for frame in traceback.extract_stack()
        if frame.filename.startswith(package) and frame.filename != __file__
    ]
    return " > ".join(ours[-3:])
