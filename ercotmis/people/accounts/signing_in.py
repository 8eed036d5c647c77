"""Signing in, passwords, and the second factor."""

from collections.abc import Callable
from typing import Any

import pyotp
import segno
from django import forms
from django.conf import settings
from django.contrib import messages
from django.contrib.auth import authenticate, views
from django.contrib.auth.forms import AuthenticationForm, PasswordChangeForm, SetPasswordForm
from django.contrib.messages.views import SuccessMessageMixin
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import redirect, render
from django.urls import reverse, reverse_lazy
from django.utils import timezone

from ercotmis.people.accounts.invitations import LINK_TOKENS
from ercotmis.people.participants.access import page_for
from ercotmis.people.participants.audit_trail import record_step
from ercotmis.people.participants.backend import WINDOW, is_throttled, lift_lock_out, use_code
from ercotmis.people.participants.models import User

_Handler = Callable[[HttpRequest], HttpResponse]
_CODE = {"autocomplete": "one-time-code", "inputmode": "numeric"}
_DRAFT = "totp_draft"


class SignInForm(AuthenticationForm):
    code = forms.CharField(
        required=False,
        max_length=12,
        widget=forms.TextInput(_CODE),
        help_text="Only if you use two-factor log-in",
    )

    def clean(self) -> dict[str, Any]:
        if self.errors:
            return self.cleaned_data
        if is_throttled(self.request, self.cleaned_data["username"]):
            raise forms.ValidationError("Too many attempts. Try again in 15 minutes.", "throttled")
        self.user_cache = authenticate(self.request, **self.cleaned_data)
        if not self.user_cache:
            raise forms.ValidationError("The username, password or code is wrong.")
        return self.cleaned_data


class SignIn(views.LoginView):
    template_name, form_class = "accounts/login.html", SignInForm

    def form_invalid(self, form: AuthenticationForm) -> HttpResponse:
        response = super().form_invalid(form)
        if form.has_error("__all__", "throttled"):
            response.status_code, response["Retry-After"] = 429, WINDOW.seconds
        return response


class _NewPasswordForm(SetPasswordForm):  # type: ignore[type-arg]
    def save(self, commit: bool = True) -> User:
        """Only the password: saving the whole user would undo a disabling made meanwhile."""
        user: User = super().save(commit=False)
        user.save(update_fields=["password"])
        lift_lock_out(user)  # the guesses were at another password
        return user


class _ChangedPasswordForm(_NewPasswordForm, PasswordChangeForm):
    """Asks for the old password too."""


class ChangePassword(SuccessMessageMixin[Any], views.PasswordChangeView):
    template_name, success_url = "accounts/password.html", reverse_lazy("account")
    form_class = _ChangedPasswordForm
    success_message = "Your password has been changed, and your other sessions have ended."


class AcceptInvitation(SuccessMessageMixin[Any], views.PasswordResetConfirmView):
    template_name, success_url = "accounts/password.html", reverse_lazy("login")
    form_class, token_generator = _NewPasswordForm, LINK_TOKENS
    success_message = "Your password is set. Sign in with it."


class TwoFactorForm(forms.Form):
    password = forms.CharField(strip=False, widget=forms.PasswordInput)
    code = forms.CharField(max_length=12, widget=forms.TextInput(_CODE), help_text="From your app")


@page_for()
def two_factor(request: HttpRequest, user: User) -> HttpResponse:
    """Turns it on, or off. Either takes the password and a current code."""
    is_on, form = bool(user.totp_secret), TwoFactorForm(request.POST or None)
    secret = "" if is_on else request.session.setdefault(_DRAFT, pyotp.random_base32())
    if form.is_valid():
        is_own = authenticate(request, username=user.username, **form.cleaned_data)
        if is_own and (is_on or use_code(user, secret, form.cleaned_data["code"])):
            User.objects.filter(pk=user.pk).update(totp_secret=secret)
            request.session.pop(_DRAFT, None)
            record_step(
                user, timezone.now(), f"turned two-factor log-in {'off' if is_on else 'on'}", user
            )
            messages.success(request, f"Two-factor log-in is {'off' if is_on else 'on'}.")
            return redirect("account")
        form.add_error(None, "The password or the code is wrong.")
    context = {"form": form, "secret": secret, "is_required": _needs_two_factors(user)}
    if secret:
        address = pyotp.TOTP(secret).provisioning_uri(user.username, issuer_name="ercotmis")
        context["picture"] = segno.make(address).svg_data_uri(scale=4, light="white")
    return render(request, "accounts/two_factor.html", context)


def require_two_factors(get_response: _Handler) -> _Handler:
    """Where the site asks it of staff, a session without it can do nothing but set it up."""

    def middleware(request: HttpRequest) -> HttpResponse:
        user = request.user if settings.STAFF_NEED_TWO_FACTORS else None
        lacks_it = isinstance(user, User) and _needs_two_factors(user) and not user.totp_secret
        if lacks_it and request.path not in (
            reverse("two-factor"),
            reverse("logout"),
            reverse("banner"),
        ):
            if request.path.startswith("/api/"):
                return JsonResponse({"detail": "Set up two-factor log-in first."}, status=403)
            return redirect("two-factor")
        return get_response(request)

    return middleware


def _needs_two_factors(user: User) -> bool:
    return bool(settings.STAFF_NEED_TWO_FACTORS and user.sees_whole_market)
