"""Inviting users, changing their access, and registering companies."""

from datetime import datetime
from typing import Any

from django.core.exceptions import NON_FIELD_ERRORS, PermissionDenied, ValidationError
from django.db.models import Model, Q, QuerySet

from ercotmis.core.locks import exclusive
from ercotmis.core.names import did_you_mean, known_as
from ercotmis.core.rest import BadField, Refused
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
from ercotmis.people.participants.second_factor import remove_second_factor
from ercotmis.people.participants.tokens import revoke_all_tokens


def managed_by(actor: User) -> QuerySet[User]:
    """Return the users whose access the actor can change.

    Staff look after each company's security admins, and those look after the company's other users.
    A site admin looks after the market's own people.
    """
    whom = Q(pk__in=[])  # nobody
    if actor.role == Role.SECURITY_ADMIN:
        whom |= Q(participant=actor.participant_id)
    if actor.role in STAFF_ROLES:
        whom |= Q(role=Role.SECURITY_ADMIN)
    if actor.is_site_admin:
        whom |= Q(participant=None)
    return User.objects.filter(whom).order_by("participant", "username")


def roles_given_by(actor: User) -> tuple[Role, ...]:
    """Return the roles that the actor can give to a user."""
    if actor.role == Role.SECURITY_ADMIN:
        return PARTICIPANT_ROLES
    roles: list[Role] = []
    if actor.role in STAFF_ROLES:
        roles.append(Role.SECURITY_ADMIN)
    if actor.is_site_admin:
        roles.extend(MARKET_ROLES)
    return tuple(roles)


@exclusive()
def invite(
    actor: User, now: datetime, *, username: str, role: str, email: str = "", company: str = ""
) -> dict[str, Any]:
    """Add a user with no password yet, and return the link that sets one."""
    _require_may_give(actor, role)
    codes = set(Participant.objects.values_list("code", flat=True))
    company = known_as(company, codes) or company
    if actor.participant_id and company not in ("", actor.participant_id):
        raise PermissionDenied("You can invite users to your own company only.")
    if company and company not in codes:
        raise BadField(
            "company", f"No company has the code {company}.{did_you_mean(company, codes)}"
        )
    user = User(
        username=username,
        role=role,
        email=email,
        participant_id=actor.participant_id or company or None,
    )
    user.set_unusable_password()
    _check_and_save(user)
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
    """Add a company, and invite its first security admin."""
    company = Participant(code=code, name=name, duns=duns)
    _check_and_save(company)
    record_step(actor, now, "registered a company", code, name)
    return invite(
        actor, now, username=username, role=Role.SECURITY_ADMIN, email=email, company=company.code
    )


@exclusive()
def set_role(user: User, actor: User, now: datetime, *, role: str) -> User:
    """Give another user a different role."""
    _require_another_admin(user, actor)
    _require_may_give(actor, role)
    user.role = role
    _check_and_save(user)
    record_step(actor, now, "set a role", user, role)
    return user


@exclusive()
def set_active(is_active: bool, user: User, actor: User, now: datetime) -> User:
    """Enable or disable another user.

    Disabling ends the user's sessions, tokens and links for good, and pauses their alerts.
    """
    _require_another_admin(user, actor)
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
    """End everything that a user signed in with, and return a link that sets a new password.

    This is for a lost password or phone. The second factor and recovery codes go too.
    """
    _require_another_admin(user, actor)
    user.set_unusable_password()
    user.save()
    remove_second_factor(user)
    revoke_all_tokens(user, now)
    lift_lock_out(user)
    record_step(actor, now, "reset a user's access", user)
    return send_invitation(user, actor, now)


def _require_another_admin(user: User, actor: User) -> None:
    """Read the user afresh, and refuse an actor who is that user or has just lost their access."""
    user.refresh_from_db()
    if user == actor:
        raise Refused("Another administrator must change your own access.")
    if not User.objects.filter(pk=actor.pk, is_active=True, role=actor.role).exists():
        raise PermissionDenied  # two admins must not shut each other out at once


def _require_may_give(actor: User, role: str) -> None:
    roles = roles_given_by(actor)
    if role not in roles:
        labels = ", ".join(each.label for each in roles)
        raise BadField("role", f"You can give these roles: {labels or 'none'}.")


def _check_and_save(row: Model) -> None:
    try:
        row.full_clean()
    except ValidationError as error:
        # What is wrong with a user as a whole is the fit of the role to the company.
        field, problems = next(iter(error.message_dict.items()))
        raise BadField("role" if field == NON_FIELD_ERRORS else field, " ".join(problems)) from None
    row.save()
