"""A study worker's loop with no broker, in a process that has yet to set Django up."""

from multiprocessing.synchronize import Event

import django

_REST_SECONDS = 0.05


def work_until(is_over: Event) -> None:
    """Take the queue's pieces as they become ready."""
    django.setup()
    from ercotmis.core.clock.reading import real_now
    from ercotmis.studies.requests.working import take_piece

    while not is_over.is_set():
        if not take_piece(real_now):
            is_over.wait(_REST_SECONDS)
