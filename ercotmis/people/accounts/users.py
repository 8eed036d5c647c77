"""Inviting users, changing their access, and registering companies."""

from datetime import datetime
from typing import Any

from django.core.exceptions import PermissionDenied, ValidationError
from django.db.models import Model, Q, QuerySet

from ercotmis.core.locks import exclusive
from ercotmis.core.rest import Refused
from ercotmis.people.accounts.invitations import send_invitation
from ercotmis.people.participants.audit_trail import record_step
from ercotmis.people.participants.backend import lift_lock_out
from ercotmis.people.participants.models import (
    MARKET_ROLES,
    PARTICIPANT_ROLES,
    STAFF_ROLES,
    Participant,
    Role,
    User,
)
from ercotmis.people.participants.tokens import revoke_all_tokens
from pricing import InvalidInput


def managed_by(actor: User) -> QuerySet[User]:
    """Staff look after each company's security admins, and they after its other users."""
    whom = Q(pk__in=[])
    if actor.role == Role.SECURITY_ADMIN:
        whom |= Q(participant=actor.participant_id)
    if actor.role in STAFF_ROLES:
        whom |= Q(role=Role.SECURITY_ADMIN)
    if actor.is_site_admin:
        whom |= Q(participant=None)
    return User.objects.filter(whom).order_by("participant", "username")


def roles_given_by(actor: User) -> tuple[Role, ...]:
    if actor.role == Role.SECURITY_ADMIN:
        return PARTICIPANT_ROLES
    return (Role.SECURITY_ADMIN,) * (actor.role in STAFF_ROLES) + MARKET_ROLES * actor.is_site_admin


@exclusive()
def invite(
    actor: User, now: datetime, *, username: str, role: str, email: str = "", company: str = ""
) -> dict[str, Any]:
    _require_may_give(actor, role)
    if actor.participant_id and company not in ("", actor.participant_id):
        raise PermissionDenied("You can invite users to your own company only.")
    user = User(
        username=username,
        role=role,
        email=email,
        participant_id=actor.participant_id or company or None,
    )
    user.set_unusable_password()
    _save(user)
    record_step(actor, now, "invited a user", user, role)
    return send_invitation(user, actor, now)


@exclusive()
def register_company(
    actor: User,
    now: datetime,
    *,
    code: str,
    name: str,
    username: str,
    duns: str = "",
    email: str = "",
) -> dict[str, Any]:
    _save(company := Participant(code=code, name=name, duns=duns))
    record_step(actor, now, "registered a company", code, name)
    return invite(
        actor, now, username=username, role=Role.SECURITY_ADMIN, email=email, company=company.code
    )


@exclusive()
def set_role(user: User, actor: User, now: datetime, *, role: str) -> User:
    _require_another(user, actor)
    _require_may_give(actor, role)
    user.role = role
    _save(user)
    record_step(actor, now, "set a role", user, role)
    return user


@exclusive()
def set_active(is_active: bool, user: User, actor: User, now: datetime) -> User:
    """Disabling ends the user's sessions, tokens and links for good, and pauses their alerts."""
    _require_another(user, actor)
    if not is_active:
        user.times_disabled += 1
        revoke_all_tokens(user, now)
    elif not user.is_active:
        revoke_all_tokens(user, now)  # one may have been issued just as the user was disabled
        lift_lock_out(user)  # while disabled, even the right password counted as a wrong one
    user.is_active = is_active
    user.save()
    record_step(actor, now, "enabled a user" if is_active else "disabled a user", user)
    return user


@exclusive()
def reset_access(user: User, actor: User, now: datetime) -> dict[str, Any]:
    """For a lost password or phone. Everything that the user signed in with stops working."""
    _require_another(user, actor)
    user.set_unusable_password()
    user.totp_secret = ""
    user.save()
    revoke_all_tokens(user, now)
    lift_lock_out(user)
    record_step(actor, now, "reset a user's access", user)
    return send_invitation(user, actor, now)


def _require_another(user: User, actor: User) -> None:
    user.refresh_from_db()
    if user == actor:
        raise Refused("Another administrator must change your own access.")
    if not User.objects.filter(pk=actor.pk, is_active=True, role=actor.role).exists():
        raise PermissionDenied  # two admins must not shut each other out at once


def _require_may_give(actor: User, role: str) -> None:
    if role not in (roles := roles_given_by(actor)):
        raise InvalidInput(f"role: you can give {', '.join(roles) or 'none'}.")


def _save(new: Model) -> None:
    try:
        new.full_clean()
    except ValidationError as error:
        raise InvalidInput(" ".join(error.messages)) from None
    new.save()
