"""The steps that have lately been taken under a key."""

from django.conf import settings
from django.db import models


class KeptAnswer(models.Model):
    """The claim on one user's key and, once the step is done, the answer to give a repeat."""

    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, related_name="+")
    key_digest = models.CharField(max_length=64, unique=True)
    request_digest = models.CharField(max_length=64)
    claimed_at = models.DateTimeField(db_index=True)
    sealed_answer = models.BinaryField(null=True)

    def __str__(self) -> str:
        return f"The answer kept at {self.claimed_at.isoformat()}"
