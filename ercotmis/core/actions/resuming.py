"""Keeping what was typed into a form that is sent after its session has ended.

The site stores nothing for a visitor, so the form rides through the sign-in page in a hidden input.
It is then shown again, filled in. It is never sent for the user: someone else may have signed in.
"""

from contextlib import suppress
from dataclasses import asdict, replace

from django.core import signing
from django.http import HttpRequest

from ercotmis.core.actions.sent import SentForm

_SESSION_KEY = "resumed_form"
_SALT = "a form whose session ended"


def packed_form(request: HttpRequest) -> str:
    """Pack the form that a request posts, but for its files, as text for a hidden input."""
    sent = replace(SentForm.of(request), files={}, confirmed="")
    return signing.dumps([request.path, asdict(sent)], salt=_SALT, compress=True)


def keep_for_its_page(request: HttpRequest, packed: str) -> None:
    """Have a packed form's page show it, when this signed-in user next opens that page."""
    with suppress(signing.BadSignature):
        request.session[_SESSION_KEY] = signing.loads(packed, salt=_SALT)


def fill_in_at(request: HttpRequest, path: str, form: SentForm) -> None:
    """Have the page at a path show a form filled in, when this user next opens that page."""
    request.session[_SESSION_KEY] = [path, asdict(form)]


def resumed_form(request: HttpRequest) -> SentForm | None:
    """Take the form that is being kept for this page, if there is one."""
    path, fields = request.session.get(_SESSION_KEY, (None, None))
    if path != request.path:
        return None
    del request.session[_SESSION_KEY]
    return SentForm(**fields)
