"""Checking a password and a second factor, with a limit on guesses."""

from datetime import timedelta
from typing import Any

import pyotp
from django.contrib.auth.backends import ModelBackend
from django.http import HttpRequest
from django.utils import timezone
from django.utils.crypto import constant_time_compare

from ercotmis.people.participants.models import FailedSignIn, User

WINDOW = timedelta(minutes=15)
# One address soon runs out of guesses, without locking the real user out from theirs.
_MOST_FROM_AN_ADDRESS, _MOST_IN_ALL = 5, 30
_CODE_SECONDS = 30


class Backend(ModelBackend):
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
        now, who = timezone.now(), {"username": username[:150], "address": _address(request)}
        FailedSignIn.objects.filter(at__lt=now - WINDOW).delete()
        FailedSignIn.objects.create(at=now, **who)
        user = super().authenticate(request, username, password)
        if not isinstance(user, User) or (
            user.totp_secret and not use_code(user, user.totp_secret, more.get("code", ""))
        ):
            return None
        FailedSignIn.objects.filter(**who).delete()
        return user


def is_throttled(request: HttpRequest | None, username: str) -> bool:
    recent = FailedSignIn.objects.filter(
        username=username[:150].replace("\0", ""), at__gte=timezone.now() - WINDOW
    )
    addresses = list(recent.values_list("address", flat=True))
    return (
        len(addresses) >= _MOST_IN_ALL
        or addresses.count(_address(request)) >= _MOST_FROM_AN_ADDRESS
    )


def lift_lock_out(user: User) -> None:
    FailedSignIn.objects.filter(username=user.username).delete()


def use_code(user: User, secret: str, code: str) -> bool:
    """This half-minute's, or one either side of it."""
    now, typed = int(timezone.now().timestamp()) // _CODE_SECONDS, code.replace(" ", "")
    for step in (now - 1, now, now + 1):
        if constant_time_compare(pyotp.HOTP(secret).at(step), typed):
            return bool(User.objects.filter(pk=user.pk, totp_step__lt=step).update(totp_step=step))
    return False


def _address(request: HttpRequest | None) -> str:
    return str(request.META.get("REMOTE_ADDR", ""))[:64] if request else ""
