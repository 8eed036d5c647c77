"""The page where a user sets up two-factor log-in, and the rule that staff must do so."""

from enum import StrEnum
from typing import Any

import segno
from django import forms
from django.conf import settings
from django.contrib import messages
from django.contrib.auth import authenticate
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import redirect, render
from django.urls import reverse

from ercotmis.core.clock.reading import market_now
from ercotmis.people.accounts.signing_in import TOO_MANY_ATTEMPTS, CodeField
from ercotmis.people.participants import second_factor
from ercotmis.people.participants.access import page_for
from ercotmis.people.participants.audit_trail import record_step
from ercotmis.people.participants.backend import is_throttled
from ercotmis.people.participants.middleware import Handler
from ercotmis.people.participants.models import User

# Keys of the session.
_DRAFT_KEY = "totp_draft"  # the key on show, until the user proves that their app has it
_CODES_ARE_NEW = "show_recovery_codes"

_OPEN_WITHOUT_SECOND_FACTOR = ("two-factor", "logout", "banner")


class _Change(StrEnum):
    """What a button of the page asks for."""

    TURN_ON = "on"
    TURN_OFF = "off"
    RENEW_CODES = "renew"


class TwoFactorForm(forms.Form):
    """The proof that every change to two-factor log-in takes: the password, and a code."""

    password = forms.CharField(
        strip=False, widget=forms.PasswordInput({"autocomplete": "current-password"})
    )
    code = CodeField(help_text="The six digits that your app shows")


@page_for()
def two_factor_page(request: HttpRequest, user: User) -> HttpResponse:
    """Let a user turn two-factor log-in on or off, or get new recovery codes."""
    is_on = second_factor.has_second_factor(user)
    form = TwoFactorForm(request.POST or None)
    if form.is_valid():
        possible = (_Change.TURN_OFF, _Change.RENEW_CODES) if is_on else (_Change.TURN_ON,)
        change = request.POST.get("change", possible[0])
        if change not in possible:  # the form came from a tab that was left open
            messages.info(request, f"Two-factor log-in is already {'on' if is_on else 'off'}.")
            return redirect("two-factor")
        if is_throttled(request, user.username):
            form.add_error(None, TOO_MANY_ATTEMPTS)
        elif _make_change(request, user, _Change(change), **form.cleaned_data):
            return redirect("account" if change == _Change.TURN_OFF else "two-factor")
        else:
            form.add_error(None, "The password or the code is wrong. Each code works only once.")

    context = {"form": form, "is_required": _needs_two_factors(user)}
    if is_on:
        form.fields["code"].help_text = "From your app, or a recovery code"
        context |= _recovery_codes_context(request, user)
    else:
        context |= _setting_up_context(request, user)
    return render(request, "accounts/two_factor.html", context)


def _make_change(
    request: HttpRequest, user: User, change: _Change, *, password: str, code: str
) -> bool:
    """Make the change and record it, unless the password or the code is wrong."""
    if not authenticate(request, username=user.username, password=password, code=code):
        return False
    if change is _Change.TURN_ON:
        if not second_factor.add_second_factor(user, _draft_key(request), code):
            return False
        del request.session[_DRAFT_KEY]
    elif change is _Change.TURN_OFF:
        second_factor.remove_second_factor(user)
        request.session.pop(_DRAFT_KEY, None)
    else:
        second_factor.renew_recovery_codes(user)

    request.session[_CODES_ARE_NEW] = change is not _Change.TURN_OFF
    if change is _Change.RENEW_CODES:
        record_step(user, market_now(), "renewed recovery codes", user)
        messages.success(request, "Your earlier recovery codes no longer work.")
    else:
        record_step(user, market_now(), f"turned two-factor log-in {change}", user)
        messages.success(request, f"Two-factor log-in is {change}.")
    return True


def _draft_key(request: HttpRequest) -> str:
    return str(request.session.setdefault(_DRAFT_KEY, second_factor.new_app_key()))


def _setting_up_context(request: HttpRequest, user: User) -> dict[str, Any]:
    app_key = _draft_key(request)
    qr_code = segno.make(second_factor.app_device(user, app_key).config_url)
    return {"secret": app_key, "picture": qr_code.svg_data_uri(scale=4, light="white")}


def _recovery_codes_context(request: HttpRequest, user: User) -> dict[str, Any]:
    """Give the codes themselves only once, to the session that has just asked for them."""
    codes = second_factor.unused_recovery_codes(user)
    are_new = request.session.pop(_CODES_ARE_NEW, False)
    return {"codes_left": len(codes), "new_codes": codes if are_new else []}


def require_two_factors(get_response: Handler) -> Handler:
    """Where staff need a second factor, let those without one do nothing but set it up."""

    def middleware(request: HttpRequest) -> HttpResponse:
        if not _must_set_up_first(request):
            return get_response(request)
        if request.path.startswith("/api/"):
            return JsonResponse({"detail": "Set up two-factor log-in first."}, status=403)
        return redirect("two-factor")

    return middleware


def _must_set_up_first(request: HttpRequest) -> bool:
    if not settings.STAFF_NEED_TWO_FACTORS:
        return False  # without reading the session
    user = request.user
    if not isinstance(user, User) or not _needs_two_factors(user):
        return False
    open_paths = [reverse(name) for name in _OPEN_WITHOUT_SECOND_FACTOR]
    return request.path not in open_paths and not second_factor.has_second_factor(user)


def _needs_two_factors(user: User) -> bool:
    return bool(settings.STAFF_NEED_TWO_FACTORS and user.sees_whole_market)
