"""Checking a password and a second factor, with a limit on guesses."""

from datetime import timedelta
from typing import Any

from django.contrib.auth.backends import ModelBackend
from django.http import HttpRequest

from ercotmis.core.clock.reading import market_now, real_now
from ercotmis.people.participants.audit_trail import record_step
from ercotmis.people.participants.models import (
    LONGEST_ADDRESS,
    LONGEST_USERNAME,
    FailedSignIn,
    User,
)
from ercotmis.people.participants.second_factor import CodeKind, has_second_factor, use_code

WINDOW = timedelta(minutes=15)  # how long a wrong guess counts against a username
# One address soon runs out of guesses, without locking the real user out from theirs.
_MOST_GUESSES_FROM_AN_ADDRESS = 5
_MOST_GUESSES_IN_ALL = 30


class Backend(ModelBackend):
    """Accepts a user who gives their password and, if they have a second factor, a `code`."""

    # Sessions store this class's path. If it moves, add the old path to `sessions`.

    def authenticate(
        self,
        request: HttpRequest | None,
        username: str | None = None,
        password: str | None = None,
        **more: Any,
    ) -> User | None:
        if username is None or not username.isprintable() or is_throttled(request, username):
            return None
        # Counted before the slow check, so that guesses sent at once cannot outrun the limit.
        now = real_now()
        guesser = {"username": username[:LONGEST_USERNAME], "address": _address(request)}
        FailedSignIn.objects.filter(at__lt=now - WINDOW).delete()
        FailedSignIn.objects.create(at=now, **guesser)

        user = super().authenticate(request, username, password)
        if not isinstance(user, User):
            return None
        if has_second_factor(user):
            code_kind = use_code(user, more.get("code", ""))
            if code_kind is None:
                return None
            if code_kind is CodeKind.RECOVERY:
                user.used_recovery_code = True
                record_step(user, market_now(), "used a recovery code", user)
        FailedSignIn.objects.filter(**guesser).delete()
        return user


def is_throttled(request: HttpRequest | None, username: str) -> bool:
    """Tell whether the username has had too many wrong guesses, from this address or in all."""
    stored_name = username[:LONGEST_USERNAME].replace("\0", "")
    recent = FailedSignIn.objects.filter(username=stored_name, at__gte=real_now() - WINDOW)
    addresses = list(recent.values_list("address", flat=True))
    return (
        len(addresses) >= _MOST_GUESSES_IN_ALL
        or addresses.count(_address(request)) >= _MOST_GUESSES_FROM_AN_ADDRESS
    )


def lift_lock_out(user: User) -> None:
    """Forget the wrong guesses at the user's password, so that they can sign in at once."""
    FailedSignIn.objects.filter(username=user.username).delete()


def _address(request: HttpRequest | None) -> str:
    if request is None:
        return ""
    return str(request.META.get("REMOTE_ADDR", ""))[:LONGEST_ADDRESS]
