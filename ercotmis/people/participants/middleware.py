"""Middleware that lets a token read pages, and keeps private pages out of caches."""

from collections.abc import Callable

from django.http import HttpRequest, HttpResponse
from django.utils.cache import patch_cache_control, patch_vary_headers

from ercotmis.people.participants.tokens import bearer_secret, token_for

Handler = Callable[[HttpRequest], HttpResponse]


def accept_tokens(get_response: Handler) -> Handler:
    """Let pages be read with an API token, as well as with a session."""

    def middleware(request: HttpRequest) -> HttpResponse:
        is_read = request.method in ("GET", "HEAD")
        is_page = not request.path.startswith("/api/")
        secret = bearer_secret(request) if is_read and is_page else None
        token = token_for(secret) if secret else None
        if token:
            request.user = token.user
        return get_response(request)

    return middleware


def keep_private(get_response: Handler) -> Handler:
    """Forbid every cache to keep what was shown to a signed-in user."""

    def middleware(request: HttpRequest) -> HttpResponse:
        response = get_response(request)
        patch_vary_headers(response, ["Authorization"])
        if request.user.is_authenticated:
            patch_cache_control(response, private=True, no_store=True)
        return response

    return middleware
