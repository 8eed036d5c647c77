"""Staff's edits to the holiday calendar."""

from django.db import models

from ercotmis.core.append_only import AppendOnly
from ercotmis.people.participants.models import User


class HolidayEdit(AppendOnly):
    """Kept with its time, since an edit must not reopen prices that were final by then."""

    day = models.DateField()
    is_holiday = models.BooleanField()
    name = models.CharField(max_length=100, blank=True)
    made_at = models.DateTimeField()
    made_by = models.ForeignKey(User, models.PROTECT, related_name="+")

    class Meta:
        ordering = ["made_at", "id"]

    def __str__(self) -> str:
        return f"{self.day} is {'a' if self.is_holiday else 'no'} holiday"
