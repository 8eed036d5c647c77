"""A study, the pieces of it that are still to be put together, and what it found."""

from datetime import datetime, timedelta
from functools import cached_property

from django.db import models

from ercotmis.core.clock.reading import real_now
from ercotmis.core.jobs.heartbeat import is_alive
from ercotmis.core.jobs.models import Lane
from ercotmis.core.packing import unpack
from ercotmis.mis.notices.models import Notice
from ercotmis.people.participants.models import Participant, User
from ercotmis.studies.question import StudyQuestion

STUDIES_PAGE = "/studies/"
LONGEST_TITLE = 120
_WORKER_STARTS_WITHIN = timedelta(seconds=15)  # `serve` starts none until a study is asked for


class StudyState(models.TextChoices):
    """How far a study has got."""

    WAITING = "waiting"
    RUNNING = "running"
    DONE = "done"
    FAILED = "failed"
    CANCELLED = "cancelled"


_UNDER_WAY = (StudyState.WAITING, StudyState.RUNNING)


class StudyQuerySet(models.QuerySet["Study"]):
    """Studies, whoever may see them. `access.studies_visible_to` chooses a reader's."""

    def under_way(self) -> "StudyQuerySet":
        return self.filter(state__in=_UNDER_WAY)

    def published(self) -> "StudyQuerySet":
        return self.exclude(notice=None)

    def unpublished(self) -> "StudyQuerySet":
        return self.filter(notice=None)


class Study(models.Model):
    """One question. Its changes and its findings are shown only through `access`."""

    public_id = models.CharField(primary_key=True, max_length=16)
    title = models.CharField(max_length=LONGEST_TITLE)
    owner = models.ForeignKey(User, models.PROTECT, related_name="+")
    # The owner's when they asked. It decides who sees the study, whatever becomes of the owner.
    company = models.ForeignKey(Participant, models.PROTECT, null=True, related_name="+")
    packed_question = models.BinaryField()
    packed_basis = models.BinaryField()
    draft = models.JSONField(default=dict)  # a rule form to go back to, for its owner's eyes only

    state = models.CharField(
        max_length=16, choices=StudyState, default=StudyState.WAITING, db_index=True
    )
    piece_count = models.PositiveIntegerField()
    pieces_done = models.PositiveIntegerField(default=0)
    failure = models.CharField(max_length=300, blank=True)  # for whoever sees the study
    cause = models.TextField(blank=True)  # the error's own words, which can quote an offer

    # These are real times, even on a demo whose market clock is paused.
    asked_at = models.DateTimeField()
    started_at = models.DateTimeField(null=True)
    served_at = models.DateTimeField(null=True)  # when a worker last took a piece
    finished_at = models.DateTimeField(null=True)
    notice = models.ForeignKey(Notice, models.PROTECT, null=True, related_name="studies")

    objects = StudyQuerySet.as_manager()

    class Meta:
        ordering = ["-asked_at", "public_id"]

    def __str__(self) -> str:
        return f"Study {self.public_id}"

    @cached_property
    def question(self) -> StudyQuestion:
        return unpack(self.packed_question, StudyQuestion)

    @property
    def page(self) -> str:
        return f"{STUDIES_PAGE}{self.public_id}/"

    @property
    def is_under_way(self) -> bool:
        return self.state in _UNDER_WAY

    @property
    def is_done(self) -> bool:
        return self.state == StudyState.DONE

    @property
    def is_published(self) -> bool:
        return self.notice_id is not None

    @property
    def percent_done(self) -> int:
        return 100 * self.pieces_done // self.piece_count

    @property
    def lacks_a_worker(self) -> bool:
        """Tell whether the study will get no further until someone starts a study worker."""
        now = real_now()
        waiting_since = self.served_at or self.asked_at
        has_waited = self.is_under_way and now - waiting_since >= _WORKER_STARTS_WITHIN
        return has_waited and not is_alive(Lane.STUDIES, now)

    def if_under_way(self) -> StudyQuerySet:
        """Its row, unless it has ended.

        A transaction locks this before any of the study's pieces, so no two can deadlock.
        """
        return Study.objects.under_way().filter(pk=self.pk)

    def end(self, state: StudyState, now: datetime, **outcome: object) -> bool:
        """End the study and drop its pieces, unless it has ended already. Use a transaction."""
        if not self.if_under_way().update(state=state, finished_at=now, **outcome):
            return False
        self.pieces.all().delete()
        return True


class QueuedPiece(models.Model):
    """Work that one worker does in one go. A study's pieces are deleted when it ends."""

    # The last of each study's pieces, which puts the others' results together.
    FINDINGS_KEY = "(findings)"

    study = models.ForeignKey(Study, models.CASCADE, related_name="pieces")
    key = models.CharField(max_length=100)
    position = models.PositiveIntegerField()
    needs = models.JSONField()  # the keys of the pieces whose results it reads
    tries = models.PositiveIntegerField(default=0)
    # No worker may take it before then: one has it, or it is resting after an error.
    held_until = models.DateTimeField(null=True)
    is_done = models.BooleanField(default=False)
    result = models.BinaryField(default=b"")

    class Meta:
        ordering = ["position"]
        constraints = [models.UniqueConstraint(fields=["study", "key"], name="one_piece_per_key")]

    def __str__(self) -> str:
        return f"Piece {self.key} of study {self.study_id}"

    @property
    def is_last(self) -> bool:
        return self.key == self.FINDINGS_KEY

    def if_undone(self) -> "models.QuerySet[QueuedPiece]":
        """Its row, unless a worker has finished it. Not by id, which a restore can change."""
        return QueuedPiece.objects.filter(study=self.study_id, key=self.key, is_done=False)


class StudyResult(models.Model):
    """What a study found. It is kept apart so that a list of studies reads none of it."""

    study = models.OneToOneField(Study, models.CASCADE, primary_key=True, related_name="+")
    findings = models.BinaryField()
    public_totals = models.BinaryField(default=b"")  # fixed when the study is published

    def __str__(self) -> str:
        return f"Result of study {self.study_id}"
