"""Cases, their timelines and proposals, and the monitor's flags."""

from datetime import date, datetime, timedelta

from django.db import models
from django.urls import reverse

from ercotmis.core.append_only import AppendOnly
from ercotmis.core.packing import unpack
from ercotmis.mis.notices.issuing import days_in_words
from ercotmis.mis.notices.models import Notice
from ercotmis.mis.postings.models import Mark
from ercotmis.oversight.corrections.dollars.figures import CorrectionEffect, OlderEstimate
from ercotmis.people.participants.models import User
from ercotmis.rules.holidays import calendar
from pricing.rules.finality import PriceKind
from pricing.rules.market_time import operating_day


class Ground(models.TextChoices):
    """Why prices may be corrected, 6.3(4)(i) to (iv)."""

    INVALID_SOLUTION = "i", "(i) The market solution is invalid"
    INVALID_PRICES = "ii", "(ii) Prices are invalid in an otherwise valid solution"
    BASE_POINTS = "iii", "(iii) Base Points or awards received differ from a valid solution's"
    SCED_FAILURE = "iv", "(iv) SCED failed"


class CorrectionCause(models.TextChoices):
    """What kind of error it was, 6.3(4)(a) to (d)."""

    DATA_INPUT = "a", "(a) Data input error"
    DATA_OUTPUT = "b", "(b) Data output error"
    HARDWARE_OR_SOFTWARE = "c", "(c) Hardware or software error"
    INCONSISTENCY = "d", "(d) Inconsistency with the Protocols or PUCT rules"


class Authority(models.TextChoices):
    """The authority for changing the prices."""

    ORDINARY = "ordinary", "Before finality"
    BOARD = "board", "Board review"
    PUCT_ORDER = "puct_order", "PUCT order"
    ADR_AWARD = "adr_award", "Dispute-resolution award"


class CaseState(models.TextChoices):
    """Whether a case has ended, and how."""

    OPEN = "open"
    CORRECTED = "corrected"
    CLOSED = "closed", "Closed, prices unchanged"


class Finding(models.TextChoices):
    """What the Board finds of the prices, 6.3(6)(b)."""

    SIGNIFICANT = "significantly_affected", "Significantly affected by an error"
    NOT_SIGNIFICANT = "not_significantly_affected", "Not significantly affected"


class Method(models.TextChoices):
    """How new prices are arrived at."""

    RERUN = "rerun", "Fix the stored inputs and run again"
    SET_FAILED = "set_failed", "Set the runs as failed"
    UPLOAD = "upload", "Upload corrected values"


def status_in_words(status: str) -> str:
    """Write a case's status for people."""
    return status.replace("_", " ").replace("board", "Board")


class CaseQuerySet(models.QuerySet["Case"]):
    """Cases, announced or not."""

    def public(self) -> "CaseQuerySet":
        """A case is public from its first notice."""
        return self.filter(first_notice__isnull=False)

    def still_open(self) -> "CaseQuerySet":
        return self.filter(state=CaseState.OPEN)

    def told_of_in(self, notice: Notice) -> "CaseQuerySet":
        """The case that a notice is about, if it is about one."""
        return self.filter(events__notice=notice)

    def with_timelines(self) -> "CaseQuerySet":
        return self.select_related("first_notice").prefetch_related("events__notice")


class Case(models.Model):
    """A question over the prices of one kind in a span of time, and what became of it."""

    price_kind = models.CharField(max_length=16)
    span_start = models.DateTimeField()
    span_end = models.DateTimeField()
    ground = models.CharField(max_length=3, choices=Ground)
    cause = models.CharField(max_length=1, choices=CorrectionCause)
    staff_notes = models.TextField(blank=True)  # may hold Certified data
    path = models.CharField(max_length=16, choices=Authority, default=Authority.ORDINARY)
    reference = models.CharField(max_length=200, blank=True)  # of the order or award
    state = models.CharField(max_length=16, choices=CaseState, default=CaseState.OPEN)
    finding = models.CharField(max_length=32, choices=Finding, blank=True)
    opened_at = models.DateTimeField()
    first_notice = models.ForeignKey(Notice, models.PROTECT, null=True, related_name="cases")
    mark = models.ForeignKey(Mark, models.PROTECT, null=True, related_name="+")

    objects = CaseQuerySet.as_manager()

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return f"Case {self.pk}"

    @property
    def kind(self) -> PriceKind:
        return PriceKind(self.price_kind)

    @property
    def first_day(self) -> date:
        return operating_day(self.span_start)

    @property
    def last_day(self) -> date:
        return operating_day(self.span_end - timedelta.resolution)

    @property
    def days_affected(self) -> str:
        return days_in_words(self.first_day, self.last_day)

    def covers(self, flag: "Flag") -> bool:
        is_in_span = self.span_start <= flag.timestamp < self.span_end
        return is_in_span and flag.price_kind == self.price_kind

    @property
    def final_at(self) -> datetime:
        return calendar.final_at(self.kind, self.first_day)

    @property
    def board_notice_ends(self) -> datetime | None:
        return calendar.board_notice_ends(self.kind, self.first_day)

    @property
    def is_open(self) -> bool:
        return self.state == CaseState.OPEN

    @property
    def is_corrected(self) -> bool:
        return self.state == CaseState.CORRECTED

    @property
    def status(self) -> str:
        if self.state != CaseState.OPEN:
            return self.state
        if self.path == Authority.BOARD:
            return "under_board_review"
        return "under_investigation" if self.first_notice_id else "open"

    @property
    def status_in_words(self) -> str:
        return status_in_words(self.status)

    @property
    def public_events(self) -> list["Event"]:
        return [event for event in self.events.all() if event.is_public]

    @property
    def last_notice(self) -> Notice | None:
        """Once the case is corrected, this is the notice of the correction."""
        return next((each.notice for each in reversed(self.public_events) if each.notice), None)

    @property
    def proposal(self) -> "Proposal | None":
        """Each new one takes the place of the last."""
        return self.proposals.defer("workings", "upload").order_by("pk").last()

    @property
    def page(self) -> str:
        return reverse("staff-case", args=[self.pk])

    @property
    def public_page(self) -> str:
        return reverse("correction", args=[self.pk])


