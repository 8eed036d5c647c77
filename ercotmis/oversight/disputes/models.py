"""Disputes with their timelines, attachments and grants, and questions about prices."""

import secrets
import uuid
from datetime import date, timedelta
from decimal import Decimal
from typing import Self, TypeVar

from django.db import models
from django.urls import reverse

from ercotmis.core.append_only import AppendOnly
from ercotmis.mis.notices.issuing import days_in_words
from ercotmis.oversight.corrections.models import Case
from ercotmis.oversight.disputes.choices import (
    Awaiting,
    DisputeOutcome,
    DisputeStatus,
    DisputeType,
    Remedy,
)
from ercotmis.oversight.disputes.price_names import PriceName, price_name
from ercotmis.people.participants.models import Participant, User
from ercotmis.settlement.statements.models import (
    KIND_CHOICES,
    Resettlement,
    Statement,
    StatementRun,
    dollars_of,
)
from pricing.rules.finality import PriceKind
from pricing.rules.market_time import operating_day

_ID_CHARACTERS = "23456789BCDFGHJKMNPQRSTVWXZ"  # none is mistaken for another, and none spell words
_ID_LENGTH = 10
_Row = TypeVar("_Row", bound=models.Model)


def random_id(prefix: str) -> str:
    """Make an id that can be read out on the phone, and that counts nobody else's rows."""
    return f"{prefix}-{''.join(secrets.choice(_ID_CHARACTERS) for _ in range(_ID_LENGTH))}"


class CompanysRows(models.QuerySet[_Row]):
    """Rows that are private to one company and to the market's own people."""

    def visible_to(self, user: User) -> Self:
        return self.all() if user.sees_whole_market else self.filter(company=user.participant_id)


class Dispute(models.Model):
    """A recipient's claim that one charge type is wrong over a period, and how far it has got."""

    id = models.CharField(primary_key=True, max_length=16)
    company = models.ForeignKey(Participant, models.PROTECT, related_name="+")
    filed_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    filed_at = models.DateTimeField()
    contact_name = models.CharField(max_length=200)
    contact_email = models.EmailField()
    contact_phone = models.CharField(max_length=40, blank=True)

    kind = models.CharField(max_length=16, choices=KIND_CHOICES)
    statements = models.ManyToManyField(Statement, related_name="+")  # each day's, when filed
    charge = models.CharField(max_length=32)
    location = models.CharField(max_length=200, blank=True)  # empty for every location
    span_start = models.DateTimeField()
    span_end = models.DateTimeField()
    # What those lines come to, and what the filer says that they should. Negative is a payment.
    stated_cents = models.BigIntegerField()
    claimed_cents = models.BigIntegerField()
    # Where only what changed can be disputed: by how much the lines did.
    changed_cents = models.BigIntegerField(null=True)
    dispute_type = models.CharField(max_length=24, choices=DisputeType)
    protocol_section = models.CharField(max_length=100, blank=True)
    reasons = models.TextField()

    status = models.CharField(max_length=16, choices=DisputeStatus)
    outcome = models.CharField(max_length=24, choices=DisputeOutcome, blank=True)
    awaiting = models.CharField(max_length=24, choices=Awaiting, db_index=True)
    # Time limits are stored, so that no later change of calendar moves one that was sent by email.
    reply_by = models.DateField(null=True)  # the filer's last day for what is awaited
    ask_by = models.DateField(null=True)  # staff's last day to ask for data
    aim_for = models.DateField(null=True)  # the date of the statement that should carry a grant
    ended_at = models.DateTimeField(null=True)

    objects = CompanysRows["Dispute"].as_manager()

    class Meta:
        ordering = ["-filed_at", "id"]

    def __str__(self) -> str:
        return f"Dispute {self.id}"

    @property
    def page(self) -> str:
        return reverse("dispute", args=[self.id])

    @property
    def first_day(self) -> date:
        return operating_day(self.span_start)

    @property
    def last_day(self) -> date:
        return operating_day(self.span_end - timedelta.resolution)

    @property
    def days(self) -> list[date]:
        count = (self.last_day - self.first_day).days + 1
        return [self.first_day + timedelta(days=number) for number in range(count)]

    @property
    def days_affected(self) -> str:
        return days_in_words(self.first_day, self.last_day)

    @property
    def stated(self) -> Decimal:
        return dollars_of(self.stated_cents)

    @property
    def claimed(self) -> Decimal:
        return dollars_of(self.claimed_cents)

    @property
    def changed(self) -> Decimal | None:
        return None if self.changed_cents is None else dollars_of(self.changed_cents)

    @property
    def amount_in_dispute(self) -> Decimal:
        """The change that the filer asks for. Negative is in its favour."""
        return self.claimed - self.stated

    @property
    def pending_grant(self) -> "DisputeGrant | None":
        return self.grants.filter(granted_at=None).first()

    @property
    def granted_days(self) -> "models.QuerySet[GrantedDay]":
        return GrantedDay.objects.filter(grant__dispute=self)


