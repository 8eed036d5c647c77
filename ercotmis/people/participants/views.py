"""The account page."""

from datetime import datetime

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.views.decorators.http import require_POST
from rest_framework import serializers

from ercotmis.core.actions import Action, page_with
from ercotmis.core.clock.reading import market_now
from ercotmis.core.fields import Fields
from ercotmis.people.participants.access import page_for
from ercotmis.people.participants.api import TokenSerializer
from ercotmis.people.participants.models import Role, Token, User
from ercotmis.people.participants.second_factor import has_second_factor
from ercotmis.people.participants.tokens import issue_token, revoke_token


class _TokenFields(Fields):
    label = serializers.CharField(max_length=100, help_text="What will use it")  # type: ignore[assignment]


def _issue(actor: User, now: datetime, *, label: str) -> str:
    _, secret = issue_token(actor, label, now)
    return secret


def _shown_once(secret: str) -> str:
    return f"Copy your new token now. It will not be shown again: {secret}"


def _revoke(token: Token, actor: User, now: datetime) -> Token:
    revoke_token(token, actor, now)
    return token


_ISSUE = Action(
    name="issue-token",
    title="Issue a token",
    roles=list(Role),
    fields=_TokenFields,
    perform=_issue,
    shown_as=TokenSerializer,
    done=_shown_once,
)
_REVOKE = Action(
    name="revoke-token",
    title="Revoke",
    roles=list(Role),
    subject=lambda user, prefix: get_object_or_404(user.tokens, prefix=prefix.replace("\0", "")),
    perform=_revoke,
    shown_as=TokenSerializer,
    confirm=lambda token, actor, now: f"Whatever uses {token} will stop working, for good.",
    done=lambda token: f"Revoked {token}.",
)


@page_for()
def account(request: HttpRequest, user: User) -> HttpResponse:
    """Show the user's account and tokens, with forms to issue and revoke them."""
    is_bare_label = request.method == "POST" and "action" not in request.POST
    if is_bare_label:
        _issue_into_this_answer(request)
    context = {"tokens": user.tokens.all(), "has_second_factor": has_second_factor(user)}
    return page_with(request, "participants/account.html", [_ISSUE, _REVOKE], context)


def _issue_into_this_answer(request: HttpRequest) -> None:
    """A script may post a label alone, and read the secret without following a redirect."""
    try:
        messages.success(request, _shown_once(_ISSUE.take(request, request.POST)))
    except serializers.ValidationError:
        messages.error(request, "Give the token a label of up to 100 characters.")
    request.method = "GET"


@require_POST
@page_for()
def revoke(request: HttpRequest, user: User, prefix: str) -> HttpResponse:
    """Revoke one of the user's own tokens, without asking first."""
    token = get_object_or_404(user.tokens, prefix=prefix)
    revoke_token(token, user, market_now())
    messages.success(request, f"Revoked {token}.")
    return redirect("account")
