"""What every message in the outbox has, and the email that the site itself writes."""

from django.conf import settings
from django.db import models


class Message(models.Model):
    """The columns with which the courier claims a message and tries it again."""

    try_at = models.DateTimeField()
    attempts = models.PositiveIntegerField(default=0)
    is_emergency = models.BooleanField(default=False)  # it waits behind no other message

    class Meta:
        abstract = True


class EmailQuerySet(models.QuerySet["Email"]):
    """The site's own emails."""

    def waiting(self) -> "EmailQuerySet":
        """Those that have been neither sent nor refused."""
        return self.filter(sent_at=None, refused_at=None)


class Email(Message):
    """A notice, reminder or invitation to one address. It waits until it is sent or refused."""

    to = models.EmailField()
    subject = models.CharField(max_length=300)
    body = models.TextField()
    last_error = models.TextField(blank=True)
    sent_at = models.DateTimeField(null=True)
    refused_at = models.DateTimeField(null=True)  # by the mail server, for good
    invited_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.SET_NULL, null=True, related_name="+"
    )

    objects = EmailQuerySet.as_manager()

    class Meta:
        db_table = "notices_email"  # as stored databases and backups name it
        indexes = [
            models.Index(name="email_due", fields=["sent_at", "refused_at", "try_at"]),
            models.Index(name="email_by_address", fields=["to", "id"]),
            models.Index(
                name="email_queue",
                fields=["to", "sent_at", "refused_at", "id"],
                condition=models.Q(sent_at=None),
            ),
        ]

    def __str__(self) -> str:
        return f"{self.subject} to {self.to}"
