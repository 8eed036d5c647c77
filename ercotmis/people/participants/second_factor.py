"""A user's second factor: an authenticator app, and recovery codes for when it is lost.

django-otp stores and checks both. Wrong guesses are limited in `backend`, with wrong passwords.
"""

import base64
import secrets
from enum import Enum

from django.db import transaction
from django.db.models import Exists, OuterRef
from django_otp.plugins.otp_static.models import StaticDevice, StaticToken
from django_otp.plugins.otp_totp.models import TOTPDevice

from ercotmis.people.participants.models import User

_RECOVERY_CODES = 10
_KEY_BYTES = 20
_APP_CODE_DIGITS = 6
# A recovery code has no 0 or 1, so whoever types one has misread a letter.
_MISREADINGS = str.maketrans("01", "ol")


class CodeKind(Enum):
    """Where a code that was accepted came from."""

    APP = "app"
    RECOVERY = "recovery"


def has_second_factor(user: User) -> bool:
    """Tell whether the user has turned two-factor log-in on."""
    return TOTPDevice.objects.filter(user=user).exists()


def second_factor_exists() -> Exists:
    """Give `has_second_factor` as an annotation, for a query of many users."""
    return Exists(TOTPDevice.objects.filter(user=OuterRef("pk")))


def new_app_key() -> str:
    """Make a secret for an authenticator app, in the base 32 that apps ask for."""
    return base64.b32encode(secrets.token_bytes(_KEY_BYTES)).decode()


def app_device(user: User, app_key: str) -> TOTPDevice:
    """Describe the user's authenticator app to django-otp, without saving it."""
    return TOTPDevice(user=user, name="Authenticator app", key=base64.b32decode(app_key).hex())


@transaction.atomic
def add_second_factor(user: User, app_key: str, typed_code: str) -> bool:
    """Turn two-factor log-in on, if the code shows that the user's app holds the key."""
    _lock(user)
    if has_second_factor(user):
        return False
    # Checking a code saves the device, even if the code is wrong.
    if not _use_app_code(app_device(user, app_key), _tidied(typed_code)):
        transaction.set_rollback(True)
        return False
    renew_recovery_codes(user)
    return True


@transaction.atomic
def remove_second_factor(user: User) -> None:
    """Turn two-factor log-in off, and void the recovery codes."""
    _lock(user)
    TOTPDevice.objects.filter(user=user).delete()
    StaticDevice.objects.filter(user=user).delete()


@transaction.atomic
def use_code(user: User, typed_code: str) -> CodeKind | None:
    """Spend a code from the app or a recovery code, and say which it was. Each works once."""
    _lock(user)
    code = _tidied(typed_code)
    for app in TOTPDevice.objects.filter(user=user):
        if _use_app_code(app, code):
            return CodeKind.APP
    for code_list in StaticDevice.objects.filter(user=user):
        if code_list.verify_token(code.translate(_MISREADINGS)):
            return CodeKind.RECOVERY
    return None


@transaction.atomic
def renew_recovery_codes(user: User) -> None:
    """Give the user a new list of recovery codes, and void any that they had."""
    _lock(user)
    StaticDevice.objects.filter(user=user).delete()
    code_list = StaticDevice.objects.create(user=user, name="Recovery codes")
    StaticToken.objects.bulk_create(
        StaticToken(device=code_list, token=StaticToken.random_token())
        for _ in range(_RECOVERY_CODES)
    )


def unused_recovery_codes(user: User) -> list[str]:
    """Return the recovery codes that still work, each split by a hyphen for easier reading."""
    unused = StaticToken.objects.filter(device__user=user).order_by("pk")
    return [f"{code[:4]}-{code[4:]}" for code in unused.values_list("token", flat=True)]


def _use_app_code(app: TOTPDevice, code: str) -> bool:
    """Accept this half-minute's code or one either side, if later than the last one used."""
    has_right_shape = len(code) == _APP_CODE_DIGITS and code.isascii() and code.isdigit()
    return has_right_shape and app.verify_token(code)


def _tidied(typed_code: str) -> str:
    return typed_code.replace(" ", "").replace("-", "").lower()


def _lock(user: User) -> None:
    """Take one user's requests in turn, so that two at once cannot both spend the same code."""
    User.objects.select_for_update(no_key=True).filter(pk=user.pk).exists()
