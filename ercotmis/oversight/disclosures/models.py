"""What has been released so far, and operators' comments on constraints."""

from datetime import date

from django.db import models

from ercotmis.core.append_only import AppendOnly
from ercotmis.people.participants.models import User


class Release(AppendOnly):
    """A day or month has been released, from sources in the state that `edition` names."""

    report = models.CharField(max_length=64)
    first_day = models.DateField()
    edition = models.CharField(max_length=64)

    def __str__(self) -> str:
        return f"{self.report} from {self.first_day}"


def unreleased(report: str, editions: dict[date, str]) -> list[date]:
    """Pick out the days whose present edition is not out yet. A correction makes a new one."""
    done = set(Release.objects.filter(report=report).values_list("first_day", "edition"))
    return sorted(day for day, edition in editions.items() if (day, edition) not in done)


class ConstraintComment(AppendOnly):
    """An operator's remark, for the summary of the month of its day."""

    constraint_name = models.CharField(max_length=100)
    day = models.DateField()
    comment = models.CharField(max_length=1000)
    made_at = models.DateTimeField()
    made_by = models.ForeignKey(User, models.PROTECT, related_name="+")

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return f"Comment on {self.constraint_name}"
