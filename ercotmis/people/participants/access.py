"""Limiting a page or a route to some roles."""

from collections.abc import Callable, Collection
from functools import wraps
from typing import Any

from django.contrib.auth.views import redirect_to_login
from django.http import HttpRequest, HttpResponse
from rest_framework.request import Request

from ercotmis.core.roles import user_with_role
from ercotmis.people.participants.models import Role, User

_View = Callable[..., HttpResponse]


def signed_in(request: HttpRequest | Request, roles: Collection[Role] = tuple(Role)) -> User:
    """Return the request's user, or refuse the request if they have none of the roles."""
    user: User = user_with_role(request, roles)
    return user


def page_for(roles: Collection[Role] = tuple(Role)) -> Callable[[_View], _View]:
    """Make a decorator that opens a page only to the roles, and sends visitors to sign in.

    The page is called as `view(request, user, ...)`.
    """

    def decorate(view: _View) -> _View:
        @wraps(view)
        def guarded(request: HttpRequest, **kwargs: Any) -> HttpResponse:
            if request.user.is_authenticated:
                return view(request, signed_in(request, roles), **kwargs)
            if "HX-Request" in request.headers:
                # A part that refreshes itself must go stale, and not turn into the sign-in page.
                return HttpResponse(status=403)
            return redirect_to_login(request.get_full_path())

        return guarded

    return decorate
