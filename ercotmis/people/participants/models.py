"""Companies, their users and API tokens, wrong guesses at passwords, and the audit trail."""

from collections.abc import Iterable

from django.contrib.auth.base_user import AbstractBaseUser, BaseUserManager
from django.contrib.auth.validators import UnicodeUsernameValidator
from django.core.exceptions import ValidationError
from django.db import models
from django.utils.crypto import salted_hmac

from ercotmis.core.append_only import AppendOnly
from pricing.statements.lines import MARKET_ACCOUNTS

LONGEST_USERNAME = 150
LONGEST_ADDRESS = 64
LONGEST_AUDIT_SUBJECT = 200


class Role(models.TextChoices):
    """What a user may do. The first three belong to a company, and the rest to the market."""

    VIEWER = "viewer"
    TRADER = "trader"
    SECURITY_ADMIN = "security_admin"
    OPERATOR = "operator"
    PRICE_ANALYST = "price_analyst"
    BOARD = "board"
    MONITOR = "monitor"


PARTICIPANT_ROLES = (Role.VIEWER, Role.TRADER, Role.SECURITY_ADMIN)
STAFF_ROLES = (Role.OPERATOR, Role.PRICE_ANALYST)
MARKET_ROLES = (*STAFF_ROLES, Role.BOARD, Role.MONITOR)


def _refuse_lookalike(field: str, new_name: str, taken_names: Iterable[str]) -> None:
    """Refuse a name that differs from a taken one only by case: `river` could pass for `RIVER`.

    This is no database constraint, since a site may already hold both, and SQLite knows the case of
    ASCII letters only. So check and save inside one `exclusive` transaction.
    """
    folded = new_name.casefold()
    for taken in taken_names:
        if taken != new_name and taken.casefold() == folded:
            problem = f"{new_name} differs only by case from {taken}, which is taken."
            raise ValidationError({field: problem})


class _Companies(models.Manager["Participant"]):
    def get_queryset(self) -> models.QuerySet["Participant"]:
        return super().get_queryset().exclude(code__in=MARKET_ACCOUNTS)


class Participant(models.Model):
    """A registered company. Its code names it in every posting, and so never changes.

    The market's own accounts are rows here too, so that they can own Certified postings. `objects`
    leaves them out, and their codes are no slugs, so no company can register one.
    """

    code = models.SlugField(primary_key=True, max_length=32)
    name = models.CharField(max_length=200)
    duns = models.CharField("DUNS number", max_length=16, blank=True)

    objects = _Companies()
    with_market_accounts = models.Manager["Participant"]()

    class Meta:
        ordering = ["code"]

    def __str__(self) -> str:
        return self.name

    def clean(self) -> None:
        if self._state.adding:
            _refuse_lookalike("code", self.code, Participant.objects.values_list("code", flat=True))


def open_market_accounts(owners: Iterable[str | None]) -> None:
    """Make the row of each of the market's accounts that is among the owners, if it has none."""
    named = sorted(set(MARKET_ACCOUNTS).intersection(owners))
    accounts = [Participant(code=code, name=code) for code in named]
    Participant.with_market_accounts.bulk_create(accounts, ignore_conflicts=True)


class User(AbstractBaseUser):
    """Someone who can sign in, with one role. The market's own people have no company."""

    username = models.CharField(
        max_length=LONGEST_USERNAME, unique=True, validators=[UnicodeUsernameValidator()]
    )
    role = models.CharField(max_length=32, choices=Role)
    participant = models.ForeignKey(
        Participant, models.PROTECT, null=True, blank=True, related_name="users"
    )
    is_active = models.BooleanField(default=True)
    is_site_admin = models.BooleanField(default=False)  # looks after the market's own users
    email = models.EmailField(blank=True)
    times_disabled = models.PositiveIntegerField(default=0)
    # These two are unused, since django-otp holds the second factor. Released columns are kept.
    totp_secret = models.CharField(max_length=32, blank=True)
    totp_step = models.BigIntegerField(default=0)

    used_recovery_code = False  # not stored: it is set for the one request that signs in so

    objects = BaseUserManager["User"]()

    USERNAME_FIELD = "username"
    REQUIRED_FIELDS = ["role"]

    class Meta:
        constraints = [
            models.CheckConstraint(
                name="role_fits_participant",
                condition=models.Q(role__in=PARTICIPANT_ROLES, participant__isnull=False)
                | models.Q(role__in=MARKET_ROLES, participant__isnull=True),
                violation_error_message=(
                    "A viewer, trader or security_admin needs a participant; other roles have none."
                ),
            ),
            models.CheckConstraint(
                name="market_accounts_have_no_users",
                condition=~models.Q(participant__in=MARKET_ACCOUNTS),
                violation_error_message="That is one of the market's accounts, and not a company.",
            ),
        ]

    def clean(self) -> None:
        super().clean()
        if self._state.adding:
            taken = User.objects.values_list("username", flat=True)
            _refuse_lookalike("username", self.username, taken)

    @property
    def disabling_mark(self) -> str:
        """Return text that changes each time the user is disabled.

        It is signed into each session and link, so that none outlives the next disabling.
        """
        return f":disabled {self.times_disabled}" if self.times_disabled else ""

    def _get_session_auth_hash(self, secret: str | None = None) -> str:
        """Return what a session, or a password's token from /oauth2/token, must hold."""
        salt = "django.contrib.auth.models.AbstractBaseUser.get_session_auth_hash"
        signed = self.password + self.disabling_mark
        return salted_hmac(salt, signed, secret=secret, algorithm="sha256").hexdigest()

    @property
    def sees_whole_market(self) -> bool:
        """Tell whether the user sees every company's data, as staff, Board and monitor do."""
        return self.role in MARKET_ROLES

    @property
    def manages_users(self) -> bool:
        """Tell whether the user can invite, disable or reset anyone."""
        return self.role in (Role.SECURITY_ADMIN, *STAFF_ROLES) or self.is_site_admin


class FailedSignIn(models.Model):
    """One recent wrong guess at a password or a code, kept to limit the guesses."""

    username = models.CharField(max_length=LONGEST_USERNAME, db_index=True)
    address = models.CharField(max_length=LONGEST_ADDRESS)
    at = models.DateTimeField(db_index=True)

    def __str__(self) -> str:
        return f"{self.username} at {self.at.isoformat()}"


class Token(models.Model):
    """An API token. Only its hash is kept: the secret is shown once, when it is issued."""

    user = models.ForeignKey(User, models.CASCADE, related_name="tokens")
    label = models.CharField(max_length=100)
    prefix = models.CharField(max_length=16, unique=True)
    sha256 = models.CharField(max_length=64, unique=True)
    created_at = models.DateTimeField()
    revoked_at = models.DateTimeField(null=True)

    class Meta:
        ordering = ["-created_at"]

    def __str__(self) -> str:
        return f"{self.label} ({self.prefix})"


class AuditEntry(AppendOnly):
    """One step that a user took. The database refuses to change or delete it."""

    at = models.DateTimeField(db_index=True)
    actor = models.ForeignKey(User, models.PROTECT, related_name="+")
    action = models.CharField(max_length=64)
    subject = models.CharField(max_length=LONGEST_AUDIT_SUBJECT)
    detail = models.TextField(blank=True)

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return f"{self.actor} {self.action}: {self.subject}"
