"""Sending many messages at once, so that a receiver that hangs holds up only its own.

Messages wait in queues, one for each receiver, and a queue sends one at a time. Users take turns,
and each can fill only a few of the places. Emergency Notices have places of their own.
"""

import logging
import threading
import time
from collections import Counter, defaultdict, deque
from collections.abc import Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from datetime import datetime
from typing import Any

from ercotmis.core.clock.reading import real_now
from ercotmis.core.outbox.attempts import AttemptOutcome, Verdict, in_thread
from ercotmis.core.outbox.trays import Claimed, Places, Queue, Tray

_LOOK_EVERY_SECONDS = 0.25

stopping = threading.Event()  # set when the worker is asked to stop
logger = logging.getLogger(__name__)


class _Turns:
    """Which queue gets the next of one set of places."""

    def __init__(self) -> None:
        self._waiting: dict[int | str, deque[Queue]] = {}  # by user, whoever is next first
        self._sending: Counter[int | str] = Counter()

    def add(self, queue: Queue) -> None:
        self._waiting.setdefault(queue.user, deque()).append(queue)

    def take_place(self, places: Places) -> Queue | None:
        if self._sending.total() >= places.in_all:
            return None
        with_room = (user for user in self._waiting if self._sending[user] < places.for_one_user)
        user = next(with_room, None)
        if user is None:
            return None
        queues = self._waiting.pop(user)
        queue = queues.popleft()
        if queues:
            self._waiting[user] = queues  # at the back
        self._sending[user] += 1
        return queue

    def free_place(self, queue: Queue) -> None:
        self._sending -= Counter([queue.user])


class Courier:
    """Sends what the outbox's trays hold. It keeps its place if the database fails under it."""

    def __init__(self, trays: Sequence[Tray[Any]]) -> None:
        self._trays = trays
        self._turns: dict[tuple[Tray[Any], Places, bool], _Turns] = defaultdict(_Turns)
        self._known: set[Queue] = set()  # those waiting for a turn, or sending
        self._on_the_way: dict[Future[AttemptOutcome], tuple[Queue, Claimed]] = {}
        self._one_caller = threading.Lock()

    def deliver(self, began_at: datetime) -> None:
        """Send what is due, and what comes due meanwhile. Returns when none is left."""
        with self._one_caller:
            next_look = 0.0
            while not stopping.is_set():
                now = max(began_at, real_now())
                if time.monotonic() >= next_look or not self._known:
                    self._look(now)
                    next_look = time.monotonic() + _LOOK_EVERY_SECONDS
                if not self._known:
                    return
                self._fill_places(now)
                self._record_finished()
            while self._on_the_way:
                self._record_finished()

    def _look(self, now: datetime) -> None:
        for tray in self._trays:
            for queue in tray.due_queues(now):
                if queue not in self._known:
                    self._known.add(queue)
                    self._turns_of(queue).add(queue)

    def _fill_places(self, now: datetime) -> None:
        for (_, places, _), turns in self._turns.items():
            while queue := turns.take_place(places):
                self._start(queue, now)

    def _start(self, queue: Queue, now: datetime) -> None:
        is_started = False
        try:
            message = queue.tray.claim_next(queue, now)
            if message:
                self._on_the_way[in_thread(message.send)] = queue, message
                is_started = True
        finally:
            if not is_started:
                self._turns_of(queue).free_place(queue)
                self._known.remove(queue)

    def _record_finished(self) -> None:
        finished, _ = wait(self._on_the_way, _LOOK_EVERY_SECONDS, FIRST_COMPLETED)
        for sending in finished:
            queue, message = self._on_the_way[sending]
            message.record(_outcome_of(sending))
            del self._on_the_way[sending]
            self._turns_of(queue).free_place(queue)
            self._turns_of(queue).add(queue)  # it may hold more

    def _turns_of(self, queue: Queue) -> _Turns:
        return self._turns[queue.tray, queue.places, queue.is_emergency]


def _outcome_of(sending: Future[AttemptOutcome]) -> AttemptOutcome:
    try:
        return sending.result()
    except Exception:
        logger.exception("A message will be tried again")
        return AttemptOutcome(Verdict.TRY_AGAIN, "This site failed to send it")
