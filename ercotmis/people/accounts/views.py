"""The users that an administrator looks after, as a page and over REST."""

from datetime import datetime
from functools import partial
from typing import Any

from django.core.exceptions import PermissionDenied
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.template.defaultfilters import pluralize
from rest_framework import serializers
from rest_framework.request import Request

from ercotmis.core.actions import Action, Shortfall, id_number, page_with
from ercotmis.core.fields import Fields
from ercotmis.core.lists import ListView
from ercotmis.core.outbox.emails import refusal_of
from ercotmis.core.outbox.smtp import has_mail_server
from ercotmis.people.accounts import users
from ercotmis.people.participants.access import page_for, signed_in
from ercotmis.people.participants.models import MARKET_ROLES, STAFF_ROLES, Participant, Role, User
from ercotmis.people.participants.second_factor import second_factor_exists

_ADMINS = (Role.SECURITY_ADMIN, *MARKET_ROLES)


class UserSerializer(serializers.ModelSerializer[User]):
    """A user, as an administrator sees them."""

    class Meta:
        model = User
        fields = ["id", "username", "email", "role", "participant", "is_active", "last_login"]


class InvitationSerializer(serializers.Serializer[Any]):
    """The link to pass on to a user who has been invited or reset."""

    username = serializers.CharField()
    link = serializers.CharField(help_text="It sets the password, once, within three days")


class RoleFields(Fields):
    """The role to give a user."""

    role = serializers.ChoiceField(Role.choices)


class NameFields(Fields):
    """A new user's name and address."""

    username = serializers.CharField(max_length=150)
    email = serializers.EmailField(required=False, allow_blank=True, max_length=254)


class InviteFields(NameFields):
    """Whom to invite, in which role and to which company."""

    role = serializers.ChoiceField(Role.choices)
    company = serializers.CharField(
        required=False,
        allow_blank=True,
        max_length=32,
        style={"list": "companies"},
        help_text="Staff give its code",
    )


class CompanyFields(Fields):
    """A new company, and its first security admin."""

    code = serializers.SlugField(max_length=32, help_text="It names the company in every posting")
    name = serializers.CharField(max_length=200)
    duns = serializers.CharField(
        label="DUNS number", required=False, allow_blank=True, max_length=16
    )
    username = serializers.CharField(label="Its security admin", max_length=150)
    email = serializers.EmailField(required=False, allow_blank=True, max_length=254)


def _pass_it_on(result: dict[str, str]) -> str:
    is_emailed = result["email"] and has_mail_server()
    by_email = f"It is on its way to {result['email']}" if is_emailed else "No email has gone"
    return (
        f"{result['username']} sets a password with this link, within three days. {by_email}, and"
        f" it is shown only now: {result['link']}"
    )


def _enabled(user: User) -> str:
    if not user.has_usable_password():
        return Shortfall(f"{user} is enabled, but has no password. Reset access gives a new link.")
    return f"{user} can sign in again, with the same password."


def _what_disabling_ends(user: User, actor: User, now: datetime) -> str:
    return (
        f"{user} will be signed out, and cannot sign in until enabled. {_tokens_lost(user)}"
        " Their alerts are paused."
    )


def _what_a_reset_ends(user: User, actor: User, now: datetime) -> str:
    once_enabled = "" if user.is_active else ", and once you have enabled them"
    return (
        f"{user} will be signed out, and lose their password and any second factor."
        f" {_tokens_lost(user)} They can sign in again only through the link that you get next"
        f"{once_enabled}."
    )


def _tokens_lost(user: User) -> str:
    count = user.tokens.filter(revoked_at=None).count()
    if not count:
        return "They have no API tokens."
    return (
        f"Programs that use their {count} API token{pluralize(count)} will stop working for good."
    )


def _managed(actor: User, id: str) -> User:
    return get_object_or_404(users.managed_by(actor), pk=id_number(id))


_inviting = partial(Action, roles=_ADMINS, shown_as=InvitationSerializer, done=_pass_it_on)
_changing = partial(Action, roles=_ADMINS, shown_as=UserSerializer, subject=_managed)
INVITE = _inviting(name="invite", title="Invite a user", fields=InviteFields, perform=users.invite)
REGISTER = _inviting(
    name="register-company",
    title="Register a company",
    roles=STAFF_ROLES,
    fields=CompanyFields,
    perform=users.register_company,
)
CHANGES = [
    _changing(
        name="set-role",
        title="Set the role",
        fields=RoleFields,
        perform=users.set_role,
        done=lambda user: f"{user}'s role is now {user.get_role_display()}.",
    ),
    _changing(
        name="disable",
        title="Disable",
        perform=partial(users.set_active, False),
        confirm=_what_disabling_ends,
        done=lambda user: f"{user} is disabled.",
    ),
    _changing(
        name="enable",
        title="Enable",
        perform=partial(users.set_active, True),
        done=_enabled,
    ),
    _inviting(
        name="reset-access",
        title="Reset access",
        subject=_managed,
        perform=users.reset_access,
        confirm=_what_a_reset_ends,
    ),
]


class Users(ListView):
    """Lists the users whose access you can change."""

    summary = "List the users that you look after"
    serializer_class = UserSerializer

    def rows(self, request: Request) -> QuerySet[User]:
        return users.managed_by(signed_in(request, _ADMINS))


@page_for(_ADMINS)
def users_page(request: HttpRequest, user: User) -> HttpResponse:
    """Show the users that an administrator looks after, with forms that change their access."""
    if not user.manages_users:
        raise PermissionDenied
    managed_users = users.managed_by(user).annotate(
        refusal=refusal_of("email"),
        notices_refusal=refusal_of("subscription__email"),
        has_second_factor=second_factor_exists(),
    )
    context = {
        "users": managed_users.select_related("subscription"),
        "roles": users.roles_given_by(user),
        "companies": Participant.objects.all() if user.sees_whole_market else (),
    }
    values = {"company": user.participant_id or ""}
    return page_with(request, "accounts/users.html", [INVITE, REGISTER, *CHANGES], context, values)
