"""How long one request may spend on reading postings."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from math import inf

from django.core.exceptions import BadRequest

from ercotmis.core.rest import BadParameter

MOST_SECONDS = 120

_deadline = ContextVar("deadline", default=inf)


class _OutOfTime(BadParameter, BadRequest):
    """Django itself answers 400, where a view has no parameter to blame and catches nothing."""


@contextmanager
def limited() -> Iterator[None]:
    """Start the clock. Outside this, as in a job or while a CSV streams, there is no limit."""
    token = _deadline.set(time.monotonic() + MOST_SECONDS)
    try:
        yield
    finally:
        _deadline.reset(token)


def require_time_left() -> None:
    """Call it between the steps of a long read."""
    if time.monotonic() > _deadline.get():
        raise _OutOfTime(
            "from", f"the read took over {MOST_SECONDS} seconds: ask for fewer days, or use csv"
        )
