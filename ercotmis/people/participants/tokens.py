"""Issuing, checking and revoking API tokens."""

import hashlib
import secrets
from datetime import datetime

from django.db import transaction
from django.http import HttpRequest

from ercotmis.core.clock.reading import as_real
from ercotmis.people.participants.audit_trail import record_step
from ercotmis.people.participants.models import Token, User


@transaction.atomic
def issue_token(user: User, label: str, now: datetime) -> tuple[Token, str]:
    """Store a new token, and return it with its secret, which cannot be had again."""
    prefix = f"mis_{secrets.token_hex(5)}"
    secret = f"{prefix}_{secrets.token_urlsafe(32)}"
    token = user.tokens.create(
        label=label, prefix=prefix, sha256=_hash(secret), created_at=as_real(now)
    )
    record_step(user, now, "issued token", prefix)
    return token, secret


@transaction.atomic
def revoke_token(token: Token, actor: User, now: datetime) -> None:
    """End a token for good. Revoking it a second time changes and records nothing."""
    if Token.objects.filter(pk=token.pk, revoked_at=None).update(revoked_at=as_real(now)):
        record_step(actor, now, "revoked token", token.prefix)


def revoke_all_tokens(user: User, now: datetime) -> None:
    """End all of a user's tokens. The caller records why."""
    user.tokens.filter(revoked_at=None).update(revoked_at=as_real(now))


def bearer_secret(request: HttpRequest) -> str | None:
    """Return the secret in the request's Authorization header, or None if it is no bearer's."""
    scheme, _, secret = request.headers.get("Authorization", "").partition(" ")
    return secret.strip() if scheme.lower() == "bearer" else None


def token_for(secret: str) -> Token | None:
    """Find the token with this secret, unless it is revoked or its user is disabled."""
    live = Token.objects.filter(revoked_at=None, user__is_active=True).select_related("user")
    return live.filter(sha256=_hash(secret)).first()


def _hash(secret: str) -> str:
    # 256 random bits cannot be guessed, so a slow password hash would add nothing.
    return hashlib.sha256(secret.encode()).hexdigest()
