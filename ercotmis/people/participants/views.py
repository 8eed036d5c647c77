"""The account page and the audit log."""

from django import forms
from django.contrib import messages
from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.views.decorators.http import require_POST

from ercotmis.people.participants.access import page_for
from ercotmis.people.participants.models import MARKET_ROLES, AuditEntry, Token, User
from ercotmis.people.participants.second_factor import has_second_factor
from ercotmis.people.participants.tokens import issue_token, revoke_token

_ENTRIES_PER_PAGE = 100


class _TokenForm(forms.ModelForm[Token]):
    class Meta:
        model = Token
        fields = ["label"]


@page_for()
def account(request: HttpRequest, user: User) -> HttpResponse:
    """Show the user's account and tokens, and issue a token if they ask for one."""
    form = _TokenForm(request.POST or None)
    secret = None
    if form.is_valid():
        _, secret = issue_token(user, form.cleaned_data["label"], timezone.now())
        form = _TokenForm()
    context = {
        "form": form,
        "secret": secret,
        "tokens": user.tokens.all(),
        "has_second_factor": has_second_factor(user),
    }
    return render(request, "participants/account.html", context)


@require_POST
@page_for()
def revoke(request: HttpRequest, user: User, prefix: str) -> HttpResponse:
    """Revoke one of the user's own tokens."""
    token = get_object_or_404(user.tokens, prefix=prefix)
    revoke_token(token, user, timezone.now())
    messages.success(request, f"Revoked {token}.")
    return redirect("account")


@page_for(MARKET_ROLES)
def audit_log(request: HttpRequest, user: User) -> HttpResponse:
    """Show the audit trail, newest first."""
    pages = Paginator(AuditEntry.objects.select_related("actor"), _ENTRIES_PER_PAGE)
    context = {"page": pages.get_page(request.GET.get("page"))}
    return render(request, "participants/audit_log.html", context)
