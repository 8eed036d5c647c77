"""Taking a step once for each key, and giving every repeat the first answer.

The key is claimed before the step begins, so two requests at the same instant cannot both take it.
An answer may hold a secret that the site does not store, such as a new token. So it is encrypted
with the key, of which only a digest is kept.
"""

import base64
import hashlib
import json
import time
from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any

from cryptography.fernet import Fernet
from django.core.exceptions import PermissionDenied
from django.core.files.uploadedfile import UploadedFile
from django.db import IntegrityError, transaction
from django.http import Http404
from django.utils.crypto import salted_hmac
from django.utils.datastructures import MultiValueDict
from rest_framework.exceptions import APIException
from rest_framework.utils.encoders import JSONEncoder

from ercotmis.core.clock.reading import real_now
from ercotmis.core.repeats.models import KeptAnswer
from ercotmis.core.rest import Refused
from pricing import InvalidInput

KEPT_FOR = timedelta(days=1)
PATIENCE_SECONDS = 20.0  # of a repeat, for the first request to finish
_PAUSE_SECONDS = 0.05
_FORGOTTEN_AT_ONCE = 500
# A step that raises one of these has changed nothing.
_REFUSALS = (InvalidInput, APIException, PermissionDenied, Http404)


class KeyReused(APIException):
    """The key was first sent with another request."""

    status_code = 422
    default_detail = "This Idempotency-Key was used for a different request. Send a new one."


class OutcomeUnknown(Refused):
    """The first request has not finished, or broke off when it may have taken effect."""


@dataclass(frozen=True)
class Once:
    """One user's key, and a digest of the request that came with it."""

    user_id: int
    key: str
    request_digest: str

    def take(self, step: Callable[[], Any]) -> tuple[Any, bool]:
        """Return the step's answer, which must suit JSON, and whether this request is a repeat.

        A refusal frees the key, so that the mended request can be sent under it.
        """
        gives_up_at = time.monotonic() + PATIENCE_SECONDS
        while True:
            earlier = KeptAnswer.objects.filter(key_digest=self._key_digest).first()
            if earlier is None:
                claim = self._claim()
                if claim:
                    return self._take_first(claim, step), False
            elif earlier.request_digest != self.request_digest:
                raise KeyReused
            elif earlier.sealed_answer is not None:
                return json.loads(self._cipher.decrypt(bytes(earlier.sealed_answer))), True
            if time.monotonic() > gives_up_at:
                raise OutcomeUnknown(
                    "This was sent before, and is either still under way or was cut off."
                    " Check whether it took effect before you send it afresh."
                )
            time.sleep(_PAUSE_SECONDS)

    def is_claimed(self) -> bool:
        """Tell whether the step has been begun under this key."""
        return KeptAnswer.objects.filter(key_digest=self._key_digest).exists()

    def _claim(self) -> KeptAnswer | None:
        try:
            with transaction.atomic():
                return KeptAnswer.objects.create(
                    user_id=self.user_id,
                    key_digest=self._key_digest,
                    request_digest=self.request_digest,
                    claimed_at=real_now(),
                )
        except IntegrityError:  # another request has just claimed it
            return None

    def _take_first(self, claim: KeptAnswer, step: Callable[[], Any]) -> Any:
        try:
            answer = step()
        except _REFUSALS:
            claim.delete()
            raise
        sealed = self._cipher.encrypt(json.dumps(answer, cls=JSONEncoder).encode())
        KeptAnswer.objects.filter(pk=claim.pk).update(sealed_answer=sealed)
        return answer

    @property
    def _key_digest(self) -> str:
        return self._derived("look-up").hex()

    @property
    def _cipher(self) -> Fernet:
        return Fernet(base64.urlsafe_b64encode(self._derived("cipher")))

    def _derived(self, purpose: str) -> bytes:
        users_key = json.dumps([self.user_id, self.key])
        return salted_hmac(f"repeats {purpose}", users_key, algorithm="sha256").digest()


def digest_of(step_name: str, subject_id: str, sent: Any) -> str:
    """Sum up a request, with the contents of its files, so that a repeat can be recognised."""
    fields = dict(sent.lists()) if isinstance(sent, MultiValueDict) else sent
    text = json.dumps([step_name, subject_id, fields], sort_keys=True, default=_file_digest)
    return hashlib.sha256(text.encode()).hexdigest()


def _file_digest(file: "UploadedFile[bytes]") -> str:
    digest = hashlib.sha256()
    for chunk in file.chunks():
        digest.update(chunk)
    file.seek(0)
    return digest.hexdigest()


def forget_old_answers(now: datetime) -> None:
    """Free the keys that were claimed over a day ago, a few at a time."""
    old = KeptAnswer.objects.filter(claimed_at__lt=now - KEPT_FOR)
    ids = list(old.values_list("pk", flat=True)[:_FORGOTTEN_AT_ONCE])
    if ids:
        KeptAnswer.objects.filter(pk__in=ids).delete()
