"""What the courier needs to know about one kind of message, and how it claims the next."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import partial
from typing import Any, Generic, TypeVar

from django.db.models import QuerySet

from ercotmis.core.outbox.attempts import AttemptOutcome
from ercotmis.core.outbox.models import Message

# A message is claimed for longer than any attempt lasts. If its worker dies, another then sends it.
CLAIM_LASTS = timedelta(minutes=1)

_Message = TypeVar("_Message", bound=Message)


@dataclass(frozen=True)
class Places:
    """How many of a tray's messages can be on their way at once."""

    in_all: int
    for_one_user: int


BY_EMAIL = Places(in_all=4, for_one_user=2)  # mail servers allow a client few connections
BY_WEBHOOK = Places(in_all=64, for_one_user=4)


@dataclass(frozen=True, kw_only=True)
class Queue:
    """The messages for one receiver, which are sent one at a time."""

    tray: "Tray[Any]"
    receiver: int | str  # an alert's id, or an email address
    user: int | str  # whose turns and places it uses
    places: Places
    is_emergency: bool


@dataclass(frozen=True)
class Claimed:
    """A message that this worker alone may send."""

    send: Callable[[], AttemptOutcome]
    record: Callable[[AttemptOutcome], None]


class Tray(ABC, Generic[_Message]):
    """One kind of message in the outbox: where they wait, and how one is sent."""

    @abstractmethod
    def waiting(self) -> QuerySet[_Message]:
        """Give the messages that have been neither sent nor given up."""

    @abstractmethod
    def queues(self, due: QuerySet[_Message]) -> Iterator[Queue]:
        """Give the queues that these messages wait in, oldest first."""

    @abstractmethod
    def in_turn(self, due: QuerySet[_Message], receiver: int | str) -> QuerySet[_Message]:
        """Give one receiver's messages, in the order in which to send them."""

    @abstractmethod
    def sender(self, message: _Message, now: datetime) -> Callable[[], AttemptOutcome]:
        """Give what sends a message. It runs in another thread, so it must not use the database."""

    @abstractmethod
    def record(self, message: _Message, tried_at: datetime, outcome: AttemptOutcome) -> None:
        """Store what came of an attempt, and when to make the next."""

    def due_queues(self, now: datetime) -> Iterator[Queue]:
        """Give the queues that hold a message whose time has come."""
        return self.queues(self._due(now))

    def claim_next(self, queue: Queue, now: datetime) -> Claimed | None:
        """Claim a queue's next message, unless it has none or another worker gets there first."""
        due = self._due(now).filter(is_emergency=queue.is_emergency)
        message = self.in_turn(due, queue.receiver).first()
        if message is None:
            return None
        unclaimed = due.filter(pk=message.pk, attempts=message.attempts)
        message.attempts += 1
        if not unclaimed.update(attempts=message.attempts, try_at=now + CLAIM_LASTS):
            return None
        return Claimed(self.sender(message, now), partial(self.record, message, now))

    def _due(self, now: datetime) -> QuerySet[_Message]:
        return self.waiting().filter(try_at__lte=now)
