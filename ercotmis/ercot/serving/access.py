"""Signing in to the Public API as ERCOT's clients do, and its error bodies."""

from collections.abc import Callable
from functools import wraps
from http import HTTPStatus
from typing import Any

from django.conf import settings
from django.contrib.auth import authenticate
from django.core import signing
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseBase, JsonResponse
from django.utils import timezone
from django.views.decorators.cache import never_cache
from django.views.decorators.csrf import csrf_exempt
from django.views.decorators.http import require_POST

from ercotmis.people.participants.backend import WINDOW, is_throttled
from ercotmis.people.participants.models import Token, User
from ercotmis.people.participants.tokens import bearer_secret, token_for
from pricing import InvalidInput

_View = Callable[..., HttpResponseBase]
_LIFE_SECONDS = 3600
_SALT = "ercotmis.public-api"


@csrf_exempt
@never_cache
@require_POST
def token(request: HttpRequest) -> HttpResponse:
    """Exchanges a name and password for a bearer token that lasts an hour.

    The password can be one of the user's API tokens.
    """
    given = request.GET.dict() | request.POST.dict()
    name = given.get("username", "")
    password = given.get("password", "")
    if is_throttled(request, name):
        body = {"error_key": "throttled", "error_message": "Too Many Requests"}
        return JsonResponse(body, status=429, headers={"Retry-After": WINDOW.seconds})

    api_token = token_for(password)
    if api_token and api_token.user.username == name:
        return _granted({"user": api_token.user.pk, "token": api_token.pk})

    user = authenticate(request, username=name, password=password)
    if not isinstance(user, User):
        return _denied("The name or password is wrong.")
    if settings.STAFF_NEED_TWO_FACTORS and user.sees_whole_market:
        return _denied("Staff must give an API token.")
    return _granted({"user": user.pk, "password": user.get_session_auth_hash()})


def _granted(claims: dict[str, object]) -> HttpResponse:
    """The claims name what was used to sign in, so the bearer token ends when that does."""
    signed = signing.dumps(claims, salt=_SALT)
    tokens = dict.fromkeys(("access_token", "id_token", "refresh_token"), signed)
    return JsonResponse(tokens | {"token_type": "Bearer", "expires_in": _LIFE_SECONDS})


def _denied(reason: str) -> HttpResponse:
    return JsonResponse({"error": "access_denied", "error_description": reason}, status=400)


def public_api(method: str = "GET") -> Callable[[_View], _View]:
    """Makes a view a route of the Public API, with its sign-in and its error bodies.

    No route changes anything, so none needs a CSRF token. The subscription key is ignored.
    """

    def decorate(view: _View) -> _View:
        @csrf_exempt
        @wraps(view)
        def guarded(request: HttpRequest, **kwargs: Any) -> HttpResponseBase:
            secret = bearer_secret(request)
            if secret is not None:
                user = _user(secret)
                if not user:
                    refusal = {"statusCode": 401, "message": "The token is unknown or has expired."}
                    return JsonResponse(refusal, status=401)
                request.user = user
            if request.method not in (method, "HEAD"):
                return error(405, f"This route takes {method}.")
            try:
                return view(request, **kwargs)
            except InvalidInput as problem:
                return error(400, str(problem))
            except Http404:
                return error(404, "There is no such thing, or you may not see it.")

        return guarded

    return decorate


def error(code: int, message: str) -> HttpResponse:
    """An error, in the body that ERCOT gives one."""
    body = {
        "timestamp": f"{timezone.localtime():%Y-%m-%d %H:%M:%S}",
        "code": code,
        "status": HTTPStatus(code).name,
        "message": message,
        "data": {},
    }
    return JsonResponse(body, status=code)


def _user(secret: str) -> User | None:
    """The owner of an API token, or of a bearer token that still holds."""
    own = token_for(secret)
    if own:
        return own.user
    try:
        claims = signing.loads(secret, salt=_SALT, max_age=_LIFE_SECONDS)
    except signing.BadSignature:
        return None
    user = User.objects.filter(pk=claims["user"], is_active=True).first()
    if not user:
        return None
    if "token" in claims:
        return user if Token.objects.filter(pk=claims["token"], revoked_at=None).exists() else None
    return user if claims["password"] == user.get_session_auth_hash() else None
