"""The changes that this site has made to ERCOT's rulebook."""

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
