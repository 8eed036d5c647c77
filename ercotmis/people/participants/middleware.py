from collections.abc import Callable

from django.http import HttpRequest, HttpResponse
from django.utils.cache import patch_cache_control, patch_vary_headers

from ercotmis.people.participants.tokens import bearer_secret, token_for

_Handler = Callable[[HttpRequest], HttpResponse]


def accept_tokens(get_response: _Handler) -> _Handler:
    """Pages can be read with an API token, as well as with a session."""

    def middleware(request: HttpRequest) -> HttpResponse:
        secret = bearer_secret(request) if request.method in ("GET", "HEAD") else None
        if secret and not request.path.startswith("/api/") and (token := token_for(secret)):
            request.user = token.user
        return get_response(request)

    return middleware


def keep_private(get_response: _Handler) -> _Handler:
    """No cache may keep what was shown to a signed-in user."""

    def middleware(request: HttpRequest) -> HttpResponse:
        response = get_response(request)
        patch_vary_headers(response, ["Authorization"])
        if request.user.is_authenticated:
            patch_cache_control(response, private=True, no_store=True)
        return response

    return middleware
