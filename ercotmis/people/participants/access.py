"""Limiting a page or a route to some roles."""

from collections.abc import Callable, Collection
from functools import wraps
from typing import Any

from django.contrib.auth.decorators import login_required
from django.http import HttpRequest, HttpResponse
from rest_framework.request import Request

from ercotmis.core.roles import user_with_role
from ercotmis.people.participants.models import Role, User

_View = Callable[..., HttpResponse]


def signed_in(request: HttpRequest | Request, roles: Collection[Role] = tuple(Role)) -> User:
    """The request's user, who must have one of the roles."""
    user: User = user_with_role(request, roles)
    return user


def page_for(roles: Collection[Role] = tuple(Role)) -> Callable[[_View], _View]:
    """Decorates `view(request, user, ...)`. Visitors are sent to sign in."""

    def decorate(view: _View) -> _View:
        @login_required
        @wraps(view)
        def guarded(request: HttpRequest, **kwargs: Any) -> HttpResponse:
            return view(request, signed_in(request, roles), **kwargs)

        return guarded

    return decorate
