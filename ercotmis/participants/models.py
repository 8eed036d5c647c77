from django.contrib.auth.base_user import AbstractBaseUser, BaseUserManager
from django.contrib.auth.validators import UnicodeUsernameValidator
from django.db import models

from ercotmis.append_only import AppendOnly


class Role(models.TextChoices):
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


class Participant(models.Model):
    """A registered company. Its code names it in every posting, and so never changes."""

    code = models.SlugField(primary_key=True, max_length=32)
    name = models.CharField(max_length=200)
    duns = models.CharField("DUNS number", max_length=16, blank=True)

    class Meta:
        ordering = ["code"]

    def __str__(self) -> str:
        return self.name


class User(AbstractBaseUser):
    username = models.CharField(
        max_length=150, unique=True, validators=[UnicodeUsernameValidator()]
    )
    role = models.CharField(max_length=32, choices=Role)
    participant = models.ForeignKey(
        Participant, models.PROTECT, null=True, blank=True, related_name="users"
    )
    is_active = models.BooleanField(default=True)
    is_site_admin = models.BooleanField(default=False)  # of the market's own users
    email = models.EmailField(blank=True)
    totp_secret = models.CharField(max_length=32, blank=True)
    totp_step = models.BigIntegerField(default=0)  # of the last code used, which cannot be reused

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
            )
        ]

    @property
    def sees_whole_market(self) -> bool:
        """Staff, the Board and the monitor."""
        return self.role in MARKET_ROLES

    @property
    def manages_users(self) -> bool:
        return self.role in (Role.SECURITY_ADMIN, *STAFF_ROLES) or self.is_site_admin


class FailedSignIn(models.Model):
    username = models.CharField(max_length=150, db_index=True)
    address = models.CharField(max_length=64)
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
    at = models.DateTimeField(db_index=True)
    actor = models.ForeignKey(User, models.PROTECT, related_name="+")
    action = models.CharField(max_length=64)
    subject = models.CharField(max_length=200)
    detail = models.TextField(blank=True)

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return f"{self.actor} {self.action}: {self.subject}"
