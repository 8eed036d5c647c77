"""Each settling of a day, its statement for each recipient, and orders to settle a day again."""

import uuid
from decimal import Decimal

from django.db import models
from django.urls import reverse

from ercotmis.core.append_only import AppendOnly, AppendOnlyQuerySet
from ercotmis.mis.notices.models import Notice
from ercotmis.mis.postings.catalogue import Area
from ercotmis.mis.postings.models import Posting, Reader, areas_open_to
from ercotmis.people.participants.models import Participant, User
from pricing.statements.lines import StatementKind

KIND_CHOICES = [(kind.value, kind.label) for kind in StatementKind]


def dollars_of(cents: int) -> Decimal:
    """Turn a stored total into dollars. Totals are whole cents, since SQLite has no decimals."""
    return Decimal(cents).scaleb(-2)


class RunName(models.TextChoices):
    """Which of a day's statements a run made. All but an estimate are issued."""

    ESTIMATE = "estimate", "Estimate"
    DAM = "dam", "DAM"
    INITIAL = "initial", "Initial"
    FINAL = "final", "Final"
    TRUE_UP = "true-up", "True-Up"
    RESETTLEMENT = "resettlement", "Resettlement"


class RecordedFacts(AppendOnly):
    """A run's inputs that are not postings, packed. A day's runs mostly share one row."""

    sha256 = models.CharField(primary_key=True, max_length=64)
    document = models.BinaryField()

    def __str__(self) -> str:
        return f"Facts {self.sha256[:12]}"


class StatementRunQuerySet(AppendOnlyQuerySet["StatementRun"]):
    """Runs, oldest first."""

    def issued(self) -> "StatementRunQuerySet":
        return self.exclude(run=RunName.ESTIMATE)


class StatementRun(AppendOnly):
    """One settling of a day's DAM or real-time statements, for everyone at once."""

    day = models.DateField()
    kind = models.CharField(max_length=16, choices=KIND_CHOICES)
    run = models.CharField(max_length=16, choices=RunName)
    version = models.PositiveIntegerField()  # counts the issued runs of its day and kind; or 0
    posted_at = models.DateTimeField()
    # These three are all that it was worked out from, so that `audit` can do so again.
    last_sequence = models.BigIntegerField()  # of the postings
    facts = models.ForeignKey(RecordedFacts, models.PROTECT, related_name="+")
    settled_until = models.DateTimeField()  # the day's end, unless it is an estimate of part of it
    # The hours left out for want of a price: [{"hour": its start in ISO form, "reason": text}].
    gaps = models.JSONField(default=list)
    # The Market Notice of the resettlements that it carried, if any.
    notice = models.ForeignKey(Notice, models.PROTECT, null=True, related_name="+")

    objects = StatementRunQuerySet.as_manager()  # type: ignore[misc]

    class Meta:
        ordering = ["id"]
        indexes = [models.Index(fields=["day", "kind"])]
        constraints = [
            models.UniqueConstraint(
                name="one_run_of_each_version",
                fields=["day", "kind", "version"],
                condition=models.Q(version__gt=0),
            ),
            models.UniqueConstraint(
                name="each_scheduled_run_once",
                fields=["day", "kind", "run"],
                condition=~models.Q(run__in=[RunName.ESTIMATE, RunName.RESETTLEMENT]),
            ),
        ]

    def __str__(self) -> str:
        return f"{self.title} for {self.day}"

    @property
    def is_issued(self) -> bool:
        return self.run != RunName.ESTIMATE

    @property
    def title(self) -> str:
        """Its name, as in "DAM Statement" or "Real-Time Final Statement"."""
        return run_title(StatementKind(self.kind), RunName(self.run))


def run_title(kind: StatementKind, run: RunName) -> str:
    """Name a statement, whether or not it has been issued."""
    if run is RunName.ESTIMATE:
        return f"{kind.label} Estimate"
    if run is RunName.DAM:
        return "DAM Statement"
    return f"{kind.label} {run.label} Statement"


class StatementQuerySet(AppendOnlyQuerySet["Statement"]):
    """Statements, of which a reader must be shown only those that `visible_to` gives."""

    def visible_to(self, reader: Reader) -> "StatementQuerySet":
        """Keep a participant's own statements, or everyone's for staff, Board and monitor."""
        if Area.CERTIFIED not in areas_open_to(reader):
            return self.none()
        if isinstance(reader, User) and not reader.sees_whole_market:
            return self.filter(recipient=reader.participant_id)
        return self.all()

    def issued(self) -> "StatementQuerySet":
        return self.exclude(run__run=RunName.ESTIMATE)


class Statement(AppendOnly):
    """One recipient's part of a run. Its totals are the whole day's, even for an estimate.

    A negative total is paid to the recipient.
    """

    id = models.UUIDField(primary_key=True, default=uuid.uuid4)
    run = models.ForeignKey(StatementRun, models.PROTECT, related_name="statements")
    recipient = models.ForeignKey(Participant, models.PROTECT, related_name="+")
    # An issued statement's holds every line. An estimate's holds those that changed, if any did.
    # Retention removes only projections, and need not look here for each one.
    posting = models.ForeignKey(Posting, models.DO_NOTHING, null=True, related_name="+")
    total_cents = models.BigIntegerField()
    cents_by_charge = models.JSONField()
    # Since the statement issued before. If there was none, these are null and empty.
    change_cents = models.BigIntegerField(null=True)
    change_cents_by_charge = models.JSONField()  # each charge type of which any line changed
    line_count = models.PositiveIntegerField()
    estimated_line_count = models.PositiveIntegerField()

    objects = StatementQuerySet.as_manager()  # type: ignore[misc]

    class Meta:
        ordering = ["run_id", "recipient_id"]
        constraints = [
            models.UniqueConstraint(name="one_statement_a_recipient", fields=["run", "recipient"])
        ]

    def __str__(self) -> str:
        return f"{self.run} to {self.recipient_id}"

    @property
    def page(self) -> str:
        return reverse("statement", args=[self.id])

    @property
    def total(self) -> Decimal:
        return dollars_of(self.total_cents)

    @property
    def change(self) -> Decimal | None:
        return None if self.change_cents is None else dollars_of(self.change_cents)

    @property
    def by_charge(self) -> dict[str, Decimal]:
        return _in_dollars_by_charge(self.cents_by_charge)

    @property
    def change_by_charge(self) -> dict[str, Decimal]:
        return _in_dollars_by_charge(self.change_cents_by_charge)