class DisputeEvent(AppendOnly):
    """One line of a dispute's timeline."""

    dispute = models.ForeignKey(Dispute, models.PROTECT, related_name="events")
    at = models.DateTimeField()
    actor = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    what = models.CharField(max_length=200)  # the site's words, with no figure: they go by email
    note = models.TextField(blank=True)  # the actor's words
    is_staff_only = models.BooleanField(default=False)

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return self.what


class DisputeAttachment(AppendOnly):
    """A file of evidence. It is kept in the database, so that backups hold it."""

    id = models.UUIDField(primary_key=True, default=uuid.uuid4)
    event = models.ForeignKey(DisputeEvent, models.PROTECT, related_name="attachments")
    name = models.CharField(max_length=120)
    size = models.PositiveIntegerField()
    sha256 = models.CharField(max_length=64)
    content = models.BinaryField()

    class Meta:
        ordering = ["event_id", "name"]

    def __str__(self) -> str:
        return self.name

    @property
    def address(self) -> str:
        return reverse("api-dispute-attachment", args=[self.id])


class DisputeGrant(models.Model):
    """A decision in the filer's favour. Until it is granted, it has changed nothing."""

    dispute = models.ForeignKey(Dispute, models.PROTECT, related_name="grants")
    author = models.ForeignKey(User, models.PROTECT, related_name="+")
    proposed_at = models.DateTimeField()
    outcome = models.CharField(max_length=24, choices=DisputeOutcome)
    reasons = models.TextField()
    remedy = models.CharField(max_length=16, choices=Remedy)
    source = models.TextField(blank=True)  # the file's name, or the correction that was made
    readings = models.BinaryField()  # rows of meter data or load, encoded as a posting's are
    effect = models.JSONField(default=list)  # see `effects.DayEffect`
    last_sequence_read = models.BigIntegerField(default=0)
    preview = models.UUIDField(default=uuid.uuid4)  # names the figures that an approver saw
    granted_at = models.DateTimeField(null=True)

    class Meta:
        ordering = ["id"]
        constraints = [
            models.UniqueConstraint(
                name="one_pending_grant", fields=["dispute"], condition=models.Q(granted_at=None)
            )
        ]

    def __str__(self) -> str:
        return f"Grant of {self.dispute}"

    @property
    def is_worked_out(self) -> bool:
        """Whether its days have been settled again. One through a price case needs none."""
        return bool(self.effect) or self.granted_at is not None


class GrantedDay(models.Model):
    """How a grant reaches one Operating Day's statement: by a resettlement, or by a price case."""

    grant = models.ForeignKey(DisputeGrant, models.PROTECT, related_name="days")
    day = models.DateField()
    resettlement = models.ForeignKey(Resettlement, models.PROTECT, null=True, related_name="+")
    case = models.ForeignKey(Case, models.PROTECT, null=True, related_name="+")
    carried_by = models.ForeignKey(StatementRun, models.PROTECT, null=True, related_name="+")

    class Meta:
        ordering = ["day", "id"]

    def __str__(self) -> str:
        return f"{self.grant}, for {self.day}"

    @property
    def statement(self) -> Statement | None:
        """The filer's statement that carries the grant, once it is out."""
        if not self.carried_by:
            return None
        return self.carried_by.statements.filter(recipient=self.grant.dispute.company_id).first()


class PriceQuestion(models.Model):
    """Someone's doubt about one posted price, and a price analyst's answer."""

    id = models.CharField(primary_key=True, max_length=16)
    company = models.ForeignKey(Participant, models.PROTECT, null=True, related_name="+")
    asked_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    asked_at = models.DateTimeField()
    email = models.EmailField(blank=True)
    price_kind = models.CharField(max_length=16)
    point = models.CharField(max_length=200)
    is_energy_weighted = models.BooleanField(default=False)
    span_start = models.DateTimeField()
    span_end = models.DateTimeField()
    price_cents = models.BigIntegerField()  # for each MWh, as it stood when questioned
    question = models.TextField()

    answer = models.TextField(blank=True)
    answered_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    answered_at = models.DateTimeField(null=True)
    case = models.ForeignKey(Case, models.PROTECT, null=True, related_name="+")
    case_ended_at = models.DateTimeField(null=True)  # when the asker was told of that

    objects = CompanysRows["PriceQuestion"].as_manager()

    class Meta:
        ordering = ["-asked_at", "id"]

    def __str__(self) -> str:
        return f"Price question {self.id}"

    @property
    def page(self) -> str:
        return reverse("price-question", args=[self.id])

    @property
    def kind(self) -> PriceKind:
        return PriceKind(self.price_kind)

    @property
    def name(self) -> PriceName:
        return price_name(self.point)

    @property
    def price(self) -> Decimal:
        return dollars_of(self.price_cents)

    @property
    def status(self) -> str:
        return "answered" if self.answered_at else "waiting"
