"""Users' alerts, and the log of what each has sent."""

from datetime import date
from decimal import Decimal

from django.db import models

from ercotmis.core.outbox.models import Message
from ercotmis.dashboard.alerts.figures import OF_RESOURCES, absent_under
from ercotmis.mis.postings.catalogue import CATALOGUE
from ercotmis.mis.postings.models import Posting
from ercotmis.people.participants.models import User


def dollars(price: Decimal | float) -> str:
    """Write a price in dollars and cents, with any further places that it has."""
    exact = Decimal(str(price)).normalize()
    places = max(2, -int(exact.as_tuple().exponent))
    return f"{'-' if exact < 0 else ''}${abs(exact):,.{places}f}"


class Topic(models.TextChoices):
    """What an alert tells of."""

    REPORT = "report", "Each posting of a report"
    NOTICES = "notices", "Each notice"
    CORRECTIONS = "corrections", "Each step of a price correction"
    THRESHOLD = "threshold", "A price crossing a threshold"


class Alert(models.Model):
    """A user's standing request to be told of something, by email or webhook."""

    user = models.ForeignKey(User, models.CASCADE, related_name="alerts")
    topic = models.CharField(max_length=16, choices=Topic)
    report = models.CharField(max_length=64, blank=True)
    location = models.CharField(max_length=100, blank=True)
    column = models.CharField(max_length=64, blank=True)  # else the usual one
    above = models.FloatField(null=True)
    below = models.FloatField(null=True)
    address = models.CharField(max_length=500)  # an email address, or a URL
    secret = models.CharField(max_length=64, blank=True)  # signs a webhook
    cursor = models.BigIntegerField()  # the last posting or notice that has been looked at
    # For a threshold: the time of the last price that it followed, and the side that was on.
    followed_to = models.DateTimeField(null=True)
    side = models.CharField(max_length=8, blank=True)

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        report = CATALOGUE.get(self.report)
        title = report.title if report else self.report
        if self.topic == Topic.REPORT:
            return f"Each posting of {title}"
        if self.topic != Topic.THRESHOLD:
            return self.get_topic_display()
        limits = {"above": self.above, "below": self.below}
        sides = [
            f"at or {side} {self.in_its_unit(limit)}"
            for side, limit in limits.items()
            if limit is not None
        ]
        return f"{self.followed or 'The price'} {', or '.join(sides)}, in {title}"

    @property
    def followed(self) -> str:
        """Name what a threshold follows, if its report has more than one such figure."""
        return " of ".join(filter(None, (self.column, self.location)))

    @property
    def is_of_a_resource(self) -> bool:
        """Whether it is a threshold on a Resource's awards or charge, and not on a price."""
        return self.topic == Topic.THRESHOLD and CATALOGUE.get(self.report) in OF_RESOURCES

    def absence(self, design: str, day: date) -> str:
        """Say so if it cannot fire on a day of this design, as after a change of design."""
        report = CATALOGUE.get(self.report)
        if not report:
            return ""
        column = (self.column or report.prices[0]) if self.topic == Topic.THRESHOLD else ""
        return absent_under(design, day, report, self.location, column)

    def in_its_unit(self, figure: Decimal | float) -> str:
        """Write a threshold, or a figure that crossed it."""
        if not self.is_of_a_resource:
            return dollars(figure)
        unit = CATALOGUE[self.report].column(self.column).unit
        return f"{Decimal(str(figure)).normalize():,f} {unit}"

    @property
    def is_webhook(self) -> bool:
        return bool(self.secret)


class DeliveryState(models.TextChoices):
    """How far a delivery has got."""

    WAITING = "waiting"
    DELIVERED = "delivered"
    FAILED = "failed"
    WITHHELD = "withheld"  # the user could no longer see it


class Delivery(Message):
    """One message of an alert. It waits in the outbox, and then stays as a line of the log."""

    alert = models.ForeignKey(Alert, models.CASCADE, related_name="deliveries")
    posting = models.ForeignKey(Posting, models.PROTECT, null=True, related_name="+")
    subject = models.CharField(max_length=300)
    body = models.JSONField()
    state = models.CharField(max_length=16, choices=DeliveryState, default=DeliveryState.WAITING)
    created_at = models.DateTimeField()
    last_result = models.CharField(max_length=300, blank=True)

    class Meta:
        ordering = ["-id"]
        indexes = [
            models.Index(fields=["state", "try_at"]),
            models.Index(name="delivery_queue", fields=["alert", "state", "attempts", "id"]),
        ]

    def __str__(self) -> str:
        return self.subject

    @property
    def is_test(self) -> bool:
        return "test" in self.body
