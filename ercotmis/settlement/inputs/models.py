"""Dated registrations. An entry holds from its first day until that of the next."""

from decimal import Decimal

from django.db import models

from ercotmis.core.append_only import AppendOnly
from ercotmis.people.participants.models import Participant, User


class DatedEntry(AppendOnly):
    """Of two entries with one first day, the one recorded later counts."""

    first_day = models.DateField()
    reason = models.CharField(max_length=500)
    recorded_at = models.DateTimeField()
    recorded_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")

    class Meta:
        abstract = True
        ordering = ["first_day", "id"]


class CounterPartyEntry(DatedEntry):
    """The company that answers for a participant's statements."""

    participant = models.ForeignKey(Participant, models.PROTECT, related_name="+")
    counter_party = models.ForeignKey(Participant, models.PROTECT, related_name="+")

    def __str__(self) -> str:
        return f"Counter-Party of {self.participant_id} from {self.first_day}"


class ZoneSharesEntry(DatedEntry):
    """Every QSE's share of one zone's load. They change together, so they never exceed 1."""

    load_zone = models.CharField(max_length=64)
    shares = models.JSONField()  # {QSE: "0.25"}, as text so that each is exact

    def __str__(self) -> str:
        return f"Shares of {self.load_zone} from {self.first_day}"

    @property
    def by_qse(self) -> dict[str, Decimal]:
        return {qse: Decimal(share) for qse, share in sorted(self.shares.items())}
