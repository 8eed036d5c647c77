"""The changes that this site has made to ERCOT's rulebook."""

from datetime import datetime

from django.db import models

from ercotmis.core.append_only import AppendOnly
from ercotmis.people.participants.models import User


class RuleChange(AppendOnly):
    """One parameter's value from an Operating Day on."""

    name = models.CharField(max_length=64)
    since = models.DateField()
    value = models.JSONField(null=True)
    reason = models.CharField(max_length=500)
    made_at = models.DateTimeField()
    made_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")  # or by a job

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return f"{self.name} from {self.since}"


class EmergencyCapQuerySet(models.QuerySet["EmergencyCap"]):
    """Spells of the emergency offer cap."""

    def unended(self, moment: datetime) -> "EmergencyCapQuerySet":
        """Those in force at a moment, or announced for later."""
        return self.filter(models.Q(ends_at=None) | models.Q(ends_at__gt=moment))

    def in_force(self, moment: datetime) -> "EmergencyCapQuerySet":
        return self.unended(moment).filter(starts_at__lte=moment)


class EmergencyCap(models.Model):
    """A spell of the emergency offer cap, 4.4.11(1). Unlike a rule, it starts at any hour."""

    starts_at = models.DateTimeField(unique=True)
    ends_at = models.DateTimeField(null=True)  # null until its last hour begins

    objects = EmergencyCapQuerySet.as_manager()

    class Meta:
        ordering = ["starts_at"]

    def __str__(self) -> str:
        return f"Emergency offer cap from {self.starts_at.isoformat()}"