class Event(AppendOnly):
    """One line of a case's timeline."""

    case = models.ForeignKey(Case, models.PROTECT, related_name="events")
    at = models.DateTimeField()
    actor = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    what = models.CharField(max_length=300)
    is_public = models.BooleanField()
    staff_note = models.TextField(blank=True)
    notice = models.ForeignKey(Notice, models.PROTECT, null=True, related_name="+")

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return self.what


class Proposal(models.Model):
    """A way to correct a case, and once it has been worked out, exactly what would be posted."""

    case = models.ForeignKey(Case, models.PROTECT, related_name="proposals")
    author = models.ForeignKey(User, models.PROTECT, related_name="+")
    method = models.CharField(max_length=16, choices=Method)
    fixes = models.JSONField(default=list)
    upload = models.BinaryField()
    problem = models.TextField(blank=True)  # why it could not be worked out

    prepared_at = models.DateTimeField(null=True)
    last_sequence_read = models.BigIntegerField(default=0)
    basis_digest = models.CharField(max_length=64, blank=True)  # of what it read outside postings
    read_from = models.DateTimeField(null=True)
    read_to = models.DateTimeField(null=True)
    workings = models.BinaryField()
    impact = models.JSONField(default=dict)
    packed_effect = models.BinaryField(default=b"")  # empty if previewed before statements existed

    short_description = models.CharField(max_length=200, blank=True)
    long_description = models.TextField(blank=True)
    revision = models.PositiveIntegerField(default=1)
    edited_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    edited_from = models.TextField(blank=True)  # the draft that its editor had before them

    def __str__(self) -> str:
        return f"Preview {self.token}"

    @property
    def token(self) -> str:
        """Names the prices and the wording that an approver saw."""
        return f"{self.pk}.{self.revision}"

    @property
    def effect(self) -> CorrectionEffect | None:
        """What it does to the statements."""
        return unpack(self.packed_effect, CorrectionEffect) if self.packed_effect else None

    @property
    def has_older_estimate(self) -> bool:
        """Whether its dollars come from a release that could not settle a day."""
        return bool(self.prepared_at) and not self.packed_effect

    @property
    def older_estimate(self) -> list[OlderEstimate]:
        lines = self.impact["participants"] if self.has_older_estimate else ()
        return [OlderEstimate.of(line) for line in lines]


class Check(models.TextChoices):
    """The sign of error that the monitor found."""

    SPIKE = "spike", "Spike against neighbouring runs"
    STALE_TELEMETRY = "stale_telemetry", "Stale telemetry"
    IMPOSSIBLE_TELEMETRY = "impossible_telemetry", "Impossible telemetry"
    PARTS = "parts", "A price does not follow from its parts"
    BASE_POINTS = "base_points", "Base Points inconsistent with prices"
    AWARDS = "awards", "Awards inconsistent with prices or limits"
    VOIDED_DEPLOYMENT = "voided_deployment", "Priced with a deployment that was voided"


class FlagQuerySet(models.QuerySet["Flag"]):
    """The monitor's flags."""

    def waiting(self) -> "FlagQuerySet":
        """Those that belong to no case, and have not been dismissed."""
        return self.filter(case=None, dismissed_at=None)

    def within(self, case: Case) -> "FlagQuerySet":
        return self.filter(
            price_kind=case.price_kind, timestamp__gte=case.span_start, timestamp__lt=case.span_end
        )


class Flag(models.Model):
    """A questionable price, waiting for staff."""

    price_kind = models.CharField(max_length=16, default=PriceKind.REAL_TIME.value)
    timestamp = models.DateTimeField()
    check_failed = models.CharField(max_length=32, choices=Check)
    detail = models.TextField()  # may hold Certified data
    case = models.ForeignKey(Case, models.PROTECT, null=True, related_name="flags")
    dismissed_at = models.DateTimeField(null=True)

    objects = FlagQuerySet.as_manager()

    class Meta:
        ordering = ["-timestamp", "id"]

    def __str__(self) -> str:
        return f"Flag {self.pk}: {self.get_check_failed_display()}"

    @property
    def kind(self) -> PriceKind:
        return PriceKind(self.price_kind)
