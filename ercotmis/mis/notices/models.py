"""Notices, the calls and fuel requests that go with them, and who gets them by email."""

from datetime import datetime

from django.db import models
from django.urls import reverse

from ercotmis.core.append_only import AppendOnly
from ercotmis.people.participants.models import Participant, User
from pricing.rules.market_time import day_end, operating_day


class NoticeKind(models.TextChoices):
    """The four operating levels of 6.5.9.3, from least to most urgent, and the Market Notice."""

    OCN = "ocn", "Operating Condition Notice"
    ADVISORY = "advisory"
    WATCH = "watch"
    EMERGENCY_NOTICE = "emergency_notice"
    MARKET_NOTICE = "market_notice"


LEVELS = (NoticeKind.OCN, NoticeKind.ADVISORY, NoticeKind.WATCH, NoticeKind.EMERGENCY_NOTICE)


class WatchCause(models.TextChoices):
    """Why a Watch is issued: the letters of 6.5.9.3.3(2)."""

    MORE_ANCILLARY_SERVICES = "a", "(a) More Ancillary Services are needed"
    INSUFFICIENT_OFFERS = "b", "(b) Too few offers in the DAM"
    CONGESTION = "c", "(c) SCED cannot resolve a security violation"
    OUTAGES = "d", "(d) Outages force operation outside security criteria"
    PROCEDURE_TIMING = "e", "(e) A market procedure is late or omitted"
    SCHEDULING_TIMING = "f", "(f) A Real-Time scheduling procedure is late or omitted"
    SCED_FAILURE = "g", "(g) SCED failed to reach a solution"


class NoticeQuerySet(models.QuerySet["Notice"]):
    """Notices, with the searches that the pages and the API share."""

    def active(self, now: datetime) -> "NoticeQuerySet":
        return self.filter(kind__in=LEVELS, issued_at__lte=now, ended_at=None)

    def gravest_first(self) -> "NoticeQuerySet":
        """From Emergency Notices down, and the newest first within a level."""
        ranks = [models.When(kind=level, then=rank) for rank, level in enumerate(LEVELS)]
        return self.order_by(models.Case(*ranks, default=-1).desc(), "-issued_at", "-sequence")

    def mentioning(self, words: str) -> "NoticeQuerySet":
        """Those in which every one of the words appears, in any field."""
        fields = ("id", "short_description", "long_description", "days_affected", "category")
        notices = self
        for word in words.split():
            anywhere = [models.Q(**{f"{field}__icontains": word}) for field in fields]
            notices = notices.filter(models.Q(*anywhere, _connector="OR"))
        return notices


class Notice(models.Model):
    """Public, and never reworded. One of the four levels is active until it ends."""

    sequence = models.BigAutoField(primary_key=True)
    id = models.CharField(max_length=24, unique=True)
    kind = models.CharField(max_length=24, choices=NoticeKind)
    cause = models.CharField(max_length=1, choices=WatchCause, blank=True)
    category = models.CharField(max_length=64)
    short_description = models.CharField(max_length=200)
    intended_audience = models.CharField(max_length=200, default="All Market Participants")
    days_affected = models.CharField(max_length=200)
    long_description = models.TextField()
    contact = models.CharField(max_length=200)
    issued_at = models.DateTimeField(db_index=True)
    issued_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")  # or by a job
    ended_at = models.DateTimeField(null=True)
    ended_because = models.CharField(max_length=500, blank=True)

    objects = NoticeQuerySet.as_manager()

    class Meta:
        ordering = ["-issued_at", "-sequence"]
        indexes = [models.Index(fields=["ended_at", "kind"])]

    def __str__(self) -> str:
        return f"{self.get_kind_display()} {self.id}"

    @property
    def is_active(self) -> bool:
        return self.kind in LEVELS and not self.ended_at

    @property
    def page(self) -> str:
        return reverse("notice", args=[self.id])


class HotlineCall(AppendOnly):
    """An operator's record of telling QSEs and TSPs about a notice by telephone."""

    notice = models.ForeignKey(Notice, models.PROTECT, related_name="hotline_calls")
    at = models.DateTimeField()
    by = models.ForeignKey(User, models.PROTECT, related_name="+")
    called = models.CharField(max_length=200)
    message = models.TextField()

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return f"Hotline call on {self.notice}"


class FuelRequestState(models.TextChoices):
    """How far a fuel request has got. Only the first two ask for an answer."""

    WAITING = "waiting"
    OVERDUE = "overdue"
    ANSWERED = "answered"
    WITHDRAWN = "withdrawn"
    CANCELLED = "cancelled", "Cancelled with its notice"
    EXPIRED = "expired"


class FuelRequestQuerySet(models.QuerySet["FuelRequest"]):
    """Requests for fuel information."""

    def unexpired(self, now: datetime) -> "FuelRequestQuerySet":
        """A late answer is still of use, until the last day that it covers is over."""
        return self.filter(models.Q(due_at__gt=now) | models.Q(last_day__gte=operating_day(now)))

    def unanswered(self) -> "FuelRequestQuerySet":
        """Those that have been neither answered nor withdrawn."""
        return self.filter(answered_at=None, withdrawn_at=None)

    def waiting(self, now: datetime) -> "FuelRequestQuerySet":
        """Those that still ask for an answer."""
        return self.unanswered().unexpired(now).filter(notice__ended_at=None)


class FuelRequest(models.Model):
    """A request to one QSE, 6.5.9.3.3(5). Its answer is that QSE's Certified data."""

    notice = models.ForeignKey(Notice, models.PROTECT, related_name="fuel_requests")
    qse = models.ForeignKey(Participant, models.PROTECT, related_name="+")
    question = models.TextField()
    first_day = models.DateField()
    last_day = models.DateField()
    requested_at = models.DateTimeField()
    due_at = models.DateTimeField()
    answer = models.TextField(blank=True)
    answered_at = models.DateTimeField(null=True)
    withdrawn_at = models.DateTimeField(null=True)

    objects = FuelRequestQuerySet.as_manager()

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return f"Fuel request {self.pk} to {self.qse_id}"

    @property
    def anchor(self) -> str:
        """Its place on the Instructions page."""
        return f"fuel-request-{self.pk}"

    @property
    def ends_at(self) -> datetime:
        """When it stopped asking for an answer, or will if nobody gives one."""
        expires_at = max(self.due_at, day_end(self.last_day))
        ends = (self.answered_at, self.withdrawn_at, self.notice.ended_at, expires_at)
        return min(end for end in ends if end)

    def state(self, now: datetime) -> FuelRequestState:
        """Tell how far the request has got."""
        if self.answered_at:
            return FuelRequestState.ANSWERED
        if self.withdrawn_at:
            return FuelRequestState.WITHDRAWN
        if self.ends_at == self.notice.ended_at:
            return FuelRequestState.CANCELLED
        if self.ends_at <= now:
            return FuelRequestState.EXPIRED
        return FuelRequestState.OVERDUE if self.due_at <= now else FuelRequestState.WAITING


class Subscription(models.Model):
    """The address at which a user gets notices."""

    user = models.OneToOneField(User, models.CASCADE, primary_key=True, related_name="subscription")
    email = models.EmailField(db_index=True)

    def __str__(self) -> str:
        return self.email


class Mailing(models.Model):
    """An email to subscribers, until each of them has a copy in the outbox."""

    subject = models.CharField(max_length=300)
    body = models.TextField()
    roles = models.JSONField()
    is_emergency = models.BooleanField()
    queued_at = models.DateTimeField()
    addressed_up_to = models.EmailField(blank=True)  # in the order of the addresses

    def __str__(self) -> str:
        return self.subject
