"""Refusing a request whose user lacks a role. Which roles exist is for `people` to say."""

from collections.abc import Collection
from typing import Any

from django.core.exceptions import PermissionDenied
from django.http import HttpRequest
from rest_framework.request import Request


def role_of(request: HttpRequest | Request) -> str | None:
    """The role of the request's user. A visitor has none."""
    return getattr(request.user, "role", None)


def user_with_role(request: HttpRequest | Request, roles: Collection[str]) -> Any:
    """The request's user, who must have one of the roles."""
    if role_of(request) not in roles:
        raise PermissionDenied(f"This needs one of these roles: {', '.join(roles)}.")
    return request.user
