"""The record of each upload. Its rows are postings."""

import uuid

from django.db import models

from ercotmis.people.participants.models import Participant, User
from ercotmis.settlement.shadow.kinds import SHADOW_KINDS


class ShadowFileQuerySet(models.QuerySet["ShadowFile"]):
    """Uploads, newest first."""

    def visible_to(self, user: User) -> "ShadowFileQuerySet":
        """Keep a participant's own, or everyone's for staff, Board and monitor."""
        return self.all() if user.sees_whole_market else self.filter(owner=user.participant_id)

    def standing(self) -> "ShadowFileQuerySet":
        return self.filter(taken_back_at=None)


class ShadowFile(models.Model):
    """One file of a company's own quantities."""

    id = models.UUIDField(primary_key=True, default=uuid.uuid4)
    owner = models.ForeignKey(Participant, models.PROTECT, related_name="+")
    kind = models.CharField(max_length=16)
    note = models.CharField(max_length=200, blank=True)
    sha256 = models.CharField(max_length=64)
    first_day = models.DateField()
    last_day = models.DateField()
    row_count = models.PositiveIntegerField()  # one for each place and hour or interval
    uploaded_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    uploaded_at = models.DateTimeField()
    taken_back_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    taken_back_at = models.DateTimeField(null=True)

    objects = ShadowFileQuerySet.as_manager()

    class Meta:
        ordering = ["-uploaded_at", "id"]

    def __str__(self) -> str:
        return f"{self.title} for {self.days}"

    @property
    def days(self) -> str:
        """Its day, or its first and last, in words."""
        ends = dict.fromkeys((self.first_day, self.last_day))
        return " to ".join(f"{day.day} {day:%b %Y}" for day in ends)

    @property
    def title(self) -> str:
        return SHADOW_KINDS[self.kind].title

    @property
    def report_id(self) -> str:
        return SHADOW_KINDS[self.kind].report.id
