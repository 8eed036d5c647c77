"""Past hourly load, and the forecasts, outages and weather that operators enter."""

from datetime import datetime

from django.db import models

from ercotmis.core.append_only import AppendOnly
from ercotmis.core.packing import unpack
from ercotmis.people.participants.models import User


class HourlyLoad(AppendOnly):
    """An hour's mean load, from its telemetry."""

    hour = models.DateTimeField(primary_key=True)
    zone_mw = models.JSONField()  # by weather zone
    document = models.BinaryField()

    def __str__(self) -> str:
        return f"Load in the hour from {self.hour.isoformat()}"

    @property
    def bus_mw(self) -> dict[int, float]:
        return unpack(self.document, dict[int, float])


class SuppliedForecast(models.Model):
    """An operator's forecast of the system's load. The newest that covers a time counts."""

    points = models.JSONField()  # [[ISO time, MW], ...]
    starts_at = models.DateTimeField()
    ends_at = models.DateTimeField(db_index=True)
    supplied_at = models.DateTimeField()
    supplied_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    withdrawn_at = models.DateTimeField(null=True)

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return f"Load forecast {self.pk}"

    @property
    def points_mw(self) -> dict[datetime, float]:
        return {datetime.fromisoformat(time): mw for time, mw in self.points}


class ConditionKind(models.TextChoices):
    """The two kinds of condition that are listed each hour."""

    OUTAGE = "outage", "Transmission outage"
    WEATHER = "weather"


class Condition(models.Model):
    """An entry of the Outage Scheduler, or a weather condition, 6.3.2(3)(a)."""

    kind = models.CharField(max_length=16, choices=ConditionKind)
    name = models.CharField(max_length=100)  # the branch, or the area
    description = models.CharField(max_length=500)
    starts_at = models.DateTimeField()
    ends_at = models.DateTimeField(db_index=True)
    entered_at = models.DateTimeField()
    withdrawn_at = models.DateTimeField(null=True)

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return f"{self.get_kind_display()} {self.pk}: {self.name}"