def _in_dollars_by_charge(cents_by_charge: dict[str, int]) -> dict[str, Decimal]:
    return {charge: dollars_of(cents) for charge, cents in sorted(cents_by_charge.items())}


class ResettlementTrigger(models.TextChoices):
    """Why a day is settled again (9.2.5, 9.5.6). A Market Notice gives the label as its reason."""

    PRICE_CORRECTION = "price-correction", "Final prices were corrected"
    DISPUTE = "dispute", "A dispute was granted"
    ADR = "adr", "Alternative Dispute Resolution ended in a change"
    BOARD_ORDER = "board-order", "The Board ordered it"
    ERROR = "error", "An error in the data was corrected"
    NEUTRALITY = "neutrality", "An error broke revenue neutrality"


class ResettlementState(models.TextChoices):
    """How far a resettlement has got."""

    REQUESTED = "requested", "Awaiting approval"
    APPROVED = "approved", "Approved"
    ISSUED = "issued", "Issued"
    DECLINED = "declined", "Declined"


class ResettlementQuerySet(models.QuerySet["Resettlement"]):
    """Resettlements, newest first."""

    def open(self) -> "ResettlementQuerySet":
        return self.filter(carried_by=None, declined_at=None)

    def awaiting_approval(self) -> "ResettlementQuerySet":
        return self.open().filter(approved_at=None)

    def awaiting_issue(self) -> "ResettlementQuerySet":
        return self.open().exclude(approved_at=None)


class Resettlement(models.Model):
    """An order to settle a day's statements of one kind again. It is for the market's own eyes."""

    id = models.UUIDField(primary_key=True, default=uuid.uuid4)
    day = models.DateField(db_index=True)
    kind = models.CharField(max_length=16, choices=KIND_CHOICES)
    trigger = models.CharField(max_length=24, choices=ResettlementTrigger)
    reason = models.TextField()  # it may name a company, so it is never put in a notice
    reference = models.CharField(max_length=64, blank=True)  # a correction's notice, or a dispute
    requested_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    requested_at = models.DateTimeField()
    approved_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    approved_at = models.DateTimeField(null=True)
    declined_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    declined_at = models.DateTimeField(null=True)
    declined_because = models.TextField(blank=True)
    # A run of its own, or the Final or True-Up that came first.
    carried_by = models.ForeignKey(
        StatementRun, models.PROTECT, null=True, related_name="resettlements"
    )

    objects = ResettlementQuerySet.as_manager()

    class Meta:
        ordering = ["-requested_at", "-day", "kind"]

    def __str__(self) -> str:
        return f"{self.get_kind_display()} resettlement of {self.day}"

    @property
    def state(self) -> ResettlementState:
        if self.carried_by_id:
            return ResettlementState.ISSUED
        if self.declined_at:
            return ResettlementState.DECLINED
        return ResettlementState.APPROVED if self.approved_at else ResettlementState.REQUESTED

    def others_of_request(self) -> ResettlementQuerySet:
        """Give those of the other days that were asked for in the same step."""
        same_step = Resettlement.objects.filter(
            requested_by=self.requested_by_id,
            requested_at=self.requested_at,
            kind=self.kind,
            trigger=self.trigger,
            reference=self.reference,
        )
        return same_step.exclude(pk=self.pk)


class OpenDay(models.Model):
    """A day with computed prices of one kind, whose scheduled statements are not all out.

    The statements job looks only at these, so imported and finished days cost it nothing.
    """

    day = models.DateField()
    kind = models.CharField(max_length=16, choices=KIND_CHOICES)

    class Meta:
        constraints = [models.UniqueConstraint(name="one_open_day", fields=["day", "kind"])]

    def __str__(self) -> str:
        return f"{self.get_kind_display()} statements for {self.day}"


class OpenDaySearch(models.Model):
    """The one row that says how far the postings have been searched for open days."""

    last_sequence = models.BigIntegerField()

    def __str__(self) -> str:
        return f"Searched to posting {self.last_sequence}"


class Withholding(models.Model):
    """A statement that could not be worked out. The row goes once its day can be settled."""

    day = models.DateField()
    kind = models.CharField(max_length=16, choices=KIND_CHOICES)
    run = models.CharField(max_length=16, choices=RunName)
    problem = models.TextField()  # for staff
    since = models.DateTimeField()
    tried_at = models.DateTimeField()

    class Meta:
        ordering = ["day", "kind"]
        constraints = [models.UniqueConstraint(name="one_withholding", fields=["day", "kind"])]

    def __str__(self) -> str:
        return f"{run_title(StatementKind(self.kind), RunName(self.run))} for {self.day}"
