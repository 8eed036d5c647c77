"""Reading the sessions that earlier releases stored, so that an upgrade signs nobody out."""

from typing import Any

from django.conf import settings
from django.contrib.auth import BACKEND_SESSION_KEY
from django.core.signing import JSONSerializer

_FORMER_BACKEND_PATHS = {"ercotmis.participants.backend.Backend"}


class SessionSerializer(JSONSerializer):
    """Django's own format, with the path of the class that signed the user in brought up to date.

    Django ignores a session that names any class but today's. A migration could not rewrite them
    all, since sessions are signed with the secret key and a backup is restored without it.
    """

    def loads(self, data: bytes) -> Any:
        session = super().loads(data)
        if session.get(BACKEND_SESSION_KEY) in _FORMER_BACKEND_PATHS:
            session[BACKEND_SESSION_KEY] = settings.AUTHENTICATION_BACKENDS[0]
        return session
