"""The reserve errors that the curve is fitted to, and methodologies."""

from django.db import models
from django.urls import reverse

from ercotmis.core.append_only import AppendOnly
from ercotmis.mis.notices.models import Notice
from ercotmis.people.participants.models import User


class HourAheadReserve(AppendOnly):
    """The reserves that plans and the load forecast promised for an hour, an hour before it."""

    hour = models.DateTimeField(primary_key=True)
    mw = models.FloatField()

    def __str__(self) -> str:
        return f"Reserves expected from {self.hour.isoformat()}"


class ReserveError(AppendOnly):
    """Hour-ahead reserves less those that SCED had, plus Load shed. An hour's last one counts."""

    hour = models.DateTimeField(db_index=True)
    mw = models.FloatField()
    uploaded_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")

    def __str__(self) -> str:
        return f"Reserve error from {self.hour.isoformat()}"


class Subject(models.TextChoices):
    """What a methodology governs."""

    ORDC = "ordc", "The ORDC"
    RELIABILITY_FACTOR = "reliability_factor", "The reliability factor"
    LOAD_RESOURCE_BID = "load_resource_bid", "The bid prices of deployed Load Resources"
    ERS_RESTORATION = "ers_restoration", "The ERS restoration period"
    LOAD_DISTRIBUTION = "load_distribution", "Changes to a proxy day's load distribution"


class Stage(models.TextChoices):
    """How far a methodology has got."""

    DRAFT = "draft", "Waiting for TAC"
    REVIEWED = "reviewed", "Waiting for the Board"
    APPROVED = "approved"
    REJECTED = "rejected"


class Methodology(models.Model):
    """Its text never changes: a revision is a new document. It is public once approved."""

    subject = models.CharField(max_length=32, choices=Subject)
    title = models.CharField(max_length=150)
    text = models.TextField()
    stage = models.CharField(max_length=16, choices=Stage, default=Stage.DRAFT)
    drafted_at = models.DateTimeField()
    reviewed_on = models.DateField(null=True)
    recommendation = models.TextField(blank=True)
    decided_at = models.DateTimeField(null=True)
    notice = models.ForeignKey(Notice, models.PROTECT, null=True, related_name="+")

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return f"Methodology {self.pk}: {self.title}"

    @property
    def page(self) -> str:
        return reverse("methodology", args=[self.pk])
