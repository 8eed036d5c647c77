"""Postings, who may read them, and the marks that put their prices in question."""

import uuid
from enum import Enum

from django.contrib.auth.models import AnonymousUser
from django.db import models

from ercotmis.core.append_only import AppendOnly, AppendOnlyQuerySet
from ercotmis.mis.postings.catalogue import Area
from ercotmis.people.participants.models import Participant, User


class MarketReader(Enum):
    """The market's own jobs, as a reader. They see everything, and no request can be them."""

    JOBS = "jobs"


Reader = User | AnonymousUser | MarketReader


def areas_open_to(reader: Reader) -> tuple[Area, ...]:
    """Give the areas that a reader may enter. A visitor has only the Public one."""
    if reader is MarketReader.JOBS or (isinstance(reader, User) and reader.is_active):
        return tuple(Area)
    return (Area.PUBLIC,)


class PostingQuerySet(AppendOnlyQuerySet["Posting"]):
    """Postings, of which a reader must be shown only those that `visible_to` gives."""

    def visible_to(self, reader: Reader) -> "PostingQuerySet":
        """Keep the postings that a reader may see. Pages, the API and alerts all start here."""
        postings = self.filter(area__in=areas_open_to(reader))
        if isinstance(reader, User) and not reader.sees_whole_market:
            return postings.filter(models.Q(owner=None) | models.Q(owner=reader.participant_id))
        return postings


class Origin(models.TextChoices):
    """How a posting came to be."""

    COMPUTED = "computed"
    IMPORTED = "imported"
    CORRECTION = "correction"


class Posting(AppendOnly):
    """Rows of one report, for one Operating Day and owner, as they were posted."""

    # Never shown: gaps in it would reveal how many postings a reader cannot see.
    sequence = models.BigAutoField(primary_key=True)
    id = models.UUIDField(default=uuid.uuid4, unique=True)
    report = models.CharField(max_length=64)
    area = models.CharField(max_length=16, choices=Area)
    owner = models.ForeignKey(Participant, models.PROTECT, null=True, related_name="+")
    operating_day = models.DateField()
    span_start = models.DateTimeField()
    span_end = models.DateTimeField()
    posted_at = models.DateTimeField()
    origin = models.CharField(max_length=16, choices=Origin)
    held = models.BooleanField(default=False)
    notice = models.CharField(max_length=24, blank=True)  # the id of a correction's notice
    row_count = models.PositiveIntegerField()
    sha256 = models.CharField(max_length=64)
    payload = models.BinaryField()
    # Imported files can arrive in any order, so for one row a higher rank beats a later posting.
    # Statement lines rank by their version, since a simulation's clock can lag the wall's.
    rank = models.BigIntegerField(default=0)
    other_columns = models.CharField(max_length=1000, default="")  # of other eras, by commas
    # Counts the Public postings. Any other has a random one, above them all.
    number = models.BigIntegerField(null=True, unique=True)

    objects = PostingQuerySet.as_manager()  # type: ignore[misc]

    class Meta:
        # With every column that a search tests, so that it never visits the wide rows themselves.
        indexes = [
            models.Index(
                name="posting_search",
                fields=[
                    "report",
                    "operating_day",
                    "span_start",
                    "span_end",
                    "area",
                    "owner",
                    "sequence",
                ],
            )
        ]
        constraints = [
            models.CheckConstraint(
                name="only_certified_postings_have_an_owner",
                condition=models.Q(area=Area.CERTIFIED, owner__isnull=False)
                | models.Q(area__in=[Area.PUBLIC, Area.SECURE], owner__isnull=True),
            )
        ]

    def __str__(self) -> str:
        return f"{self.report} posting {self.id}"


class RemovalPermit(models.Model):
    """Lets the database delete old projections. It exists only inside retention's transaction."""

    first_day_kept = models.DateField(primary_key=True)

    def __str__(self) -> str:
        return f"Projections before {self.first_day_kept}"


class PriceStatus(models.TextChoices):
    """A price has the first of these that applies."""

    BOARD_REVIEW = "under_board_review", "under Board review"
    INVESTIGATION = "under_investigation", "under investigation"
    CORRECTED = "corrected", "corrected"
    HELD = "held", "held"
    FINAL = "final", "final"
    PRELIMINARY = "preliminary", "preliminary"


class Mark(models.Model):
    """Puts the prices of a span under investigation or Board review, until it is cleared."""

    price_kind = models.CharField(max_length=16)
    span_start = models.DateTimeField()
    span_end = models.DateTimeField()
    status = models.CharField(max_length=24, choices=PriceStatus)
    set_at = models.DateTimeField()
    cleared_at = models.DateTimeField(null=True)

    def __str__(self) -> str:
        return f"{self.get_status_display()} from {self.span_start.isoformat()}"
