"""What is due and what has been done, and which workers are alive."""

from django.db import models


class Lane(models.TextChoices):
    """Each lane has its own queue and worker, so live prices never wait for other work."""

    REALTIME = "realtime"  # live: as the market's clock reaches each turn
    REPORTS = "reports"  # live too: what follows from the prices
    DAYAHEAD = "dayahead"  # live too: the auctions and HRUC
    HISTORY = "history"  # not live: posted as of when it was due
    DELIVERY = "delivery"  # live too: statements, beside email and webhooks
    STUDIES = "studies"  # no turns: any number of workers share the pieces of what-if studies


class TurnState(models.TextChoices):
    """How far a turn has got."""

    PENDING = "pending"
    DONE = "done"
    FAILED = "failed"
    MISSED = "missed"
    SET_ASIDE = "set_aside"  # it kept raising errors, or killing its worker


class Turn(models.Model):
    """One job at one due time. Its unique key is what absorbs duplicate messages and workers."""

    job = models.CharField(max_length=64)
    due_at = models.DateTimeField()
    order = models.SmallIntegerField()
    lane = models.CharField(max_length=16, choices=Lane)
    state = models.CharField(max_length=16, choices=TurnState, default=TurnState.PENDING)
    attempts = models.PositiveIntegerField(default=0)
    retry_at = models.DateTimeField(null=True)
    finished_at = models.DateTimeField(null=True)
    detail = models.TextField(blank=True)
    extra = models.CharField(max_length=300, blank=True)  # why it was added between the marks

    class Meta:
        ordering = ["due_at", "order"]
        constraints = [models.UniqueConstraint(fields=["job", "due_at"], name="one_turn_per_time")]
        indexes = [
            models.Index(fields=["lane", "due_at"]),
            models.Index(fields=["state", "lane", "due_at"]),
        ]

    def __str__(self) -> str:
        return f"{self.job} at {self.due_at.isoformat()}"

    def if_pending(self) -> "models.QuerySet[Turn]":
        """Its row, unless a worker has finished it. Not by id, which a restore can change."""
        return Turn.objects.filter(job=self.job, due_at=self.due_at, state=TurnState.PENDING)


class Heartbeat(models.Model):
    """When any worker of a lane last took a tick, or was still busy with one."""

    lane = models.CharField(max_length=16, choices=Lane, primary_key=True)
    seen_at = models.DateTimeField()

    def __str__(self) -> str:
        return f"The {self.lane} worker at {self.seen_at.isoformat()}"


class SpentId(models.Model):
    """A public id whose posting or notice was undone by a restore.

    Like the database's own sequences, these outlast a restore and are in no backup.
    """

    kind = models.CharField(max_length=16)
    value = models.CharField(max_length=32)

    def __str__(self) -> str:
        return f"{self.kind} {self.value}"
