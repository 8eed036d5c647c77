"""The pages for signing in, changing a password and accepting an invitation."""

from typing import Any

from django import forms
from django.contrib import messages
from django.contrib.auth import authenticate, views
from django.contrib.auth.forms import AuthenticationForm, PasswordChangeForm, SetPasswordForm
from django.contrib.messages.views import SuccessMessageMixin
from django.core.exceptions import NON_FIELD_ERRORS
from django.http import HttpResponse
from django.urls import reverse, reverse_lazy
from django.utils.html import format_html

from ercotmis.core.actions.resuming import keep_for_its_page
from ercotmis.core.names import known_as
from ercotmis.people.accounts.invitations import LINK_TOKENS
from ercotmis.people.participants.backend import WINDOW, is_throttled, lift_lock_out
from ercotmis.people.participants.models import User
from ercotmis.people.participants.second_factor import unused_recovery_codes

TOO_MANY_ATTEMPTS = "Too many attempts. Try again in 15 minutes."


class CodeField(forms.CharField):
    """A code from an authenticator app, or a recovery code, which has letters too."""

    def __init__(self, **options: Any) -> None:
        hints = {"autocomplete": "one-time-code", "autocapitalize": "none", "spellcheck": "false"}
        super().__init__(max_length=12, widget=forms.TextInput(hints), **options)


class SignInForm(AuthenticationForm):
    """Asks for a username, a password and a code, and never says which of them was wrong."""

    code = CodeField(
        required=False,
        help_text="Only if you use two-factor log-in: from your app, or a recovery code",
    )

    def clean_username(self) -> str:
        """Take a username in any letter case. Guesses are then counted against its one spelling."""
        typed: str = self.cleaned_data["username"]
        alike = User.objects.filter(username__iexact=typed).values_list("username", flat=True)
        return known_as(typed, list(alike)) or typed

    def clean(self) -> dict[str, Any]:
        if self.errors:
            return self.cleaned_data
        if is_throttled(self.request, self.cleaned_data["username"]):
            raise forms.ValidationError(TOO_MANY_ATTEMPTS, "throttled")
        self.user_cache = authenticate(self.request, **self.cleaned_data)
        if not self.user_cache:
            raise forms.ValidationError("The username, password or code is wrong.")
        return self.cleaned_data


class SignIn(views.LoginView):
    """The sign-in page. It answers 429 to someone who has guessed too often."""

    template_name = "accounts/login.html"
    form_class = SignInForm

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        return super().get_context_data(resume=self.request.POST.get("resume", ""), **context)

    def form_valid(self, form: AuthenticationForm) -> HttpResponse:
        response = super().form_valid(form)
        keep_for_its_page(self.request, self.request.POST.get("resume", ""))
        user = form.get_user()
        if user.used_recovery_code:
            messages.warning(self.request, _after_recovery(user))
        return response

    def form_invalid(self, form: AuthenticationForm) -> HttpResponse:
        response = super().form_invalid(form)
        if form.has_error(NON_FIELD_ERRORS, "throttled"):
            response.status_code = 429
            response["Retry-After"] = WINDOW.seconds
        return response


def _after_recovery(user: User) -> str:
    return format_html(
        'You used a recovery code, and have {} left. <a href="{}">Get new codes, or change your'
        " app.</a>",
        len(unused_recovery_codes(user)),
        reverse("two-factor"),
    )


class _NewPasswordForm(SetPasswordForm):  # type: ignore[type-arg]
    def save(self, commit: bool = True) -> User:
        """Save only the password: saving the whole user would undo a disabling made meanwhile."""
        user: User = super().save(commit=False)
        user.save(update_fields=["password"])
        lift_lock_out(user)  # the guesses were at another password
        return user


class _ChangedPasswordForm(_NewPasswordForm, PasswordChangeForm):
    """Asks for the old password too."""


class ChangePassword(SuccessMessageMixin[Any], views.PasswordChangeView):
    """The page where a signed-in user changes their password."""

    template_name = "accounts/password.html"
    form_class = _ChangedPasswordForm
    success_url = reverse_lazy("account")
    success_message = "Your password has been changed, and your other sessions have ended."


class AcceptInvitation(SuccessMessageMixin[Any], views.PasswordResetConfirmView):
    """The page behind an invitation's link, where the user chooses a password."""

    template_name = "accounts/password.html"
    form_class = _NewPasswordForm
    token_generator = LINK_TOKENS
    success_url = reverse_lazy("login")
    success_message = "Your password is set. Sign in with it."
