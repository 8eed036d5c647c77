"""Meeting a form that is sent after its session has ended, without losing what was typed."""

from django.conf import settings
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render

from ercotmis.core.actions.resuming import keep_for_its_page, packed_form
from ercotmis.people.accounts.signing_in import SignInForm
from ercotmis.people.participants.middleware import Handler


def keep_typed_forms(get_response: Handler) -> Handler:
    """Ask whoever sends an action's form without a session to sign in, and carry the form along."""

    def middleware(request: HttpRequest) -> HttpResponse:
        if _is_our_form(request) and not request.user.is_authenticated:
            return _ask_to_sign_in(request)
        return get_response(request)

    return middleware


def stale_form(request: HttpRequest, reason: str = "") -> HttpResponse:
    """Answer a form whose CSRF token is out of date, as after signing in again in another tab."""
    if not (_is_our_form(request) and request.user.is_authenticated):
        return render(request, "stale_form.html", status=403)
    keep_for_its_page(request, packed_form(request))
    return redirect(request.get_full_path())


def _is_our_form(request: HttpRequest) -> bool:
    """Another site must not be able to fill in a form for the user, so its origin is checked."""
    if request.method != "POST" or request.path.startswith("/api/"):
        return False
    own_origins = (f"{request.scheme}://{request.get_host()}", settings.SITE_URL)
    return request.headers.get("Origin", "none") in own_origins and "once" in request.POST


def _ask_to_sign_in(request: HttpRequest) -> HttpResponse:
    context = {
        "form": SignInForm(request),
        "next": request.get_full_path(),
        "resume": packed_form(request),
    }
    return render(request, "accounts/login.html", context)
