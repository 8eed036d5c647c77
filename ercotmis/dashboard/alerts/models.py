from django.db import models

from ercotmis.mis.postings.models import Posting
from ercotmis.people.participants.models import User


class Topic(models.TextChoices):
    REPORT = "report", "Each posting of a report"
    NOTICES = "notices", "Each notice"
    CORRECTIONS = "corrections", "Each step of a price correction"
    THRESHOLD = "threshold", "A price crossing a threshold"


class Alert(models.Model):
    user = models.ForeignKey(User, models.CASCADE, related_name="alerts")
    topic = models.CharField(max_length=16, choices=Topic)
    report = models.CharField(max_length=64, blank=True)
    location = models.CharField(max_length=100, blank=True)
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
        limits = (
            f"{name} {value:g}"
            for name in ("above", "below")
            if (value := getattr(self, name)) is not None
        )
        about = f"{self.location} {' or '.join(limits)} {self.report}".split()
        return " ".join([f"{self.get_topic_display()}{':' * bool(about)}", *about])

    @property
    def is_webhook(self) -> bool:
        return bool(self.secret)


class DeliveryState(models.TextChoices):
    WAITING = "waiting"
    DELIVERED = "delivered"
    FAILED = "failed"
    WITHHELD = "withheld"  # the user could no longer see it


class Delivery(models.Model):
    alert = models.ForeignKey(Alert, models.CASCADE, related_name="deliveries")
    posting = models.ForeignKey(Posting, models.PROTECT, null=True, related_name="+")
    subject = models.CharField(max_length=300)
    body = models.JSONField()
    state = models.CharField(max_length=16, choices=DeliveryState, default=DeliveryState.WAITING)
    created_at = models.DateTimeField()
    try_at = models.DateTimeField()
    attempts = models.PositiveIntegerField(default=0)
    last_result = models.CharField(max_length=300, blank=True)
    is_emergency = models.BooleanField(default=False)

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
